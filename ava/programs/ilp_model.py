"""AVA-ILP as HiGHS gets it: a relaxation, made of numbers that HiGHS can tell apart.

HiGHS accepts a point that misses a row by 1e-6, and a point that misses by about that much can make
its presolve call a wrong answer optimal. It also ignores tiny entries and gains. So each row is
loosened, and whatever is tiny is rounded here, always in the allocation's favour. HiGHS's bound
then holds for the true program, and a point that the referee rejects is cut off.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ava.arrays import max_by, or_one, sum_by
from ava.model import Floats, Instance, Ints, Mask
from ava.programs.highs import Program
from ava.programs.units import exact_deficits

# The largest gain is scaled to the first number or, to keep small gains visible, up to the second.
_LARGEST_GAIN = (1e4, 1e7)
_LEAST_GAIN = 1e-4
# HiGHS drops a branch that cannot gain more than this.
_PRUNING = 1e-6
# As shares of a row's largest entry: an entry, and an entry times its copies, that are kept.
_LEAST_ENTRY = 1e-7
_LEAST_EFFECT = 1e-5
# How far each scaled row is loosened: several times HiGHS's tolerance, and no round number.
_LOOSENING = 7.3e-6
# Up to this size presolve saves too little to be worth its risk.
_COLUMNS_WITHOUT_PRESOLVE = 60


class Row(NamedTuple):
    """One of a buyer's constraints: ``load @ x[columns] ≤ limit``."""

    columns: Ints
    load: Floats
    limit: float


class _Indicators(NamedTuple):
    """Binary variables that can be 1 only if `columns` move from `used`, upwards or downwards."""

    columns: Ints
    used: Ints
    upwards: Mask

    def at(self, x: Ints) -> Mask:
        return np.where(self.upwards, x[self.columns] > self.used, x[self.columns] < self.used)


class IlpModel:
    """The program over `edges`, which are its first columns.

    Attributes
    ----------
    has_two_scales
        Whether a row was broken by entries too tiny for the first relaxation to hold.
    """

    def __init__(self, types: Instance, supply: Ints, edges: Ints) -> None:
        self.types = types
        self.edges = edges
        self.most = supply[types.item[edges]]
        self.has_two_scales = False
        self._indicators: list[_Indicators] = []
        self.program = Program()
        if len(edges) <= _COLUMNS_WITHOUT_PRESOLVE:
            self.program.set_options(presolve="off")

        value = types.value[edges]
        largest = value.max(initial=0) or 1.0
        coarse, fine = (largest / gain for gain in _LARGEST_GAIN)
        self._unit = float(np.clip(value.min(initial=largest) / _LEAST_GAIN, fine, coarse))
        is_seen = value >= _LEAST_GAIN * self._unit * (1 - 1e-9)
        unseen = max_by(types.item[edges], value * ~is_seen, types.n_items)
        self._unseen_value = float((unseen * supply).sum())
        # A gap below the value that HiGHS cannot see is not worth closing.
        self.program.set_options(mip_abs_gap=self._unseen_value / self._unit)
        self.program.add_columns(value * is_seen / self._unit, self.most, integer=True)
        self._add_supply_rows(supply)
        # HiGHS's cuts are far stronger on a row whose entries it can scale to whole numbers.
        deficit = exact_deficits(types, edges, self.most)
        load = -types.margin[edges] if deficit is None else deficit
        self._add_buyer_rows(load, np.zeros(types.n_buyers))
        for use, limit in zip(types.use, types.spending_limit, strict=True):
            self._add_buyer_rows(use[edges], limit)

    def true_bound(self, bound: float) -> float:
        """What a bound on the program's objective proves of the optimum."""
        return (bound + _PRUNING) * self._unit + self._unseen_value

    def start_from(self, x: Ints) -> None:
        """Offer HiGHS these feasible copies of `edges`, with the indicators that they switch on."""
        parts = [x, *(indicators.at(x) for indicators in self._indicators)]
        self.program.suggest(np.concatenate(parts, dtype=np.float64))

    def _add_supply_rows(self, supply: Ints) -> None:
        """An item with one edge needs just the upper bound on its variable."""
        item = self.types.item[self.edges]
        contested = np.flatnonzero(np.bincount(item) > 1)
        entries = self._by_owner(item, np.ones(len(item)), len(supply))
        self.program.add_rows(entries[contested], supply[contested])

    def _add_buyer_rows(self, load: Floats, limit: Floats) -> None:
        buyer = self.types.buyer[self.edges]
        entry, relaxed = _relax(buyer, load, limit, self.most)
        entries = self._by_owner(buyer, entry, len(limit))
        can_bind = np.flatnonzero(np.isfinite(relaxed))
        self.program.add_rows(entries[can_bind], relaxed[can_bind])

    def _by_owner(self, owner: Ints, entry: Floats, owners: int) -> sparse.csr_array:
        kept = np.flatnonzero(entry)
        return sparse.csr_array((entry[kept], (owner[kept], kept)), shape=(owners, len(owner)))

    def cut_off(self, row: Row, x: Ints) -> None:
        """Forbid the point `x`, which breaks `row`, and as many like it as we safely can.

        Either a large entry's variable moves in its helpful direction, or the small entries must
        meet the row among themselves. At their own scale HiGHS can see that they do not.
        """
        self.program.set_options(presolve="off")  # this instance has near misses
        used, most = x[row.columns], self.most[row.columns]
        is_small, entry, limit = _visible_part(row, used, most)
        size = np.abs(row.load[is_small][entry != 0])
        self.has_two_scales |= bool((size < _LEAST_EFFECT * np.abs(row.load).max()).any())
        large = ~is_small & np.where(row.load < 0, used < most, (used > 0) & (row.load > 0))
        indicators = _Indicators(row.columns[large], used[large], row.load[large] < 0)
        moved = self._add_indicators(indicators)
        waiver = max(float(np.maximum(entry, 0) @ most[is_small]) - limit, 1.0)
        entries = np.append(entry, np.full(len(moved), -waiver))
        place = np.zeros(len(entries), dtype=np.int64), np.append(row.columns[is_small], moved)
        shape = (1, self.program.n_columns)
        self.program.add_rows(sparse.csr_array((entries, place), shape=shape), limit)

    def _add_indicators(self, indicators: _Indicators) -> Ints:
        self._indicators.append(indicators)
        columns, used, upwards = indicators
        count, most = len(columns), self.most[columns]
        moved = self.program.add_columns(np.zeros(count), 1, integer=True)
        weight = np.where(upwards, used + 1, most - used + 1)
        entries = np.concatenate([np.where(upwards, -1.0, 1.0), weight])
        place = np.tile(np.arange(count), 2), np.append(columns, moved)
        matrix = sparse.csr_array((entries, place), shape=(count, self.program.n_columns))
        self.program.add_rows(matrix, np.where(upwards, 0, most))
        return moved


def _relax(row: Ints, load: Floats, limit: Floats, most: Ints) -> tuple[Floats, Floats]:
    """Scaled entries and limits, met by every whole x ≤ `most` that meets the given rows.

    A row that cannot be broken gets an infinite limit.
    """
    rows = len(limit)
    worst = sum_by(row, np.maximum(load, 0.0) * most, rows)
    can_bind = worst > limit
    # Relief beyond all that the row could need is of no use, and would dwarf the other entries.
    load = np.maximum(load, np.minimum(limit - worst, 0)[row]) * can_bind[row]
    scale = or_one(max_by(row, np.abs(load), rows))
    entry = load / scale[row]
    is_tiny = (np.abs(entry) < _LEAST_ENTRY) | (np.abs(entry) * most < _LEAST_EFFECT)
    # A tiny load is waived, and a tiny relief is granted whether or not its edge is taken.
    granted = sum_by(row, np.where(is_tiny & (entry < 0), -entry * most, 0.0), rows)
    relaxed = np.where(can_bind, limit, np.inf) / scale + granted + _LOOSENING
    return entry * ~is_tiny, relaxed


def _visible_part(row: Row, used: Ints, most: Ints) -> tuple[Mask, Floats, float]:
    """The most small entries whose relaxed row `used` still breaks, with the others held fixed.

    Returns which entries are small, and that row. Where they cannot help, it is ``0 ≤ −1``.
    """
    size = np.abs(row.load)
    ceiling = size.max() / 10
    while (is_small := (size > 0) & (size <= ceiling)).any():
        left = row.limit - math.fsum(row.load[~is_small] * used[~is_small])
        owner = np.zeros(is_small.sum(), dtype=np.int64)
        entry, limit = _relax(owner, row.load[is_small], np.array([left]), most[is_small])
        if limit[0] < np.minimum(entry, 0) @ most[is_small]:
            return is_small, np.zeros(len(entry)), -1.0
        if entry @ used[is_small] > limit[0] + 10 * _LOOSENING:
            return is_small, entry, float(limit[0])
        ceiling = size[is_small].max() / 10
    return np.zeros(len(size), dtype=bool), np.zeros(0), -1.0
