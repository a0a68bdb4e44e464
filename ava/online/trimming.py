"""What `trimmed_bundles` works out before the first arrival. docs/proofs.md has the proofs."""

from dataclasses import dataclass

import numpy as np

from ava.arrays import max_by, starts_of, sum_by
from ava.model import Distribution, Floats, Instance, Mask
from ava.model.budgets import budget_shares, most_budgets
from ava.programs.bundle_lp import online_lp
from ava.programs.bundle_solution import BundleSolution
from ava.theory import trimming
from ava.theory.trimming import Rates

# What trimming leaves of a member is a rounding error if it is below this.
_DUST = 1e-9


@dataclass(frozen=True, eq=False)
class Trimmed:
    """OPTon-Bundle-LP's solution, with its bundles trimmed.

    Attributes
    ----------
    members
        y': for each of the LP's triples, the items that one open copy of its bundle should get.
    member_share
        m: for each type, the share of its arrivals that those make members.
    is_damped
        Whether the rates are lowered, so that the budgets rarely run out.
    ratio
        What is proven of LP / E[value], given unit costs and i.i.d. arrivals. It may be infinite.
    """

    lp: BundleSolution
    rates: Rates
    members: Floats
    member_share: Floats
    is_damped: bool
    ratio: float


def trimmed_lp(distribution: Distribution, horizon: int, damp: bool) -> Trimmed:
    types = distribution.types
    lp = online_lp(distribution, horizon)
    resources = most_budgets(types)
    bid_size = float(budget_shares(types)[:, np.append(lp.opener, lp.member)].max(initial=0))
    damped = trimming.best_damping(resources, bid_size) if damp and resources else None
    # Without damping an arrival can fall back on its best P-edge, so a member must gain over that.
    is_useful = gains(types)[lp.member] > 0 if damped is None else np.ones(len(lp.member), bool)
    has_double_roles = np.isin(types.item[lp.member[is_useful]], types.item[lp.opener]).any()
    rates = damped or (trimming.DOUBLE_ROLES if has_double_roles else trimming.SINGLE_ROLES)

    members = trim(lp, is_useful, rates.trim)
    expected = (distribution.probability * horizon)[types.item[lp.member]]
    share = sum_by(types.item[lp.member], members * lp.opened[lp.bundle] / expected, types.n_items)
    share = np.minimum(share, 1)
    if damped:
        ratio = trimming.damped_ratio(damped, resources, bid_size, horizon)
    else:
        ratio = np.inf if resources else trimming.trimmed_ratio(share, horizon, rates)
    return Trimmed(lp, rates, members, share, damped is not None, ratio)


def gains(types: Instance) -> Floats:
    """Each edge's value less p, that of its type's best P-edge."""
    best = max_by(types.item, types.value * types.is_positive, types.n_items)
    return types.value - best[types.item]


def trim(lp: BundleSolution, is_useful: Mask, units: float) -> Floats:
    """Take so many units of members out of each bundle, the largest deficits first."""
    order = np.lexsort((lp.instance.margin[lp.member], lp.bundle))
    whole = (is_useful * lp.share / lp.opened[lp.bundle])[order]
    kept = np.empty(len(whole))
    for own in np.split(np.arange(len(whole)), starts_of(lp.bundle[order], len(lp.opener))[1:-1]):
        kept[order[own]] = np.minimum(np.cumsum(whole[own]) - units, whole[own])
    return np.where(kept > _DUST, kept, 0.0)
