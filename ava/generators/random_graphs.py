"""Random and planted graphs and set systems."""

import numpy as np

from ava.errors import InputError
from ava.generators.families import check_size
from ava.model.graphs import Graph, SetSystem


def random_graph(rng: np.random.Generator, n: int, density: float, planted: int | None) -> Graph:
    """G(n, density). With `planted`, its independence number is exactly that.

    The vertices then fall into `planted` cliques, and one vertex of each has no edge to the
    chosen vertex of another.
    """
    check_size(n * n / 2)
    u, v = np.triu_indices(n, 1)
    present = rng.random(len(u)) < density
    if planted is not None:
        if planted > n:
            raise InputError(f"planted must be at most vertices, and {planted} is above {n}.")
        rank = rng.permutation(n)
        present |= rank[u] % planted == rank[v] % planted
        present &= (rank[u] >= planted) | (rank[v] >= planted)
    return Graph.from_pairs(np.arange(1, n + 1), u[present], v[present])


def regular_graph(rng: np.random.Generator, n: int, degree: int) -> Graph:
    """A random regular graph: a circulant one, shuffled by switching pairs of edges."""
    if degree >= n or n * degree % 2:
        raise InputError(
            f"no graph on {n} vertices has every degree {degree}. "
            "Take degree below vertices, and make one of the two even."
        )
    check_size(100 * n * degree)
    steps = [*range(1, degree // 2 + 1), *([n // 2] if degree % 2 else [])]
    present = {frozenset((u, (u + step) % n)) for u in range(n) for step in steps}
    edges = sorted(tuple(sorted(edge)) for edge in present)
    for first, second, turn in rng.integers(len(edges), size=(10 * len(edges), 3)).tolist():
        (a, b), (c, d) = edges[first], edges[second][:: 1 if turn % 2 else -1]
        switched = {frozenset((a, c)), frozenset((b, d))}
        if len({a, b, c, d}) == 4 and not switched & present:
            present -= {frozenset((a, b)), frozenset((c, d))}
            present |= switched
            edges[first], edges[second] = (a, c), (b, d)
    return Graph.from_pairs(np.arange(1, n + 1), *np.array(edges).T)


def random_sets(
    rng: np.random.Generator, elements: int, count: int, k: int, planted: bool
) -> SetSystem:
    """`count` sets of ⌈elements / k⌉ random elements. With `planted`, k of them cover all."""
    size = -(-elements // k)
    check_size(count * size)
    if planted and count < k:
        raise InputError(f"a planted cover needs n_sets ≥ k, and {count} is below {k}.")
    sets = np.array([rng.choice(elements, size, replace=False) for _ in range(count)])
    if planted:
        sets[rng.choice(count, k, replace=False)] = np.resize(rng.permutation(elements), (k, size))
    return SetSystem.from_pairs(elements, count, sets.ravel(), np.repeat(np.arange(count), size))
