"""The top of the tree, whose prices every other node starts from."""

import math

import numpy as np

from ava.model import Mask
from ava.offline.search.effort import Working
from ava.offline.search.subproblem import OUT
from ava.offline.search.tree import Node, StepLimits, Tree

_LIMITS = StepLimits(steps=200, patience=1000.0, steps_per_call=5)
# Making allocations from the prices may take this share of the work that finds them.
_COMPLETION_SHARE = 0.1
# A wide gap, of which the knapsacks have closed less than this share, may only need longer steps.
_DENT = 0.01
_STEPS_IF_STUCK = 100


class Root:
    """`node` has the best prices so far. `promising` is the best place under it for a dive.

    `halves` is what is left of the node, once it has been split by its total.
    """

    def __init__(self, tree: Tree, first: Node) -> None:
        self.tree = tree
        self.node = self.promising = first
        self.halves: list[Node] | None = None
        self.lp_bound = first.bound
        self.steps = 0
        self.is_priced = False

    @property
    def parts(self) -> list[Node]:
        """Priced nodes that hold every allocation that reaches the cutoff."""
        return [self.node] if self.halves is None else self.halves

    def improve_prices(self) -> Working[None]:
        tree = self.tree
        opened = yield from tree.open(self.node)
        if opened is None:
            self.node = self.node._replace(bound=-math.inf)
            return
        problem, dual, *_ = opened
        credit = 0.0
        while not self.is_priced:
            has_stalled, work = tree.tighten(opened, 0.0, _LIMITS)
            self.steps = dual.steps
            self.node = self.promising = opened._replace(bound=min(opened.bound, dual.bound))
            if has_stalled and self._is_stuck():
                dual.scalars[0]["step_size"] *= 2
            else:
                self.is_priced = has_stalled
            yield work
            credit += _COMPLETION_SHARE * work
            if credit > 0 and self.steps >= _LIMITS.steps_per_call:
                work = tree.complete(problem, dual)
                credit -= work
                yield work

    def hopeful_edges(self) -> Working[Mask]:
        """The instance's edges that probing leaves to an allocation that reaches the cutoff."""
        incumbent = self.tree.incumbent
        is_hopeful = np.zeros(incumbent.instance.n_edges, dtype=bool)
        for part in self.parts:
            status, fixed, work = self.tree.probe(part, incumbent.cutoff)
            if fixed <= 1:
                is_hopeful[part.outer.edge[status != OUT]] = True
                is_hopeful[part.outer.settled_edges] = True
            yield work
        return is_hopeful

    def _is_stuck(self) -> bool:
        incumbent = self.tree.incumbent
        has_dented = self.lp_bound - self.node.bound >= _DENT * incumbent.gap
        return incumbent.is_wide and not has_dented and self.steps < _STEPS_IF_STUCK
