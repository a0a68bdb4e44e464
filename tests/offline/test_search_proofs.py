"""The parts of `search` that prove bounds, each without the methods that could hide its faults."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ava
from ava.offline.search import core, probing
from ava.offline.search.incumbent import Incumbent
from ava.offline.search.independent_sets import find_conflict_graph, prove_by_cliques
from ava.offline.search.proof import Proof
from ava.offline.search.root import Root
from ava.offline.search.start import first_node
from ava.offline.search.subproblem import FREE, IN, OUT
from ava.offline.search.tree import StepLimits, Tree
from ava.programs.prices import find_prices
from ava.programs.rows import usable_edges
from tests.oracles import brute_force_optimum, feasible_allocations, nudged, tiny_instance
from tests.wide_range import near_ties, tolerant_optimum, wide_instance

FAMILIES = ["market", "scarce", "crumbs", "ros"]


def finish(method):
    while True:
        try:
            next(method)
        except StopIteration as stop:
            return stop.value


def usable(instance):
    return instance.keep_edges(np.flatnonzero(usable_edges(instance)))


def plant_tree(instance, work_per_buyer=10**6, edges=None):
    incumbent = Incumbent(instance, gap=0)
    incumbent.find_unit()
    prices = find_prices(instance, incumbent.rows, np.ones(instance.n_items), smoothing=(0.02,))
    return Tree(incumbent, work_per_buyer), first_node(incumbent, prices, edges)


def bare_proof(instance, work_per_buyer=10**6):
    """The incumbent of a proof that makes no allocations from prices: the tree must find them."""
    tree, root = plant_tree(instance, work_per_buyer)
    tree.complete = lambda *_: 0
    finish(Proof(Root(tree, root)).prove())
    return tree.incumbent


def assert_proves(instance, optimum, work_per_buyer=10**6):
    if (instance := usable(instance)).n_edges:
        incumbent = bare_proof(instance, work_per_buyer)
        assert incumbent.is_closed
        assert incumbent.value == pytest.approx(optimum, rel=2e-9)
        assert incumbent.bound >= optimum * (1 - 1e-12)


def mixed_tiny_instance(seed):
    instance = tiny_instance(seed, costs=seed % 2, budgets=seed % 3, equal_rho=seed % 5 < 2)
    return nudged(instance, seed) if seed % 7 == 0 else instance


@pytest.mark.parametrize(
    "seeds", [range(300), pytest.param(range(300, 3000), marks=pytest.mark.slow)]
)
def test_the_tree_proves_the_brute_force_optimum(seeds):
    for seed in seeds:
        instance = mixed_tiny_instance(seed)
        # Every fourth one cuts its knapsacks short.
        assert_proves(instance, brute_force_optimum(instance), 10**6 if seed % 4 else 1)


@pytest.mark.parametrize("draw", [wide_instance, near_ties])
@pytest.mark.parametrize(
    "seeds", [range(100), pytest.param(range(100, 1000), marks=pytest.mark.slow)]
)
def test_the_tree_is_right_however_far_apart_the_numbers_lie(draw, seeds):
    for seed in seeds:
        assert_proves(draw(seed), tolerant_optimum(draw(seed)))


def mid_size_instance(seed):
    """A random family, as drawn, or with many ties, or with items of very different sizes."""
    rng = np.random.default_rng(seed)
    instance = ava.generate(
        FAMILIES[seed % 4],
        items=int(rng.integers(20, 36)),
        buyers=int(rng.integers(3, 7)),
        degree=3,
        seed=seed,
        budgets=int(rng.choice([0, 0, 1, 2])),
        bid_size=0.4,
    )
    if seed % 3 == 1:
        tenths = np.maximum(instance.value.round(1), 0.1)
        return replace(instance, value=tenths, use=instance.use.round(1))
    if seed % 3 == 2:
        size = (10.0 ** rng.integers(-2, 3, instance.n_items))[instance.item]
        return replace(instance, value=instance.value * size, cost=instance.cost * size)
    return instance


@pytest.mark.parametrize("seeds", [range(24), pytest.param(range(24, 300), marks=pytest.mark.slow)])
def test_the_tree_and_the_whole_search_agree_with_the_ilp(seeds):
    for seed in seeds:
        instance = mid_size_instance(seed)
        exact = ava.solve(instance, "ilp")
        assert exact.optimal
        assert_proves(instance, exact.value)
        result = ava.solve(instance, work_limit=5)
        assert result.optimal
        assert result.value == pytest.approx(exact.value, rel=2e-9)
        for limits in ({"gap": 0.02, "work_limit": 5}, {"work_limit": 0.01}):
            assert ava.solve(instance, **limits).upper_bound >= exact.value * (1 - 1e-12)


def test_counting_proves_what_branching_on_edges_proves_with_far_more_nodes(monkeypatch):
    def prove_all():
        trees = []
        for seed in range(12):
            tree, root = plant_tree(usable(ava.generate("crumbs", items=26, buyers=3, seed=seed)))
            finish(Proof(Root(tree, root)).prove())
            trees.append(tree)
        return [tree.incumbent.value for tree in trees], sum(tree.nodes for tree in trees)

    values, nodes = prove_all()
    monkeypatch.setattr("ava.offline.search.proof.counting_helps", lambda *_: False)
    plain_values, plain_nodes = prove_all()
    assert values == pytest.approx(plain_values, rel=1e-12)
    assert plain_nodes > 5 * nodes


def count_wrong_fixings(seeds):
    """Probe for each of the best few values. Returns the edges fixed, and those fixed wrongly."""
    fixed = wrong = 0
    for seed in seeds:
        instance = usable(mixed_tiny_instance(seed))
        if not instance.n_edges:
            continue
        tree, root = plant_tree(instance)
        node = finish(tree.open(root._replace(status=np.full_like(root.status, FREE))))
        tree.tighten(node, 0.0, StepLimits(steps=1 + seed % 4, patience=1e9))
        problem, dual, *_ = node
        allocations = list(feasible_allocations(instance))
        value = np.array([instance.value[list(edges)].sum() for edges in allocations])
        holds = np.array([np.isin(problem.edge, edges) for edges in allocations])
        assert dual.bound >= value.max() * (1 - 1e-12)
        for cutoff in np.unique(value)[-3:] * (1 - 1e-12):
            status, share, _ = probing.probe(problem, dual, tree.workspace, cutoff, 10**6)
            good = holds[value >= cutoff]
            fixed += (status != FREE).sum()
            wrong += (share > 1) + good[:, status == OUT].sum() + (~good[:, status == IN]).sum()
    return fixed, wrong


def test_probing_fixes_no_edge_against_an_allocation_that_is_wanted():
    fixed, wrong = count_wrong_fixings(range(300))
    assert fixed > 1000
    assert wrong == 0


def test_the_checks_catch_a_fixing_rule_that_is_too_eager(monkeypatch):
    honest = probing.probe

    def eager(problem, dual, workspace, cutoff, most_work):
        return honest(problem, dual, workspace, (cutoff + dual.bound) / 2, most_work)

    monkeypatch.setattr(probing, "probe", eager)
    monkeypatch.setattr("ava.offline.search.tree.probe", eager)
    assert count_wrong_fixings(range(100))[1] > 0
    with pytest.raises(AssertionError):
        test_the_tree_proves_the_brute_force_optimum(range(300))


def one_buyer(seed, budgets):
    """Twelve items for one buyer, a few of them heavy, which make the knapsacks work hardest."""
    rng = np.random.default_rng(seed)
    value = rng.integers(1, 40, 12)
    cost = np.maximum(value + rng.integers(-6, 12, 12) * rng.choice([1, 1, 1, 9], 12), 0)
    use = rng.integers(0, 10, (budgets, 12))
    return ava.Instance.from_edges(
        range(12), [0] * 12, value, 1, cost=cost, budget=np.full((budgets, 1), 25), use=use
    )


@given(st.integers(0, 2**32), st.integers(0, 3), st.sampled_from([1, 100, 10**6]))
def test_a_knapsack_finds_the_best_subset_or_bounds_it(seed, budgets, work):
    instance = one_buyer(seed, budgets)
    profit = instance.value - np.random.default_rng(seed).uniform(0, 30, 12)
    subsets = np.array(list(itertools.product([0, 1], repeat=12)))
    fits = (subsets @ instance.excess >= 0) & (subsets @ instance.use.T <= 25).all(axis=1)
    best = (subsets[fits] @ profit).max()
    tree, root = plant_tree(instance, work)
    node = finish(tree.open(root))
    tree.choose_alone(node, profit[node.outer.edge])
    assert node.outer_dual.bound >= best - 1e-9
    if work == 10**6:
        chosen = node.outer.edge[tree.workspace.chosen]
        assert ava.check(ava.Allocation.from_edges(instance, chosen)).feasible
        assert profit[chosen].sum() == pytest.approx(best, abs=0.01)
        assert node.outer_dual.bound == pytest.approx(best, abs=0.01)


def test_the_prices_of_any_core_bound_the_whole_instance():
    lowered = 0
    for seed in range(200):
        instance = usable(mixed_tiny_instance(seed))
        if instance.n_edges > 1:
            tree, root = plant_tree(instance, edges=np.arange(0, instance.n_edges, 2))
            finish(core.bound_by_core(Root(tree, root)))
            assert tree.incumbent.bound >= brute_force_optimum(instance) * (1 - 1e-12)
            lowered += tree.incumbent.bound < root.bound
    assert lowered > 20


def test_a_tree_without_memory_gives_up_with_a_true_bound(monkeypatch):
    instance = ava.generate("market", items=200, buyers=10)
    optimum = bare_proof(usable(instance)).value
    for module in ("tree", "proof"):
        monkeypatch.setattr(f"ava.offline.search.{module}.MOST_BYTES", 1)
    incumbent = bare_proof(usable(instance))
    assert not incumbent.is_closed
    assert incumbent.value <= optimum <= incumbent.bound


@given(st.integers(0, 2**32), st.sampled_from([0.2, 0.5, 0.8]))
def test_cliques_find_the_heaviest_independent_set(seed, density):
    plain = ava.generate("independent_set", vertices=10, density=density, seed=seed)
    bonus = np.random.default_rng(seed).integers(0, 30, plain.n_edges) * (plain.margin < 0)
    instance = replace(plain, value=plain.value + bonus, cost=plain.cost + bonus)
    if graph := find_conflict_graph(instance):
        incumbent = Incumbent(instance, gap=0)
        optimum = ava.solve(instance, "ilp").value
        for _ in prove_by_cliques(incumbent, graph):
            assert incumbent.bound >= optimum
        assert incumbent.is_closed
        assert incumbent.value == optimum
    else:
        assert (instance.margin >= 0).all()


def test_a_buyer_that_can_spare_a_p_item_is_no_vertex():
    instance = ava.generate("independent_set", vertices=10, density=0.5)
    assert find_conflict_graph(instance)
    assert not find_conflict_graph(replace(instance, cost=np.maximum(instance.cost - 1, 0)))
