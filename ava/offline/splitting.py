"""Appendix C: split each ambiguous item in two, and convert bundles back (Lemma C.1)."""

from dataclasses import replace

import numpy as np

from ava.jit import kernel
from ava.model import Floats, Instance, Ints, Mask


def split_items(instance: Instance, ambiguous: Mask) -> tuple[Instance, Ints]:
    """The split instance and each edge's origin. The negative copies follow all other items."""
    moved = ambiguous[instance.item] & ~instance.is_positive
    negative_copy = instance.n_items + np.cumsum(ambiguous) - 1
    origin = np.argsort(moved, kind="stable")
    split = replace(
        instance,
        n_items=instance.n_items + int(ambiguous.sum()),
        item=np.where(moved, negative_copy[instance.item], instance.item)[origin],
        buyer=instance.buyer[origin],
        value=instance.value[origin],
        cost=instance.cost[origin],
        use=instance.use[:, origin],
        item_labels=None,
        optimum=None,
    )
    return split, origin


def convert_back(original: Instance, edge: Ints, leader: Ints) -> Ints:
    """Bundlings of the split instance as allocations that keep at least half their value.

    Both arrays are trials × split items: the original's edge, and the bundle's P-item.
    """
    result = np.full((len(edge), original.n_items), -1)
    for trial in range(len(edge)):
        _convert(edge[trial].copy(), leader[trial], original.item, original.value, result[trial])
    return result


@kernel
def _convert(edge: Ints, leader: Ints, item: Ints, value: Floats, result: Ints) -> None:
    items = len(result)
    # An arc runs from a bundle to the one that holds the negative copy of its P-item.
    arc = np.full(items, -1)
    negative_copy = np.full(items, -1)
    for twin in range(items, len(edge)):
        if edge[twin] >= 0 and edge[item[edge[twin]]] >= 0:
            arc[item[edge[twin]]] = leader[twin]
            negative_copy[item[edge[twin]]] = twin
    for bundle in _on_cycles(arc):
        edge[negative_copy[bundle]] = -1
        arc[bundle] = -1
    root, parity = _roots_and_parities(arc)

    worth = np.zeros((items, 2))
    for copy in np.flatnonzero(edge >= 0):
        bundle = leader[copy]
        if copy != root[bundle]:
            worth[root[bundle], parity[bundle]] += value[edge[copy]]
    for copy in np.flatnonzero(edge >= 0):
        bundle = leader[copy]
        richer = 1 if worth[root[bundle], 1] > worth[root[bundle], 0] else 0
        if copy == root[bundle] or parity[bundle] == richer:  # a root's P-item always stays
            result[item[edge[copy]]] = edge[copy]


@kernel
def _on_cycles(arc: Ints) -> Ints:
    """The vertices that remain once those without an incoming arc are peeled off."""
    incoming = np.zeros(len(arc), dtype=np.int64)
    for target in arc[arc >= 0]:
        incoming[target] += 1
    for vertex in np.flatnonzero(incoming == 0):
        while arc[vertex] >= 0:
            vertex = arc[vertex]
            incoming[vertex] -= 1
            if incoming[vertex]:
                break
    return np.flatnonzero(incoming)


@kernel
def _roots_and_parities(arc: Ints) -> tuple[Ints, Ints]:
    root = np.where(arc < 0, np.arange(len(arc)), -1)
    parity = np.zeros(len(arc), dtype=np.int64)
    path = np.empty(len(arc), dtype=np.int64)
    for vertex in range(len(arc)):
        length = 0
        while root[vertex] < 0:
            path[length] = vertex
            length += 1
            vertex = arc[vertex]
        for below in path[:length][::-1]:
            root[below] = root[arc[below]]
            parity[below] = 1 - parity[arc[below]]
    return root, parity
