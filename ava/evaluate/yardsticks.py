"""What a value is compared with. Each yardstick has its own name, and they are never mixed."""

import contextlib
from dataclasses import dataclass

import numpy as np

from ava.errors import UnsupportedError
from ava.evaluate.best_policy import best_policy_result
from ava.model import Distribution, Interval
from ava.model.digest import instance_digest
from ava.model.guarantee import Yardstick
from ava.offline.optimum import optimum_interval
from ava.online.online_bound import online_bound
from ava.online.online_optimum import optimal_table
from ava.online.rare_types import sampling_error
from ava.online.simulator import Source, horizon_of, iid_sequences
from ava.programs.bundle_lp import online_lp


@dataclass(frozen=True)
class Estimate:
    """An interval and, where its ends are means over arrivals, what `sampling_error` says."""

    interval: Interval
    stderr: float = 0.0
    trials_needed: int | None = None


# A sweep builds a distribution anew for each draw, so these are kept by its content.
_online_optima: dict[str, Estimate] = {}


def measure_yardstick(
    kind: Yardstick,
    source: Source,
    horizon: int | None = None,
    trials: int = 1,
    seed: int = 0,
    work_limit: float = 2.0,
    gap: float = 0.0,
) -> Estimate:
    """A distribution's `optimum` is the mean ex-post optimum of the arrivals that `seed` names."""
    if not isinstance(source, Distribution):
        if kind != "optimum":
            raise UnsupportedError(f"the yardstick {kind} needs a distribution. Use optimum.")
        return Estimate(optimum_interval(source, work_limit, gap))
    horizon = horizon_of(source, horizon)
    source = source.with_forecast(None)  # the best policy knows the truth
    if kind == "online_lp":
        return Estimate(online_lp(source, horizon).optimum)
    if kind == "online_optimum":
        key = instance_digest(source, horizon)
        if key not in _online_optima:
            _online_optima[key] = _online_optimum(source, horizon)
        return _online_optima[key]
    return _mean_expost_optimum(source, horizon, trials, seed, work_limit, gap)


def _online_optimum(source: Distribution, horizon: int) -> Estimate:
    """Exact where that is within reach, and else from the best policy's mean to a proven bound."""
    with contextlib.suppress(UnsupportedError):
        value = optimal_table(source, horizon).value
        return Estimate(Interval(value, value))
    upper = online_bound(source, horizon)
    reached = best_policy_result(source, horizon)
    # A mean over trials can pass the bound by luck.
    interval = Interval(min(reached.mean, upper), upper)
    return Estimate(interval, reached.stderr)


def _mean_expost_optimum(
    source: Distribution, horizon: int, trials: int, seed: int, work_limit: float, gap: float
) -> Estimate:
    known: dict[bytes, Interval] = {}
    intervals = []
    for sequences in iid_sequences(source, horizon, trials, seed):
        for sequence in sequences:
            arrivals = source.as_arrivals(sequence)
            # Only short horizons repeat their counts, and only their keys are small.
            key = np.sort(sequence).tobytes() if horizon <= 64 else b""
            if not key or key not in known:
                known[key] = optimum_interval(arrivals, work_limit, gap)
            intervals.append((known[key].lower, known[key].upper))
    lower, upper = np.array(intervals).T
    means = Interval(float(lower.mean()), float(upper.mean()))
    error = sampling_error(upper, source, horizon)
    return Estimate(means, error.stderr, error.trials_needed)
