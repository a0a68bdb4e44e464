"""Classes of edges: those of one buyer with the same value, cost and use, such as its 4-star items.

A buyer's rows and its value depend only on its *count* in each class. Whole counts that fractions
of items can meet, whole items can meet too, since that is a flow problem. So a solver need only
branch on the counts, and does not try one edge of a class after another.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

from ava.model import Instance, Ints, Mask

# Classes are of use if there are at most so many for each edge.
_MOST_CLASSES_PER_EDGE = 0.7


def find_classes(instance: Instance) -> Ints | None:
    """Each edge's class, numbered buyer by buyer, unless few edges tie.

    >>> find_classes(Instance.from_matrix([[5, 4], [4, 4], [5, 4]], rho=4.5)).tolist()
    [1, 2, 0, 2, 1, 2]
    """
    columns = np.vstack([instance.use, instance.cost, instance.value, instance.buyer])
    order = np.lexsort(columns)
    is_new = np.diff(columns[:, order], axis=1, prepend=-1).any(axis=0)
    if is_new.sum() > _MOST_CLASSES_PER_EDGE * instance.n_edges:
        return None
    edge_class = np.empty_like(order)
    edge_class[order] = np.cumsum(is_new) - 1
    return edge_class


def meet_counts(counts: Ints, edge_class: Ints, item: Ints) -> Mask:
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
