"""What the framework reports after it has run and refereed an algorithm."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ava.arrays import Floats
from ava.model.allocation import Allocation
from ava.model.guarantee import GuaranteeStatus, guarantee_status
from ava.model.instance import TOLERANCE
from ava.model.interval import Interval


@dataclass(frozen=True, eq=False)
class Result:
    """Refereed trials of one algorithm on one instance or distribution.

    Attributes
    ----------
    values
        Each trial's value.
    stderr
        The standard error of `mean`: 0 for a deterministic algorithm, NaN where a single
        random sample leaves it unknown.
    samples
        The number of independent samples behind `stderr`.
    allocation
        The best trial's allocation, or the first infeasible one. None for i.i.d. arrivals.
    violations
        What the referee found wrong with that trial.
    upper_bound
        A proven bound on the optimum, where a shipped algorithm gives one.
    guarantee
        The most that the yardstick can be, as a multiple of the expected value. None where no
        theorem covers this input.
    guarantee_status
        "proven" for a shipped algorithm and "claimed" for a plug-in, or "refuted" where the
        measurements contradict `guarantee`. None without a guarantee.
    is_plug_in
        Whether the algorithm is a user's own.
    guarantees
        For an online policy, that ratio for each yardstick. `guarantee` is the one against the
        online optimum on i.i.d. arrivals, and against the optimum otherwise.
    overshoot
        For a bicriteria algorithm, the largest share by which a buyer's ρ·Σcost passes its
        value. None for every other algorithm, and for one that broke its own promise.
    """

    algorithm: str
    values: Floats = field(repr=False)
    stderr: float
    samples: int
    seconds: float
    allocation: Allocation | None = None
    violations: tuple[str, ...] = ()
    upper_bound: float | None = None
    guarantee: float | None = None
    guarantees: Mapping[str, float] = field(default_factory=dict)
    overshoot: float | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    is_plug_in: bool = False
    guarantee_status: GuaranteeStatus | None = None

    @property
    def value(self) -> float:
        """The value of `allocation`: that of the best trial."""
        return float(self.values.max()) if self.allocation is None else self.allocation.value

    @property
    def mean(self) -> float:
        # Equal trials must give their value to the last digit.
        return self.value if np.ptp(self.values) == 0 else float(self.values.mean())

    @property
    def trials(self) -> int:
        return len(self.values)

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def bicriteria(self) -> bool:
        return self.overshoot is not None

    @property
    def gap(self) -> float | None:
        """(bound − value) / bound, for a feasible allocation with a proven bound."""
        if self.upper_bound is None or not self.feasible:
            return None
        return Interval(min(self.value, self.upper_bound), self.upper_bound).gap

    @property
    def optimal(self) -> bool:
        """Whether `value` is proven to be the optimum."""
        return self.gap is not None and self.gap <= TOLERANCE

    def credited_to(self, *, is_plug_in: bool) -> "Result":
        """What a plug-in says of the optimum is only a claim, so it proves nothing optimal."""
        status = guarantee_status(self.guarantee, is_plug_in)
        result = replace(self, is_plug_in=is_plug_in, guarantee_status=status)
        if not is_plug_in or self.upper_bound is None:
            return result
        details = {**self.details, "claimed_upper_bound": self.upper_bound}
        return replace(result, upper_bound=None, details=details)


def standard_error(samples: Floats) -> float:
    """The standard error of the mean of independent samples; NaN for a single one."""
    if len(samples) < 2:
        return math.nan
    return 0.0 if np.ptp(samples) == 0 else float(samples.std(ddof=1) / math.sqrt(len(samples)))
