"""A diving heuristic, as in column generation: fix a few buyers' choices, price anew, and repeat.

The choices with the most weight in the pool's mixture are fixed first, and none is taken back.
"""

import math

import numpy as np

from ava.offline.search.dual import Dual
from ava.offline.search.effort import Working
from ava.offline.search.subproblem import FREE, IN, OUT, Statuses, Subproblem
from ava.offline.search.tree import Node, StepLimits, Tree

_LIMITS = StepLimits(steps=20, patience=100.0)
# Each round serves this share of the buyers. Noise on their weights makes each dive differ.
_SERVED_SHARE = 0.05
_NOISE = 0.3
# The last few buyers are left to the tree.
_LAST_BUYERS = 3
_LAST_NODES = 20


def dive(tree: Tree, node: Node, rng: np.random.Generator) -> Working[None]:
    while priced := (yield from tree.price(node, 0.0, _LIMITS)):
        problem, dual, _, bound, *_ = priced
        yield tree.complete(problem, dual)
        if len(problem.room) <= _LAST_BUYERS:
            yield from tree.explore(priced, 0.0, _LAST_NODES)
            return
        node = Node(problem, dual, _serve_surest_buyers(problem, dual, rng), bound)
        yield 3 * len(problem.item) + 10_000


def _serve_surest_buyers(problem: Subproblem, dual: Dual, rng: np.random.Generator) -> Statuses:
    weight = dual.pool.weight
    weight = weight * rng.lognormal(0, _NOISE, weight.shape)
    status = np.full(len(problem.item), FREE, dtype=np.int8)
    is_taken = np.zeros(len(dual.price), dtype=bool)
    for j in np.argsort(-weight.max(axis=1), kind="stable")[
        : math.ceil(_SERVED_SHARE * len(weight))
    ]:
        own = slice(problem.start[j], problem.start[j + 1])
        is_chosen = (dual.pool.member[own] >> weight[j].argmax()) & 1 == 1
        items = problem.item[own][is_chosen]
        if not is_taken[items].any():
            is_taken[items] = True
            status[own] = np.where(is_chosen, IN, OUT)
    return status
