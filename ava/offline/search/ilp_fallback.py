"""Hands what is left to HiGHS, whose cutting planes close gaps that branching alone cannot.

Reduced-cost fixing first drops the edges that no allocation can use if it is to reach the cutoff.
The ILP's bound thus holds for all such allocations. Identical items share one variable.

HiGHS cannot be paused, so each attempt starts anew, with more time and usually with fewer edges.
"""

import math
from collections import deque
from functools import cached_property

import numpy as np

from ava.model import TOLERANCE, Arrivals, Mask
from ava.model.merging import merge_identical, unmerge
from ava.offline.ilp import copies_used
from ava.offline.search.effort import STEPS_PER_UNIT, Effort, Working
from ava.offline.search.incumbent import Incumbent
from ava.offline.search.root import Root
from ava.programs.ilp import IlpLimits, solve_ilp
from ava.programs.prices import Prices
from ava.runtime.progress import report_gap

# The gap has stalled if it is still this share of what it was at this share of the time so far.
_STALLED = 0.85
_LONG_AGO = 1 / 3
# If too many edges are left, they are counted again once the time has grown by this factor.
_NEXT_TRY = 1.4
# An attempt gets as much work as the search has had so far, or only this share of that if the ILP
# is unlikely to help. It gets at least so many units.
_SHARE_IF_UNLIKELY = 0.1
_LEAST_UNITS = 0.2
_LEAST_UNITS_WITH_COPIES = 1.0
# An instance has copies if merging identical items leaves at most this share of its edges.
_DISTINCT_SHARE = 0.3
_FEW_EDGES = 100  # so many are never too many
# For each unit, the ILP may have this many distinct edges, and visit these nodes.
_EDGES_PER_UNIT = 2_000
_NODES_PER_UNIT = 300
# A gap of this share of the values' unit rounds down to none.
_NEARLY_A_UNIT = 0.98


class IlpFallback:
    """`root` is None if the tree does not hold all edges."""

    def __init__(
        self, incumbent: Incumbent, prices: Prices, effort: Effort, root: Root | None
    ) -> None:
        self.incumbent = incumbent
        self.prices = prices
        self.effort = effort
        self.root = root
        self._gaps: deque[tuple[float, float]] = deque()  # with the share that was used by then
        self._not_before = 0.0

    @property
    def is_promising(self) -> bool:
        """Without ties, the tree is nearly always ahead on all but tiny instances."""
        incumbent = self.incumbent
        return incumbent.ties.exist or incumbent.instance.n_edges <= _FEW_EDGES or self._has_copies

    @property
    def _has_copies(self) -> bool:
        return self._merged.types.n_edges <= _DISTINCT_SHARE * self.incumbent.instance.n_edges

    def is_due(self) -> bool:
        """Whether the gap has stalled. It learns that from being asked again and again."""
        used, gap = self.effort.used, self.incumbent.gap
        self._gaps.append((used, gap))
        while len(self._gaps) > 1 and self._gaps[1][0] <= _LONG_AGO * used:
            self._gaps.popleft()
        return used >= self._not_before and gap >= _STALLED * self._gaps[0][1]

    def attempt(self) -> Working[None]:
        incumbent, effort, merged = self.incumbent, self.effort, self._merged
        is_hopeless = yield from self._hopeless_edges()
        start = copies_used(merged, incumbent.edge[incumbent.edge >= 0])
        # What holds of an item holds of its copies.
        is_hopeful = (copies_used(merged, np.flatnonzero(is_hopeless)) == 0) | (start > 0)
        share = effort.used * (1 if self.is_promising else _SHARE_IF_UNLIKELY)
        least = _LEAST_UNITS_WITH_COPIES if self._has_copies else _LEAST_UNITS
        share = min(max(share, least / effort.units), 1 - effort.used)
        self._not_before = _NEXT_TRY * effort.used
        if is_hopeful.sum() > max(_EDGES_PER_UNIT * share * effort.units, _FEW_EDGES):
            return

        def report(value: float, bound: float) -> None:
            report_gap(max(value, incumbent.value), min(bound, incumbent.bound))

        types, limits = merged.types.keep_edges(is_hopeful), self._limits(share)
        answer = solve_ilp(types, merged.counts, limits, start[is_hopeful], report)
        effort.is_interrupted |= answer.interrupted
        copies = np.zeros_like(start)
        copies[is_hopeful] = answer.copies
        cutoff = incumbent.cutoff
        work = incumbent.offer(unmerge(merged, copies).edge)
        incumbent.note_bound(max(answer.bound, cutoff))
        yield work + share * (effort.work or 0) * STEPS_PER_UNIT

    @cached_property
    def _merged(self) -> Arrivals:
        return merge_identical(self.incumbent.instance)

    def _hopeless_edges(self) -> Working[Mask]:
        incumbent, prices = self.incumbent, self.prices
        # An allocation that uses an edge is worth at most the prices' bound less its reduced cost.
        loss = prices.reduced_costs(incumbent.instance, incumbent.rows)
        is_hopeless = loss > prices.bound * (1 + TOLERANCE) - incumbent.cutoff
        yield 30 * len(loss)
        if self.root and self.root.steps:
            is_hopeless |= ~(yield from self.root.hopeful_edges())
        return is_hopeless

    def _limits(self, share: float) -> IlpLimits:
        incumbent, effort = self.incumbent, self.effort
        wanted = incumbent.target_gap if incumbent.target_gap > TOLERANCE else 0.0
        return IlpLimits(
            seconds=None if effort.seconds is None else share * effort.seconds,
            nodes=None if effort.work is None else math.ceil(share * effort.work * _NODES_PER_UNIT),
            gap=max(wanted, _NEARLY_A_UNIT * incumbent.unit / incumbent.bound),
        )
