"""An upper bound from prices on the items.

If any buyer may take any item by paying its price, the buyers no longer compete, and each solves a
knapsack of its own. Their profits plus all the prices bound the optimum, whatever the prices are.
The best prices give the bound of the configuration LP over buyers, which satisfies every bundle
cut. We look for them by the volume algorithm: it moves the prices along a running average of the
excess demand for each item.
"""

from typing import NamedTuple

import numpy as np

from ava.arrays import group_by, max_by
from ava.model import Floats, Instance, Ints, Mask
from ava.programs.knapsack import new_workspace, solve_knapsack
from ava.programs.prices import BuyerRows, Prices
from ava.runtime.jit import kernel

_KNAPSACK_STATES = 4_000
# The weight of the newest excess demand in the running average.
_MEMORY = 0.1
# The steps get shorter each time that this many in a row have failed to lower the bound.
_PATIENCE = 10


class _BuyerEdges(NamedTuple):
    """The edges, sorted by buyer. Buyer j's begin at ``start[j]``."""

    start: Ints
    item: Ints
    value: Floats  # less the price of the budgets that the edge uses
    margin: Floats


class KnapsackBound:
    """Improves `bound` step by step. Budgets keep the prices that the natural LP gave them."""

    def __init__(self, instance: Instance, rows: BuyerRows, prices: Prices) -> None:
        self.instance = instance
        budget_prices = Prices(prices.price.copy(), np.inf)
        budget_prices.price[:, 0] = 0  # the knapsacks enforce the averages, so these need no price
        self._worth_of_budgets = float((budget_prices.price * rows.base).sum())
        by_buyer, buyer_start = group_by(instance.buyer, instance.n_buyers)
        self._edges = _BuyerEdges(
            start=buyer_start,
            item=instance.item[by_buyer],
            value=budget_prices.profit(instance, rows)[by_buyer],
            margin=instance.margin[by_buyer],
        )
        self._workspace = new_workspace(_KNAPSACK_STATES)
        self._direction = np.zeros(instance.n_items)
        self._steps = 0
        self._rate = 0.3
        self._failures = 0
        self.price = max_by(instance.item, prices.profit(instance, rows), instance.n_items)
        self.bound = np.inf

    @property
    def has_stalled(self) -> bool:
        return self._rate < 2e-3

    def step(self, incumbent: float) -> int:
        """Try one set of prices, and return the work done. `incumbent` is the best value known."""
        price = self.price
        precision = 0.0  # how far above its optimum each knapsack's bound may be
        if self._steps:
            gap = self.bound - incumbent
            direction = np.where((price > 0) | (self._direction > 0), self._direction, 0)
            size = self._rate * gap / max(np.square(direction).sum(), 1e-9)
            price = np.maximum(price + size * direction, 0)
            precision = 1e-3 * gap / self.instance.n_buyers
        profit, excess_demand, work = _solve_buyers(self._edges, price, precision, self._workspace)
        bound = float(profit + price.sum() + self._worth_of_budgets)
        memory = max(_MEMORY, 1 / (self._steps + 1))
        self._direction += memory * (excess_demand - self._direction)
        self._steps += 1
        if bound < self.bound:
            self.bound = bound
            self.price = price
            self._failures = 0
            self._rate = min(self._rate * 1.1, 2.0)
        else:
            self._failures += 1
            if self._failures % _PATIENCE == 0:
                self._rate *= 0.66
        return work + 3 * len(price) + 5_000


@kernel
def _solve_buyers(
    edges: _BuyerEdges, price: Floats, precision: float, workspace: tuple[Floats, Ints]
) -> tuple[float, Floats, int]:
    """A bound on the buyers' total profit, each item's takers less 1, and the work done."""
    start, item, value, margin = edges
    reals, links = workspace
    n_items = len(price)  # and so the most edges that one buyer can have
    undecided = np.empty(n_items, dtype=np.int64)
    rate = np.empty(n_items)
    taken: Mask = np.empty(n_items, dtype=np.bool_)
    flipped: Mask = np.empty(n_items, dtype=np.bool_)
    excess_demand = np.full(n_items, -1.0)
    total = 0.0
    work = 0
    for j in range(len(start) - 1):
        # The buyer starts with every P-edge, whose margins are the knapsack's room. It can gain by
        # giving up one that makes a loss, or by adding an N-edge that makes a profit. Either
        # flip uses up room, so the flips are the knapsack's items.
        first = start[j]
        count = 0
        room = 0.0
        for e in range(first, start[j + 1]):
            profit = value[e] - price[item[e]]
            taken[e - first] = margin[e] > 0 or (margin[e] == 0 and profit > 0)
            if taken[e - first]:
                total += profit
                room += margin[e]
            if profit * margin[e] < 0:
                undecided[count] = e
                rate[count] = profit / margin[e]  # negative, so the best flip sorts first
                count += 1
        flips = undecided[:count][np.argsort(rate[:count])]
        gain = np.abs(value[flips] - price[item[flips]])
        weight = np.abs(margin[flips])
        # The room is widened by its rounding error, so that giving up every P-edge fits.
        room *= 1 + 1e-13
        _, bound, steps = solve_knapsack(gain, weight, room, precision, flipped, reals, links)
        total += bound
        work += steps // 2 + 5 * count + (start[j + 1] - first) + 50
        for k in range(count):
            taken[flips[k] - first] ^= flipped[k]
        for e in range(first, start[j + 1]):
            excess_demand[item[e]] += taken[e - first]
    return total, excess_demand, work
