"""Finds the α and β at which a guarantee is best."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

from ava.theory.guarantees import budget_yield

Ratio = Callable[[float, float], float]


class Tuning(NamedTuple):
    alpha: float
    beta: float
    ratio: float


def best_beta(ratio: Ratio, alpha: float, at_most: float | None = None) -> Tuning:
    """The β ≤ `at_most` that proves the most for this α."""
    beta = _minimise(lambda b: ratio(alpha, b), 1.0 if at_most is None else at_most)
    return Tuning(alpha, beta, ratio(alpha, beta))


def best_tuning(ratio: Ratio) -> Tuning:
    """The α and β that prove the most."""
    return best_beta(ratio, _minimise(lambda a: best_beta(ratio, a).ratio, 1.0))


@functools.lru_cache(maxsize=1024)
def proven_ratio(ratio: Ratio, alpha: float, beta: float | None) -> float | None:
    """The guarantee of a rounding that refuses deficits above `beta`; None if there is none."""
    best = best_beta(ratio, alpha, beta).ratio
    return best if math.isfinite(best) else None


@functools.cache
def best_budget_alpha(resources: int) -> float:
    """The α that maximises Appendix D's γ. The printed 1/(3K) makes γ ≤ 0 for K ≤ 2."""
    return _minimise(lambda a: -budget_yield(a, resources), 1 / (2 * resources + 2))


def _minimise(function: Callable[[float], float], high: float) -> float:
    """The best point of [0, high], on ever finer grids.

    The ratios have kinks and are infinite over wide stretches, which defeats Brent's method.
    """
    low, points = 0.0, 64
    for _ in range(14):
        grid = [low + (high - low) * k / points for k in range(points + 1)]
        best = min(range(points + 1), key=lambda k: function(grid[k]))
        low, high, points = grid[max(best - 1, 0)], grid[min(best + 1, points)], 8
    return grid[best]


def best_coin_loss() -> float:
    """Lemma 2.6's factor, at the best chance q of keeping an item's P-edges.

    OPT is at most twice a bundling's P-value plus its N-value. A P-edge survives with chance q,
    and an N-edge, which needs its P-item too, with chance q(1 − q).
    """

    def loss(q: float) -> float:
        return max(2 / q, 1 / (q * (1 - q))) if 0 < q < 1 else math.inf

    return loss(_minimise(loss, 1.0))


def worst_contention_loss() -> float:
    """The most that independent draws lose when k bins each want an item with chance 1/k."""

    def kept(chance: float) -> float:
        return -math.expm1(math.log1p(-chance) / chance) if 0 < chance < 1 else 1.0

    return 1 / kept(_minimise(kept, 1.0))
