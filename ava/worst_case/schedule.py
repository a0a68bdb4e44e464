"""Shares the time, or the evaluations, between the three stages."""

import math
import time

from ava.errors import InputError
from ava.runtime.display import Display
from ava.worst_case.arena import Arena
from ava.worst_case.climbing import Candidate, Climbing
from ava.worst_case.confirming import Confirming
from ava.worst_case.finding import describe_problems
from ava.worst_case.measurement import Measurement
from ava.worst_case.pace import Pace
from ava.worst_case.shrinking import Shrinking
from ava.worst_case.space import Space
from ava.worst_case.stages import Effort, Problems, Stage, run_stage

# Each stage ends at this share of the time limit. The rest is for closing the workers.
# Where nothing is random, the last two stages need little time.
_CLIMBING_ENDS = 0.6
_SHRINKING_ENDS = 0.75
_EXACT_CLIMBING_ENDS = 0.8
_EXACT_SHRINKING_ENDS = 0.93
_CONFIRMING_ENDS = 0.97
_LONGEST_DUEL = 0.05
_SECONDS_AFTER_INTERRUPT = 1.0
# Without a single measurement, a stage gives up after this many problems of one sort.
_HOPELESS = {"refusal": 500, "crash": 30, "hang": 4}


class NoAnswerError(InputError):
    """The algorithm answered on no instance. The message shows one, on several lines."""

    def __init__(self, problems: Problems) -> None:
        self.is_refusal = set(problems.times) == {"refusal"}
        advice = ["If it is only slow, raise patience."] if problems.times["hang"] else []
        paragraphs = ["nothing could be measured.", *describe_problems(problems), *advice]
        super().__init__("\n\n".join(paragraphs))


class Schedule:
    """Either limit may be infinite. A stage that has no result yet may overrun the time."""

    def __init__(self, arena: Arena, seconds: float, evaluations: float, show: Display) -> None:
        self.problems = Problems()
        self._arena = arena
        self._seconds = seconds
        self._evaluations = evaluations
        self._show = show
        self._earlier_problems = self.problems.times.copy()
        self._interrupted_at = math.inf

    @property
    def is_interrupted(self) -> bool:
        return self._interrupted_at < math.inf

    def interrupt(self) -> None:
        """Skip to a short final measurement."""
        self._interrupted_at = time.monotonic()

    def climb(self, space: Space, seed: int) -> Climbing:
        stage = Climbing(space, seed, Pace(self._seconds))

        def deadline() -> float:
            ends = _EXACT_CLIMBING_ENDS if stage.is_exact else _CLIMBING_ENDS
            return self._deadline(ends, stage.has_result)

        effort = Effort(
            duels=self._evaluations,
            deadline=deadline,
            duel_seconds=self._duel_seconds,
            in_order=16 if self._is_counted else None,
        )
        self._run(stage, effort, 0, _CLIMBING_ENDS)
        if stage.best is None:
            raise KeyboardInterrupt if self.is_interrupted else NoAnswerError(self.problems)
        return stage

    def shrink(self, winner: Candidate, space: Space, seed: int) -> Candidate:
        stage = Shrinking(winner, space, seed)
        is_dear = not winner.measured.is_exact and not winner.measured.violations
        ends = _EXACT_SHRINKING_ENDS if winner.measured.is_exact else _SHRINKING_ENDS
        effort = Effort(
            duels=max(self._evaluations / 2, 40 if is_dear else 300),
            deadline=lambda: self._deadline(ends, has_result=True),
            duel_seconds=self._duel_seconds,
            in_order=4 if self._is_counted else None,
        )
        self._run(stage, effort, _CLIMBING_ENDS, _SHRINKING_ENDS)
        return stage.best

    def confirm(self, chosen: Candidate, seed: int) -> Measurement:
        stage = Confirming(chosen.kinds, seed)
        effort = Effort(
            duels=max(self._evaluations / 4, 24),
            deadline=lambda: self._last_deadline(stage.measured is not None),
            # Taking the quickest runs first would favour the draws that are quick to solve.
            in_order=2 * self._arena.jobs,
        )
        self._run(stage, effort, _SHRINKING_ENDS, 1)
        if stage.measured is None:
            raise KeyboardInterrupt if self.is_interrupted else NoAnswerError(self.problems)
        return stage.measured

    @property
    def _is_counted(self) -> bool:
        return self._evaluations < math.inf

    @property
    def _duel_seconds(self) -> float:
        return math.inf if self._is_counted else max(_LONGEST_DUEL * self._seconds, 1)

    def _deadline(self, share: float, has_result: bool) -> float:
        if self.is_interrupted:
            return -math.inf
        return share * self._seconds if has_result else self._deadline_without_result()

    def _last_deadline(self, has_result: bool) -> float:
        if not has_result:
            return self._deadline_without_result()
        is_late = time.monotonic() > self._interrupted_at + _SECONDS_AFTER_INTERRUPT
        return -math.inf if is_late else _CONFIRMING_ENDS * self._seconds

    def _deadline_without_result(self) -> float:
        new = self.problems.times - self._earlier_problems
        if any(new[what] >= most for what, most in _HOPELESS.items()):
            return -math.inf
        return self._seconds if new else math.inf

    def _run(self, stage: Stage, effort: Effort, begins: float, ends: float) -> None:
        def show(progress: float) -> None:
            self._show(stage.status, round(1000 * (begins + progress * (ends - begins))), 1000)

        self._earlier_problems = self.problems.times.copy()
        run_stage(stage, effort, self._arena, self.problems, show)
