"""Branch and bound for Max-Coverage in disguise, such as Theorem B.1's, and for facility location.

There are k P-items, each of the same value to every buyer that has an N-edge, and each rich enough
to pay for all N-edges of any such buyer. So only the choice of k buyers matters: they are *open*,
and each N-item goes to the open buyer that values it most. No allocation is worth more, since a
buyer without a P-item can have no N-item.

Why a node's bound holds: a buyer's *gain* at an N-item is what it would add to the open buyers.
Give each N-item a price of at least 0, and call the part of a gain above the price a profit. An
item adds at most its price and its taker's profit. So r more buyers add at most all prices, and
the r largest total profits. Prices of 0 give the usual bound for a submodular function, and
subgradient steps lower it towards the LP's.
"""

import math
from typing import NamedTuple

import numpy as np

from ava.arrays import max_by, sum_by
from ava.model import Floats, Instance, Ints
from ava.offline.search.effort import Working
from ava.offline.search.incumbent import Incumbent
from ava.programs.prices import best_edges
from ava.programs.units import relative_unit

# Each level of the search holds a table of buyers × N-items.
_MOST_ENTRIES = 25_000_000
# With fewer buyers left to open, branching is quicker than pricing.
_FEWEST_TO_PRICE = 5
_STEPS = 8
_STEPS_AT_THE_ROOT = 100
_LAST_STEP_SIZE = 0.3
# The steps aim at this share of the bound that would close the node.
_AIM = 0.97
_WORK_PER_PASS = 2_000
_ENTRIES_PER_WORK = 8
# As a share of a sum, far more than rounding can change it.
_ROUNDING = 1e-11


class Coverage(NamedTuple):
    buyers: Ints  # those with an N-edge
    worth: Floats  # those buyers × the N-items
    p_items: Ints  # those that can open a buyer
    p_value: float  # of all P-items together


def find_coverage(instance: Instance) -> Coverage | None:
    """The problem, if the instance is of this kind. All of its edges must be usable."""
    is_p = instance.is_positive
    if instance.has_budgets or is_p.all():
        return None
    need = sum_by(instance.buyer, -instance.margin * ~is_p, instance.n_buyers)
    p_value = max_by(instance.item, instance.value * is_p, instance.n_items)
    opens = is_p & (need[instance.buyer] > 0)
    pays_for_all = instance.margin >= need[instance.buyer]
    is_plain = pays_for_all & (instance.value == p_value[instance.item])
    if not is_plain[opens].all() or p_value[instance.item[~is_p]].any():
        return None
    buyers, row = np.unique(instance.buyer[~is_p], return_inverse=True)
    n_items, column = np.unique(instance.item[~is_p], return_inverse=True)
    p_items = np.unique(instance.item[opens])
    is_complete = opens.sum() == len(p_items) * len(buyers)
    if (
        not is_complete
        or min(len(p_items), len(buyers)) * len(buyers) * len(n_items) > _MOST_ENTRIES
    ):
        return None
    worth = np.zeros((len(buyers), len(n_items)))
    worth[row, column] = instance.value[~is_p]
    return Coverage(buyers, worth, p_items, float(p_value.sum()))


class _Level(NamedTuple):
    """Some open buyers, and the candidates for the next, the most profitable first."""

    opened: list[int]
    value: float  # of the N-items that they take
    candidates: Ints
    gain: Floats  # candidates × N-items
    price: Floats
    # For each candidate not yet tried, the last first: a bound if it is the first one to open.
    bounds: list[float]


class CoverageSearch:
    """Depth first. A node's t-th child opens its t-th candidate, and none of the earlier ones."""

    def __init__(self, incumbent: Incumbent, coverage: Coverage) -> None:
        self.incumbent = incumbent
        self.coverage = coverage
        self.unit = relative_unit(np.unique(coverage.worth))
        self.best = 0.0  # the most that it has offered, in N-items

    def prove(self) -> Working[None]:
        incumbent = self.incumbent
        worth, p_value = self.coverage.worth, self.coverage.p_value
        root = _Level([], 0.0, np.arange(len(worth)), worth, np.zeros(worth.shape[1]), [])
        yield from self._open_greedily(root)
        levels = [(yield from self._bounded(root))]
        while levels:
            level = levels[-1]
            if not level.bounds or p_value + level.bounds[-1] < incumbent.cutoff:
                levels.pop()
                continue
            if not level.opened:
                incumbent.note_bound(p_value + max(level.bounds[-1], self.best))
            child = _open(level, len(level.candidates) - len(level.bounds))
            level.bounds.pop()
            if child.value > self.best:
                yield self._offer(child)
            if self._places_left(child):
                levels.append((yield from self._bounded(child)))
        incumbent.note_bound(max(p_value + self.best, incumbent.cutoff))

    def _places_left(self, level: _Level) -> int:
        return min(len(self.coverage.p_items) - len(level.opened), len(level.candidates))

    def _open_greedily(self, level: _Level) -> Working[None]:
        while self._places_left(level):
            order = np.argsort(-level.gain.sum(axis=1), kind="stable")
            level = _open(_reordered(level, order), 0)
            yield work_of_a_pass(level.gain)
        yield self._offer(level)

    def _bounded(self, level: _Level) -> Working[_Level]:
        """The level with its bounds, and without the candidates that cannot help to the cutoff."""
        places = self._places_left(level)
        wanted = self.incumbent.cutoff - self.coverage.p_value
        profit = level.gain.sum(axis=1)
        fixed = level.value
        passes = 1
        if places >= _FEWEST_TO_PRICE:
            steps = _STEPS if level.opened else _STEPS_AT_THE_ROOT
            target = max(wanted, self.best + self.unit) - level.value
            price, own_profit, passes = _find_prices(level, places, target, steps)
            level = level._replace(price=price)
            if price.sum() + _largest(own_profit, places) < _largest(profit, places):
                fixed, profit = level.value + price.sum(), own_profit
        yield passes * work_of_a_pass(level.gain)
        order = np.argsort(-profit, kind="stable")
        profit = profit[order]
        can_help = self._rounded(fixed + profit[: places - 1].sum() + profit) >= wanted
        if not can_help[0]:
            return level
        profit = profit[can_help]
        with_the_next = np.convolve(profit, np.ones(places))[places - 1 :]
        bounds = self._rounded(fixed + with_the_next)[::-1].tolist()
        return _reordered(level, order[can_help])._replace(bounds=bounds)

    def _rounded(self, bound: Floats) -> Floats:
        """Sums of the N-items' values are multiples of their unit."""
        bound = bound + _ROUNDING * (bound + self.coverage.p_value)
        return (1 + _ROUNDING) * self.unit * np.floor(bound / self.unit) if self.unit else bound

    def _offer(self, level: _Level) -> int:
        self.best = level.value
        return offer_open_buyers(self.incumbent, self.coverage, level.opened)


def offer_open_buyers(incumbent: Incumbent, coverage: Coverage, opened: list[int]) -> int:
    """Each gets a P-item, and the other P-items go where they are worth most. Returns the work."""
    instance = incumbent.instance
    buyers = coverage.buyers[opened]
    is_allowed = instance.is_positive | np.isin(instance.buyer, buyers)
    edge = best_edges(instance, instance.value * is_allowed)
    p_items = coverage.p_items[: len(buyers)]
    edge[p_items] = instance.find_edges(p_items, buyers)
    return incumbent.offer(edge) + 5 * instance.n_edges


def _reordered(level: _Level, order: Ints) -> _Level:
    return level._replace(candidates=level.candidates[order], gain=level.gain[order])


def _open(level: _Level, t: int) -> _Level:
    own = level.gain[t]
    return _Level(
        [*level.opened, int(level.candidates[t])],
        level.value + float(own.sum()),
        level.candidates[t + 1 :],
        np.maximum(level.gain[t + 1 :] - own, 0),
        np.maximum(level.price - own, 0),
        [],
    )


def _find_prices(
    level: _Level, places: int, target: float, steps: int
) -> tuple[Floats, Floats, int]:
    """Polyak's subgradient steps. Returns the best prices, their profits, and the steps taken."""
    highest = level.gain.max(axis=0)
    price = np.minimum(level.price, highest)
    best = (math.inf, price, price)
    for step in range(1, steps + 1):
        surplus = np.maximum(level.gain - price, 0)
        profit = surplus.sum(axis=1)
        chosen = np.argsort(-profit, kind="stable")[:places]
        bound = price.sum() + profit[chosen].sum()
        if bound < best[0]:
            best = (bound, price, profit)
        slope = np.count_nonzero(surplus[chosen], axis=0) - 1
        slope[(price == 0) & (slope < 0)] = 0
        if bound < target or not slope.any():
            break
        distance = bound - _AIM * target
        size = _LAST_STEP_SIZE ** (step / steps) * distance / (slope @ slope)
        price = np.clip(price + size * slope, 0, highest)
    return best[1], best[2], step


def _largest(profit: Floats, count: int) -> float:
    return float(np.sort(profit)[-count:].sum())


def work_of_a_pass(table: Floats) -> float:
    return _WORK_PER_PASS + table.size / _ENTRIES_PER_WORK
