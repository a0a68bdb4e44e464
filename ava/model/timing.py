"""Times a run and its trials, so that sharing a step with others makes none look quicker.

Each shared step's time is measured once and set aside. It is then added, in full, to every run and
every trial that has used the step.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Self, TypeVar

from ava.jit.clock import cpu_time, working_time
from ava.jit.forms import time_users_numba

T = TypeVar("T")


@dataclass(eq=False, slots=True)
class _Time:
    wall: float = 0.0
    cpu: float = 0.0


_set_aside = _Time()
_running: list["Stopwatch"] = []


def _now() -> _Time:
    return _Time(working_time() - _set_aside.wall, cpu_time() - _set_aside.cpu)


class Stopwatch:
    """Runs inside ``with``, any number of times.

    Attributes
    ----------
    own
        The time outside shared steps.
    steps
        The time of each shared step that was used, however often.
    """

    def __init__(self) -> None:
        self.own = _Time()
        self.steps: set[_Time] = set()

    def __enter__(self) -> Self:
        _running.append(self)
        self._start = _now()
        return self

    def __exit__(self, *_: object) -> None:
        end = _now()
        _running.remove(self)
        self.own.wall += end.wall - self._start.wall
        self.own.cpu += end.cpu - self._start.cpu

    @property
    def seconds(self) -> float:
        return self.own.wall + sum(step.wall for step in self.steps.copy())


class TrialStopwatch(Stopwatch):
    """Finds the mean CPU time of a trial, as if each were the only one."""

    def __init__(self) -> None:
        super().__init__()
        time_users_numba()
        self._trials = 0
        self._cpu_in_steps = 0.0

    def add_preparation(self, preparation: Stopwatch) -> None:
        """Count what `preparation` has timed as a step that the coming trials share."""
        self.steps |= {preparation.own, *preparation.steps}

    def end_trials(self, count: int) -> None:
        """Charge each of the last `count` trials for the steps. This reads no clock."""
        self._trials += count
        while self.steps:
            self._cpu_in_steps += count * self.steps.pop().cpu

    @property
    def cpu_seconds(self) -> float:
        return (self.own.cpu + self._cpu_in_steps) / self._trials


class SharedStep(Generic[T]):
    """An answer that is worked out once, and timed for all who use it."""

    def __init__(self, compute: Callable[[], T]) -> None:
        with Stopwatch() as stopwatch:
            self._answer = compute()
        _set_aside.wall += stopwatch.own.wall
        _set_aside.cpu += stopwatch.own.cpu
        self._times = {stopwatch.own, *stopwatch.steps}

    def use(self) -> T:
        for stopwatch in _running:
            stopwatch.steps.update(self._times)
        return self._answer
