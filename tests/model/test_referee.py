import itertools

import numpy as np
import pytest
from hypothesis import given

from ava import Allocation, Instance, check
from ava.model.referee import referee_pairs, referee_prefixes, referee_trials
from tests.oracles import feasible_allocations, tiny_instances


@given(tiny_instances(items=4))
def test_the_referee_accepts_exactly_what_exact_arithmetic_accepts(instance):
    feasible = set(feasible_allocations(instance))
    choices = [[-1, *range(a, b)] for a, b in itertools.pairwise(instance.item_start)]
    edge = np.array(list(itertools.product(*choices)))
    expected = [tuple(row[row >= 0]) in feasible for row in edge]
    values, accepted = referee_trials(instance, edge)
    assert accepted.tolist() == expected
    assert [check(Allocation(instance, row)).feasible for row in edge] == expected
    assert values == pytest.approx([instance.value[row[row >= 0]].sum() for row in edge])


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
@pytest.mark.parametrize(("miss", "is_feasible"), [(0, True), (1e-7, False)])
def test_tight_is_feasible_and_a_small_miss_is_not_at_any_scale(scale, miss, is_feasible):
    instance = Instance.from_matrix(scale * np.array([[1.3], [0.9], [0.8 - miss]]), rho=scale)
    assert check(Allocation.from_buyers(instance, [0, 0, 0])).feasible == is_feasible


def test_an_allocation_that_ends_feasible_can_fail_at_a_prefix():
    instance = Instance.from_matrix([[0.5], [2]], rho=1)
    both_orders = np.array([[0, 1], [1, 0]])
    assert referee_prefixes(instance, both_orders, both_orders)[1].tolist() == [0, -1]


def test_a_decision_for_another_item_is_a_fault():
    instance = Instance.from_matrix([[2], [2]], rho=1)
    assert referee_trials(instance, np.array([[1, 1], [0, 7], [0, 1]]))[1].tolist() == [
        False,
        False,
        True,
    ]


def test_every_broken_constraint_is_named():
    instance = Instance.from_edges(
        [0, 0, 1], [0, 1, 0], [1, 5, 1], [2, 1], budget=[9, 1], use=[0, 3, 0]
    )
    verdict = referee_pairs(instance, np.array([0, 0, 1]), np.array([0, 1, 1]))
    assert [v.kind for v in verdict.violations] == ["twice", "no_edge", "average", "budget"]
    assert verdict.overshoot == pytest.approx(1.0)
