"""The bound that given prices prove: backward induction with optimistic state aggregation.

`online_bound` says why the prices plus the buyers' profits V_0(0) are a bound. Here each V is
bounded from above, on a grid of slacks. V_t is an average of maxima of V_t+1, so an upper bound on
V_t+1 gives one on V_t. A cell stays above all of its slacks, because it may take an edge if any of
them may, and it then lands in the better of the two cells that they can reach. Above the grid, a
buyer may borrow and sell slack at a price μ ≥ 0, which can only help one that never runs short.
Last, the total is raised by the most that rounding can have lost.
"""

from typing import NamedTuple

import numpy as np

from ava.arrays import Floats, Ints, max_by, or_one
from ava.jit import inlined, kernel_with
from ava.model import Distribution
from ava.online.pricing.market import FluidPlan, Offers, Prices

# The grid is higher than the usual slack, since it must be generous above its top.
_HEADROOM = 1.5
# What a buyer above the grid may pay for borrowed slack, as multiples of the LP's price.
_LOAN_PRICES = np.append(0, np.geomspace(0.5, 2, 29))
# Each term of the recursion can be rounded down by a few parts in 10¹⁶.
_ROUNDING_PER_TERM = 1e-15


class _Grid(NamedTuple):
    """One buyer's edges. Cell 0 is a slack of 0, and cell g the slacks in (g − 1, g] × `width`."""

    cells: int
    width: float
    slack_price: float
    loan_prices: Floats
    rich_probability: float
    item: Ints
    is_rich: Ints
    probability: Floats
    value: Floats
    margin: Floats
    first: Ints  # the lowest cell that may have the slack for each edge
    shift: Ints  # its margin in cells, rounded up


class _Profits(NamedTuple):
    """What a buyer can still make at most, with a row for each count of rich arrivals."""

    # For each cell, at least V(s) − slack_price·s for all its slacks s. That varies less within
    # a cell than V does, so less is lost to the grid.
    by_cell: Floats
    # For each loan price μ, at least V(s) − μ·s for all s: the profit if slack trades at μ.
    with_loans: Floats


def bound_at(
    distribution: Distribution, horizon: int, prices: Prices, plan: FluidPlan, cells: int
) -> float:
    """What is paid at these prices, plus each buyer's profit. Any `plan` and `cells` are valid."""
    types = distribution.types
    offers = Offers.of(distribution)
    periods, counts, _ = prices.arrival.shape
    period = np.arange(horizon) * periods // horizon
    mean_price = (prices.arrival @ distribution.probability)[period]
    total = float((mean_price * offers.count_chances(horizon, counts)).sum())
    is_limited = np.isfinite(types.budget)
    total += float(prices.budget[is_limited] @ types.spending_limit[is_limited])

    value = offers.net_value(prices.budget * is_limited)
    enough = horizon * max_by(offers.buyer, -offers.margin, types.n_buyers)
    top = or_one(np.minimum(_HEADROOM * plan.usual_slack(offers, horizon), enough))
    for j in np.unique(offers.buyer).tolist():
        own = slice(offers.start[j], offers.start[j + 1])
        width = top[j] / (cells - 1)
        # An excess is above the top only if the top is all the slack that can ever be spent.
        steps = np.minimum(offers.margin[own] / width, cells)
        grid = _Grid(
            cells=cells,
            width=width,
            slack_price=plan.slack_price[j],
            loan_prices=plan.slack_price[j] * _LOAN_PRICES,
            rich_probability=offers.rich_probability,
            item=offers.item[own],
            is_rich=offers.is_rich[own],
            probability=offers.probability[own],
            value=value[own],
            margin=steps * width,
            first=np.ceil(np.maximum(-steps, 0)).astype(np.int64),
            shift=np.ceil(steps).astype(np.int64),
        )
        total += _most_profit(grid, prices.arrival, period)
    return total * (1 + _ROUNDING_PER_TERM * (horizon * types.n_edges + 100))


@kernel_with(
    steps=lambda grid, price, period: len(period) * price.shape[1] * len(grid.item) * grid.cells
)
def _most_profit(grid: _Grid, price: Floats, period: Ints) -> float:
    """At least the buyer's profit V_0(0)."""
    counts = price.shape[1]
    size = grid.cells + max(grid.shift.max(), 0)
    later = _Profits(np.zeros((counts, size)), np.zeros((counts, len(grid.loan_prices))))
    now = _Profits(later.by_cell.copy(), later.with_loans.copy())
    landing = np.zeros((counts, size))
    for cell in range(1, size):
        later.by_cell[:, cell] = -grid.slack_price * (cell - 1) * grid.width
    for t in range(len(period) - 1, -1, -1):
        for count in range(counts):
            _fill_landing(landing[count], later.by_cell[count])
        for count in range(counts):
            _pass(now.by_cell, later.by_cell, count, grid.rich_probability)
            _pass(now.with_loans, later.with_loans, count, grid.rich_probability)
            for e in range(len(grid.item)):
                profit = grid.value[e] - price[period[t], count, grid.item[e]]
                then = min(count + grid.is_rich[e], counts - 1)
                _add_gains(now.by_cell[count], later.by_cell[then], landing[then], grid, e, profit)
                for k in range(len(grid.loan_prices)):
                    gain = profit + grid.loan_prices[k] * grid.margin[e]
                    now.with_loans[count, k] += grid.probability[e] * max(gain, 0.0)
            _fill_above(now.by_cell[count], grid, now.with_loans[count])
        now, later = later, now
    return later.by_cell[0, 0]


@inlined
def _fill_landing(landing: Floats, later: Floats) -> None:
    """An edge leads to the cell of its shift, or to the one below."""
    landing[0] = later[0]
    for cell in range(len(later) - 1):
        landing[cell + 1] = max(later[cell], later[cell + 1])


@inlined
def _pass(now: Floats, later: Floats, count: int, rich_probability: float) -> None:
    """The profit of a buyer who passes. A rich arrival raises the count all the same."""
    raised = min(count + 1, len(now) - 1)
    for k in range(now.shape[1]):
        now[count, k] = later[count, k] + rich_probability * (later[raised, k] - later[count, k])


@inlined
def _add_gains(
    now: Floats, later: Floats, landing: Floats, grid: _Grid, e: int, profit: float
) -> None:
    first = grid.first[e]
    probability = grid.probability[e]
    profit += grid.slack_price * grid.margin[e]
    worth = now[first : grid.cells]
    stay = later[first:]
    moved = landing[first + grid.shift[e] :]
    for k in range(len(worth)):
        worth[k] += probability * max(profit + moved[k] - stay[k], 0.0)


@inlined
def _fill_above(now: Floats, grid: _Grid, with_loans: Floats) -> None:
    """The cells above the grid take the loan price that is tightest at its top."""
    best = np.argmin(with_loans + grid.loan_prices * (grid.cells * grid.width))
    slope = (grid.loan_prices[best] - grid.slack_price) * grid.width
    for cell in range(grid.cells, len(now)):
        now[cell] = with_loans[best] + max(slope * cell, slope * (cell - 1))
