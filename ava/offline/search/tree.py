"""Depth-first branch and bound on the knapsack bound.

Its methods are generators that yield their work, so that the caller can pause them at any time.
"""

import math
from collections.abc import Generator
from typing import NamedTuple, TypeVar

import numpy as np

from ava.offline.search.best_choice import Desk
from ava.offline.search.branching import History, Side
from ava.offline.search.completion import complete
from ava.offline.search.dual import BOUND, FOUND_VALUE, STEPS, Dual, inherit_dual
from ava.offline.search.knapsack_bound import Aim, lower_bound
from ava.offline.search.probing import probe
from ava.offline.search.record import Record
from ava.offline.search.subproblem import IN, OUT, Statuses, Subproblem, restrict

T = TypeVar("T")
Working = Generator[float, None, T]

# The nodes that wait in a tree hold at most this many bytes.
MOST_BYTES = 200_000_000
_WORK_PER_CALL = 3_000_000
_CALL_OVERHEAD = 3_000
_STEPS_PER_NODE = 20
_PATIENCE = 5.0
# A node is bounded again before it branches if probing fixes this share of its edges.
_MANY_FIXED = 0.3


class Node(NamedTuple):
    """A subproblem that has yet to be cut from its outer one."""

    outer: Subproblem
    outer_dual: Dual
    status: Statuses
    bound: float
    side: Side | None = None
    bytes_held: int = 0  # by it and by the nodes that wait beneath it


class Tree:
    def __init__(self, record: Record, desk: Desk) -> None:
        self.record = record
        self.desk = desk
        self.history = History(record.instance.n_edges)
        self.nodes = 0

    def explore(self, root: Node, target: float, most_nodes: float = math.inf) -> Working[float]:
        """Find the best allocation under `root`, if one reaches the target and beats the record.

        Returns a bound on those that it has not offered to the record.
        """
        waiting = [root]
        skipped = -math.inf
        last_node = self.nodes + most_nodes
        while waiting:
            node = waiting.pop()
            if node.bound < max(target, self.record.wanted):
                continue
            if self.nodes >= last_node or node.bytes_held > MOST_BYTES:
                skipped = max(skipped, node.bound)
                continue
            self.nodes += 1
            waiting += reversed((yield from self._visit(node, target)))
        return max(skipped, target, self.record.wanted)

    def open(self, node: Node) -> Working[tuple[Subproblem, Dual] | None]:
        """The node's subproblem and its prices, or None if it leaves nothing to decide."""
        problem = restrict(node.outer, node.status)
        yield 4 * len(node.status) + _CALL_OVERHEAD
        if problem.settled == -math.inf:
            return None
        if len(problem.item) == 0:
            if problem.settled > self.record.value:
                yield self.record.offer_edges(problem.settled_edges)
            return None
        return problem, inherit_dual(problem, node.outer_dual)

    def tighten(
        self, problem: Subproblem, dual: Dual, bound: float, target: float, patience: float, steps: int
    ) -> Working[bool]:
        """Lower the bound by up to so many steps. Returns whether more steps are of no use."""
        last_step = dual.tally[STEPS] + steps
        while steps_left := int(last_step - dual.tally[STEPS]):
            wanted = max(target, self.record.wanted)
            aim = Aim(wanted, patience, steps_left, _WORK_PER_CALL, bound)
            has_stalled, work = lower_bound(problem, dual, self.desk, aim)
            yield work + _CALL_OVERHEAD + self._offer_found(problem, dual)
            if has_stalled or dual.tally[BOUND] < max(target, self.record.wanted):
                return True
        return False

    def complete(self, problem: Subproblem, dual: Dual) -> float:
        """Make an allocation from the prices, and return the work."""
        buyers = len(problem.room)
        enough = 0.01 * max(dual.tally[BOUND] - self.record.wanted, 0.0) / buyers
        work = complete(problem, dual, self.desk, enough, int(self.nodes + dual.tally[STEPS]))
        return work + _CALL_OVERHEAD + self._offer_found(problem, dual)

    def _offer_found(self, problem: Subproblem, dual: Dual) -> float:
        if not dual.tally[FOUND_VALUE] > self.record.value * (1 + 1e-13):
            return 0
        dual.tally[FOUND_VALUE] = -math.inf
        found = problem.edge[dual.found[dual.found >= 0]]
        return self.record.offer_edges(np.append(problem.settled_edges, found))

    def _visit(self, node: Node, target: float) -> Working[list[Node]]:
        """Bound the node and fix what edges it can. Returns its children, the best first."""
        opened = yield from self.open(node)
        if opened is None:
            return []
        problem, dual = opened
        yield from self.tighten(problem, dual, node.bound, target, _PATIENCE, _STEPS_PER_NODE)
        bound = min(node.bound, dual.tally[BOUND])
        wanted = max(target, self.record.wanted)
        if node.side:
            self.history.note(node.side, node.bound - max(bound, 2 * wanted - node.bound))
        if bound < wanted:
            return []
        status, fixed, work = probe(problem, dual, self.desk, wanted, _WORK_PER_CALL)
        yield work + _CALL_OVERHEAD
        if fixed > 1:
            return []
        held = node.bytes_held + _bytes_of((problem, dual, status))
        if fixed >= _MANY_FIXED:
            return [Node(problem, dual, status, bound, None, held)]
        yield self.complete(problem, dual)
        edge, sides = self.history.choose(problem, dual)
        if status[edge]:
            return [Node(problem, dual, status, bound, None, held)]
        children = []
        for side in sides:
            own = status.copy()
            own[edge] = IN if side.is_in else OUT
            children.append(Node(problem, dual, own, bound, side, held))
        return children


def _bytes_of(arrays: tuple) -> int:
    return sum(
        _bytes_of(part) if isinstance(part, tuple) else getattr(part, "nbytes", 0)
        for part in arrays
    )
