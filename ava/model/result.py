"""What the framework reports after it has run and refereed an algorithm."""

import math
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ava.arrays import Floats, Ints
from ava.model.allocation import Allocation
from ava.model.display import Card, number, violation_facts
from ava.model.edges import TOLERANCE
from ava.model.guarantee import GuaranteeStatus, guarantee_status
from ava.model.interval import Interval
from ava.tables.wording import counted


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What an algorithm achieved, as the referee found. `ava.solve` and `ava.simulate` return one.

    A trial is one run of the algorithm. One that uses no randomness has a single trial.

    Attributes
    ----------
    algorithm
        The algorithm's name.
    values
        Each trial's total value.
    stderr
        The standard error of `mean`. It is 0 if nothing was random, and NaN if there was only
        one random sample.
    samples
        The number of independent samples behind `stderr`. It is less than `trials` where several
        trials share random choices, such as those made before an LP is solved.
    seconds
        The time for all trials, without that for compiling.
    allocation
        The best trial's allocation, or the first infeasible one. None for `ava.simulate`.
    violations
        A message for each constraint that this trial breaks.
    upper_bound
        A proven bound on the optimum, if a shipped algorithm gives one. A bound from your own
        algorithm is in `details`, as ``claimed_upper_bound``.
    guarantee
        A number g such that the optimum is at most g times the algorithm's expected value. For
        `ava.simulate`, the best online policy's expected value takes the optimum's place. None
        if no guarantee covers this input.
    guarantees
        For an online policy, such a number for each yardstick that it can be measured against.
    guarantee_status
        "proven" for a shipped algorithm, "claimed" for your own, or "refuted" if measurements
        contradict `guarantee`. None without a guarantee.
    overshoot
        For a `bicriteria` answer, the largest share by which a buyer's ρ·Σcost passes the value
        that it gets. None for any other.
    details
        Whatever else the algorithm reports, by name.
    is_plug_in
        Whether the algorithm is your own, and not a shipped one.
    arrival_order
        For an online policy in `ava.solve`, the numbers of the items of ``allocation.instance`` in
        the order in which they arrived in that trial. None otherwise.
    cpu_seconds
        The mean CPU time of one trial. A preparation, such as an LP, counts in full for each trial
        that uses it. Compiling and refereeing do not count.
    """

    algorithm: str
    values: Floats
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
    arrival_order: Ints | None = None
    cpu_seconds: float = math.nan

    @property
    def value(self) -> float:
        """The value of `allocation`, or of the best trial if there is none. See also `mean`."""
        return float(self.values.max()) if self.allocation is None else self.allocation.value

    @property
    def mean(self) -> float:
        """The mean value of the trials, which estimates the algorithm's expected value."""
        # Equal trials must give their value to the last digit.
        return self.value if np.ptp(self.values) == 0 else float(self.values.mean())

    @property
    def trials(self) -> int:
        """How often the algorithm ran."""
        return len(self.values)

    @property
    def feasible(self) -> bool:
        """Whether there are no `violations`."""
        return not self.violations

    @property
    def bicriteria(self) -> bool:
        """Whether the algorithm may leave buyers short by a stated share, and stayed within it."""
        return self.overshoot is not None

    @property
    def gap(self) -> float | None:
        """(`upper_bound` − `value`) / `upper_bound`. None without a bound, or if infeasible."""
        if self.upper_bound is None or not self.feasible:
            return None
        return Interval(min(self.value, self.upper_bound), self.upper_bound).gap

    @property
    def optimal(self) -> bool:
        """Whether `value` is proven to be the optimum."""
        return self.gap is not None and self.gap <= TOLERANCE

    def credited_to(self, *, is_plug_in: bool) -> "Result":
        """A copy that says whose algorithm this was, and so how far its word can be trusted.

        Parameters
        ----------
        is_plug_in
            Whether it is a user's own. Its guarantee and its upper bound are then only claims.
        """
        status = guarantee_status(self.guarantee, is_plug_in)
        result = replace(self, is_plug_in=is_plug_in, guarantee_status=status)
        if not is_plug_in or self.upper_bound is None:
            return result
        details = {**self.details, "claimed_upper_bound": self.upper_bound}
        return replace(result, upper_bound=None, details=details)

    def __repr__(self) -> str:
        return _card(self).text()

    def _repr_html_(self) -> str:
        return _card(self).html()


def standard_error(samples: Floats) -> float:
    """The standard error of the mean of independent samples; NaN for a single one."""
    if len(samples) < 2:
        return math.nan
    return 0.0 if np.ptp(samples) == 0 else float(samples.std(ddof=1) / math.sqrt(len(samples)))


def _card(result: Result) -> Card:
    facts = _value_facts(result) + _guarantee_facts(result)
    alerts = []
    if result.guarantee is not None and result.guarantee_status == "refuted":
        alerts.append(
            f"GUARANTEE REFUTED: the measurements show a ratio above {number(result.guarantee)}"
        )
    if result.overshoot:
        shortfall = f"ρ·Σcost passes a buyer's value by up to {100 * result.overshoot:.3g}%"
        facts.append(("feasible", f"not exactly: {shortfall}, as the algorithm allows"))
    elif result.feasible:
        facts.append(("feasible", "yes"))
    else:
        alerts.append(f"INFEASIBLE: {counted(len(result.violations), 'violation')}")
    facts += violation_facts(result.violations)
    facts.append(("seconds", f"{result.seconds:,.3f}"))
    if result.details:
        details = (f"{name}={_briefly(detail)}" for name, detail in result.details.items())
        facts.append(("details", ", ".join(details)))
    return Card(f"Result of {result.algorithm}", facts, alerts)


def _value_facts(result: Result) -> list[tuple[str, str]]:
    if result.trials == 1 and result.stderr == 0:
        facts = [("value", number(result.value))]
    else:
        trials = counted(result.trials, "trial")
        if math.isnan(result.stderr):
            spread = f"({trials}, standard error unknown)"
        else:
            two_digits = float(f"{result.stderr:.2g}")
            spread = f"± {number(two_digits)} (standard error, {trials})"
        facts = [("mean", f"{number(result.mean)} {spread}")]
    if result.allocation is not None:
        facts.append(("allocation", repr(result.allocation)))
    if result.upper_bound is not None:
        bound = number(result.upper_bound)
        if result.optimal:
            bound += " (the allocation is optimal)"
        elif result.gap is not None:
            bound += f" (gap {100 * result.gap:.3g}%)"
        facts.append(("upper bound", bound))
    return facts


def _guarantee_facts(result: Result) -> list[tuple[str, str]]:
    if result.guarantee is None:
        facts = [] if result.guarantees else [("guarantee", "none")]
    else:
        status = f" ({result.guarantee_status})" if result.guarantee_status else ""
        facts = [("guarantee", f"ratio at most {number(result.guarantee)}{status}")]
    if result.guarantees:
        ratios = ", ".join(f"{name} {number(ratio)}" for name, ratio in result.guarantees.items())
        facts.append(("by yardstick", ratios + (" (claimed)" if result.is_plug_in else "")))
    return facts


def _briefly(detail: object) -> str:
    return number(detail) if isinstance(detail, float) else reprlib.repr(detail)
