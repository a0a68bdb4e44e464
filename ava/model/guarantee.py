"""How far a guarantee can be trusted. A guarantee g says: yardstick ≤ g · expected value."""

import math
import numbers
from dataclasses import dataclass
from typing import Literal

from ava.errors import InputError

GuaranteeStatus = Literal["proven", "claimed", "refuted"]
Yardstick = Literal["optimum", "online_lp", "online_optimum"]

_CONFIDENCE = 0.999
_LAST_DIGITS = 1e-6


@dataclass(frozen=True)
class Evidence:
    """An algorithm's mean, as a `Result` has it, beside a value that the yardstick reaches."""

    mean: float
    stderr: float
    samples: int
    trials: int
    yardstick: float
    yardstick_stderr: float = 0.0

    def refutes(self, guarantee: float) -> bool:
        """Whether the guarantee fails even when sampling has been unkind to the algorithm.

        >>> Evidence(mean=2, stderr=0, samples=1, trials=1, yardstick=9).refutes(4)
        True
        >>> Evidence(mean=2, stderr=0.3, samples=50, trials=50, yardstick=9).refutes(4)
        False
        """
        from scipy.special import stdtrit

        most_earned, least_possible = self.mean, self.yardstick
        is_exact = self.trials == 1 and self.stderr == 0
        if not is_exact:
            spread = stdtrit(self.samples - 1, _CONFIDENCE) if self.samples > 1 else math.nan
            # A rare large prize leaves no trace in the standard error until it is drawn.
            unseen_prize = self.yardstick / self.trials
            most_earned += spread * self.stderr + unseen_prize
            least_possible -= spread * self.yardstick_stderr
        return bool(least_possible > guarantee * most_earned * (1 + _LAST_DIGITS))


def check_guarantee(guarantee: object) -> None:
    """Refuse what cannot be a guarantee, such as a share of the optimum."""
    if not isinstance(guarantee, numbers.Real) or not float(guarantee) >= 1 - _LAST_DIGITS:
        raise InputError(
            f"a guarantee is the optimum over the expected value, so it is a number of 1 or more, "
            f"and {guarantee!r} is not. For half of the optimum, give 2."
        )


def guarantee_status(
    guarantee: float | None, is_plug_in: bool, evidence: Evidence | None = None
) -> GuaranteeStatus | None:
    """A plug-in's guarantee is only claimed. Measurements can refute anyone's."""
    if guarantee is None:
        return None
    if evidence is not None and evidence.refutes(guarantee):
        return "refuted"
    return "claimed" if is_plug_in else "proven"
