"""The checker against brute force, and as a referee would run it."""

import itertools
import json
import shutil
import subprocess
import sys
from dataclasses import replace
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ava
from ava import checker
from ava.io.certificates import bound_from_file, checked_bound, for_checker
from ava.offline.search.certificate import certify
from tests.oracles import brute_force_optimum, feasible_allocations, nudged, tiny_instance
from tests.wide_range import near_ties, tolerant_optimum, wide_instance

SEEDS = [range(200), pytest.param(range(200, 2200), marks=pytest.mark.slow)]


def any_instance(seed):
    instance = tiny_instance(seed, items=5, costs=seed % 2 == 1, budgets=seed % 3)
    return nudged(instance, seed) if seed % 5 == 0 else instance


def hostile_prices(instance, rng):
    """Random ones, ones at which edges break even, and negative, tiny and huge ones."""

    def prices(names):
        usual = [rng.random(), 3 * rng.random(), rng.choice([0, *instance.value]), 0.0, 0.0]
        odd = [-1.0, -1e300, 5e-324, 1e300] if rng.random() < 0.3 else []
        return {name: float(rng.choice(usual + odd)) for name in names}

    budgets = {name: prices(instance.buyer_names) for name in instance.resources}
    return {"item_prices": prices(instance.item_names), "budget_prices": budgets}


@pytest.mark.parametrize("seeds", SEEDS, ids=len)
def test_no_prices_give_a_bound_below_the_optimum(seeds, monkeypatch):
    tight = 0
    for seed in seeds:
        instance, rng = any_instance(seed), np.random.default_rng(seed)
        optimum, checkable = brute_force_optimum(instance), for_checker(instance)
        ours, bound = certify(instance, optimum)
        assert optimum <= bound <= ava.bound(instance, "natural") * (1 + 1e-8), seed
        tight += bound <= optimum * (1 + 1e-9)
        for certificate in (ours, {}, *(hostile_prices(instance, rng) for _ in range(4))):
            with monkeypatch.context() as patch:
                patch.setattr(checker, "MOST_STEPS", rng.choice([0, 2, 100]))
                assert checked_bound(checkable, certificate) >= optimum, seed
    assert tight > 0.7 * len(seeds)


@pytest.mark.parametrize("make", [wide_instance, near_ties])
def test_the_bound_covers_what_the_tolerance_buys_at_any_scale(make):
    for seed in range(60):
        instance = make(seed)
        optimum = tolerant_optimum(instance)
        assert certify(instance, optimum)[1] >= optimum, seed


@given(st.lists(st.tuples(st.integers(-9, 9), st.integers(-9, 9)), max_size=8), st.integers(0, 6))
def test_a_knapsack_is_exact_and_one_that_is_cut_short_is_a_bound(choices, steps):
    subsets = (s for k in range(len(choices) + 1) for s in itertools.combinations(choices, k))
    best = max(sum(p for _, p in s) for s in subsets if sum(m for m, _ in s) >= 0)
    decimals = [(Decimal(margin), Decimal(profit)) for margin, profit in choices]
    with localcontext(checker.EXACT), pytest.MonkeyPatch.context() as patch:
        assert checker._most_profit(decimals) == best
        patch.setattr(checker, "MOST_STEPS", steps)
        assert checker._most_profit(decimals) >= best


def test_it_accepts_exactly_the_feasible_allocations():
    for seed in range(40):
        instance = any_instance(seed)
        feasible, checkable = set(feasible_allocations(instance)), for_checker(instance)
        choices = [[None, *range(a, b)] for a, b in itertools.pairwise(instance.item_start)]
        for choice in itertools.product(*choices):
            edges = tuple(edge for edge in choice if edge is not None)
            pairs = [(str(instance.item[e]), str(instance.buyer[e])) for e in edges]
            value, faults = checker.check_allocation(checkable, pairs)
            assert (not faults) == (edges in feasible), seed
            assert value == sum(Fraction(str(instance.value[e])) for e in edges)


@pytest.mark.parametrize(
    ("pairs", "fault"), [([("0", "0"), ("0", "1")], "twice"), ([("1", "1")], "no value")]
)
def test_an_item_goes_once_and_along_an_edge(pairs, fault):
    instance = for_checker(ava.Instance.from_matrix([[9, 9], [9, 0]], rho=5))
    (found,) = checker.check_allocation(instance, pairs)[1]
    assert fault in found


@pytest.mark.parametrize(
    ("family", "size", "within"),
    [("market", {"items": 500, "buyers": 20}, 1e-3), ("ros", {"items": 500, "buyers": 20}, 1e-3)],
)
def test_our_prices_are_far_tighter_than_the_natural_lp(family, size, within):
    instance = ava.generate(family, **size)
    value = ava.solve(instance, work_limit=1).value
    assert value <= certify(instance, value)[1] <= value * (1 + within)
    assert ava.bound(instance, "natural") > value * (1 + 3 * within)


def test_it_runs_alone_on_the_files_that_ava_writes(command, tmp_path):
    names = ["=SUM(A1)", "'-x", 'a,"b"\nc', "-3", "é;ü", *map(str, range(15))]
    instance = ava.generate("ros", items=20, buyers=3, budgets=1, bid_size=0.4)
    budget = np.array([[1, np.inf, 0.5]])
    ava.write(
        replace(instance, item_labels=names, buyer_labels=names[:3], budget=budget),
        tmp_path / "i.csv",
    )
    solved = command("solve", "i.csv", "--out", "a.csv", "--certificate", "c.json", "--json")
    value = json.loads(solved.stdout)["value"]
    checked = command("check", "i.csv", "a.csv", "--certificate", "c.json", "--json")
    bound = json.loads(checked.stdout)["upper_bound"]
    assert value <= bound <= ava.bound(ava.read(tmp_path / "i.csv"), "natural")

    shutil.copy(checker.__file__, tmp_path)
    alone = [sys.executable, "-I", "-S", "checker.py", "i.csv", "--allocation", "a.csv"]
    done = subprocess.run([*alone, "--certificate", "c.json"], cwd=tmp_path, capture_output=True)
    verdict, proven = done.stdout.decode().splitlines()
    assert float(verdict.removeprefix("feasible, value ")) == pytest.approx(value, rel=1e-12)
    assert float(proven.removeprefix("upper bound ")) == pytest.approx(bound, rel=1e-12)
    with (tmp_path / "a.csv").open("a") as file:
        file.write("nothing,nobody,1\n")
    assert subprocess.run(alone, cwd=tmp_path, capture_output=True).returncode == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"item_prices": {"0": NaN}}', "not a finite number"),
        ('{"item_prices": {"0": 1e999}}', "not a finite number"),
        ('{"item_prices": {"0": null}}', "not a finite number"),
        ('{"item_prices": {"sofa": 1}}', "'sofa' is unknown"),
        ('{"item_price": {}}', "'item_price' is unknown"),
        ('{"budget_prices": {"cash": {"0": 1}}}', "'cash' is unknown"),
        ("[1, 2]", "expected names"),
        ("item,price", "line 1"),
    ],
)
def test_a_faulty_certificate_is_refused(text, cause, tmp_path):
    (tmp_path / "c.json").write_text(text)
    with pytest.raises(ava.InputError, match=f"c.json: .*{cause}"):
        bound_from_file(ava.Instance.from_matrix([[9]], rho=5), tmp_path / "c.json")
