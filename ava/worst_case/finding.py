"""What `ava.stress` returns."""

import math
import textwrap
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ava.model import Distribution, Instance
from ava.model.guarantee import GuaranteeStatus
from ava.worst_case.kinds import Kinds
from ava.worst_case.measurement import Measurement
from ava.worst_case.space import significant
from ava.worst_case.stages import Problems

_VERBS = {"refusal": "Refused", "crash": "Crashed on", "hang": "Timed out on"}
_YARDSTICKS = {"optimum": "the optimum", "online_optimum": "the online optimum"}


@dataclass(frozen=True, eq=False, repr=False)
class WorstCase:
    """The worst instance that the search found, with a fresh measurement on it.

    Attributes
    ----------
    algorithm
        The algorithm's name.
    kinds
        The instance as a small table.
    measured
        The measurement from which `ratio` and `ratio_lower` come.
    evaluations
        The number of instances that the search tried before it simplified the best.
    problems
        The instances on which the algorithm refused, crashed or hung.
    interrupted
        Whether Ctrl-C cut the search short.
    """

    algorithm: str
    kinds: Kinds
    measured: Measurement
    evaluations: int
    problems: Problems
    interrupted: bool = False

    @cached_property
    def instance(self) -> Instance | Distribution:
        """The items in their order, or a distribution with its horizon."""
        source = self.kinds.source()
        return source if isinstance(source, Distribution) else source.instance

    @property
    def horizon(self) -> int | None:
        """The number of i.i.d. arrivals, or None for fixed items."""
        return self.kinds.horizon

    @property
    def ratio(self) -> float:
        """The yardstick's lower end over the algorithm's mean value."""
        return self.measured.ratio

    @cached_property
    def ratio_lower(self) -> float:
        """A lower bound on the true ratio: proven if nothing is random, else at 99% confidence."""
        return self.measured.ratio_lower

    @property
    def guarantee(self) -> float | None:
        """The bound on the ratio that the algorithm states for this instance."""
        return self.measured.guarantee

    @cached_property
    def guarantee_status(self) -> GuaranteeStatus | None:
        """Whether that is "proven", "claimed" by a plug-in, or "refuted"."""
        return self.measured.guarantee_status

    @property
    def violations(self) -> tuple[str, ...]:
        """What the referee found wrong with an answer on this instance."""
        return self.measured.violations

    @property
    def feasible(self) -> bool:
        return not self.violations

    def to_mapping(self) -> dict[str, Any]:
        """What ``ava stress --json`` prints."""
        names = ["algorithm", "ratio", "ratio_lower", "guarantee", "guarantee_status", "feasible"]
        names += ["violations", "evaluations", "horizon", "interrupted"]
        return {name: getattr(self, name) for name in names} | {
            "exact": self.measured.is_exact,
            "samples": self.measured.samples,
            "mean": self.measured.earned.mean,
            "yardstick": self.measured.yardstick,
            "yardstick_lower": self.measured.reached.mean,
            "reached_by": self.measured.reached_by,
            "instance": self.kinds.to_mapping(),
            "problems": [
                {
                    "what": what,
                    "times": self.problems.times[what],
                    "message": problem.message,
                    "instance": problem.kinds.to_mapping(),
                }
                for what, problem in self.problems.simplest.items()
            ],
        }

    def __repr__(self) -> str:
        parts = [self._headline(), _indented(self.kinds), "\n".join(self._details())]
        return "\n\n".join(parts + describe_problems(self.problems))

    def _headline(self) -> str:
        if self.violations:
            return "\n".join(["An answer is infeasible on this instance.", *self.violations])
        certainty = "proven"
        if not self.measured.is_exact:
            certainty = f"at least {_rounded_down(self.ratio_lower):.4g} at 99% confidence"
        headline = f"{self.algorithm}: ratio {self.ratio:.4g} ({certainty})"
        if self.guarantee_status == "refuted":
            return f"{headline}. This refutes its guarantee of {self.guarantee:.4g}."
        return headline

    def _details(self) -> list[str]:
        measured = self.measured
        lines = []
        if not math.isnan(self.ratio):
            yardstick = _YARDSTICKS.get(measured.yardstick, measured.yardstick)
            verb = "is at least" if measured.yardstick in _YARDSTICKS else "earns"
            source = f", which {measured.reached_by} earns" if measured.reached_by else ""
            mean = "" if measured.earned.is_exact else f" (mean of {measured.samples:,} samples)"
            lines.append(f"{self.algorithm} earns {measured.earned.mean:.6g}{mean}.")
            lines.append(f"The yardstick, {yardstick}, {verb} {measured.reached.mean:.6g}{source}.")
        if self.guarantee_status in ("proven", "claimed"):
            lines.append(f"The {self.guarantee_status} guarantee is {self.guarantee:.4g}.")
        ending = ", and was then interrupted" if self.interrupted else ""
        return [*lines, f"The search tried {self.evaluations:,} instances{ending}."]


def describe_problems(problems: Problems) -> list[str]:
    """One paragraph for each sort of problem, and one for its instance."""
    paragraphs = []
    for what, problem in problems.simplest.items():
        times = problems.times[what]
        count = "this instance" if times == 1 else f"{times:,} instances, such as this one"
        paragraphs += [f"{_VERBS[what]} {count}. {problem.message}", _indented(problem.kinds)]
    return paragraphs


def _indented(kinds: Kinds) -> str:
    return textwrap.indent(str(kinds), "  ")


def _rounded_down(bound: float) -> float:
    return significant(bound, 4, math.floor) if math.isfinite(bound) else bound
