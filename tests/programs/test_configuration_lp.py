import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import ava
from ava.claims.budget_lemmas import with_uses
from ava.model.merging import multiply_supply
from ava.programs.configuration_lp import configuration_lp
from ava.programs.configuration_master import Master
from ava.programs.configuration_pricing import Pricer
from ava.programs.configurations import Configurations
from ava.programs.copies import Copies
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


@pytest.mark.parametrize("budgets", [0, 2])
@pytest.mark.parametrize("seed", range(2))
def test_with_an_auction_first_it_equals_the_enumerated_lp(seed, budgets):
    """Each head can pay for a few of its buyer's N-items, so that all bundles can be listed."""
    rng = np.random.default_rng(seed)
    rich = rng.uniform(1.3, 1.8, (10, 6)) * (rng.random((10, 6)) < 0.4)
    poor = rng.uniform(0.6, 0.9, (50, 6)) * (rng.random((50, 6)) < 0.2)
    plain = ava.Instance.from_matrix(np.vstack([rich, poor, poor[:5]]).round(2), rho=1)
    instance = with_uses(plain, rng.uniform(0, 0.5, (budgets, plain.n_edges)).round(2))
    bundles = feasible_bundles(instance)
    rows = bundle_rows(instance, bundles)
    gain = [-instance.value[list(bundle)].sum() for bundle in bundles]
    lp = configuration_lp(instance, instance.value, gap=0)
    expected = -linprog(gain, rows, np.ones(len(rows))).fun
    members = Pricer(instance, Copies(instance, instance.value)).members
    assert len(np.unique(instance.item[members])) >= 30
    assert (lp.value, lp.bound) == pytest.approx((expected, expected), rel=1e-6)


@pytest.mark.parametrize(
    ("copies", "values", "rho", "expected"),
    [
        # 50 heads pay for 19 members each, and that is all of them but one.
        ([50, 949], [[0.75, 0], [0.48685, 0.0202]], [0.5, 0.02], 50 * 0.75 + 949 * 0.48685),
        # Each head pays for 3 of its many identical members, and wastes the rest of its excess.
        ([2, 948], [[1.1], [0.9738]], 1, 2 * (1.1 + 3 * 0.9738)),
        # Two heads have room for 1,000 of the 700 members, so the deal must wrap around.
        ([2, 700], [[2], [0.998]], 1, 2 * 2 + 700 * 0.998),
    ],
)
def test_many_copies_of_a_few_items_are_solved_to_the_gap(copies, values, rho, expected):
    instance = ava.Instance.from_matrix(np.repeat(values, copies, axis=0), rho)
    lp = configuration_lp(instance, instance.value, gap=0.001)
    sets = lp.configurations
    assert 0.999 * lp.bound <= lp.value <= expected * (1 + 1e-9) <= lp.bound * (1 + 2e-9)
    assert np.bincount(instance.item[sets.edge], lp.weight[sets.owner]).max() <= 1 + 1e-9
    assert sets.matrix(instance.n_edges).toarray().max() == 1


def test_copies_that_differ_in_worth_are_not_one_kind():
    instance = ava.Instance.from_matrix([[1.5], [0.5], [0.5]], rho=1)
    assert configuration_lp(instance, np.array([1, 1, 3.0]), gap=0).value == pytest.approx(4)


def test_an_overused_member_stays_where_it_is_worth_most():
    values = [[2, 0], [0, 2], [0.9, 0.8], [0.7, 0.95]]
    instance = ava.Instance.from_matrix(values, rho=1)
    master = Master(Pricer(instance, Copies(instance, instance.value)), instance.value)
    both = Configurations(np.array([0, 3, 6]), np.array([0, 2, 4, 1, 3, 5]))
    sets, weight = master.made_feasible(both, np.array([0.75, 0.5]))
    assert weight @ sets.matrix(6) == pytest.approx([0.75, 0.5, 0.75, 0.25, 0.5, 0.5])
    assert len(master.appraise(both, np.zeros(2))[0]) == 0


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
