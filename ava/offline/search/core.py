"""Bounds a huge instance while the tree holds only its core problem: the edges of low reduced cost.

The core's own bound says nothing about the other edges. But the argument in `knapsack_bound` holds
for any item prices of at least 0, wherever they came from. So the core's prices are tried on all
edges: the bound is their sum, plus each buyer's best profit among all of its edges. The buyers do
not affect each other, so they are taken a few at a time, which saves memory.
"""

import numpy as np

from ava.model import Floats, Ints
from ava.offline.search.dual import first_dual
from ava.offline.search.effort import Working
from ava.offline.search.incumbent import Incumbent
from ava.offline.search.root import Root
from ava.offline.search.subproblem import whole_problem
from ava.offline.search.tree import Node, Tree

_MOST_EDGES_WITHOUT_CORE = 400_000
_EDGES_PER_BUYER = 60
_GROUPS = 50
_STEPS_BEFORE_FIRST_BOUND = 5
_STEPS_GROWTH = 4
_ROUNDING = 1e-12


def choose_core(incumbent: Incumbent) -> Ints | None:
    """The core, unless the instance is small enough to do without, or the core is most of it."""
    instance = incumbent.instance
    core = incumbent.preference[: instance.n_items + _EDGES_PER_BUYER * instance.n_buyers]
    return core if instance.n_edges > max(_MOST_EDGES_WITHOUT_CORE, 2 * len(core)) else None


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
            root.tree.incumbent.note_bound((yield from _bound_at(root.tree, price)))


def _bound_at(tree: Tree, price: Floats) -> Working[float]:
    instance = tree.incumbent.instance
    free_of_charge = np.zeros(instance.n_items)
    bound = float(price.sum())
    for buyers in filter(len, np.array_split(np.arange(instance.n_buyers), _GROUPS)):
        edges = np.flatnonzero((instance.buyer >= buyers[0]) & (instance.buyer <= buyers[-1]))
        edges = edges[np.argsort(instance.buyer[edges], kind="stable")]
        problem = whole_problem(instance, tree.incumbent.rows, edges)
        dual = first_dual(problem, free_of_charge, free_of_charge)
        if node := (yield from tree.open(Node.of(problem, dual, np.inf))):
            edge = node.outer.edge
            yield tree.choose_alone(node, instance.value[edge] - price[instance.item[edge]])
            bound += node.outer_dual.bound
    return bound * (1 + _ROUNDING)
