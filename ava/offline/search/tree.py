"""Depth-first branch and bound on the Lagrangian relaxation in `knapsack_bound`.

Why `explore` returns a bound: a node's two children hold all of its allocations, one with the edge
and one without, or one with at most some count of a class and one with more. Bounding and probing
discard only allocations below the target or the incumbent's cutoff. A node with no free edge is
offered to the incumbent. Any other node that is left unexplored, for lack of work or memory, counts
with its own bound.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ava.model import Floats
from ava.offline.search.branching import Pseudocosts, Side
from ava.offline.search.completion import complete
from ava.offline.search.dual import Dual, inherit_dual
from ava.offline.search.effort import Working
from ava.offline.search.incumbent import Incumbent
from ava.offline.search.knapsack_bound import StoppingRule, tighten_bound
from ava.offline.search.knapsack_workspace import new_knapsack_workspace
from ava.offline.search.probing import probe
from ava.offline.search.quotas import Classes, drop_choices_past_quotas, inherit_quotas, round_count
from ava.offline.search.subproblem import FREE, IN, OUT, Statuses, Subproblem, restrict
from ava.offline.search.ties import meet_counts

# The most memory for the nodes that wait in one depth-first search, and for the parts of a proof.
MOST_BYTES = 200_000_000
_WORK_PER_CALL = 3_000_000
_CALL_OVERHEAD = 3_000
_WORK_OF_A_FLOW = 50_000
# A node is bounded again before it branches if probing fixes this share of its edges.
_MANY_FIXED = 0.3


class StepLimits(NamedTuple):
    """How long a node's prices are improved. See `StoppingRule` for the patience."""

    steps: int
    patience: float
    steps_per_call: int = 100


HASTY = StepLimits(steps=20, patience=5.0)
_HASTY_AMONG_CLASSES = StepLimits(steps=10, patience=3.0)
THOROUGH = StepLimits(steps=60, patience=100.0)


class Node(NamedTuple):
    """A subproblem that has yet to be cut from its outer one."""

    outer: Subproblem
    outer_dual: Dual
    status: Statuses
    bound: float
    side: Side | None = None
    bytes_held: int = 0  # by it and by the nodes that wait beneath it

    @classmethod
    def of(cls, problem: Subproblem, dual: Dual, bound: float) -> "Node":
        """All of this problem."""
        return cls(problem, dual, np.full(len(problem.item), FREE, dtype=np.int8), bound)


class Tree:
    def __init__(self, incumbent: Incumbent, work_per_buyer: int) -> None:
        self.incumbent = incumbent
        most_edges = int(np.bincount(incumbent.instance.buyer).max())
        rows = incumbent.rows.base.shape[1]
        self._new_workspace = partial(new_knapsack_workspace, most_edges, rows, work_per_buyer)
        self.workspace = self._new_workspace(0)
        self.pseudocosts = Pseudocosts(incumbent.instance.n_edges)
        self.nodes = 0
        self.skipped = 0  # the nodes on which it gave up

    def explore(
        self, root: Node, target: float, most_nodes: float = math.inf, enough: float = math.inf
    ) -> Working[float]:
        """Find the best allocation under `root`, if one reaches the target and beats the incumbent.

        It gives up after so many nodes, or once the incumbent is worth `enough`. Returns a bound on
        the allocations that it has not offered to the incumbent.
        """
        limits = HASTY if self.incumbent.ties.edge_class is None else _HASTY_AMONG_CLASSES
        waiting = [root]
        skipped = -math.inf
        last_node = self.nodes + most_nodes
        while waiting:
            node = waiting.pop()
            if node.bound < self._cutoff(target):
                continue
            has_given_up = self.nodes >= last_node or self.incumbent.value >= enough
            if has_given_up or node.bytes_held > MOST_BYTES:
                self.skipped += 1
                skipped = max(skipped, node.bound)
                continue
            self.nodes += 1
            if priced := (yield from self.price(node, target, limits)):
                waiting += reversed((yield from self.branch(priced, target, node.bytes_held)))
        return max(skipped, target, self.incumbent.cutoff)

    def open(self, node: Node) -> Working[Node | None]:
        """The node with a subproblem of its own, or None if it leaves nothing to decide."""
        problem = inherit_quotas(restrict(node.outer, node.status), node.outer, node.status)
        yield 4 * len(node.status) + _CALL_OVERHEAD
        if problem is None or problem.settled == -math.inf:
            return None
        if len(problem.item) == 0:
            if problem.settled > self.incumbent.value:
                yield self.incumbent.offer_edges(problem.settled_edges)
            return None
        if len(problem.item) > len(self.workspace.profit):
            self.workspace = self._new_workspace(len(problem.item))
        dual = inherit_dual(problem, node.outer_dual)
        if len(problem.quotas):
            drop_choices_past_quotas(problem, dual.pool)
        return Node.of(problem, dual, node.bound)

    def tighten(self, node: Node, target: float, limits: StepLimits) -> tuple[bool, float]:
        """Lower an open node's bound for a while. Returns whether it is done, and the work."""
        dual = node.outer_dual
        steps = min(limits.steps - dual.steps, limits.steps_per_call)
        stop = StoppingRule(
            self._cutoff(target), limits.patience, steps, _WORK_PER_CALL, node.bound
        )
        has_stalled, work = tighten_bound(node.outer, dual, self.workspace, stop)
        offering = self._offer_found(node.outer, dual)
        is_settled = dual.bound < self._cutoff(target) or dual.steps >= limits.steps
        return has_stalled or is_settled, work + _CALL_OVERHEAD + offering

    def choose_alone(self, node: Node, profit: Floats) -> float:
        """Leave each buyer's best choice at these profits in the workspace, and return the work.

        The node is open, and its items have no prices.
        """
        enough = 1e-2 * np.abs(profit).mean()
        stop = StoppingRule(cutoff=0.0, patience=0.0, steps=1, work=0, known_bound=enough)
        problem = node.outer._replace(value=profit)
        return tighten_bound(problem, node.outer_dual, self.workspace, stop)[1] + _CALL_OVERHEAD

    def _cutoff(self, target: float) -> float:
        return max(target, self.incumbent.cutoff)

    def complete(self, problem: Subproblem, dual: Dual) -> float:
        """Make an allocation from the prices, and return the work."""
        buyers = len(problem.room)
        enough = 0.01 * max(dual.bound - self.incumbent.cutoff, 0.0) / buyers
        work = complete(problem, dual, self.workspace, enough, self.nodes + dual.steps)
        return work + _CALL_OVERHEAD + self._offer_found(problem, dual)

    def _offer_found(self, problem: Subproblem, dual: Dual) -> float:
        if not dual.scalars[0]["found_value"] > self.incumbent.value * (1 + 1e-13):
            return 0
        dual.scalars[0]["found_value"] = -math.inf
        found = problem.edge[dual.found[dual.found >= 0]]
        return self.incumbent.offer_edges(np.append(problem.settled_edges, found))

    def price(self, node: Node, target: float, limits: StepLimits) -> Working[Node | None]:
        """The node with prices of its own, unless it cannot reach the target and the cutoff."""
        opened = yield from self.open(node)
        if opened is None:
            return None
        is_done = False
        while not is_done:
            is_done, work = self.tighten(opened, target, limits)
            yield work
        bound = min(node.bound, opened.outer_dual.bound)
        cutoff = self._cutoff(target)
        if node.side:
            self.pseudocosts.note(node.side, node.bound - max(bound, 2 * cutoff - node.bound))
        return opened._replace(bound=bound) if bound >= cutoff else None

    def probe(self, priced: Node, cutoff: float) -> tuple[Statuses, float, float]:
        status, fixed, work = probe(
            priced.outer, priced.outer_dual, self.workspace, cutoff, _WORK_PER_CALL
        )
        return status, fixed, work + _CALL_OVERHEAD

    def branch(self, priced: Node, target: float, bytes_held: int = 0) -> Working[list[Node]]:
        """Fix what edges it can, and return the node's children, the best first."""
        problem, dual, _, bound, *_ = priced
        status, fixed, work = self.probe(priced, self._cutoff(target))
        yield work
        if fixed > 1:
            return []
        node = Node(
            problem, dual, status, bound, None, bytes_held + bytes_of((problem, dual, status))
        )
        if fixed >= _MANY_FIXED:
            return [node]
        yield self.complete(problem, dual)
        if children := (yield from self._branch_on_a_count(node)):
            return children
        edge, sides = self.pseudocosts.choose(problem, dual)
        if status[edge]:
            return [node]
        children = []
        for side in sides:
            own = status.copy()
            own[edge] = IN if side.is_in else OUT
            children.append(node._replace(status=own, side=side))
        return children

    def _branch_on_a_count(self, node: Node) -> Working[list[Node]]:
        """If the mixture's counts are all whole, there are no children, but an allocation."""
        if (edge_class := self.incumbent.ties.edge_class) is None:
            return []
        problem = node.outer
        classes = Classes.of(problem, node.outer_dual, edge_class)
        yield 4 * _CALL_OVERHEAD + len(problem.item)
        if (choice := self.pseudocosts.choose_class(problem, classes)) is None:
            chosen = problem.edge[
                meet_counts(classes.counts.round(), classes.of_edge, problem.item)
            ]
            yield _WORK_OF_A_FLOW + self.incumbent.offer_edges(
                np.append(problem.settled_edges, chosen)
            )
            return []
        c, sides = choice
        children = []
        for side in sides:
            limited, status = round_count(problem, node.status, classes, c, upwards=side.is_in)
            children.append(node._replace(outer=limited, status=status, side=side))
        return children


def bytes_of(arrays: tuple) -> int:
    return sum(
        bytes_of(part) if isinstance(part, tuple) else getattr(part, "nbytes", 0) for part in arrays
    )
