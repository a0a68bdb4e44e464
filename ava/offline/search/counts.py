"""Branching on cardinality: splits the search by the *count*, the total required value in units.

With one ρ and unit costs, that is the number of items given out. A bound may rest on a fractional
count, which no branch on a single edge rules out. So a target is refuted in two parts.

Why that proves a bound: an allocation's value is its count times the unit, plus the buyers' slack,
and the count is whole. First the tree maximises the count in place of the value, and shows that it
is at most `most`. An allocation that reaches the target then has a slack of at least
target − `most` × unit. That is a valid inequality: as the joint row, it cuts off no such
allocation. So if the tree finds none that meets the row, there is none.
"""

import math

import numpy as np

from ava.model import Instance
from ava.offline.search.effort import Working
from ava.offline.search.tree import THOROUGH, Node, Tree
from ava.programs.units import relative_unit

# Shares of a value. The first is well above the referee's tolerance, and the second above the
# rounding in a sum.
_TOLERATED = 1e-8
_ROUNDING = 1e-11
_LARGEST_COUNT = 1e6
# Counting is of no use where the bound's mixture leaves more than this many units of slack.
_MUCH_SLACK = 1.0


def count_unit(instance: Instance, bound: float) -> float:
    """A unit of which all required values are whole multiples, or else 0."""
    unit = relative_unit(instance.required)
    return unit if bound <= _LARGEST_COUNT * unit else 0.0


def counting_helps(instance: Instance, node: Node, unit: float) -> bool:
    problem = node.outer
    slack = instance.excess[problem.settled_edges].sum()
    slack += instance.excess[problem.edge] @ node.outer_dual.pool.share
    return unit > 0 and slack < _MUCH_SLACK * unit


class Counts:
    """The two parts, under one node. `most` bounds the count: the required value, in units."""

    def __init__(self, tree: Tree, node: Node, unit: float) -> None:
        self.tree = tree
        self.unit = unit
        self.most = self._count_under(node.bound)
        instance = tree.incumbent.instance
        problem = node.outer
        counted = problem._replace(
            value=instance.required[problem.edge],
            settled=float(instance.required[problem.settled_edges].sum()),
        )
        self.by_count = node._replace(outer=counted, bound=node.bound * (1 + _TOLERATED))
        excess = instance.excess[problem.edge]
        dual = node.outer_dual
        scalars = dual.scalars.copy()
        scalars["joint_price"] = 0.0
        scalars["joint_scale"] = dual.scale.mean() / (np.abs(excess).mean() or 1.0) ** 2
        self.by_slack = node._replace(
            outer=problem._replace(joint_load=-excess), outer_dual=dual._replace(scalars=scalars)
        )

    def _count_under(self, value: float) -> int:
        return math.floor(value * (1 + _TOLERATED / 4) / self.unit)

    def refute(self, target: float) -> Working[float]:
        """Returns a bound, which is the target unless an allocation reaches that."""
        fits = math.floor(target * (1 + 2 * _TOLERATED) / self.unit)
        if self.most > fits:
            yield from self._refute_count(fits + 1)
        if self.most > fits:
            return math.inf
        return (yield from self._refute_slack(target))

    def _refute_count(self, count: int) -> Working[None]:
        target = count * self.unit * (1 - _TOLERATED)
        node = yield from self.tree.price(self.by_count, target, THOROUGH)
        if node is None:
            bound = max(target, self.tree.incumbent.cutoff)
        else:
            self.by_count = node
            bound = yield from self.tree.explore(node, target, enough=target)
        self.most = min(self.most, self._count_under(bound))

    def _refute_slack(self, target: float) -> Working[float]:
        """The joint row asks for the slack that `most` items need to reach the target."""
        problem = self.by_slack.outer
        settled_slack = self.tree.incumbent.instance.excess[problem.settled_edges].sum()
        room = self.most * self.unit + settled_slack - target * (1 - _ROUNDING)
        node = self.by_slack._replace(outer=problem._replace(joint_room=float(room)))
        priced = yield from self.tree.price(node, target, THOROUGH)
        if priced is None:
            return max(target, self.tree.incumbent.cutoff)
        # The prices suit the next target too, but their bound does not.
        self.by_slack = priced._replace(bound=self.by_slack.bound)
        return (yield from self.tree.explore(priced, target, enough=target))
