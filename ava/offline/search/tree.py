"""Depth-first branch and bound on the knapsack bound."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ava.model import Floats
from ava.offline.search.branching import History, Side
from ava.offline.search.completion import complete
from ava.offline.search.desk import new_desk
from ava.offline.search.dual import BOUND, FOUND_VALUE, STEPS, Dual, inherit_dual
from ava.offline.search.effort import Working
from ava.offline.search.knapsack_bound import Aim, lower_bound
from ava.offline.search.probing import probe
from ava.offline.search.record import Record
from ava.offline.search.subproblem import FREE, IN, OUT, Statuses, Subproblem, restrict

# The most memory for the nodes that wait in one depth-first search, and for the parts of a proof.
MOST_BYTES = 200_000_000
_WORK_PER_CALL = 3_000_000
_CALL_OVERHEAD = 3_000
# A node is bounded again before it branches if probing fixes this share of its edges.
_MANY_FIXED = 0.3


class Care(NamedTuple):
    """How long a node's prices are improved. See `Aim` for the patience."""

    steps: int
    patience: float
    steps_per_call: int = 100


HASTY = Care(steps=20, patience=5.0)
THOROUGH = Care(steps=60, patience=100.0)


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
    def __init__(self, record: Record, work_per_buyer: int) -> None:
        self.record = record
        most_edges = int(np.bincount(record.instance.buyer).max())
        rows = record.rows.base.shape[1]
        self._new_desk = partial(new_desk, most_edges, rows, work_per_buyer)
        self.desk = self._new_desk(0)
        self.history = History(record.instance.n_edges)
        self.nodes = 0
        self.skipped = 0  # the nodes on which it gave up

    def explore(
        self, root: Node, target: float, most_nodes: float = math.inf, enough: float = math.inf
    ) -> Working[float]:
        """Find the best allocation under `root`, if one reaches the target and beats the record.

        It gives up after so many nodes, or once the record is worth `enough`. Returns a bound on
        the allocations that it has not offered to the record.
        """
        waiting = [root]
        skipped = -math.inf
        last_node = self.nodes + most_nodes
        while waiting:
            node = waiting.pop()
            if node.bound < self._wanted(target):
                continue
            has_given_up = self.nodes >= last_node or self.record.value >= enough
            if has_given_up or node.bytes_held > MOST_BYTES:
                self.skipped += 1
                skipped = max(skipped, node.bound)
                continue
            self.nodes += 1
            if priced := (yield from self.price(node, target, HASTY)):
                waiting += reversed((yield from self.branch(priced, target, node.bytes_held)))
        return max(skipped, target, self.record.wanted)

    def open(self, node: Node) -> Working[Node | None]:
        """The node with a subproblem of its own, or None if it leaves nothing to decide."""
        problem = restrict(node.outer, node.status)
        yield 4 * len(node.status) + _CALL_OVERHEAD
        if problem.settled == -math.inf:
            return None
        if len(problem.item) == 0:
            if problem.settled > self.record.value:
                yield self.record.offer_edges(problem.settled_edges)
            return None
        if len(problem.item) > len(self.desk.profit):
            self.desk = self._new_desk(len(problem.item))
        return Node.of(problem, inherit_dual(problem, node.outer_dual), node.bound)

    def tighten(self, node: Node, target: float, care: Care) -> tuple[bool, float]:
        """Lower an open node's bound for a while. Returns whether it is done, and the work."""
        tally = node.outer_dual.tally
        steps = min(care.steps - int(tally[STEPS]), care.steps_per_call)
        aim = Aim(self._wanted(target), care.patience, steps, _WORK_PER_CALL, node.bound)
        has_stalled, work = lower_bound(node.outer, node.outer_dual, self.desk, aim)
        offering = self._offer_found(node.outer, node.outer_dual)
        is_settled = tally[BOUND] < self._wanted(target) or tally[STEPS] >= care.steps
        return has_stalled or is_settled, work + _CALL_OVERHEAD + offering

    def choose_alone(self, node: Node, profit: Floats) -> float:
        """Leave each buyer's best choice at these profits on the desk, and return the work.

        The node is open, and its items have no prices.
        """
        enough = 1e-2 * np.abs(profit).mean()
        aim = Aim(wanted=0.0, patience=0.0, steps=1, work=0, known_bound=enough)
        problem = node.outer._replace(value=profit)
        return lower_bound(problem, node.outer_dual, self.desk, aim)[1] + _CALL_OVERHEAD

    def _wanted(self, target: float) -> float:
        return max(target, self.record.wanted)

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

    def price(self, node: Node, target: float, care: Care) -> Working[Node | None]:
        """The node with prices of its own, unless it cannot reach the target or beat the record."""
        opened = yield from self.open(node)
        if opened is None:
            return None
        is_done = False
        while not is_done:
            is_done, work = self.tighten(opened, target, care)
            yield work
        bound = min(node.bound, opened.outer_dual.tally[BOUND])
        wanted = self._wanted(target)
        if node.side:
            self.history.note(node.side, node.bound - max(bound, 2 * wanted - node.bound))
        return opened._replace(bound=bound) if bound >= wanted else None

    def branch(self, priced: Node, target: float, bytes_held: int = 0) -> Working[list[Node]]:
        """Fix what edges it can, and return the node's children, the best first."""
        problem, dual, _, bound, *_ = priced
        wanted = self._wanted(target)
        status, fixed, work = probe(problem, dual, self.desk, wanted, _WORK_PER_CALL)
        yield work + _CALL_OVERHEAD
        if fixed > 1:
            return []
        held = bytes_held + bytes_of((problem, dual, status))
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


def bytes_of(arrays: tuple) -> int:
    return sum(
        bytes_of(part) if isinstance(part, tuple) else getattr(part, "nbytes", 0) for part in arrays
    )
