"""Measures how much of its allowance the search has used, by the clock or by counted work."""

from collections.abc import Generator
from typing import TypeVar

from ava.jit.clock import working_time

T = TypeVar("T")
# A method that yields its steps as it goes, so that its caller can pause it at any time.
Working = Generator[float, None, T]

# Kernels count their steps. This many make a unit of work, which takes roughly a second.
STEPS_PER_UNIT = 1e8
# A larger allowance is cut to this, which is over three years. Otherwise the share of it that one
# step uses would be lost in rounding.
MOST_UNITS = 1e8


class Effort:
    """An allowance of seconds, of work, or of whichever ends first.

    Without a time limit the clock decides nothing, so a run repeats exactly.
    """

    def __init__(self, seconds: float | None, work: float | None) -> None:
        self.seconds = None if seconds is None else min(seconds, MOST_UNITS)
        self.work = None if work is None else min(work, MOST_UNITS)
        self.is_interrupted = False
        self._began = working_time()
        self._steps = 0.0

    def count(self, steps: float) -> None:
        self._steps += steps

    @property
    def used(self) -> float:
        """The share of the allowance that is gone."""
        by_work = 0.0 if self.work is None else self._steps / STEPS_PER_UNIT / self.work
        by_time = 0.0 if self.seconds is None else (working_time() - self._began) / self.seconds
        return max(by_work, by_time)

    @property
    def units(self) -> float:
        """The whole allowance, in units of about a second."""
        return min(limit for limit in (self.seconds, self.work) if limit is not None)
