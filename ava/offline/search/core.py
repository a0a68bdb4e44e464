"""Bounds a huge instance while the tree holds only its core: the edges of least reduced cost.

The core's own bound says nothing about the other edges. But any prices on the items give a bound,
so the core's prices are tried on all edges, a few buyers at a time.
"""

import numpy as np

from ava.arrays import group_by
from ava.model import Floats
from ava.offline.search.dual import BOUND, first_dual
from ava.offline.search.effort import Working
from ava.offline.search.root import Root
from ava.offline.search.subproblem import whole_problem
from ava.offline.search.tree import Node, Tree

EDGES_AT_A_TIME = 50_000
_STEPS_BEFORE_FIRST_BOUND = 5
_STEPS_GROWTH = 3
_ROUNDING = 1e-12


def bound_by_core(root: Root) -> Working[None]:
    # An item that is contested only outside the core keeps its first price.
    price = root.node.outer_dual.price.copy()
    next_bound = _STEPS_BEFORE_FIRST_BOUND
    for work in root.improve_prices():
        yield work
        if root.steps >= next_bound or root.is_priced:
            next_bound = _STEPS_GROWTH * root.steps
            problem, dual, *_ = root.node
            is_contested = dual.scale > 0
            price[problem.outer_item[is_contested]] = dual.price[is_contested]
            root.tree.record.note_bound((yield from _bound_at(root.tree, price)))


def _bound_at(tree: Tree, price: Floats) -> Working[float]:
    instance = tree.record.instance
    order, start = group_by(instance.buyer, instance.n_buyers)
    cuts = np.unique(start[np.searchsorted(start, np.arange(0, len(order), EDGES_AT_A_TIME))])
    free_of_charge = np.zeros(instance.n_items)
    bound = float(price.sum())
    for edges in filter(len, np.split(order, cuts)):
        problem = whole_problem(instance, tree.record.rows, edges)
        dual = first_dual(problem, free_of_charge, free_of_charge)
        node = yield from tree.open(Node.of(problem, dual, np.inf))
        assert node is not None
        edge = node.outer.edge
        yield tree.choose_alone(node, instance.value[edge] - price[instance.item[edge]])
        bound += node.outer_dual.tally[BOUND]
    return bound * (1 + _ROUNDING)
