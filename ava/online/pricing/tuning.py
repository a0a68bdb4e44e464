"""Finds prices that make the bound tight: projected gradient descent on the Lagrangian dual.

A price goes up while the buyers together want more than arrives, and down while they want less.
Any prices give a valid bound, so this search may be rough.
"""

import numpy as np

from ava.arrays import Floats, max_by, or_one, sum_by
from ava.model import Distribution
from ava.online.pricing.demand import CELLS, Terms, demand
from ava.online.pricing.market import FluidPlan, Offers, Prices

_MOST_STEPS = 200
_FEWEST_STEPS = 50
# Between those, the steps × periods × counts × edges are this many.
_WORK = 40_000_000
# A step moves a price by about this share of its scale: at first, and in the end.
_FIRST_STEP = 0.1
_LAST_STEP = 0.003
# The search starts at this share of the LP's prices, which ignore that buyers run out of slack.
_START = 0.8
# A buyer is of two minds about an edge whose gain is within this share of its value from 0.
_BLUR = 0.02


def tune_prices(
    distribution: Distribution, horizon: int, plan: FluidPlan, periods: int, counts: int
) -> Prices:
    """Prices for `horizon` arrivals, from a model with only `periods`, and budgets to match."""
    types = distribution.types
    offers = Offers.of(distribution)
    width = plan.usual_slack(offers, periods) / (CELLS - 1)
    shift = np.clip(offers.margin / width[offers.buyer], -CELLS, CELLS - 1)
    is_limited = np.isfinite(types.budget)
    allowance = or_one(np.where(is_limited, types.spending_limit, 0) * periods / horizon)
    count_chance = offers.count_chances(periods, counts)[..., np.newaxis]
    # Demand is worked out in 32 bits, whose range is small.
    unit = types.value.max(initial=0) or 1.0
    blur = _BLUR * np.maximum(offers.value / unit, 1e-20)

    type_scale = np.maximum(plan.type_price, max_by(types.item, types.value, types.n_items))
    arrival = _Adam(np.tile(_START * plan.type_price, (periods, counts, 1)), type_scale)
    budget = _Adam(plan.budget_price, is_limited * _value_per_use(offers, types.n_buyers))
    steps = np.clip(_WORK // (periods * counts * types.n_edges), _FEWEST_STEPS, _MOST_STEPS)
    for step in np.geomspace(_FIRST_STEP, _LAST_STEP, steps):
        terms = Terms(offers.net_value(budget.price) / unit, arrival.price / unit, shift, blur)
        wanted, taken = demand(offers, terms)
        arrival.move(wanted / np.maximum(count_chance, 1e-20) - 1, step)
        budget.move(_totals(offers, taken, types.n_buyers) / allowance - 1, step)

    # Over a longer horizon chance evens out, and the prices come closer to the LP's.
    kept = (periods / horizon) ** 0.5
    return Prices(
        kept * arrival.price + (1 - kept) * plan.type_price,
        kept * budget.price + (1 - kept) * plan.budget_price,
    )


def _totals(offers: Offers, weight: Floats, buyers: int) -> Floats:
    """Resources × buyers: the use of the edges, each counted `weight` times."""
    totals = [sum_by(offers.buyer, weight * use, buyers) for use in offers.use]
    return np.reshape(totals, (len(offers.use), buyers))


def _value_per_use(offers: Offers, buyers: int) -> Floats:
    value = sum_by(offers.buyer, offers.probability * offers.value, buyers)
    use = _totals(offers, offers.probability, buyers)
    return (use > 0) * value / or_one(use)


class _Adam:
    """Prices that follow their excess demand by Adam's rule (Kingma and Ba, 2015)."""

    def __init__(self, price: Floats, scale: Floats) -> None:
        self.price = price
        self._scale = scale
        self._moves = 0
        self._mean = np.zeros(price.shape)
        self._square = np.zeros(price.shape)

    def move(self, excess_demand: Floats, step: float) -> None:
        self._moves += 1
        self._mean += 0.2 * (excess_demand - self._mean)
        self._square += 0.05 * (excess_demand**2 - self._square)
        mean = self._mean / (1 - 0.8**self._moves)
        size = np.sqrt(self._square / (1 - 0.95**self._moves)) + 1e-3
        self.price = np.maximum(self.price + step * self._scale * mean / size, 0)
