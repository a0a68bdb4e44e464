"""Confidence intervals for a setting's ratio and regret, and when the draws are too few for them.

Student's t alone misses too often, because losses are skewed: a sample without the rare bad draw
has both too low a mean and too small a spread. So each end is that of a t interval on the sample
plus one pseudo-observation on its side, as in the intervals of Agresti and Coull and of Fay and
Feuer. experiments/interval_coverage.py measures how often they cover.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from ava.model import Floats
from ava.model.interval import ratio
from ava.sweep.results.optima import exceeds

CONFIDENCE = 0.95
ENOUGH_DRAWS = 10
# A paired difference has the plain t interval, which needs more.
_ENOUGH_DIFFERENCES = 20
# Draws that lose nothing do not show how large a loss can be. We allow for this share.
_UNSEEN_LOSS = 0.2
# A sample that reaches farther up than down hints at a tail. We extend it by this times the lead.
_TAIL = 2
# The column with a number that the rows on one instance share.
DISTINCT_INSTANCE = "distinct_instance"

# The rows of one setting, column by column.
Columns = dict[str, np.ndarray]


class Confidence(NamedTuple):
    """A 95% interval, and whether it may miss more often than that."""

    ci_low: float
    ci_high: float
    too_few_draws: bool


def t_quantile(samples: Any, confidence: float = CONFIDENCE) -> Any:
    """The factor of a two-sided interval; NaN for one sample. It takes a number or a column."""
    factor = stdtrit(samples - 1, (1 + confidence) / 2)
    return factor if np.ndim(factor) else float(factor)


def differ_too_rarely(pairs: Any, untied: Any) -> Any:
    """Whether a paired t interval rests on too few draws. A tie shows no difference's size."""
    return (pairs > 1) & (untied < _ENOUGH_DIFFERENCES)


def ratio_confidence(rows: Columns) -> Confidence:
    """For the mean yardstick over the mean value, by the delta method."""
    draws = _count_draws(rows)
    value = rows["value"].mean()
    lower, upper = (ratio(rows[end].mean(), value) for end in ("opt_lower", "opt_upper"))
    if value == 0:
        low, high = _without_value(lower, upper, draws)
    elif draws == 1:
        low = lower - _margin_of_coins(rows, "opt_lower", lower) / value
        high = upper + _margin_of_coins(rows, "opt_upper", upper) / value
    else:
        # On the logarithmic scale, since a ratio has more room above than below.
        low, high = (
            end * math.exp(side * _margin_of_draws(rows, name, end, side) / (end * value or 1))
            for name, end, side in (("opt_lower", lower, -1), ("opt_upper", upper, 1))
        )
    least = 0.0 if rows["bicriteria"].any() else min(lower, 1.0)
    return Confidence(max(low, least), high, 1 < draws < ENOUGH_DRAWS)


def regret_confidence(rows: Columns) -> Confidence:
    """For the mean yardstick less the mean value."""
    draws = _count_draws(rows)
    lower, upper = (rows[end].mean() - rows["value"].mean() for end in ("opt_lower", "opt_upper"))
    if draws == 1:
        low = lower - _margin_of_coins(rows, "opt_lower", 1.0)
        high = upper + _margin_of_coins(rows, "opt_upper", 1.0)
    else:
        low = lower - _margin_of_draws(rows, "opt_lower", 1.0, side=-1)
        high = upper + _margin_of_draws(rows, "opt_upper", 1.0, side=1)
    least = -math.inf if rows["bicriteria"].any() else min(lower, 0.0)
    return Confidence(max(low, least), high, 1 < draws < ENOUGH_DRAWS)


def _count_draws(rows: Columns) -> int:
    # Older tables have no digests, but one estimate of the online optimum means one distribution.
    if _shares_an_estimate(rows):
        return 1
    return len(set(rows[DISTINCT_INSTANCE].tolist()))


def _shares_an_estimate(rows: Columns) -> bool:
    is_estimate = rows["yardstick"][0] == "online_optimum" and rows["opt_stderr"][0] > 0
    return bool(is_estimate and np.ptp(rows["opt_lower"]) == 0)


def _without_value(lower: float, upper: float, draws: int) -> tuple[float, float]:
    """Nothing was earned. A further draw might earn all there is, or miss some of it."""
    if draws == 1:
        return lower, upper
    reach = _padded_margin(np.zeros(draws), 1.0)
    return min(lower, 1 / reach), upper * math.exp(_UNSEEN_LOSS * reach)


def _margin_of_coins(rows: Columns, end: str, slope: float) -> float:
    """Of the mean of yardstick − slope · value, where all rows are on one instance."""
    count = len(rows["value"])
    if count > 1:
        error = (rows[end] - slope * rows["value"]).std(ddof=1) / math.sqrt(count)
        if _shares_an_estimate(rows):  # its error does not average away
            error = math.hypot(error, rows["opt_stderr"][0])
    else:
        # The two means share their arrivals, so treating them as independent errs on the wide side.
        error = math.hypot(rows["opt_stderr"][0], slope * rows["stderr"][0])
        count = int(rows["samples"][0])
    return 0.0 if error == 0 else t_quantile(count) * error


def _margin_of_draws(rows: Columns, end: str, slope: float, side: int) -> float:
    """Of the mean of yardstick − slope · value, downwards (`side` −1) or upwards (1)."""
    optimum, value = rows[end], rows["value"]
    residuals = optimum - slope * value
    # Rows on one instance are not independent, so they are added up into one draw.
    draw = np.unique(rows[DISTINCT_INSTANCE], return_inverse=True)[1]
    residuals = np.bincount(draw, residuals - residuals.mean()) * (draw.max() + 1) / len(draw)
    unseen = np.abs(residuals).max()
    if side > 0:
        lossless = 1 - exceeds(optimum, value).mean()
        beyond = residuals.max() + _TAIL * (residuals.max() + residuals.min())
        unseen = max(unseen, beyond, _UNSEEN_LOSS * lossless * optimum.mean())
    return _padded_margin(residuals, unseen)


def _padded_margin(residuals: Floats, unseen: float) -> float:
    """The upper end of the t interval of `residuals`, whose mean is 0, and one more: `unseen`.

    That one is no evidence, so it adds no degree of freedom.
    """
    count = len(residuals) + 1
    mean = unseen / count
    variance = (residuals @ residuals + unseen**2 - count * mean**2) / (count - 1)
    return mean + t_quantile(len(residuals)) * math.sqrt(variance / count)
