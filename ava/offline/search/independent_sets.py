"""Branch and bound for maximum-weight independent sets in disguise, such as Theorem B.2's.

There each buyer has one private N-item, and can afford it only with all of its shared P-items. Join
two such buyers if they share a P-item. Prices bound this badly, and a clique cover bounds it well.
That is the colouring bound of maximum-clique solvers, on the complement graph.

Why it is a bound: the buyers that get their N-item share no P-item, so they are an independent set.
An allocation is thus worth at most all P-items, plus the N-items of an independent set. Such a set
has at most one vertex in each clique. So if some cliques cover the vertices, no independent set is
worth more than the sum of each clique's best vertex.

A set of buyers is an integer with one bit for each.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ava.arrays import max_by, sum_by
from ava.model import Floats, Instance, Ints
from ava.offline.search.effort import Working
from ava.offline.search.incumbent import Incumbent
from ava.programs.prices import best_edges

_MOST_BUYERS = 6_000
_WORK_PER_BUYER = 30
# As a share of a buyer's value, far more than rounding can change its slack.
_CLEAR_SHORTFALL = 1e-11


class ConflictGraph(NamedTuple):
    """A vertex for each buyer with an N-edge, those with the fewest neighbours first."""

    edge: Ints  # the N-edge
    neighbours: list[int]
    p_value: float  # of all P-items together


def find_conflict_graph(instance: Instance) -> ConflictGraph | None:
    """The graph, if the instance is of this kind. All of its edges must be usable."""
    is_p = instance.margin >= 0
    n_edges = np.flatnonzero(~is_p)
    owner = instance.buyer[n_edges]
    if instance.has_budgets or not 0 < len(n_edges) == len(np.unique(owner)) <= _MOST_BUYERS:
        return None
    p_value = max_by(instance.item, instance.value * is_p, instance.n_items)
    is_private = np.diff(instance.item_start)[instance.item] == 1
    slack = sum_by(instance.buyer, instance.margin, instance.n_buyers)
    size = sum_by(instance.buyer, instance.value + instance.required, instance.n_buyers)
    is_needed = instance.margin > (slack + _CLEAR_SHORTFALL * size)[instance.buyer]
    is_plain = is_private | ~np.isin(instance.buyer, owner) | is_needed
    if not np.where(is_p, is_plain & (instance.value == p_value[instance.item]), is_private).all():
        return None
    wants = sparse.csr_array((np.ones(instance.n_edges), (instance.buyer, instance.item)))[owner]
    clashes = (wants @ wants.T).astype(bool).toarray()
    np.fill_diagonal(clashes, False)
    order = np.argsort(clashes.sum(axis=1), kind="stable")
    rows = np.packbits(clashes[np.ix_(order, order)], axis=1, bitorder="little")
    neighbours = [int.from_bytes(row.tobytes(), "little") for row in rows]
    return ConflictGraph(n_edges[order], neighbours, float(p_value.sum()))


class _Level(NamedTuple):
    """Some chosen vertices, and the others that may join them, each with its bound."""

    chosen: list[int]
    value: float
    candidates: list[tuple[int, float]]


def prove_by_cliques(incumbent: Incumbent, graph: ConflictGraph) -> Working[None]:
    """Depth-first branch and bound, which tries the candidate with the highest bound first."""
    neighbours = graph.neighbours
    worth = incumbent.instance.value[graph.edge].tolist()
    work_per_vertex = _WORK_PER_BUYER * (1 + len(worth) / 500)
    allowed = [(1 << len(worth)) - 1]
    levels = [_Level([], graph.p_value, _cover_with_cliques(allowed[0], neighbours, worth))]
    while levels:
        chosen, value, candidates = levels[-1]
        if not candidates or value + candidates[-1][1] < incumbent.cutoff:
            levels.pop()
            allowed.pop()
            continue
        vertex, bound = candidates.pop()
        if not chosen:
            incumbent.note_bound(value + bound)
        allowed[-1] ^= 1 << vertex
        others = allowed[-1] & ~neighbours[vertex]
        level = _Level(
            [*chosen, vertex], value + worth[vertex], _cover_with_cliques(others, neighbours, worth)
        )
        levels.append(level)
        allowed.append(others)
        yield work_per_vertex * (len(level.candidates) + 10)
        if not others and level.value > incumbent.value:
            yield incumbent.offer(_allocation(incumbent.instance, graph.edge[level.chosen]))
    incumbent.note_proof()


def _cover_with_cliques(
    left: int, neighbours: list[int], worth: list[float]
) -> list[tuple[int, float]]:
    """The vertices, clique by clique, each with a bound on the independent sets up to it."""
    covered = []
    bound = 0.0
    while left:
        most = 0.0
        joinable = left
        while joinable:
            bit = joinable & -joinable
            vertex = bit.bit_length() - 1
            left ^= bit
            joinable &= neighbours[vertex]
            most = max(most, worth[vertex])
            covered.append((vertex, bound + most))
        bound += most
    return covered


def _allocation(instance: Instance, n_edges: Ints) -> Ints:
    """These N-edges, their buyers' P-items, and every other P-item."""
    score: Floats = (instance.margin >= 0) + 2.0 * np.isin(instance.buyer, instance.buyer[n_edges])
    return best_edges(instance, score)
