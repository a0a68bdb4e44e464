"""The incumbent, or best allocation so far, and the best bound. All methods share them."""

import math

import numpy as np

from ava.arrays import max_by
from ava.model import TOLERANCE, Instance, Ints
from ava.model.referee import referee_trials
from ava.offline.search.repair import repair
from ava.offline.search.ties import Ties
from ava.programs.prices import BuyerRows
from ava.programs.units import EPSILON, common_unit

# A sum of values misses its multiple of the unit by less than this share of itself.
_SUM_ERROR = 1e-11
_WIDE_GAP = 0.03


class Incumbent:
    """`edge` holds each item's edge in the best allocation, or −1. Only the referee admits one."""

    def __init__(self, instance: Instance, gap: float) -> None:
        self.instance = instance
        self.rows = BuyerRows.of(instance, instance.margin)
        self.target_gap = max(gap, TOLERANCE)
        self.edge = np.full(instance.n_items, -1)
        self.value = 0.0
        self.bound = float(max_by(instance.item, instance.value, instance.n_items).sum())
        self.preference = np.zeros(0, dtype=np.int64)  # the edges that a repair tries, best first
        self.unit = 0.0
        self.ties = Ties()  # until the driver has had time to look

    def find_unit(self) -> None:
        """If all values are multiples of one unit, so is the optimum: a bound may round down."""
        unit = common_unit(self.instance.value, 4 * EPSILON * self.instance.value)
        self.unit = unit if unit > 10 * _SUM_ERROR * self.bound else 0.0

    @property
    def gap(self) -> float:
        return max(self.bound - self.value, 0.0)

    @property
    def is_closed(self) -> bool:
        return self.gap <= self.target_gap * self.bound

    @property
    def is_wide(self) -> bool:
        return self.gap > _WIDE_GAP * self.bound

    @property
    def cutoff(self) -> float:
        """The search may end once it has shown that no allocation is worth this much."""
        by_gap = self.value / (1 - (self.target_gap - TOLERANCE / 2))
        by_unit = (self.value + self.unit) * (1 - 2 * _SUM_ERROR)
        return max(by_gap, by_unit, math.ulp(0))

    def value_below(self, bound: float) -> float:
        """A target that falls just short of the largest value that this bound allows."""
        return self._round_down(bound) * (1 - 2 * _SUM_ERROR)

    def _round_down(self, bound: float) -> float:
        if not self.unit or not math.isfinite(bound):
            return bound
        return self.unit * math.floor(bound * (1 + _SUM_ERROR) / self.unit)

    def note_bound(self, bound: float) -> None:
        """`bound` need hold only for allocations that beat the incumbent, so it may be lower."""
        self.bound = min(self.bound, max(self._round_down(bound), self.value))

    def note_proof(self) -> None:
        """No allocation reaches the cutoff."""
        self.note_bound(self.cutoff)

    def offer(self, edge: Ints) -> int:
        """Keep this assignment, or a repaired one, if it is the best so far. Returns the work."""
        candidates = np.stack([edge, repair(self.instance, self.rows, edge, self.preference)])
        values, feasible = referee_trials(self.instance, candidates)
        for candidate, value in zip(candidates[feasible], values[feasible], strict=True):
            if value >= self.value:
                self.edge = candidate
                self.value = float(value)
        return 10 * (len(self.preference) + len(edge)) + 20_000

    def offer_edges(self, edges: Ints) -> int:
        edge = np.full(self.instance.n_items, -1)
        edge[self.instance.item[edges]] = edges
        return self.offer(edge)
