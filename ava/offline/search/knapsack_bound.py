"""A bound from prices on the items, which leave each buyer one knapsack to solve.

Any prices give a valid bound. The best prices give the bound of the configuration LP over
buyers, which satisfies every bundle cut. The volume algorithm looks for them.
"""

from typing import Any

import numpy as np

from ava.model import Floats, Instance, Ints, Mask
from ava.model.arrays import group_by, max_by
from ava.programs.knapsack import new_workspace, solve_knapsack
from ava.programs.prices import BuyerRows, Prices
from ava.runtime.jit import kernel

_KNAPSACK_STATES = 4_000
# The weight of the newest subgradient in the direction.
_MEMORY = 0.1
_PATIENCE = 10


class KnapsackBound:
    """Improves `bound` step by step. Budgets keep the prices that the natural LP gave them."""

    def __init__(self, instance: Instance, rows: BuyerRows, prices: Prices) -> None:
        self.instance = instance
        by_buyer, self._buyer_start = group_by(instance.buyer, instance.n_buyers)
        budget_prices = Prices(prices.price.copy(), np.inf)
        budget_prices.price[:, 0] = 0
        self._constant = float((budget_prices.price * rows.base).sum())
        self._columns: Any = tuple(
            column[by_buyer]
            for column in (instance.item, budget_prices.profit(instance, rows), instance.margin)
        )
        self._workspace = new_workspace(_KNAPSACK_STATES)
        self._direction = np.zeros(instance.n_items)
        self._steps, self._rate, self._failures = 0, 0.3, 0
        self.price = max_by(instance.item, prices.profit(instance, rows), instance.n_items)
        self.bound = np.inf

    @property
    def has_stalled(self) -> bool:
        return self._rate < 2e-3

    def step(self, incumbent: float) -> int:
        """Try one set of prices, and return the work that it took."""
        price = self.price
        if self._steps:
            direction = np.where((price > 0) | (self._direction > 0), self._direction, 0)
            size = self._rate * (self.bound - incumbent) / max(np.square(direction).sum(), 1e-9)
            price = np.maximum(price + size * direction, 0)
        memory = max(_MEMORY, 1 / (self._steps + 1))
        enough = 1e-3 * (self.bound - incumbent) / self.instance.n_buyers if self._steps else 0.0
        demand = np.full(len(price), -1.0)
        arguments: Any = (*self._columns, price, enough, demand, *self._workspace)
        profit, work = _solve_buyers(self._buyer_start, *arguments)
        bound = float(profit + price.sum() + self._constant)
        self._direction += memory * (demand - self._direction)
        self._steps += 1
        if bound < self.bound:
            self.bound, self.price, self._failures = bound, price, 0
            self._rate = min(self._rate * 1.1, 2.0)
        else:
            self._failures += 1
            if self._failures % _PATIENCE == 0:
                self._rate *= 0.66
        return work + 3 * len(price) + 5_000


@kernel
def _solve_buyers(
    start: Ints,
    item: Ints,
    value: Floats,
    margin: Floats,
    price: Floats,
    enough: float,
    demand: Floats,
    reals: Floats,
    links: Ints,
) -> tuple[float, int]:
    """A bound on the sum of the buyers' best profits; their choices go to `demand`."""
    size = len(price)  # a buyer has at most one edge an item
    edge, rate = np.empty(size, dtype=np.int64), np.empty(size)
    taken: Mask = np.empty(size, dtype=np.bool_)
    packed: Mask = np.empty(size, dtype=np.bool_)
    total, work = 0.0, 0
    for j in range(len(start) - 1):
        first, count, room = start[j], 0, 0.0
        # Start with every P-edge. Giving one up, or adding an N-edge, is then a knapsack item.
        for e in range(first, start[j + 1]):
            profit = value[e] - price[item[e]]
            taken[e - first] = margin[e] > 0 or (margin[e] == 0 and profit > 0)
            if taken[e - first]:
                total, room = total + profit, room + margin[e]
            if profit * margin[e] < 0:
                edge[count], rate[count], count = e, profit / margin[e], count + 1
        open_edges = edge[:count][np.argsort(rate[:count])]
        gain, weight = (
            np.abs(value[open_edges] - price[item[open_edges]]),
            np.abs(margin[open_edges]),
        )
        # The room is widened by its rounding error, so that giving up every P-edge fits.
        _, bound, steps = solve_knapsack(
            gain, weight, room * (1 + 1e-13), enough, packed, reals, links
        )
        total, work = total + bound, work + steps // 2 + 5 * count + (start[j + 1] - first) + 50
        for k in range(count):
            taken[open_edges[k] - first] ^= packed[k]
        for e in range(first, start[j + 1]):
            demand[item[e]] += taken[e - first]
    return total, work
