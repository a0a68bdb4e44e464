"""The instances that the search may visit, and the form in which it changes them."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ava.model import TOLERANCE, Floats, Ints, Mask
from ava.worst_case.kinds import Kinds, Matrix

MOST_KINDS = 8
# HiGHS is reliable while the numbers of one program are no further apart than this.
_WIDEST_RANGE = 1e6
_LARGEST = 1e3
_SMALLEST_RHO = 1e-4
_SMALLEST_COST = 1e-3
_FINEST_GRAIN = 1e-5
_DIGITS = 3


@dataclass
class Draft:
    """A table that is being changed. Its numbers may be unrounded, or out of bounds.

    Attributes
    ----------
    excess
        Each edge's excess as a multiple of its buyer's ρ, or NaN for no edge.
    horizon
        The number of i.i.d. arrivals. It has no effect on fixed items.
    use
        Resources × kinds × buyers: the share of a budget that each edge uses.
    """

    copies: Floats
    rho: Floats
    excess: Floats
    cost: Floats
    horizon: float
    use: Floats

    @classmethod
    def of(cls, kinds: Kinds) -> "Draft":
        value = np.array(kinds.value, dtype=float)
        rho = np.array(kinds.rho, dtype=float)
        cost = np.ones_like(value) if kinds.cost is None else np.array(kinds.cost, dtype=float)
        excess = np.where(value > 0, np.round(value / rho - cost, 9), np.nan)
        use = np.array(kinds.use, dtype=float).reshape(len(kinds.use), *value.shape)
        copies = np.array(kinds.copies, dtype=float)
        return cls(copies, rho, excess, cost, float(kinds.n_items), use)

    @property
    def has_edge(self) -> Mask:
        return ~np.isnan(self.excess)

    @property
    def value(self) -> Floats:
        return np.nan_to_num(self.rho * (self.cost + self.excess))

    def take_kinds(self, kinds: Ints) -> None:
        """Keep these rows, in this order. A row may be taken twice."""
        self.copies = self.copies[kinds]
        self.excess = self.excess[kinds]
        self.cost = self.cost[kinds]
        self.use = self.use[:, kinds]

    def take_buyers(self, buyers: Ints) -> None:
        """Keep these columns, in this order. A column may be taken twice."""
        self.rho = self.rho[buyers]
        self.excess = self.excess[:, buyers]
        self.cost = self.cost[:, buyers]
        self.use = self.use[:, :, buyers]

    def add_buyer(self, rho: float) -> int:
        """Add a buyer without edges, and return its number."""
        self.take_buyers(np.append(np.arange(len(self.rho)), 0))
        self.rho[-1] = rho
        self.excess[:, -1] = np.nan
        self.cost[:, -1] = 1
        self.use[:, :, -1] = 0
        return len(self.rho) - 1

    def pad_resources(self, count: int) -> None:
        """Add resources that nothing uses, until there are so many."""
        self.use = np.pad(self.use, [(0, count - len(self.use)), (0, 0), (0, 0)])


@dataclass(frozen=True)
class Space:
    """Limits on the instances. `horizon` fixes the number of i.i.d. arrivals."""

    items: int
    buyers: int
    has_costs: bool = False
    is_iid: bool = False
    horizon: int | None = None
    budgets: int = 0

    @property
    def grain(self) -> float:
        """Every excess and slack is a multiple of this share of ρ, and every use of this.

        It is ten times what the referee's tolerance can add up to, since no cost is above 1.
        The tolerance therefore never decides whether an allocation is feasible.
        """
        tolerated = TOLERANCE * (self.horizon or self.items)
        return max(10.0 ** math.ceil(math.log10(10 * tolerated) - 1e-9), _FINEST_GRAIN)

    def rounded_down(self, amount: float) -> float:
        """The largest excess or use that a table can hold and that is at most `amount`."""
        return math.floor(significant(amount, _DIGITS, math.floor) / self.grain + 1e-6) * self.grain

    def settle(self, draft: Draft) -> Kinds | None:
        """The nearest table with short numbers, or None if that is outside the limits."""
        self._round(draft)
        draft.take_kinds(np.flatnonzero(draft.has_edge.any(axis=1)))
        draft.take_buyers(np.flatnonzero(draft.has_edge.any(axis=0)))
        if not self._is_within_limits(draft):
            return None
        # A file lists the buyers in the order of their first edges, so this order reads back.
        draft.take_buyers(np.argsort(draft.has_edge.argmax(axis=0), kind="stable"))
        cost = np.where(draft.has_edge, draft.cost, 1)
        # With a single arrival, nothing would be decided online.
        horizon = self.horizon or min(max(round(draft.horizon), 2), self.items)
        return Kinds(
            copies=tuple(map(int, draft.copies)),
            rho=tuple(draft.rho.tolist()),
            value=_as_matrix(draft.value),
            cost=_as_matrix(cost) if (cost != 1).any() else None,
            horizon=horizon if self.is_iid else None,
            use=tuple(_as_matrix(use) for use in draft.use * draft.has_edge if use.any()),
        )

    def _round(self, draft: Draft) -> None:
        shorten = np.vectorize(significant, otypes=[float])
        draft.copies = np.maximum(np.round(draft.copies), 1)
        draft.rho = shorten(np.clip(draft.rho, _SMALLEST_RHO, _LARGEST), _DIGITS)
        cost = shorten(np.minimum(draft.cost, 1), 2)
        draft.cost = np.where(cost < _SMALLEST_COST, 0, cost)
        excess = shorten(np.minimum(draft.excess, _LARGEST), _DIGITS)
        excess = np.round(excess / self.grain) * self.grain
        draft.excess = np.where(draft.cost + excess > self.grain / 2, excess, np.nan)
        draft.use = np.round(shorten(np.minimum(draft.use, 1), _DIGITS) / self.grain) * self.grain

    def _is_within_limits(self, draft: Draft) -> bool:
        kinds, buyers = draft.excess.shape
        if not 1 <= kinds <= min(MOST_KINDS, self.items) or buyers > self.buyers:
            return False
        if draft.copies.sum() > (_WIDEST_RANGE if self.is_iid else self.items):
            return False
        return all(map(_is_narrow, [draft.value, *np.abs(draft.excess.T)]))


def significant(number: float, digits: int, to_whole: Callable[[float], int] = round) -> float:
    """`number` with this many significant digits.

    >>> significant(0.0347, 1), significant(0.0347, 1, math.ceil)
    (0.03, 0.04)
    """
    if number == 0 or math.isnan(number):
        return number
    exponent = math.floor(math.log10(abs(number))) - digits + 1
    return float(f"{to_whole(round(number / 10.0**exponent, 9))}e{exponent}")


def _is_narrow(numbers: Floats) -> bool:
    positive = numbers[numbers > 0]
    return positive.size == 0 or positive.max() <= _WIDEST_RANGE * positive.min()


def _as_matrix(numbers: Floats) -> Matrix:
    return tuple(tuple(float(f"{number:.12g}") for number in row) for row in numbers)
