"""An algorithm's values beside its yardstick's, and what they prove about the ratio."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ava.model import Floats, Result
from ava.model.guarantee import Evidence, GuaranteeStatus, guarantee_status
from ava.model.interval import ratio
from ava.model.result import standard_error
from ava.worst_case.confidence import Ceiling, lower_bound, upper_bound

# The chance that `ratio_lower` is too high, and that a true guarantee is called refuted.
RISK = 0.01
RISK_OF_REFUTING = 1e-6


@dataclass(frozen=True, eq=False)
class Sample:
    """Independent values with one expectation. Where `is_exact`, each is that expectation."""

    values: Floats
    is_exact: bool = False

    @classmethod
    def exactly(cls, value: float) -> "Sample":
        return cls(np.array([value]), is_exact=True)

    @classmethod
    def of(cls, result: Result) -> "Sample":
        """Trials that share the coins of one preparation count as one value: their mean."""
        values = result.values
        if result.samples < result.trials:
            values = np.array([part.mean() for part in np.array_split(values, result.samples)])
        return cls(values, is_exact=result.trials == 1 and result.stderr == 0)

    def __add__(self, other: "Sample") -> "Sample":
        values = np.append(self.values, other.values)
        # An algorithm may draw random numbers that it did not ask ava for.
        return Sample(values, self.is_exact and other.is_exact and bool(np.ptp(values) == 0))

    @property
    def mean(self) -> float:
        return float(self.values[0] if self.is_exact else self.values.mean())

    @property
    def stderr(self) -> float:
        return 0.0 if self.is_exact else standard_error(self.values)


@dataclass(frozen=True, eq=False)
class Measurement:
    """One algorithm on one source. Adding two measurements on different seeds pools them.

    Attributes
    ----------
    earned
        The algorithm's values. They are NaN where its answer was no allocation.
    reached
        Values that the yardstick reaches or passes.
    yardstick
        The yardstick's name.
    reached_by
        The policy that earned `reached`, where one stands in for the online optimum.
    ceiling
        The most that the algorithm could have earned.
    guarantee
        The algorithm's own bound on the ratio, if it gives one that covers this source and
        this yardstick.
    violations
        What the referee found wrong. A bicriteria answer within its promise has none.
    """

    earned: Sample
    reached: Sample
    yardstick: str
    ceiling: Ceiling
    reached_by: str | None = None
    guarantee: float | None = None
    is_plug_in: bool = False
    violations: tuple[str, ...] = ()

    def __add__(self, other: "Measurement") -> "Measurement":
        guarantee = None
        if self.guarantee is not None and other.guarantee is not None:
            guarantee = max(self.guarantee, other.guarantee)
        return replace(
            self,
            earned=self.earned + other.earned,
            reached=self.reached + other.reached,
            ceiling=max(self.ceiling, other.ceiling, key=lambda ceiling: ceiling.level),
            guarantee=guarantee,
            violations=self.violations or other.violations,
        )

    @property
    def samples(self) -> int:
        return len(self.earned.values)

    @property
    def is_exact(self) -> bool:
        return self.earned.is_exact and self.reached.is_exact

    @property
    def ratio(self) -> float:
        """The yardstick's lower end over the algorithm's mean."""
        return ratio(self.reached.mean, self.earned.mean)

    @property
    def ratio_lower(self) -> float:
        """A lower bound on the true ratio: proven where `is_exact`, else at 99% confidence."""
        if math.isnan(self.ratio):
            return math.nan
        evidence = self._worst_for_the_ratio(RISK)
        if evidence.yardstick == 0 and not self.is_exact:
            return 0.0
        return min(ratio(evidence.yardstick, evidence.mean), self.ratio)

    @property
    def passes_guarantee(self) -> bool:
        """Whether `ratio` is above the guarantee, be it only by chance."""
        return self.guarantee is not None and self.ratio > self.guarantee

    @cached_property
    def guarantee_status(self) -> GuaranteeStatus | None:
        if self.passes_guarantee:
            evidence = self._worst_for_the_ratio(RISK_OF_REFUTING)
            return guarantee_status(self.guarantee, self.is_plug_in, evidence)
        return guarantee_status(self.guarantee, self.is_plug_in)

    def _worst_for_the_ratio(self, risk: float) -> Evidence:
        """The most that the algorithm earns and the least that the yardstick is, but for `risk`."""
        if not self.earned.is_exact and not self.reached.is_exact:
            risk /= 2
        most = self.earned.mean
        if not self.earned.is_exact:
            most = upper_bound(self.earned.values, self.ceiling, risk)
        least = self.reached.mean
        if not self.reached.is_exact:
            least = lower_bound(self.reached.values, risk)
        return Evidence(mean=most, stderr=0, samples=1, trials=1, yardstick=least)
