"""Branching on the *total*: the number of items that are given out.

Where items are worth the same to many buyers, the bound rests on a share of one more item, and any
buyer can hold that share. A branch on one edge or class only moves it to the next buyer. But the
total is whole, so every allocation has at most n items or at least n + 1. Each half gets that
limit as its joint row.
"""

import math

import numpy as np

from ava.offline.search.effort import Working
from ava.offline.search.tree import Node, StepLimits, Tree

# The joint price starts at 0 and has far to go, so early steps say nothing about later ones.
_LIMITS = StepLimits(steps=80, patience=1e9)
# How far a step moves the joint price, as a share of how far it moves an item's.
_JOINT_SCALE = 0.03
_NEARLY_WHOLE = 0.01
# So many nodes cost less than the two halves, and often end the proof.
_NODES_FIRST = 4


def split_by_total(tree: Tree, node: Node) -> Working[list[Node]]:
    """Priced nodes that hold all of this one's allocations that reach the cutoff."""
    if (yield from tree.explore(node, 0.0, _NODES_FIRST)) <= tree.incumbent.cutoff:
        return []
    problem, dual, *_ = node
    most = math.floor(dual.pool.share.sum() + _NEARLY_WHOLE)
    scalars = dual.scalars.copy()
    scalars["joint_scale"] = _JOINT_SCALE * dual.scale.mean()
    halves = []
    for sign, limit in ((-1.0, most + 1), (1.0, most)):
        half = problem._replace(
            joint_load=np.full(len(problem.item), sign), joint_room=sign * limit
        )
        unpriced = node._replace(outer=half, outer_dual=dual._replace(scalars=scalars))
        if priced := (yield from tree.price(unpriced, 0.0, _LIMITS)):
            halves.append(priced)
    return halves
