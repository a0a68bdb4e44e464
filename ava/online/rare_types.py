"""Notices when the trials are too few to see the rare types that matter.

A standard error comes from the trials alone, so it knows nothing of a type that never arrived.
The distribution does. From it we work out how far the rarely seen types could move the mean.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from ava.arrays import max_by
from ava.model import Distribution, Floats
from ava.model.result import standard_error
from ava.programs.checked_bounds import fractional_knapsacks
from ava.programs.rows import usable_edges

# Types are rare if they are expected to arrive less often than this, over all trials.
_RARE = 15
# The trials that we advise see them this often.
_WELL_SEEN = 45
# They matter if they hold half of the variance, and reach the mean's fifth digit.
_SHARE_OF_ERROR = math.sqrt(0.5)
_SHARE_OF_MEAN = 1e-5
# A policy earns only part of the stakes. But an error this many times the measured one matters.
_FAR_BEYOND = 5.0


@dataclass(frozen=True)
class SamplingError:
    """The standard error of a mean and, where it cannot be trusted, the trials that would do."""

    stderr: float
    trials_needed: int | None = None

    @property
    def details(self) -> dict[str, int]:
        return {} if self.trials_needed is None else {"trials_needed": self.trials_needed}


def sampling_error(values: Floats, distribution: Distribution, horizon: int) -> SamplingError:
    """For one value from each sequence of i.i.d. arrivals. Too few trials widen the error."""
    measured, trials = standard_error(values), len(values)
    expected = distribution.probability * horizon
    if not ((expected > 0) & (expected * trials < _RARE)).any():
        return SamplingError(measured)
    stake = _stakes(distribution, horizon)
    surprise = np.abs(stake - stake @ distribution.probability)
    order = np.argsort(-surprise, kind="stable")
    expected, surprise = expected[order], surprise[order]

    # Standard deviations of one trial: as measured, and as the stakes would have it.
    seen = 0.0 if trials == 1 else measured * math.sqrt(trials)
    foreseen = math.sqrt(expected @ surprise**2)
    harmless = min(_SHARE_OF_ERROR * max(seen, foreseen), _FAR_BEYOND * seen)

    def is_enough(count: int, arrivals: int) -> bool:
        allowed = max(harmless / math.sqrt(count), _SHARE_OF_MEAN * values.mean())
        return _rare_error(expected, surprise, count, arrivals) <= allowed

    if is_enough(trials, _RARE):
        return SamplingError(measured)
    round_numbers = (digit * 10**power for power in itertools.count() for digit in (1, 2, 3, 5))
    needed = next(n for n in round_numbers if n > trials and is_enough(n, _WELL_SEEN))
    widened = np.maximum(measured, _rare_error(expected, surprise, trials, _RARE))  # NaN stays
    return SamplingError(float(widened), needed)


def too_few_trials(needed: float) -> str:
    return (
        "The trials are too few: rare types may carry much of the value, so the mean can be "
        f"far off. About {needed:,.0f} trials are needed."
    )


def _stakes(distribution: Distribution, horizon: int) -> Floats:
    """What one arrival of each type can bring: its value, and the N-items that it pays for."""
    types = distribution.types
    usable = usable_edges(types, np.where(distribution.probability > 0, horizon, 0))
    expected = (distribution.probability * horizon)[types.item]
    poor = np.flatnonzero(usable & ~types.is_positive)
    rich = np.flatnonzero(usable & types.is_positive)
    worth = types.value * usable
    worth[rich] += fractional_knapsacks(
        group=types.buyer[poor],
        profit=(types.value * expected)[poor],
        weight=(-types.margin * expected)[poor],
        asked=types.buyer[rich],
        room=types.margin[rich],
    )
    return max_by(types.item, worth, types.n_items)


def _rare_error(expected: Floats, surprise: Floats, trials: int, arrivals: int) -> float:
    """The error in the mean from the most surprising types that arrive under `arrivals` times.

    It is their standard error or, if less, all that they add to the mean.
    """
    is_rare = expected * trials < arrivals
    is_rare &= np.cumsum(expected * is_rare) * trials < arrivals
    expected, surprise = expected[is_rare], surprise[is_rare]
    return min(math.sqrt(expected @ surprise**2 / trials), float(expected @ surprise))
