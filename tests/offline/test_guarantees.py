import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ava
from ava import Allocation, Instance
from ava.errors import UnsupportedError
from ava.offline.committed_bundling import committed_bundling
from ava.offline.disambiguation import make_unambiguous
from ava.offline.splitting import convert_back
from tests.oracles import (
    assert_mean,
    brute_force_bundling,
    brute_force_optimum,
    feasible_allocations,
    nudged,
    tiny_instances,
)

WITH_BUDGETS = [("greedy", {}), ("priced_bundles", {"polish": False, "gap": 0.3})] + [
    ("bundle_rounding", {"disambiguate": d}) for d in ("random", "paper", "split")
]
WITHOUT = [
    ("best_bundling", {}),
    ("single_buyer", {}),
    ("matroid_gap", {"lp_draws": 6}),
    ("matroid_gap", {"disambiguate": "split"}),
    ("gain_rounding", {}),
    ("gain_rounding", {"polish": False, "gap": 0.3}),
]


@pytest.mark.parametrize(("algorithm", "parameters"), WITH_BUDGETS + WITHOUT)
@given(data=st.data())
def test_an_algorithm_is_feasible_and_keeps_what_it_proves(algorithm, parameters, data):
    instance = data.draw(
        tiny_instances(budgets=None if (algorithm, parameters) in WITH_BUDGETS else 0)
    )
    instance = nudged(instance, 0) if data.draw(st.booleans()) else instance
    result, optimum = (
        ava.solve(instance, algorithm, trials=300, **parameters),
        brute_force_optimum(instance),
    )
    assert result.feasible
    assert result.value <= optimum + 1e-9
    if result.guarantee is not None and result.samples != 6:
        assert optimum <= result.guarantee * (result.mean + 4 * result.stderr) + 1e-9
    if result.upper_bound is not None:
        assert optimum <= result.upper_bound * (1 + 1e-7)
    is_covered = algorithm == "single_buyer" or (
        instance.has_unit_costs and (algorithm == "priced_bundles" or not instance.has_budgets)
    )
    assert (result.guarantee is not None) == is_covered


@given(tiny_instances(budgets=0))
def test_best_bundling_equals_enumeration(instance):
    assert ava.solve(instance, "best_bundling").value == pytest.approx(
        brute_force_bundling(instance)
    )


@given(tiny_instances(budgets=0), st.sampled_from([0.05, 0.2, 0.5]))
def test_bicriteria_greedy_earns_eps_of_the_optimum_within_its_overshoot(instance, eps):
    result = ava.solve(instance, "bicriteria_greedy", eps=eps)
    totals = ava.check(result.allocation)
    assert result.bicriteria
    assert result.value >= eps * brute_force_optimum(instance) - 1e-9
    assert (totals.required * (1 - eps) <= totals.earned + 1e-9).all()


def test_an_overshoot_is_reported():
    result = ava.solve(Instance.from_matrix([[0.95]], rho=1), "bicriteria_greedy")
    assert (result.feasible, result.optimal) == (False, False)
    assert result.overshoot == pytest.approx(1 / 0.95 - 1)


@pytest.mark.parametrize(
    "algorithm",
    ["gain_rounding", "matroid_gap", "best_bundling", "bicriteria_greedy", "single_buyer"],
)
def test_an_algorithm_that_cannot_honour_budgets_refuses_them(algorithm):
    with pytest.raises(UnsupportedError, match=f"{algorithm} cannot honour budgets"):
        ava.solve(ava.generate("market", items=5, budgets=1), algorithm)


@given(tiny_instances(items=5, costs=False))
def test_committed_bundling_keeps_half_of_every_feasible_allocation(instance):
    for edges in feasible_allocations(instance):
        given_allocation = Allocation.from_edges(instance, list(edges))
        bundles = committed_bundling(given_allocation)
        kept = bundles.allocation.edges
        assert set(kept) <= set(edges)
        assert bundles.allocation.value >= given_allocation.value / 2 - 1e-9
        assert (np.bincount(bundles.leader[instance.item[kept]], instance.margin[kept]) >= 0).all()


def test_committed_bundling_refuses_an_order_with_an_infeasible_prefix():
    allocation = Allocation.from_buyers(Instance.from_matrix([[0.5], [2]], rho=1), [0, 0])
    with pytest.raises(ava.InputError, match='infeasible at item "0"'):
        committed_bundling(allocation, [0, 1])


@given(st.lists(st.integers(0, 11), min_size=2, max_size=12), st.integers(0, 1000))
def test_any_pattern_of_conflicts_converts_back_with_half_its_value(holders, seed):
    """Item k leads a bundle at buyer k, and its negative copy sits in the bundle holders[k]."""
    count, rng = len(holders), np.random.default_rng(seed)
    values = np.diag(rng.uniform(1.2, 3, count))
    for k, holder in enumerate(holders):
        if holder < count and holder != k:
            values[k, holder] = 0.99
    instance = Instance.from_matrix(values, rho=1)
    split = make_unambiguous(instance, "split", rng)
    edge = convert_back(instance, split.origin[None], split.instance.buyer[None])[0]
    verdict = ava.check(Allocation(instance, edge))
    assert verdict.feasible
    assert verdict.value >= values.sum() / 2


def test_matroid_gap_gives_a_contested_item_to_the_bundle_that_values_it_most():
    """Two P-items, four N-items. P-item 0 can take {a, b} or {c, d}; P-item 1 {a, c} or {b, d}.

    The LP draws each with chance 1/2, and the two sets drawn always share exactly one item.
    """
    near, far = 0.9, 0.8
    values = [
        [2, 2, 0, 0],
        [0, 0, 2, 2],
        [near, 0, far, 0],
        [near, 0, 0, far],
        [0, near, far, 0],
        [0, near, 0, far],
    ]
    result = ava.solve(Instance.from_matrix(values, rho=1), "matroid_gap", gap=0, trials=200)
    assert result.details["lp_value"] == pytest.approx(4 + 2 * near + 2 * far)
    assert_mean(result, 4 + 2 * near + far)
    assert result.guarantee == pytest.approx(4 * math.e / (math.e - 1))


@pytest.mark.parametrize(
    "algorithm",
    [
        *("greedy", "priced_bundles", "gain_rounding", "bundle_rounding", "single_buyer"),
        *("pacing", "online_rounding", "trimmed_bundles"),
    ],
)
@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_a_change_of_unit_changes_no_decision(algorithm, scale):
    plain = ava.generate("market", items=60)
    scaled = replace(plain, value=plain.value * scale, rho=plain.rho * scale)
    first, second = (ava.solve(instance, algorithm, trials=20) for instance in (plain, scaled))
    assert second.values / scale == pytest.approx(first.values)


def test_a_cheating_function_is_caught_and_a_random_one_runs_once_a_trial():
    instance = Instance.from_matrix([[0.5], [2]], rho=1)
    result = ava.solve(
        instance, lambda instance, rng: [0, -1] if rng.random() < 0.2 else [0, 0], trials=50
    )
    assert (result.trials, result.feasible) == (50, False)
    assert "averages 0.5" in result.violations[0]
