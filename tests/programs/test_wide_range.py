"""No false bound, false proof or solver error, however far apart the numbers lie."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ava
from ava import Instance
from ava.programs.highs import Program
from tests.oracles import brute_force_optimum, tiny_instance
from tests.wide_range import (
    giants_and_dust,
    near_ties,
    side_by_side,
    tolerant_optimum,
    wide_instance,
)

seeds = st.integers(0, 2**32)
tiny = st.builds(wide_instance, seeds) | st.builds(near_ties, seeds)


def assert_honest(result, optimum):
    assert result.feasible
    assert result.value <= optimum * (1 + 1e-9)
    assert result.upper_bound >= optimum * (1 - 1e-9)
    assert not result.optimal or result.value >= optimum * (1 - 2e-9)


def test_thousands_of_small_excesses_pay_for_a_huge_deficit():
    count = 20_002
    value = [1e9, 1e9 - 14_999] + [1.9] * (count - 2)
    cost = [2e9] + [1] * (count - 1)
    instance = Instance.from_edges(range(count), [0] * count, value, 1, cost=cost)
    for algorithm in ("ilp", "search"):
        result = ava.solve(instance, algorithm)
        assert result.optimal
        assert result.value == pytest.approx(2_000_023_001, abs=1e-3)
    for kind in ("natural", "bundle"):
        assert ava.bound(instance, kind) == pytest.approx(2_000_023_001, rel=1e-12)


def test_the_natural_lp_is_solved_where_values_span_fourteen_orders(command):
    file = Path(__file__).with_name("lp_fails.csv")
    done = command("bound", file, "--kind", "natural")
    instance = ava.read(file)
    assert 621_476_692.6 <= float(done.stdout.split()[1]) <= instance.value.sum()
    assert "too far apart" not in done.stderr


@settings(max_examples=300)
@given(tiny)
def test_every_bound_holds_and_the_ilp_finds_the_optimum(instance):
    optimum = tolerant_optimum(instance)
    exact = ava.solve(instance, "ilp")
    assert_honest(exact, optimum)
    assert exact.optimal
    assert_honest(ava.solve(instance, "bundle_rounding", disambiguate="split", trials=2), optimum)
    for kind in ("natural", "bundle"):
        assert ava.bound(instance, kind) >= optimum * (1 - 1e-11)


@given(tiny)
def test_the_bounds_of_search_hold_without_the_ilp(instance):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("ava.offline.search.ilp_fallback.IlpFallback.is_due", lambda _: False)
        assert_honest(ava.solve(instance, work_limit=0.02), tolerant_optimum(instance))


@settings(max_examples=20)
@given(st.lists(st.builds(wide_instance, seeds), min_size=10, max_size=10))
def test_the_ilp_is_right_at_sizes_where_highs_presolves(parts):
    assert_honest(ava.solve(side_by_side(parts), "ilp"), sum(map(tolerant_optimum, parts)))


@settings(max_examples=10)
@given(seeds)
def test_thousands_of_tiny_excesses_beside_a_huge_one_leave_a_narrow_true_interval(seed):
    instance, optimum = giants_and_dust(seed)
    result = ava.solve(instance, "ilp", node_limit=20)
    assert_honest(result, optimum)
    assert result.gap < 1e-4
    assert ava.bound(instance, "natural") >= optimum * (1 - 1e-11)


@pytest.mark.slow
def test_without_a_limit_the_ilp_gives_up_on_the_last_digits_and_says_so(caplog):
    instance, optimum = giants_and_dust(29)
    result = ava.solve(instance, "ilp")
    assert_honest(result, optimum)
    assert result.value == pytest.approx(optimum, rel=1e-12)
    assert not result.optimal
    assert "too far apart for a proof" in caplog.text


@settings(max_examples=20)
@given(
    seeds,
    st.sampled_from(
        ["resolving", "lookahead", "dual_descent", "online_rounding", "bundle_rounding"]
    ),
)
def test_algorithms_that_follow_an_lp_stay_feasible(seed, algorithm):
    assert ava.solve(wide_instance(seed, items=50, buyers=5), algorithm, trials=2).feasible


@given(tiny)
def test_the_online_lps_bound_the_online_optimum(instance):
    source = ava.Distribution(instance, np.ones(instance.n_items), horizon=3)
    best = ava.bound(source, "online_optimum")
    for kind in ("natural", "online_lp", "expost_lp"):
        assert ava.bound(source, kind) >= best * (1 - 1e-11)


def test_a_bound_counts_what_the_tolerance_can_buy():
    """The first item is exactly tight, and its tolerance of 1 helps to pay for the second."""
    instance = Instance.from_matrix([[1e9], [1e9 - 1.5]], rho=1e9)
    assert ava.check(ava.Allocation.from_buyers(instance, [0, 0])).feasible
    for kind in ("natural", "bundle"):
        assert ava.bound(instance, kind) == pytest.approx(2e9 - 1.5, rel=1e-12)


@pytest.mark.parametrize("kind", ["natural", "bundle"])
def test_a_bound_holds_whatever_highs_answers(kind, monkeypatch):
    solve, rng = Program.solve_fully, np.random.default_rng(0)

    def garbled(program):
        x, prices = solve(program)
        return x / 2, prices * rng.uniform(-1, 2, len(prices))

    monkeypatch.setattr(Program, "solve_fully", garbled)
    for seed in range(100):
        instance = tiny_instance(seed, costs=True, budgets=seed % 3)
        assert ava.bound(instance, kind) >= brute_force_optimum(instance) - 1e-11


def test_an_unsolved_lp_gives_an_interval_and_no_guarantee(monkeypatch, caplog):
    monkeypatch.setattr(Program, "_try_to_finish", lambda program, deadline: None)
    instance = Instance.from_matrix([[2.0], [0.5], [0.5], [0.5]], rho=1)
    with caplog.at_level(logging.WARNING, "ava"):
        assert ava.bound(instance, "natural") == 3.5
    assert "between 0 and 3.5" in caplog.text
    assert ava.solve(instance, "bundle_rounding").guarantee is None


@pytest.mark.parametrize("budget", [1e20, 1e300])
@pytest.mark.parametrize("items", [30, 1000])  # the larger LP starts from prices
def test_a_huge_budget_is_as_good_as_none(budget, items):
    limited = ava.generate("market", items=items, buyers=5, budgets=1)
    huge, free = (replace(limited, budget=np.full((1, 5), b)) for b in (budget, np.inf))
    for kind in ("natural", "bundle"):
        assert ava.bound(huge, kind) == pytest.approx(ava.bound(free, kind), rel=1e-7)
    for algorithm, options in [
        ("ilp", {"gap": 0.01} if items < 100 else {"gap": 0.9}),
        ("search", {"work_limit": 0.1}),
        ("resolving", {}),
        ("pacing", {}),
    ]:
        found, expected = (ava.solve(i, algorithm, **options).value for i in (huge, free))
        assert found == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("limit", [2**31, 1e20, 1e307])
@pytest.mark.parametrize(
    ("algorithm", "key"),
    [
        ("ilp", "node_limit"),
        ("ilp", "time_limit"),
        ("best_bundling", "node_limit"),
        ("search", "work_limit"),
        ("search", "time_limit"),
    ],
)
def test_a_huge_limit_is_as_good_as_none(algorithm, key, limit):
    instance = ava.generate("market", items=40, buyers=4)
    unlimited = ava.solve(instance, "ilp" if algorithm == "search" else algorithm)
    assert ava.solve(instance, algorithm, **{key: limit}).value == pytest.approx(unlimited.value)


def test_a_huge_work_limit_serves_the_ex_post_optimum(command, tmp_path):
    (tmp_path / "study.yaml").write_text(
        "instances: 1\ntrials: 3\nhorizon: 6\noptimum: {work_limit: 1e307}\n"
        "instance: {name: iid, items: 4, buyers: 2}\nalgorithm: online_greedy\n"
    )
    command("run", "study.yaml", "--jobs", 1)
    row = ava.load_results(tmp_path / "runs" / "study").iloc[0]
    assert row.opt_lower == row.opt_upper >= row.value
