"""The market that `online_bound` puts in place of the problem: its offers and its prices."""

from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from ava.arrays import Floats, Ints, group_by, max_by, or_one, sum_by
from ava.model import Distribution
from ava.programs.checked_bounds import safe_surplus
from ava.programs.natural_lp import NaturalLp

# A buyer's slack seldom exceeds this many standard deviations of what the natural LP plans.
_DEVIATIONS = 3.0


class Offers(NamedTuple):
    """The edges, sorted by buyer. Buyer j owns ``start[j]`` to the next start.

    A type is *rich* if it has a P-edge. Prices may depend on the count of rich arrivals so far.
    """

    start: Ints
    buyer: Ints
    item: Ints
    probability: Floats
    value: Floats
    margin: Floats
    use: Floats
    is_rich: Ints  # 1 for the edges of a rich type, and 0 for the others
    rich_probability: float

    @classmethod
    def of(cls, distribution: Distribution) -> "Offers":
        types = distribution.types
        order, start = group_by(types.buyer, types.n_buyers)
        item = types.item[order]
        is_rich = max_by(types.item, types.margin, types.n_items, -1.0) >= 0
        return cls(
            start=start,
            buyer=types.buyer[order],
            item=item,
            probability=distribution.probability[item],
            value=types.value[order],
            margin=types.margin[order],
            use=types.use[:, order],
            is_rich=is_rich[item].astype(np.int64),
            rich_probability=min(float(distribution.probability[is_rich].sum()), 1.0),
        )

    def net_value(self, budget_price: Floats) -> Floats:
        """Each edge's value, less what it pays for the budgets that it uses."""
        return self.value - (self.use * budget_price[:, self.buyer]).sum(axis=0)

    def count_chances(self, horizon: int, counts: int) -> Floats:
        """Times × counts: the chance of each count of rich arrivals. The last means "or more"."""
        time, count = np.arange(horizon)[:, np.newaxis], np.arange(counts)
        # The binomial tail. `scipy.stats` gives the same, but takes 20 MB to import.
        tail = betainc(count, time - count + 1, self.rich_probability)
        at_least = np.where(count <= time, tail, 0)
        at_least[:, 0] = 1
        return np.maximum(-np.diff(at_least, append=0), 0)


class Prices(NamedTuple):
    """No price is below 0."""

    arrival: Floats  # periods × counts × types, where the periods split the horizon evenly
    budget: Floats  # resources × buyers


class FluidPlan(NamedTuple):
    """The fluid approximation: the natural LP, where each type arrives as often as expected."""

    type_price: Floats
    budget_price: Floats  # resources × buyers
    slack_price: Floats  # for each buyer
    variance: Floats  # what each arrival adds to the variance of each buyer's slack

    @classmethod
    def of(cls, distribution: Distribution, horizon: int) -> "FluidPlan":
        types = distribution.types
        supply = distribution.probability * horizon
        surplus = safe_surplus(types, supply)
        lp = NaturalLp(types, supply, np.arange(types.n_edges), surplus=surplus)
        x, dual = lp.program.solve_fully()
        price = lp.buyer_prices(dual).T
        profit = types.value + price[0, types.buyer] * types.margin
        profit -= (price[1:, types.buyer] * types.use).sum(axis=0)
        share = np.maximum(x[: types.n_edges], 0) / horizon
        return cls(
            type_price=max_by(types.item, profit, types.n_items),
            budget_price=price[1:],
            slack_price=price[0],
            variance=sum_by(types.buyer, share * types.margin**2, types.n_buyers),
        )

    def usual_slack(self, offers: Offers, horizon: int) -> Floats:
        """For each buyer, a slack above 0 that it seldom has a reason to exceed."""
        buyers = len(self.variance)
        excess = max_by(offers.buyer, offers.margin, buyers)
        deficit = max_by(offers.buyer, -offers.margin, buyers)
        swing = excess + np.maximum(excess, deficit)
        swing += _DEVIATIONS * np.sqrt(self.variance * horizon)
        return or_one(np.minimum(swing, horizon * deficit))
