"""Decides whether an algorithm does worse on one table than on another.

Both tables get the same seeds, so luck that they share cancels. The seeds change from duel to
duel, so no table can stay ahead by fitting them.
"""

import math
from dataclasses import dataclass

import numpy as np

from ava.model import Floats
from ava.model.result import standard_error
from ava.worst_case.kinds import Kinds
from ava.worst_case.measurement import Measurement

# The search credits a random algorithm with its highest possible value once in this many trials.
# That keeps it from instances whose ratio only looks high because a rare prize was missed.
_UNSEEN_PRIZE = 400


@dataclass(frozen=True)
class Round:
    """One run on each table. The limits are on the challenger's lead, in standard errors."""

    trials: int
    loses_below: float = -math.inf
    wins_above: float = math.inf


@dataclass(frozen=True)
class Duel:
    """A task for a worker. Without a champion, the challenger is only measured.

    Attributes
    ----------
    seeds
        One for each round.
    handicap
        The share by which the challenger's ratio must be higher. It may be negative.
    is_fresh
        Whether this is the measurement to report, which takes nothing from earlier runs.
    """

    challenger: Kinds
    champion: Kinds | None
    rounds: tuple[Round, ...]
    seeds: tuple[int, ...]
    handicap: float = 0.0
    is_fresh: bool = False

    @property
    def n_items(self) -> int:
        """The size of the larger table."""
        return max(self.challenger.n_items, self.champion.n_items if self.champion else 0)


def cautious_share(measured: Measurement) -> float:
    """The share of its yardstick that the algorithm earns, which the search drives down."""
    if measured.reached.mean == 0:
        return math.inf
    prize = 0 if measured.earned.is_exact else measured.ceiling.level / _UNSEEN_PRIZE
    return (measured.earned.mean + prize) / measured.reached.mean


def share_stderr(measured: Measurement) -> float:
    """The standard error of `cautious_share`, or 0 where one sample leaves it unknown."""
    if measured.reached.mean == 0:
        return 0.0
    own = measured.earned.stderr / measured.reached.mean
    return float(np.nan_to_num(math.hypot(own, _yardstick_stderr(measured))))


def lead(challenger: Measurement, champion: Measurement, handicap: float) -> float:
    """How much worse the algorithm does on the challenger, in standard errors."""
    shares = cautious_share(challenger), cautious_share(champion)
    if math.inf in shares:
        return -math.inf if shares[0] == math.inf else math.inf
    # A share of 0 is an infinite ratio, and among those the handicap alone must decide.
    gain = shares[1] - shares[0] - handicap * max(*shares, 1e-12)
    if challenger.samples == champion.samples > 1:
        own = standard_error(_shares(champion) - _shares(challenger))
        stderr = math.hypot(own, _yardstick_stderr(challenger), _yardstick_stderr(champion))
    else:
        stderr = math.hypot(share_stderr(challenger), share_stderr(champion))
    return gain / stderr if stderr > 0 else math.copysign(math.inf, gain)


def _shares(measured: Measurement) -> Floats:
    return measured.earned.values / measured.reached.mean


def _yardstick_stderr(measured: Measurement) -> float:
    relative = measured.reached.stderr / measured.reached.mean
    return float(np.nan_to_num(cautious_share(measured) * relative))
