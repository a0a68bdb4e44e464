"""The rules of `search` for numbers that tie, each against brute force and without the others.

A good allocation hides a false bound. So most tests pretend that the incumbent is worth a little
less than the optimum, and keep the solver from finding allocations by luck.
"""

import functools
import itertools
from dataclasses import replace

import numpy as np
import pytest

import ava
from ava.offline.search import coverage, ties, total
from ava.offline.search.coverage import CoverageSearch, find_coverage
from ava.offline.search.effort import Effort
from ava.offline.search.ilp_fallback import IlpFallback
from ava.offline.search.incumbent import Incumbent
from ava.offline.search.interchange import interchange
from ava.offline.search.pooling import bound_by_pooling, pool_identical_buyers
from ava.offline.search.presolve import presolve
from ava.offline.search.proof import Proof
from ava.offline.search.quotas import Classes, round_count
from ava.offline.search.root import Root
from ava.offline.search.start import first_node
from ava.offline.search.subproblem import FREE, IN, OUT
from ava.offline.search.tree import THOROUGH, Tree
from ava.programs.prices import Prices, find_prices
from tests.offline.test_search_proofs import finish, usable
from tests.oracles import brute_force_optimum

SEEDS = [range(250), pytest.param(range(250, 1000), marks=pytest.mark.slow)]
MANY_SEEDS = [range(250), pytest.param(range(250, 3000), marks=pytest.mark.slow)]


def tied_instance(seed):
    """Up to 9 items × 4 buyers, in small whole numbers, with copies of items and of buyers."""
    rng = np.random.default_rng(seed)
    m, n, budgets = rng.integers(4, 10), rng.integers(2, 5), seed % 3
    value = rng.choice([0, 3, 4, 4, 5, 7], (m, n))
    if seed % 4 == 0:
        value = np.where(value > 0, rng.choice([3, 3, 4, 4, 7], (m, 1)), 0)
    cost = rng.choice([1, 1, 1, 2], (m, n)) if seed % 5 < 2 else np.ones((m, n))
    use = rng.choice([1, 1, 1, 2, 0] if seed % 2 else [1], (budgets, m, n))
    rho = rng.choice([4.25, 4.5, 4.5, 5, 5.5], n)
    items = np.where(rng.random(m) < 0.3, rng.integers(0, m, m), np.arange(m))
    buyers = np.where(rng.random(n) < 0.4, rng.integers(0, n, n), np.arange(n))
    value, cost, use = (numbers[..., items, :][..., buyers] for numbers in (value, cost, use))
    item, buyer = np.indices((m, n)).reshape(2, -1)
    return ava.Instance.from_edges(
        item,
        buyer,
        value.ravel() + (rng.random(m * n) < 0.04),
        np.where(rng.random(n) < 0.7, rho[buyers], rho),
        cost=cost.ravel(),
        budget=rng.choice([2, 2, 3, 4, 7, np.inf], (budgets, n)),
        use=use.reshape(budgets, m * n),
    )


@functools.cache
def disjoint_pairs(items):
    """Every two disjoint sets of items, as bits."""
    role = np.array(list(itertools.product(range(3), repeat=items)))
    return (role == 1) @ 2 ** np.arange(items), (role == 2) @ 2 ** np.arange(items)


def subsets_of(items):
    return (np.arange(2**items)[:, np.newaxis] >> np.arange(items)) & 1


def best_values(instance):
    """For each set of items, the most that an allocation of exactly these is worth, or −∞.

    It tries every set for every buyer. Multiples of a quarter add up without rounding.
    """
    holds = subsets_of(instance.n_items)
    earlier, own = disjoint_pairs(instance.n_items)
    best = np.where(holds.any(axis=1), -np.inf, 0)
    for j in range(instance.n_buyers):
        edges = np.flatnonzero(instance.buyer == j)
        taken = holds[:, instance.item[edges]]
        value = taken @ instance.value[edges]
        suits = taken.sum(axis=1) == holds.sum(axis=1)
        suits &= value >= instance.rho[j] * taken @ instance.cost[edges]
        suits &= (taken @ instance.use[:, edges].T <= instance.budget[:, j]).all(axis=1)
        np.maximum.at(best, earlier | own, best[earlier] + np.where(suits, value, -np.inf)[own])
    return best


def optimum_of(instance):
    return best_values(instance).max()


def test_the_two_brute_forces_agree():
    small = [i for i in map(tied_instance, range(60)) if i.n_items <= 5]
    assert len(small) > 10
    assert [optimum_of(i) for i in small] == [brute_force_optimum(i) for i in small]


@pytest.fixture(autouse=True)
def every_tie_counts(monkeypatch):
    monkeypatch.setattr(ties, "_MOST_GROUPS_PER_EDGE", 1)
    monkeypatch.setattr("ava.offline.search.pooling._MOST_KEPT", 0.99)
    monkeypatch.setattr(total, "_NODES_FIRST", 0)


def almost_solved(seeds):
    """For each instance, an incumbent that only an optimal allocation beats, and prices."""
    for seed in seeds:
        instance = usable(tied_instance(seed))
        if optimum := optimum_of(instance):
            incumbent = Incumbent(instance, gap=0)
            incumbent.find_unit()
            incumbent.ties = ties.find_ties(instance)
            incumbent.value = optimum - incumbent.unit
            supply = np.ones(instance.n_items)
            yield incumbent, find_prices(instance, incumbent.rows, supply, steps=3), optimum


def root_without_luck(incumbent, prices):
    tree = Tree(incumbent, 10**6)
    tree.complete = tree._offer_found = lambda *_: 0
    return Root(tree, first_node(incumbent, prices))


@pytest.mark.parametrize("seeds", MANY_SEEDS)
def test_search_proves_the_optimum(seeds):
    for instance in map(tied_instance, seeds):
        result = ava.solve(instance, work_limit=1)
        assert result.feasible
        assert result.optimal
        assert result.value == optimum_of(instance)


@pytest.mark.parametrize("seeds", SEEDS)
def test_presolve_keeps_the_optimum(seeds):
    fewer_buyers = fewer_budgets = 0
    for instance in map(tied_instance, seeds):
        presolved = presolve(instance).instance
        assert optimum_of(presolved) == optimum_of(instance)
        fewer_buyers += len(set(presolved.buyer)) < len(set(usable(instance).buyer))
        fewer_budgets += len(presolved.resources) < len(instance.resources)
    assert fewer_buyers > len(seeds) / 10
    assert fewer_budgets > len(seeds) / 100


def test_presolve_leaves_the_buyer_with_the_lowest_rho():
    rng = np.random.default_rng(0)
    rho = rng.uniform(1.8, 2.2, 300)
    instance = ava.Instance.from_matrix(rng.lognormal(0, 0.5, (200, 1)) * np.ones(300), rho)
    assert set(presolve(instance).instance.buyer) == {rho.argmin()}


def test_presolve_finds_each_buyers_twin_among_many_rivals():
    rng = np.random.default_rng(0)
    instance = ava.Instance.from_matrix(np.tile(rng.uniform(1, 3, (100, 50)), 2), rho=2)
    assert sorted(np.unique(presolve(instance).instance.buyer) % 50) == list(range(50))


@pytest.mark.parametrize("seeds", SEEDS)
def test_branches_on_counts_and_on_the_total_lose_no_allocation(seeds, monkeypatch):
    monkeypatch.setattr("ava.offline.search.tree.meet_counts", lambda *given: given[1] < 0)
    # Unlike probing, branches do not stop at tiny instances.
    monkeypatch.setattr(Tree, "probe", lambda _, node, cutoff: (node.status, 0.0, 0))
    for incumbent, prices, optimum in almost_solved(seeds):
        finish(Proof(root_without_luck(incumbent, prices)).prove())
        assert (incumbent.value, incumbent.bound) == (optimum, optimum)


@pytest.mark.parametrize("seeds", SEEDS)
def test_probing_under_quotas_loses_no_allocation(seeds, monkeypatch):
    monkeypatch.setattr("ava.offline.search.tree.meet_counts", lambda *given: given[1] < 0)
    for incumbent, prices, optimum in almost_solved(seeds):
        finish(Proof(root_without_luck(incumbent, prices)).prove())
        assert (incumbent.value, incumbent.bound) == (optimum, optimum)


@pytest.mark.parametrize("seeds", SEEDS)
def test_each_total_lies_in_a_half_that_bounds_it(seeds):
    for incumbent, prices, _ in almost_solved(seeds):
        incumbent.value = 0.0
        root = root_without_luck(incumbent, prices)
        root.node.status[:] = FREE  # the total also counts the edges that dominance drops
        finish(root.improve_prices())
        halves = finish(total.split_by_total(root.tree, root.node))
        values = best_values(incumbent.instance)
        totals = subsets_of(incumbent.instance.n_items).sum(axis=1)
        bound = np.zeros(len(totals))
        for half in halves:
            is_within = half.outer.joint_load[0] * totals <= half.outer.joint_room
            bound[is_within] = half.bound
        assert (values <= bound * (1 + 1e-12)).all()


@pytest.mark.parametrize("seeds", SEEDS)
def test_the_ilp_gets_every_edge_that_the_optimum_needs(seeds):
    for incumbent, prices, optimum in almost_solved(seeds):
        root = root_without_luck(incumbent, prices)
        finish(root.improve_prices())
        if root.is_priced and incumbent.instance.n_edges % 2:
            root.halves = finish(total.split_by_total(root.tree, root.node))
        elif root.is_priced:  # any two parts will do, and these often both stay
            children = [root.node._replace(status=root.node.status.copy()) for _ in range(2)]
            children[0].status[0], children[1].status[0] = IN, OUT
            priced = [finish(root.tree.price(child, 0.0, THOROUGH)) for child in children]
            root.halves = [node for node in priced if node]
        finish(IlpFallback(incumbent, prices, Effort(None, 100), root).attempt())
        assert (incumbent.value, incumbent.bound) == (optimum, optimum)


@pytest.mark.parametrize("seeds", SEEDS)
def test_pooling_identical_buyers_gives_a_bound(seeds):
    bounds = exact = 0
    for incumbent, prices, optimum in almost_solved(seeds):
        if pooled := pool_identical_buyers(incumbent.instance):
            finish(bound_by_pooling(incumbent, pooled, prices, 10**6))
            assert incumbent.bound >= optimum
            bounds += 1
            exact += incumbent.bound == optimum
    assert exact > bounds / 2 > len(seeds) / 20


@pytest.mark.parametrize("seeds", SEEDS)
def test_a_knapsack_of_tied_items_finds_the_best_subset_within_its_quotas(seeds):
    subsets = subsets_of(12)
    for seed in seeds:
        rng = np.random.default_rng(seed)
        kind = rng.integers(0, 5, 12)
        value, use = rng.choice([2, 4, 4, 7, 9], 5)[kind], rng.choice([2, 3, 5], (2, 5))[:, kind]
        instance = ava.Instance.from_edges(
            range(12), [0] * 12, value, 4.75, budget=[[14], [15]], use=use
        )
        profit = use[0] + rng.integers(-3, 5, 12)[kind if seed % 2 else slice(None)] * 1.0
        fits = (subsets @ (value - 4.75) >= 0) & (subsets @ use.T <= [14, 15]).all(axis=1)
        incumbent = Incumbent(instance, gap=0)
        incumbent.ties = ties.find_ties(instance)
        root = root_without_luck(incumbent, Prices(np.zeros((1, 3)), np.inf))
        node = finish(root.tree.open(root.node))
        for _ in range(seed % 3):
            classes = Classes.of(node.outer, node.outer_dual, incumbent.ties.edge_class)
            begin, end, least, most = classes.quotas[c := rng.integers(len(classes.quotas))]
            if least < most:
                classes.counts[c] = count = rng.integers(least, most) + 0.5
                upwards = rng.random() < 0.5
                fits &= (subsets[:, node.outer.edge[begin:end]].sum(axis=1) > count) == upwards
                problem, _ = round_count(node.outer, node.status, classes, c, upwards)
                node = finish(root.tree.open(node._replace(outer=problem)))
        root.tree.choose_alone(node, profit[node.outer.edge])
        best = (subsets[fits] @ profit).max(initial=-np.inf)
        assert node.outer_dual.bound == pytest.approx(best, abs=0.01)


def coverage_instance(worth, k):
    """k P-items that pay for anything, and N-items with these values to each buyer."""
    rich = np.full((k, worth.shape[1]), 10.0 * (1 + len(worth)))
    return ava.Instance.from_matrix(np.vstack([rich, worth]), rho=10)


def covered_without_luck(instance, problem):
    incumbent = Incumbent(instance, gap=0)
    incumbent.find_unit()
    search = CoverageSearch(incumbent, problem)
    search._open_greedily = lambda _: iter(())
    bounds = [incumbent.bound for _ in search.prove()]
    assert incumbent.is_closed
    assert min(bounds) >= incumbent.value * (1 - 1e-12)
    return incumbent.value


@pytest.mark.parametrize("seeds", SEEDS)
def test_the_coverage_search_opens_the_best_buyers(seeds, monkeypatch):
    monkeypatch.setattr(coverage, "_FEWEST_TO_PRICE", 2)
    for seed in seeds:
        rng = np.random.default_rng(seed)
        n, k = rng.integers(2, 11), rng.integers(1, 6)
        weight = [7 / 3, rng.integers(1, 9, (14, 1)), rng.uniform(1, 9, (14, n))][seed % 3]
        worth = weight * (rng.random((14, n)) < 0.3)
        instance = coverage_instance(worth, k)
        choices = itertools.combinations(range(n), min(k, n))
        best = k * 150 + max(worth[:, chosen].max(axis=1).sum() for chosen in choices)
        assert covered_without_luck(instance, find_coverage(instance)) == pytest.approx(best, 1e-9)


def test_interchanges_alone_find_the_best_buyers_where_greedy_choices_do_not():
    beaten = 0
    for seed in range(12):
        rng = np.random.default_rng(seed)
        worth = rng.uniform(1, 9, (30, 16)) * (rng.random((30, 16)) < 0.3)
        instance = coverage_instance(worth, 4)
        choices = itertools.combinations(range(16), 4)
        best = 4 * 310 + max(worth[:, chosen].max(axis=1).sum() for chosen in choices)
        incumbent, problem = Incumbent(instance, gap=0), find_coverage(instance)
        next(itertools.islice(CoverageSearch(incumbent, problem).prove(), 4, None))
        beaten += incumbent.value < best - 1e-9
        list(itertools.islice(interchange(incumbent, problem, rng), 100))
        assert incumbent.value == pytest.approx(best)
    assert beaten > 0


@pytest.mark.parametrize("seeds", SEEDS)
def test_only_true_coverage_instances_pass_for_one(seeds):
    """A few numbers of each instance are changed at random."""
    recognised = 0
    for seed in seeds:
        rng = np.random.default_rng(seed)
        value = np.vstack([np.full((2, 3), 30), rng.choice([0, 6, 8], (5, 3))])
        for _ in range(seed % 3):
            value[rng.integers(0, 3), rng.integers(0, 3)] = rng.choice([0, 9, 12, 30, 40])
        if seed % 4 == 0:  # a buyer without N-edges, for whom an element is a P-item
            value = np.column_stack([value, 12 * (np.arange(7) == 4)])
        if seed % 5 == 0:
            value[:2] = np.where(value[:2] == 30, 15, value[:2])
        instance = usable(ava.Instance.from_matrix(value, rho=10))
        if seed % 7 == 0:
            limits = {
                "budget": [[3] * instance.n_buyers],
                "use": [[1] * instance.n_edges],
                "resources": ("r",),
            }
            instance = replace(instance, **limits)
        if problem := find_coverage(instance):
            recognised += 1
            assert covered_without_luck(instance, problem) == optimum_of(instance)
    assert len(seeds) / 5 < recognised < len(seeds) * 3 / 4


def test_max_coverage_is_proven_from_a_file_that_was_written_and_read(tmp_path):
    instance = ava.generate("max_coverage", elements=60, n_sets=25, k=4, eps=1 / 3, seed=3)
    ava.write(instance, tmp_path / "cover.csv")
    sets = [set(instance.item[instance.buyer == j]) for j in range(25)]
    most = max(len(set().union(*chosen)) for chosen in itertools.combinations(sets, 4)) - 4
    result = ava.solve(ava.read(tmp_path / "cover.csv"), work_limit=0.1)
    assert result.optimal
    assert result.value == pytest.approx(4 * (1 + 15 / 6) + most * 5 / 6)


def ratings(seed, items=300, buyers=12):
    rng = np.random.default_rng(seed)
    stars = (rng.normal(2.7, 0.9, (items, 1)) + rng.normal(0, 0.45, (items, buyers))).round()
    value = stars.clip(1, 5) * (rng.random((items, buyers)) < 0.5)
    return ava.Instance.from_matrix(value, rng.uniform(4.1, 4.6, buyers).round(4))


def with_loads(instance, load):
    limits = {"budget": [[load] * instance.n_buyers], "use": [np.ones(instance.n_edges)]}
    return replace(instance, **limits, resources=("items",))


@pytest.mark.parametrize("load", [None, 10])
def test_ratings_are_proven_with_little_work(load):
    for instance in map(ratings, range(8)):
        assert ava.solve(with_loads(instance, load) if load else instance, work_limit=1).optimal


def test_identical_buyers_with_loads_are_proven_with_little_work():
    value = np.random.default_rng(0).lognormal(0, 0.5, (100, 1)).round(2) * np.ones(5)
    instance = with_loads(ava.Instance.from_matrix(value, rho=1.9), 8)
    assert ava.solve(instance, work_limit=1).optimal
