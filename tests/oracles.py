"""Brute force in exact arithmetic, and tiny random instances. Nothing here uses a solver."""

import itertools
from dataclasses import replace
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

from ava.model import Instance


def exact(number):
    """The decimal that a float was typed as."""
    return Fraction(repr(float(number)))


def feasible_allocations(instance):
    """Every feasible allocation as a tuple of edges, with no tolerance."""
    rho = [exact(r) for r in instance.rho]
    excess = [
        exact(v) - rho[j] * exact(c)
        for v, c, j in zip(instance.value, instance.cost, instance.buyer, strict=True)
    ]
    use = [[exact(u) for u in row] for row in instance.use]
    buyer = instance.buyer.tolist()
    known = {}

    def suits(j, edges):
        if edges not in known:
            known[edges] = sum(excess[e] for e in edges) >= 0 and all(
                np.isinf(budget[j]) or sum(row[e] for e in edges) <= exact(budget[j])
                for budget, row in zip(instance.budget, use, strict=True)
            )
        return known[edges]

    choices = [[None, *range(a, b)] for a, b in itertools.pairwise(instance.item_start)]
    for choice in itertools.product(*choices):
        edges = tuple(e for e in choice if e is not None)
        if all(suits(j, tuple(e for e in edges if buyer[e] == j)) for j in set(buyer)):
            yield edges


def brute_force_optimum(instance):
    value = instance.value.tolist()
    return max(sum(value[e] for e in edges) for edges in feasible_allocations(instance))


def tiny_instance(seed, *, items=6, buyers=3, costs=False, budgets=0, equal_rho=False):
    """Up to `items` × `buyers`, on a grid of tenths, so that ties and tight sums are common."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(max(1, items // 2), items + 1), rng.integers(1, buyers + 1)
    grid = [0, 0, 3, 5, 7, 8, 9, 9, 10, 11, 13, 15, 20, 30]
    value = rng.choice(grid, (m, n)) / 10
    cost = rng.choice([0, 5, 10, 10, 15, 20], (m, n)) / 10 if costs else np.ones((m, n))
    use = rng.integers(0, 5, (budgets, m, n)) / 10
    if rng.random() < 0.3:
        value[-1], cost[-1], use[:, -1] = value[0], cost[0], use[:, 0]
    item, buyer = np.indices((m, n)).reshape(2, -1)
    return Instance.from_edges(
        item,
        buyer,
        value.ravel(),
        np.ones(n) if equal_rho else rng.choice([0.8, 1.0, 1.0, 1.2, 1.5], n),
        cost=cost.ravel(),
        budget=rng.choice([0.3, 0.5, 0.7, 1.0, np.inf], (budgets, n)),
        use=use.reshape(budgets, m * n),
    )


def tiny_instances(*, costs=None, budgets=None, **size):
    """A hypothesis strategy. `costs` and `budgets` vary unless they are given."""
    return st.builds(
        tiny_instance,
        st.integers(0, 2**32),
        costs=st.booleans() if costs is None else st.just(costs),
        budgets=st.integers(0, 2) if budgets is None else st.just(budgets),
        **{name: st.just(value) for name, value in size.items()},
    )


def nudged(instance, seed):
    """Some values a little lower and some uses a little higher, so that tight sums just miss."""
    rng = np.random.default_rng(seed)
    value = instance.value - 1e-7 * (rng.random(instance.n_edges) < 0.4)
    use = instance.use + 1e-7 * (rng.random(instance.use.shape) < 0.3)
    return replace(instance, value=value.round(9), use=use.round(9))


def permissible_bundles(instance):
    """Every bundle of Definition 2.1, as a tuple of edges that begins with its P-edge."""
    excess = [
        exact(v) - exact(instance.rho[j]) * exact(c)
        for v, c, j in zip(instance.value, instance.cost, instance.buyer, strict=True)
    ]
    for p in (e for e in range(instance.n_edges) if excess[e] >= 0):
        poor = [e for e in np.flatnonzero(instance.buyer == instance.buyer[p]) if excess[e] < 0]
        for size in range(len(poor) + 1):
            for chosen in itertools.combinations(poor, size):
                if excess[p] + sum(excess[e] for e in chosen) >= 0:
                    yield (p, *chosen)


def feasible_bundles(instance):
    """The permissible bundles that fit their buyer's budgets."""
    return [
        bundle
        for bundle in permissible_bundles(instance)
        if all(
            np.isinf(budget) or sum(exact(use[e]) for e in bundle) <= exact(budget)
            for budget, use in zip(
                instance.budget[:, instance.buyer[bundle[0]]], instance.use, strict=True
            )
        )
    ]


def bundle_rows(instance, bundles):
    """The configuration LP's rows, for each item and each budget. Every limit is 1."""
    rows = np.zeros((instance.n_items + instance.budget.size, len(bundles)))
    for column, bundle in enumerate(map(list, bundles)):
        spent = np.zeros_like(instance.budget)
        spent[:, instance.buyer[bundle[0]]] = instance.use[:, bundle].sum(axis=1)
        items = np.bincount(instance.item[bundle], minlength=instance.n_items)
        rows[:, column] = np.append(items, spent / instance.budget)
    return rows


def brute_force_bundling(instance):
    best = {frozenset(): 0.0}
    for bundle in permissible_bundles(instance):
        items, value = frozenset(instance.item[list(bundle)]), instance.value[list(bundle)].sum()
        for used, total in list(best.items()):
            if not used & items:
                best[used | items] = max(best.get(used | items, 0), total + value)
    return max(best.values())


def assert_mean(result, expected):
    """Within four standard errors, which must be small enough to mean something."""
    assert result.feasible
    assert result.stderr < 0.005 * expected
    assert abs(result.mean - expected) <= 4 * result.stderr + 1e-12
