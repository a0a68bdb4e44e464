"""What `trimmed_bundles` is proven to earn. docs/proofs.md has the proofs, and these letters."""

import functools
import math
from typing import NamedTuple

import numpy as np

from ava.arrays import Floats

# Longer horizons count the waits in runs, each as its longest. That costs under 0.03%.
_MOST_WAITS = 4096
# Larger bids still have some ratio, but only at rates that earn next to nothing.
_LARGEST_BID = 0.1
_DAMPED_RATES = np.arange(1, 51) / 100


class Rates(NamedTuple):
    """The policy's constants."""

    trim: float  # κ: the units that each bundle gives up
    give_way: float  # σ: how readily a head takes an offer in place of opening its bundle
    opening: float = 1.0  # θ
    offering: float = 1.0  # α

    def yielding(self, member_share: Floats) -> Floats:
        """u: the chance that an arrival which drew a bundle takes an offer all the same."""
        return self.give_way / np.maximum(member_share, self.give_way or 1)


# For when no type is both a head and a member, as with equal ρ, and for when some type is.
SINGLE_ROLES = Rates(trim=2, give_way=0)
DOUBLE_ROLES = Rates(trim=2.5, give_way=0.4)


def trimmed_room(load: Floats | float, trim: float) -> Floats | float:
    """R: the least chance that one more member fits, after offers at `load` times the LP's rate.

    >>> trimmed_room(0.5, trim=2)
    0.8
    """
    return 1 - load / (load + 4 * (trim - 1) * (1 - load))


def member_yield(member_share: Floats, horizon: int, rates: Rates) -> Floats:
    """γ(m): the share of its trimmed gain that a type keeps, if the share m of it are members.

    >>> member_yield(np.array([1.0]), 2, SINGLE_ROLES).tolist()
    [0.25]
    """
    wait = np.arange(horizon - 1)  # k: the arrivals between a head and its member
    starts = horizon - 1 - wait
    opened = starts * (1 - rates.give_way * (starts - 1) / (2 * horizon))
    weight = opened * trimmed_room(wait / max(horizon - 1, 1), rates.trim) / horizon**2
    run = max(math.ceil(len(wait) / _MOST_WAITS), 1)
    no_bidder = 1 - member_share / horizon
    kept = no_bidder ** (run - 1) * np.polyval(
        np.bincount(wait // run, weight)[::-1], no_bidder**run
    )
    turned_down = (1 - member_share) * (1 - rates.yielding(member_share)) if rates.give_way else 0
    return (1 - turned_down) * kept


def trimmed_ratio(member_share: Floats, horizon: int, rates: Rates) -> float:
    """OPTon-Bundle-LP / E[value] without budgets, given each type's m."""
    shares = np.unique(member_share[member_share > 0])
    least = member_yield(shares, horizon, rates).min(initial=math.inf)
    return max(rates.trim + 1, 1 / float(least) if least > 0 else math.inf)


def damped_yield(rates: Rates, resources: int, bid_size: float) -> float:
    """γ with K budgets, of which no edge uses more than the share ε. It is 0 if nothing is proven.

    >>> round(1 / damped_yield(Rates(2, 0, 0.25, 0.25), resources=1, bid_size=0.01), 2)
    32.49
    """
    theta, alpha = rates.opening, rates.offering
    spare = 1 - theta - alpha - 2 * bid_size
    if spare <= 0 or 3 * alpha * (1 - theta) > 1:
        return 0.0
    overspent = resources * (theta * alpha + math.sqrt(bid_size * (theta + alpha)) / 2) / spare
    joins = trimmed_room(alpha, rates.trim) - theta * alpha - overspent
    return theta * alpha * (1 - theta) * max(float(joins), 0.0)


@functools.lru_cache(maxsize=256)
def best_damping(resources: int, bid_size: float) -> Rates | None:
    """The θ and α that prove the most, or None if the bids are too large."""
    if bid_size > _LARGEST_BID:
        return None
    grid = (Rates(2, 0, float(t), float(a)) for t in _DAMPED_RATES for a in _DAMPED_RATES)
    best = max(grid, key=lambda rates: damped_yield(rates, resources, bid_size))
    return best if damped_yield(best, resources, bid_size) > 0 else None


def damped_ratio(rates: Rates, resources: int, bid_size: float, horizon: int) -> float:
    """OPTon-Bundle-LP / E[value] with budgets. A member must come after its head."""
    share = damped_yield(rates, resources, bid_size) * (horizon - 1) / (2 * horizon)
    return 1 / share if share > 0 else math.inf
