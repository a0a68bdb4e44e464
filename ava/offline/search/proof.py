"""Lowers the bound until it meets the record, always in the part whose bound is highest.

A part that hinges on one dominant item is split in two for good. Any other is worked on in rounds,
each of which shows that no allocation reaches some target. A target near the bound lets probing fix
most edges, so early rounds are cheap. The targets fall until one is reached, or until it is the
record that cannot be beaten.
"""

import heapq
import itertools
import math
from dataclasses import dataclass

from ava.offline.search.branching import hinges_on_one_item
from ava.offline.search.counts import Counts, count_unit, counting_helps
from ava.offline.search.dual import BOUND, STEPS
from ava.offline.search.tree import MOST_BYTES, THOROUGH, Care, Node, Tree, bytes_of
from ava.offline.search.effort import Working

_AT_THE_ROOT = Care(steps=200, patience=1000.0, steps_per_call=5)
# Making allocations from the root's prices may take this share of the work that finds them.
_COMPLETION_SHARE = 0.1
# The first target lies this share of the gap below a part's bound, and each lies so much deeper.
_FIRST_DEPTH = 0.1
_GROWTH = 1.5
# A round goes down to the record if that is less than so much deeper than its target.
_NEARLY_THERE = 1.3

@dataclass
class _Part:
    node: Node
    bound: float
    depth: float | None = None  # of the next target below the node's bound, once rounds have begun
    counts: Counts | None = None


class Proof:
    """`root` holds the whole problem. `promising` is the part on which rounds last began."""

    def __init__(self, tree: Tree, root: Node) -> None:
        self.tree = tree
        self.record = tree.record
        self.root = root
        self.promising = root
        self.root_steps = 0
        self.has_root_bound = False
        self._lp_bound = root.bound
        self._count_unit = count_unit(tree.record.instance, root.bound)
        self._parts: list[tuple[float, int, _Part]] = []
        self._tickets = itertools.count()

    def prove(self) -> Working[None]:
        yield from self.bound_root()
        yield from self.close_gap()

    def bound_root(self) -> Working[None]:
        tree = self.tree
        opened = yield from tree.open(self.root)
        if opened is None:
            self.record.note_proof()
            return
        problem, dual, *_ = opened
        credit = 0.0
        while not self.has_root_bound:
            self.has_root_bound, work = tree.tighten(opened, 0.0, _AT_THE_ROOT)
            self.root_steps = int(dual.tally[STEPS])
            self.promising = self.root = opened._replace(bound=min(opened.bound, dual.tally[BOUND]))
            self.record.note_bound(self.root.bound)
            yield work
            credit += _COMPLETION_SHARE * work
            if credit > 0 and self.root_steps > _AT_THE_ROOT.steps_per_call - 1:
                work = tree.complete(problem, dual)
                credit -= work
                yield work

    def close_gap(self) -> Working[None]:
        """Ends with a proof, or when the tree has no memory to go on."""
        record = self.record
        # A part holds its node, and may come to hold two more for counting.
        most_parts = MOST_BYTES / (3 * bytes_of(self.root))
        self._add(_Part(self.root, self.root.bound))
        while self._parts and self._parts[0][2].bound >= record.wanted:
            part = heapq.heappop(self._parts)[2]
            record.note_bound(part.bound)
            if part.depth is None:
                yield from self._split_or_begin(part.node, len(self._parts) < most_parts)
                continue
            before = (part.bound, record.value)
            yield from self._round(part, part.depth)
            if (part.bound, record.value) == before:
                return
            self._add(part)
        record.note_proof()

    def _add(self, part: _Part) -> None:
        heapq.heappush(self._parts, (-part.bound, next(self._tickets), part))

    def _split_or_begin(self, node: Node, may_split: bool) -> Working[None]:
        tree = self.tree
        if may_split and hinges_on_one_item(node.outer, node.outer_dual):
            for child in (yield from tree.branch(node, 0.0)):
                if priced := (yield from tree.price(child, 0.0, THOROUGH)):
                    self._add(_Part(priced, priced.bound))
            return
        self.promising = node
        record = self.record
        gap = node.bound - record.value
        # Branching seldom gains much more than the knapsacks gained on the LP.
        likely = 0.4 * max(self._lp_bound - node.bound, 0) + record.unit
        part = _Part(node, node.bound, max(min(_FIRST_DEPTH * gap, likely), 1e-3 * gap))
        if counting_helps(record.instance, node, self._count_unit):
            part.counts = Counts(tree, node, self._count_unit)
        self._add(part)

    def _round(self, part: _Part, depth: float) -> Working[None]:
        record = self.record
        top = part.node.bound
        target = record.value_below(min(top - depth, part.bound))
        if top - record.wanted < _NEARLY_THERE * (top - target):
            target = record.wanted
        part.depth = _GROWTH * (top - target)
        if part.counts:
            bound = yield from part.counts.refute(target)
        else:
            bound = yield from self.tree.explore(part.node, target)
        # No allocation reaches the bound, so one that equals what is wanted closes the part.
        part.bound = min(part.bound, bound) if bound > record.wanted else -math.inf
