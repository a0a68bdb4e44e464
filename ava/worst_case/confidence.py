"""Confidence bounds on a mean that hold for every distribution of values.

The search seeks out skewed values and rare prizes, where an interval from the standard error is
too narrow. These bounds come from a bet instead. If values that are never negative have mean m,
then staking a share of one's wealth on value / m is fair. By Ville's inequality, the wealth then
ever reaches 1 / risk with a chance of at most `risk`. So an m at which it does is ruled out,
however the number of values was chosen.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp

from ava.arrays import max_by
from ava.model import Distribution, Floats

# The wealth is spread over these stakes. The boldest is the best whenever values vary little.
_STAKES = 0.99 / 2.0 ** np.arange(10)
_WEIGHTS = np.array([0.5, *[0.5 / 9] * 9])
_NEGLIGIBLE = 1e-6


@dataclass(frozen=True)
class Ceiling:
    """A level that values pass by at most `spill` in expectation."""

    level: float
    spill: float = 0.0


def lower_bound(values: Floats, risk: float) -> float:
    """A bound on the mean of independent values ≥ 0, which is too high with chance ≤ `risk`.

    >>> round(lower_bound(np.ones(1000), risk=0.01), 3)
    0.995
    """
    mean = float(values.mean())
    if mean == 0:
        return 0.0
    distinct, times = np.unique(values / mean, return_counts=True)

    def surplus(share_of_mean: float) -> float:
        log_wealth = np.log1p(np.outer(_STAKES, distinct / share_of_mean - 1)) @ times
        return float(logsumexp(log_wealth, b=_WEIGHTS)) + math.log(risk)

    if surplus(_NEGLIGIBLE) <= 0:
        return 0.0
    return mean * brentq(surplus, _NEGLIGIBLE, 1, xtol=1e-12)


def upper_bound(values: Floats, ceiling: Ceiling, risk: float) -> float:
    """A bound on the mean of independent values, which is too low with chance ≤ `risk`.

    A thousand zeros do not rule out a prize that comes once in 200 times:

    >>> round(upper_bound(np.zeros(1000), Ceiling(200), risk=0.01), 2)
    1.06
    """
    shortfalls = np.maximum(ceiling.level - values, 0)
    return ceiling.level - lower_bound(shortfalls, risk) + ceiling.spill


def iid_ceiling(distribution: Distribution, horizon: int) -> Ceiling:
    """A ceiling on S, the sum of each arrival's best value, which no policy can pass.

    For every θ > 0, E[max(S − level, 0)] ≤ E[exp(θ(S − level))] / (eθ).
    """
    types = distribution.types
    best = max_by(types.item, types.value, types.n_items)
    certain = Ceiling(horizon * float(best.max(initial=0)))
    spill = _NEGLIGIBLE * horizon * float(best @ distribution.probability)
    if spill == 0:
        return certain
    theta = np.geomspace(1e-5, 1e2, 60) / best.max()
    log_moment = horizon * logsumexp(np.outer(theta, best), b=distribution.probability, axis=1)
    level = float(((log_moment - np.log(math.e * theta * spill)) / theta).min())
    return Ceiling(level, spill) if level < certain.level else certain
