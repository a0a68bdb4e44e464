"""Checks HiGHS's answer to a bundle LP from both sides. `checked_bounds` says why."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ava.arrays import sum_by
from ava.model import Floats, Instance
from ava.programs.bundle_recovery import Sides
from ava.programs.bundle_solution import BundleSolution
from ava.programs.checked_bounds import (
    ROUNDING,
    feasible_value,
    fractional_knapsacks,
    safe_surplus,
    share_within,
    share_within_supply,
)


class BundlePrices(NamedTuple):
    """Prices ≥ 0, which are 0 on a budget that is infinite."""

    item: Floats
    budget: Floats  # resources × buyers
    bundle_budget: Floats  # resources × edges: on the row of the bundle that a P-edge opens


def bundle_bound(
    instance: Instance, sides: Sides, supply: Floats, cap: Floats, prices: BundlePrices
) -> float:
    """The bound that `prices` prove. `supply` has an entry an item, and `cap` one an edge.

    Once items and budgets have prices, the bundles no longer compete. Each P-edge then packs its
    buyer's N-edges into its excess, a fractional knapsack, and opens fully if that pays.
    """
    surplus = safe_surplus(instance, supply)
    budget = np.where(np.isfinite(instance.budget), instance.spending_limit, 0)
    buyer, use, opener = instance.buyer, instance.use, sides.opener
    charge = prices.item[instance.item] + (prices.budget[:, buyer] * use).sum(axis=0)
    profit = instance.value * (1 + ROUNDING) - charge * (1 - ROUNDING)

    # A buyer's bundles share one list of N-edges, but for those with a price of their own.
    own_price = prices.bundle_budget[:, opener]
    is_priced = own_price.any(axis=0)
    priced = np.flatnonzero(is_priced)
    member, bundle = sides.pairs(buyer[opener[priced]])
    bundle = priced[bundle]
    own_profit = profit[member] - (own_price[:, bundle] * use[:, member]).sum(axis=0)
    listed = np.append(sides.member, member)
    packed = fractional_knapsacks(
        group=np.append(buyer[sides.member], instance.n_buyers + bundle),
        profit=np.append(profit[sides.member], own_profit) * cap[listed],
        weight=-surplus[listed] * cap[listed],
        asked=np.where(is_priced, instance.n_buyers + np.arange(len(opener)), buyer[opener]),
        room=surplus[opener],
    )
    refund = (own_price * (budget[:, buyer[opener]] - use[:, opener])).sum(axis=0)
    can_open = (use[:, opener] <= instance.spending_limit[:, buyer[opener]]).all(axis=0)
    gain = np.maximum(profit[opener] + packed + refund, 0) * can_open
    bundles = (gain * supply[instance.item[opener]]).sum()
    return float(bundles + (prices.item * supply).sum() + (prices.budget * budget).sum())


def trimmed(instance: Instance, supply: Floats, lp: BundleSolution) -> BundleSolution:
    """`lp` less whatever passes a row only through HiGHS's tolerances."""
    left = instance.spending_limit[:, instance.buyer[lp.opener]] - instance.use[:, lp.opener]
    loads = [-instance.excess, *instance.use]
    rooms = [instance.excess[lp.opener], *left]
    share = lp.share
    for load, room in zip(loads, rooms, strict=True):
        total = sum_by(lp.bundle, load[lp.member] * share, len(lp.opener))
        share = share * share_within(total, room * lp.opened)[lp.bundle]
    edges, masses = np.append(lp.opener, lp.member), np.append(lp.opened, share)
    kept = share_within_supply(instance, supply, sum_by(edges, masses, instance.n_edges))
    kept[lp.opener] *= (left >= 0).all(axis=0)
    # What a bundle's P-edge loses, its members lose too.
    masses *= np.minimum(kept[edges], kept[np.append(lp.opener, lp.opener[lp.bundle])])
    value = feasible_value(instance, instance.excess, sum_by(edges, masses, instance.n_edges))
    return replace(lp, share=share, value=value)
