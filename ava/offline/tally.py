"""Referees an offline algorithm's trials as they come, and sums them up as a `Result`."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ava.errors import InputError, SolverError, notice
from ava.model import TOLERANCE, Allocation, Floats, Instance, Ints, Result, Verdict, referee
from ava.model.interval import upheld
from ava.model.referee import referee_trials
from ava.model.timing import TrialStopwatch
from ava.offline.protocol import Answer, Sampler
from ava.runtime.progress import report_trials

_BATCH_CELLS = 1 << 21

_AnyAnswer = Answer[Allocation | Sampler]


class _Trial(NamedTuple):
    value: float
    edge: Ints
    answer: _AnyAnswer


class Tally:
    """The trials so far. It keeps one allocation: the first that cheats, or else the best.

    Attributes
    ----------
    values
        For each answer, the values of its trials.
    """

    def __init__(self, instance: Instance, planned: int, stopwatch: TrialStopwatch) -> None:
        self.values: list[Floats] = []
        self._instance = instance
        self._planned = planned
        self._stopwatch = stopwatch
        self._done = 0
        self._bounds: list[float] = []
        self._guarantees: list[float | None] = []
        self._kept: _Trial | None = None
        self._overshoot = 0.0
        self._has_cheated = False
        self._is_interrupted = False

    def add(self, answer: _AnyAnswer, rng: np.random.Generator, trials: int) -> None:
        """Referee the answer's allocation, or `trials` draws from its sampler."""
        batches = self._batches(answer.allocation, rng, trials)
        self.values.append(np.concatenate([self._referee(edge, answer) for edge in batches]))
        self._stopwatch.end_trials(trials)
        self._guarantees.append(answer.guarantee)
        self._is_interrupted |= answer.interrupted
        if answer.upper_bound is not None:
            self._bounds.append(float(answer.upper_bound))

    def result(
        self, name: str, stderr: float, samples: int, seconds: float, is_plug_in: bool
    ) -> Result:
        assert self._kept is not None
        answer = self._kept.answer
        allocation = Allocation(self._instance, self._kept.edge)
        verdict = referee(allocation)
        is_bicriteria = answer.allowed_overshoot is not None and not self._has_cheated
        details = dict(answer.details)
        if self._is_interrupted:
            details["interrupted"] = True
        return Result(
            algorithm=name,
            values=np.concatenate(self.values),
            stderr=stderr,
            samples=samples,
            seconds=seconds,
            allocation=allocation,
            violations=tuple(violation.message for violation in verdict.violations),
            upper_bound=self._checked_bound(name, verdict, is_plug_in),
            guarantee=self._weakest_guarantee(),
            overshoot=self._overshoot if is_bicriteria else None,
            details=details,
            cpu_seconds=self._stopwatch.cpu_seconds,
        ).credited_to(is_plug_in=is_plug_in)

    def _checked_bound(self, name: str, verdict: Verdict, is_plug_in: bool) -> float | None:
        """A user's bound is only a claim, on which nothing relies. So a false one is a notice."""
        bound = min(self._bounds, default=None)
        if bound is None or not verdict.feasible:
            return bound
        try:
            return upheld(bound, verdict.value)
        except SolverError as error:
            if not is_plug_in:
                raise SolverError(f"{name}: {error}") from None
        notice(
            f"The upper bound of {bound:.12g} that {name} claims is false: its own allocation "
            f"earns {verdict.value:.12g}."
        )
        return bound

    def _batches(
        self, allocation: Allocation | Sampler, rng: np.random.Generator, trials: int
    ) -> Iterator[Ints]:
        """Arrays of trials × items, small enough to hold in memory."""
        if isinstance(allocation, Allocation):
            yield allocation.edge[np.newaxis]
            return
        items = self._instance.n_items
        size = max(1, _BATCH_CELLS // max(1, items))
        for done in range(0, trials, size):
            count = min(size, trials - done)
            with self._stopwatch:
                edge = np.asarray(allocation.draw(rng, count))
            if edge.shape != (count, items) or edge.dtype.kind not in "iu":
                raise InputError(
                    f"a Sampler must draw whole numbers in the shape {(count, items)}, trials × "
                    f"items, and this one drew {edge.dtype} in the shape {edge.shape}."
                )
            yield edge

    def _referee(self, edge: Ints, answer: _AnyAnswer) -> Floats:
        values, is_feasible = referee_trials(self._instance, edge)
        self._done += len(values)
        report_trials(self._done, self._planned)
        if self._has_cheated:
            return values
        best = int(values.argmax())
        if self._kept is None or values[best] > self._kept.value:
            self._kept = _Trial(values[best], edge[best].copy(), answer)
        for row in np.flatnonzero(~is_feasible):
            verdict = referee(Allocation(self._instance, edge[row]))
            self._overshoot = max(self._overshoot, verdict.overshoot)
            if not _keeps_promise(verdict, answer.allowed_overshoot):
                self._kept = _Trial(values[row], edge[row].copy(), answer)
                self._has_cheated = True
                break
        return values

    def _weakest_guarantee(self) -> float | None:
        given = [guarantee for guarantee in self._guarantees if guarantee is not None]
        if self._has_cheated or len(given) < len(self._guarantees):
            return None
        return float(max(given))


def _keeps_promise(verdict: Verdict, allowed_overshoot: float | None) -> bool:
    is_average_only = all(violation.kind == "average" for violation in verdict.violations)
    if allowed_overshoot is None or not is_average_only:
        return verdict.feasible
    return 1 + verdict.overshoot <= (1 + allowed_overshoot) * (1 + 2 * TOLERANCE)
