"""Numbers near the ends of a double's range get the right answer, or a refusal at the limit."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import ava
from ava import Distribution, Instance
from tests.oracles import brute_force_optimum, tiny_instance

CASES = Path(__file__).with_name("huge_numbers")
STAR = Instance.from_matrix([[2.0], [0.5], [0.5], [0.5]], rho=1)
BUDGETED = Instance.from_edges([0, 1], [0, 0], [2, 3], 1, budget=[[1.0]], use=[[1.0, 1.0]])
FOR_A_DISTRIBUTION = ("natural", "online_lp", "expost_lp", "online_bound", "online_optimum")


def scaled(instance, factor, *names):
    return replace(instance, **{name: getattr(instance, name) * factor for name in names})


@pytest.mark.parametrize(
    "arguments", [("solve", "false_optimal.csv"), ("simulate", "types.csv", "--trials", 5)]
)
def test_a_file_of_huge_numbers_is_refused_at_the_stated_limit(command, arguments):
    verb, file, *flags = arguments
    done = command(verb, CASES / file, *flags, status=2)
    assert "and the limit is 1e+100. Use a larger unit." in done.stderr.splitlines()[-1]
    assert done.stdout == ""


def test_in_a_larger_unit_that_file_has_its_optimum():
    instance = scaled(ava.read(CASES / "false_optimal.csv"), 1e-203, "value", "rho")
    result = ava.solve(instance)
    assert result.optimal
    assert result.value == pytest.approx(2.31e99)


@pytest.mark.parametrize(
    ("instance", "message"),
    [
        (scaled(STAR, 1e101, "value"), r'item "0", buyer "0": value is 2e\+101'),
        (scaled(STAR, 1e101, "cost"), r"cost is 1e\+101"),
        (scaled(STAR, 1e101, "rho"), r'buyer "0": rho is 1e\+101'),
        (scaled(STAR, 1e60, "rho", "cost"), r"rho · cost is 1e\+120"),
        (scaled(BUDGETED, 1e101, "use", "budget"), r"use:0 is 1e\+101"),
        (scaled(STAR, 1e-101, "value", "rho"), "the largest value is 2e-101"),
        (scaled(BUDGETED, 1e-300, "use", "budget"), 'buyer "0": the largest use:0 is 1e-300'),
    ],
)
def test_every_computation_refuses_numbers_beyond_the_limits(instance, message):
    source = Distribution(instance, np.ones(instance.n_items), horizon=3)
    for compute in (
        lambda: ava.solve(instance, "greedy"),
        lambda: ava.solve(instance, "pacing"),
        lambda: ava.simulate(source, "pacing"),
        lambda: ava.Live("pacing", source),
        *(lambda kind=kind: ava.bound(instance, kind) for kind in ("natural", "bundle")),
        *(lambda kind=kind: ava.bound(source, kind) for kind in FOR_A_DISTRIBUTION),
    ):
        with pytest.raises(ava.InputError, match=message):
            compute()


def test_a_live_offer_may_be_tiny_but_not_huge():
    live = ava.Live("online_greedy", {"a": 1})
    assert live.offer({"a": 2e-200}, cost=1e-200) == "a"
    with pytest.raises(ava.InputError, match=r"value is 1e\+308"):
        live.offer({"a": 1e308})


def test_a_file_beyond_the_limits_can_still_be_written_and_checked(tmp_path):
    ava.write(scaled(STAR, 1e200, "value", "rho"), tmp_path / "a.csv")
    verdict = ava.check(ava.Allocation.from_buyers(ava.read(tmp_path / "a.csv"), [0, 0, -1, -1]))
    assert (verdict.feasible, verdict.value) == (True, pytest.approx(2.5e200))


@pytest.mark.parametrize("unit", [2.0**-325, 2.0**325])  # 1.5e-98 and 6.8e97
def test_just_within_the_limits_the_answers_are_right(unit):
    for seed in range(25):
        plain = tiny_instance(seed, costs=True, budgets=seed % 3)
        instance = scaled(plain, unit, "value", "rho", "use", "budget")
        optimum = unit * brute_force_optimum(plain)
        for algorithm in ("search", "ilp"):
            result = ava.solve(instance, algorithm)
            assert result.optimal
            assert result.value == pytest.approx(optimum, rel=1e-9, abs=0)
        assert optimum * (1 - 1e-9) <= ava.bound(instance, "bundle") < np.inf
        sources = (Distribution(types, np.ones(plain.n_items), 6) for types in (plain, instance))
        expected, found = (ava.simulate(source, "online_greedy", trials=5) for source in sources)
        assert (found.mean / unit, found.stderr / unit) == pytest.approx(
            (expected.mean, expected.stderr)
        )


@pytest.mark.filterwarnings("error")
def test_a_tiny_value_beside_others_and_the_largest_budget_are_accepted():
    budget = [[np.finfo(float).max]]
    instance = Instance.from_edges([0, 1], [0, 0], [3, 1e-150], 1, budget=budget, use=[[1, 1]])
    assert ava.solve(instance, "ilp").value == 3
    assert ava.bound(instance, "natural") == pytest.approx(3)


@pytest.mark.parametrize("chance", [1e-200, 1e-320])
def test_an_all_but_impossible_type_leaves_the_ex_post_lp_finite(chance):
    """It has a supply of 2, and each copy pays for two copies of the other type."""
    source = Distribution(Instance.from_matrix([[0.5], [2]], rho=1), [1, chance], horizon=5)
    assert ava.bound(source, "expost_lp") == pytest.approx(2 * (2 + 2 * 0.5))
