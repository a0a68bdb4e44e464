"""Each way in which `search` finds allocations, without the others that could cover for it.

Each starts from the allocation that uses only P-edges, and must make up most of the way from there
to the ILP's optimum.
"""

import functools

import numpy as np
import pytest

import ava
from ava.offline.search import core
from ava.offline.search.annealing import Annealing
from ava.offline.search.diving import dive
from ava.offline.search.effort import Effort
from ava.offline.search.ilp_fallback import IlpFallback
from ava.offline.search.incumbent import Incumbent
from ava.offline.search.independent_sets import find_conflict_graph, prove_by_cliques
from ava.offline.search.neighbourhoods import Neighbourhoods
from ava.offline.search.root import Root
from ava.offline.search.sequential_knapsacks import solve_in_sequence
from ava.offline.search.start import first_node
from ava.offline.search.tree import Tree
from ava.programs.prices import best_edges, find_prices
from tests.offline.test_search_proofs import finish, plant_tree, usable

WORK_PER_BUYER = 10**6


class Start:
    """A poor incumbent. It has no `preference`, so a repair can only drop edges."""

    def __init__(self, instance, optimum):
        self.instance = instance
        self.optimum = optimum
        self.incumbent = Incumbent(instance, gap=0)
        self.incumbent.offer(best_edges(instance, instance.value * instance.is_positive))
        self.first_value = self.incumbent.value
        self.prices = find_prices(instance, self.incumbent.rows, np.ones(instance.n_items))
        self.incumbent.note_bound(self.prices.bound)
        self.rng = np.random.default_rng(0)

    def tree(self):
        return Tree(self.incumbent, WORK_PER_BUYER)

    def tree_without_completion(self):
        tree = self.tree()
        tree.complete = lambda *_: 0
        return tree

    def priced_root(self):
        """Another tree finds the prices, and keeps the allocations that it meets on the way."""
        root = Root(*plant_tree(self.instance))
        finish(root.improve_prices())
        return root.node

    def edges_by_reduced_cost(self):
        reduced_costs = self.prices.reduced_costs(self.instance, self.incumbent.rows)
        return np.argsort(reduced_costs, kind="stable")

    def share_made_up(self):
        """By the referee's account of the incumbent."""
        edge = self.incumbent.edge
        verdict = ava.check(ava.Allocation.from_edges(self.instance, edge[edge >= 0]))
        assert verdict.feasible
        assert self.first_value < 0.95 * self.optimum
        return (verdict.value - self.first_value) / (self.optimum - self.first_value)


@functools.cache
def solved(family, **parameters):
    instance = usable(ava.generate(family, **parameters))
    exact = ava.solve(instance, "ilp")
    assert exact.optimal
    return instance, exact.value


@pytest.fixture(params=[0, 1], ids=["plain", "budgets"])
def start(request):
    size = {"items": 50, "buyers": 8, "degree": 4}
    return Start(*solved("market", **size, budgets=request.param, bid_size=0.2))


def test_annealing_improves_an_allocation(start):
    finish(Annealing(start.incumbent, start.prices, Effort(None, 1), start.rng).run())
    assert start.share_made_up() > 0.8


def test_completion_improves_an_allocation(start):
    root = start.priced_root()
    root.outer_dual.scalars["found_value"] = -np.inf  # what the pricing met does not count
    tree = start.tree()
    finish(tree.open(root))  # which makes room in its workspace
    tree.complete(root.outer, root.outer_dual)
    assert start.share_made_up() > 0.8


def test_a_dive_improves_an_allocation(start):
    tree = start.tree_without_completion()
    # Pricing may meet an allocation by luck. It counts only once the dive has fixed some edges.
    offer = tree._offer_found
    tree._offer_found = lambda problem, dual: problem.settled_edges.size and offer(problem, dual)
    finish(dive(tree, start.priced_root(), start.rng))
    assert start.share_made_up() > 0.8


def test_sequential_knapsacks_improve_an_allocation(start):
    root = first_node(start.incumbent, start.prices)
    finish(solve_in_sequence(start.tree(), root, start.prices, start.rng))
    assert start.share_made_up() > 0.8


@pytest.mark.parametrize("idle", ["_free_buyers", "_free_items"])
def test_each_kind_of_neighbourhood_improves_an_allocation(start, idle):
    root = start.priced_root()
    neighbourhoods = Neighbourhoods(start.tree_without_completion(), start.rng)
    setattr(neighbourhoods, idle, lambda root, is_held, count: np.zeros_like(is_held))
    for _ in range(200):
        finish(neighbourhoods.search(root))
    assert start.share_made_up() > 0.8


def test_repair_improves_a_feasible_allocation_by_single_moves(start):
    start.incumbent.preference = start.edges_by_reduced_cost()
    start.incumbent.offer(start.incumbent.edge)
    assert start.share_made_up() > 0.5


def test_repair_makes_a_better_allocation_of_an_infeasible_one(start):
    instance = start.instance
    edge = best_edges(instance, start.prices.profit(instance, start.incumbent.rows))
    assert not ava.check(ava.Allocation.from_edges(instance, edge[edge >= 0])).feasible
    start.incumbent.offer(edge)
    assert start.share_made_up() > 0.5


def test_a_core_improves_an_allocation(start):
    edges = start.edges_by_reduced_cost()[: start.instance.n_edges // 2]
    root = Root(start.tree(), first_node(start.incumbent, start.prices, edges))
    finish(core.bound_by_core(root))
    assert start.share_made_up() > 0.8


def test_the_ilp_fallback_improves_an_allocation_to_the_optimum(start):
    finish(IlpFallback(start.incumbent, start.prices, Effort(None, 100), None).attempt())
    assert start.share_made_up() == pytest.approx(1)


def test_the_search_for_independent_sets_improves_an_allocation_to_the_optimum():
    start = Start(*solved("independent_set", vertices=12, density=0.3))
    finish(prove_by_cliques(start.incumbent, find_conflict_graph(start.instance)))
    assert start.share_made_up() == pytest.approx(1)
