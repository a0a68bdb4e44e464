"""Ratios that families of instances reach in the limit, so no guarantee can be lower.

docs/paper.md derives them, and ava/claims/traps.py builds the instances.
"""

import math

from ava.theory.guarantees import DISAMBIGUATION_LOSS


def blocked_star_ratio(alpha: float) -> float:
    """Algorithm 4.1 with coins: an N-item needs two coins, an offer, and a bundle left empty."""
    return DISAMBIGUATION_LOSS * _inverse(alpha * (1 - alpha))


def contested_stars_ratio(alpha: float) -> float:
    """Algorithm 4.1 without coins: an N-item needs a lone offer, from a bundle left empty."""
    return _inverse(alpha * math.exp(-alpha) * (1 - alpha))


def iid_star_ratio(alpha: float) -> float:
    """Algorithm 5.1: an N-item must arrive late, and get one of a Poisson(α/2) number of offers."""
    return _inverse(alpha / 4 * math.exp(-alpha / 2))


def _inverse(share: float) -> float:
    return 1 / share if share > 0 else math.inf
