"""Lowers the bound to the incumbent: best-first search, with iterative deepening on the objective.

Where numbers tie, the first two parts come from `total`. A part that hinges on one dominant item is
split in two for good. Any other is worked on in rounds, each of which shows that no allocation
reaches some target. A target near the bound lets probing fix most edges, so early rounds are cheap.
The targets fall until one is reached, or until it is the incumbent that cannot be beaten.

Why that gives a bound: every allocation that reaches the cutoff lies in some part. A part's bound
falls only to what a round has proven, and the part is dropped only below the cutoff. So the highest
bound of any part holds for them all, and once no part is left there is no such allocation.
"""

import heapq
import itertools
import math
from dataclasses import dataclass

from ava.offline.search.branching import hinges_on_one_item
from ava.offline.search.counts import Counts, count_unit, counting_helps
from ava.offline.search.effort import Working
from ava.offline.search.root import Root
from ava.offline.search.total import split_by_total
from ava.offline.search.tree import MOST_BYTES, THOROUGH, Node, bytes_of

# The first target's depth below a part's bound is a share of what the knapsacks gained on the LP,
# kept between two shares of the gap. Each next one lies so much deeper.
_LIKELY_DEPTH = 0.4
_LEAST_DEPTH = 0.001
_MOST_DEPTH = 0.1
_GROWTH = 1.5
# A round goes down to the incumbent if that is less than so much deeper than its target.
_NEARLY_THERE = 1.3


@dataclass
class _Part:
    node: Node
    bound: float
    depth: float | None = None  # of the next target below the node's bound, once rounds have begun
    counts: Counts | None = None


class Proof:
    def __init__(self, root: Root) -> None:
        self.root = root
        self.tree = root.tree
        self.incumbent = root.tree.incumbent
        self._count_unit = count_unit(self.incumbent.instance, root.lp_bound)
        self._parts: list[tuple[float, int, _Part]] = []
        self._tickets = itertools.count()

    def prove(self) -> Working[None]:
        """Ends with a proof, or when the tree has no memory to go on."""
        for work in self.root.improve_prices():
            self.incumbent.note_bound(self.root.node.bound)
            yield work
        if self.incumbent.ties.exist and self.root.is_priced:
            self.root.halves = yield from split_by_total(self.tree, self.root.node)
        yield from self._close_gap()

    def _close_gap(self) -> Working[None]:
        incumbent = self.incumbent
        # A part holds its node, and may come to hold two more for counting.
        most_parts = MOST_BYTES / (3 * bytes_of(self.root.node))
        for node in self.root.parts:
            self._add(_Part(node, node.bound))
        while self._parts and self._parts[0][2].bound >= incumbent.cutoff:
            part = heapq.heappop(self._parts)[2]
            incumbent.note_bound(part.bound)
            if part.depth is None:
                yield from self._split_or_begin(part.node, len(self._parts) < most_parts)
                continue
            before = (part.bound, incumbent.value)
            yield from self._round(part, part.depth)
            if (part.bound, incumbent.value) == before:
                return
            self._add(part)
        incumbent.note_proof()

    def _add(self, part: _Part) -> None:
        heapq.heappush(self._parts, (-part.bound, next(self._tickets), part))

    def _split_or_begin(self, node: Node, may_split: bool) -> Working[None]:
        tree = self.tree
        if may_split and hinges_on_one_item(node.outer, node.outer_dual):
            for child in (yield from tree.branch(node, 0.0)):
                if priced := (yield from tree.price(child, 0.0, THOROUGH)):
                    self._add(_Part(priced, priced.bound))
            return
        self.root.promising = node
        incumbent = self.incumbent
        gap = node.bound - incumbent.value
        likely = _LIKELY_DEPTH * max(self.root.lp_bound - node.bound, 0) + incumbent.unit
        part = _Part(node, node.bound, max(min(_MOST_DEPTH * gap, likely), _LEAST_DEPTH * gap))
        if counting_helps(incumbent.instance, node, self._count_unit):
            part.counts = Counts(tree, node, self._count_unit)
        self._add(part)

    def _round(self, part: _Part, depth: float) -> Working[None]:
        incumbent = self.incumbent
        top = part.node.bound
        target = incumbent.value_below(min(top - depth, part.bound))
        if top - incumbent.cutoff < _NEARLY_THERE * (top - target):
            target = incumbent.cutoff
        part.depth = _GROWTH * (top - target)
        if part.counts:
            bound = yield from part.counts.refute(target)
        else:
            bound = yield from self.tree.explore(part.node, target)
        # No allocation reaches the bound, so one that equals the cutoff closes the part.
        part.bound = min(part.bound, bound) if bound > incumbent.cutoff else -math.inf
