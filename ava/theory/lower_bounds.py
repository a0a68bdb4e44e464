"""Ratios that families of instances reach in the limit, so no guarantee can be lower.

docs/paper.md describes them, and ava/claims/traps.py builds the instances.
"""

import math

from ava.theory.guarantees import DISAMBIGUATION_LOSS, inverse


def blocked_star_ratio(alpha: float) -> float:
    """Algorithm 4.1 with coins: an N-item needs two coins, an offer, and a bundle left empty."""
    return DISAMBIGUATION_LOSS * inverse(alpha * (1 - alpha))


def filled_star_ratio(alpha: float) -> float:
    """Algorithm 4.1 without coins: it needs an offer, none from the filler, and an empty bundle."""
    return inverse(alpha * (1 - alpha) * (1 - alpha))


def iid_star_ratio(alpha: float) -> float:
    """Algorithm 5.1: an N-item must arrive late, and get one of a Poisson(α/2) number of offers."""
    return inverse(alpha / 4 * math.exp(-alpha / 2))


def blocked_iid_star_ratio(alpha: float) -> float:
    """The same, where a bundle that is offered a blocker early enough loses half its N-items."""
    return iid_star_ratio(alpha) / (1 + math.expm1(-alpha / 4) / 2)
