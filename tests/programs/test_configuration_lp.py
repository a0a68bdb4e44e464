import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import ava
from ava.model.merging import multiply_supply
from ava.programs.configuration_lp import configuration_lp
from ava.programs.knapsack import new_workspace, solve_knapsack
from tests.oracles import bundle_rows, feasible_bundles, tiny_instances

WITH_COPIES = st.builds(multiply_supply, tiny_instances(items=4), st.integers(2, 3))


@given(tiny_instances(items=10, buyers=4) | WITH_COPIES, st.sampled_from([0.5, 1, 2]))
def test_column_generation_equals_the_enumerated_lp(instance, head_weight):
    worth = instance.value * np.where(instance.is_positive, head_weight, 1)
    bundles = feasible_bundles(instance)
    rows = bundle_rows(instance, bundles)
    gain = np.array([worth[list(bundle)].sum() for bundle in bundles])
    expected = -linprog(-gain, rows, np.ones(len(rows))).fun if bundles else 0
    for gap, time_limit in ((0, None), (0.2, None), (0, 1e-9)):
        lp = configuration_lp(instance, worth, gap, time_limit)
        sets = lp.configurations
        used = [tuple(sets.edge[a:b]) for a, b in itertools.pairwise(sets.start)]
        assert {(head, *sorted(members)) for head, *members in used} <= set(bundles)
        assert (bundle_rows(instance, used) @ lp.weight <= 1 + 1e-8).all()
        assert lp.value == pytest.approx(lp.weight @ sets.total(worth))
        assert lp.value - 1e-7 <= expected <= lp.bound + 1e-7
        assert time_limit or lp.value >= (1 - gap - 1e-6) * lp.bound


@pytest.mark.parametrize("seed", range(3))
def test_copies_of_items_give_the_lp_of_items_that_differ_by_a_hair(seed):
    copies = multiply_supply(ava.generate("scarce", items=30, buyers=3, degree=2, seed=seed), 3)
    distinct = replace(copies, value=copies.value * (1 + 1e-11 * copies.item))
    expected = configuration_lp(distinct, distinct.value, gap=0).value
    assert configuration_lp(copies, copies.value, gap=0).value == pytest.approx(expected, rel=1e-6)
    assert configuration_lp(copies, copies.value, gap=0.5).bound >= expected * (1 - 1e-7)


@given(st.integers(0, 10**6), st.integers(0, 11), st.sampled_from([1, 5, 10_000]), st.booleans())
def test_a_knapsack_is_bracketed_in_any_workspace_and_solved_in_enough(
    seed, count, states, is_even
):
    rng = np.random.default_rng(seed)
    weight = rng.uniform(0.1, 1, count)
    profit = weight + 0.1 if is_even else rng.uniform(0.1, 1, count)
    order, capacity = np.argsort(weight / profit), rng.uniform(0, 1) * weight.sum()
    weight, profit, chosen = weight[order], profit[order], np.zeros(count, dtype=bool)
    subsets = np.array(list(itertools.product([0, 1], repeat=count)))
    best = (subsets @ profit)[subsets @ weight <= capacity].max()
    found, bound, _ = solve_knapsack(profit, weight, capacity, 0.0, chosen, *new_workspace(states))
    assert weight[chosen].sum() <= capacity
    assert profit[chosen].sum() == pytest.approx(found)
    assert found - 1e-12 <= best <= bound + 1e-12
    if states == 10_000:
        assert bound == pytest.approx(found)
