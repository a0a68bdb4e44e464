"""Finds the ties among an instance's numbers, which call for other branches than on one edge.

A *class* is the edges of one buyer that have the same value, cost and use, such as its 4-star
items. A buyer's rows and its value depend only on its *count* in each class. Whole counts that
fractions of items can meet, whole items can meet too, since that is a flow problem. So it is enough
to branch on the counts.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

from ava.model import Floats, Instance, Ints, Mask

# Edges tie if they fall into at most so many groups for each edge.
_MOST_GROUPS_PER_EDGE = 0.7
# Beyond this, sorting the edges takes long, and the tree is unlikely to get to a branch.
_MOST_EDGES = 100_000


class Ties(NamedTuple):
    edge_class: Ints | None = None  # numbered buyer by buyer; None if few edges share a class
    among_buyers: bool = False  # whether items are often worth the same to several buyers

    @property
    def exist(self) -> bool:
        return self.among_buyers or self.edge_class is not None


def find_ties(instance: Instance) -> Ties:
    """The ties, if there are many.

    >>> find_ties(Instance.from_matrix([[5, 3], [4, 3], [5, 3]], rho=4.5))
    Ties(edge_class=array([1, 2, 0, 2, 1, 2]), among_buyers=False)
    """
    if instance.n_edges > _MOST_EDGES:
        return Ties()
    edge_class = _groups(np.vstack([instance.use, instance.cost, instance.value, instance.buyer]))
    return Ties(edge_class, _groups(np.vstack([instance.value, instance.item])) is not None)


def _groups(keys: Floats) -> Ints | None:
    """Each column's number among the distinct ones, sorted by the last row first."""
    order = np.lexsort(keys)
    is_new = np.diff(keys[:, order], axis=1, prepend=-1).any(axis=0)
    if is_new.sum() > _MOST_GROUPS_PER_EDGE * len(order):
        return None
    group = np.empty_like(order)
    group[order] = np.cumsum(is_new) - 1
    return group


def meet_counts(counts: Floats, edge_class: Ints, item: Ints) -> Mask:
    """As many of these edges as can be, with no item twice and no class above its count.

    >>> meet_counts(np.array([1, 1]), np.array([0, 0, 1]), np.array([0, 1, 0])).tolist()
    [False, True, True]
    """
    classes, items = len(counts), item.max() + 1
    source, sink = classes + items, classes + items + 1
    tail = np.concatenate([edge_class, np.full(classes, source), classes + np.arange(items)])
    head = np.concatenate([classes + item, np.arange(classes), np.full(items, sink)])
    capacity = np.concatenate([np.ones(len(item)), counts, np.ones(items)]).astype(np.int32)
    arcs = tail.astype(np.int32), head.astype(np.int32)
    network = sparse.csr_array((capacity, arcs), shape=(sink + 1, sink + 1))
    return np.ravel(maximum_flow(network, source, sink).flow[edge_class, classes + item]) > 0
