"""What happens in a worker process: it plays duels, and says who is running."""

import functools
import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

from ava.errors import InputError
from ava.jit.clock import working_time
from ava.plugins.loading import describe
from ava.runtime.progress import listening
from ava.worst_case.bench import MOST_STATES, Bench
from ava.worst_case.contender import Contender
from ava.worst_case.duel import Duel, lead
from ava.worst_case.kinds import Kinds
from ava.worst_case.measurement import Measurement

Emit = Callable[[Any], None]

_STATES_WHILE_SEARCHING = 2_000
_SECONDS_BETWEEN_SIGNS = 0.1
_FEWEST_TRIALS = 4


@dataclass(frozen=True)
class Subject:
    """What is being stressed. A run's trials have at most `items_per_run` items together."""

    algorithm: Contender
    against: Contender | None
    items_per_run: int


@dataclass(frozen=True)
class Problem:
    """An instance on which an algorithm gave no answer."""

    what: Literal["refusal", "crash", "hang"]
    message: str
    kinds: Kinds


@dataclass(frozen=True)
class Running:
    """A sign of life."""

    name: str
    kinds: Kinds


@dataclass(frozen=True)
class Outcome:
    """How a duel ended. `champion` leaves out the first round, whose seed other duels share."""

    challenger: Measurement | None = None
    champion: Measurement | None = None
    is_won: bool = False
    problem: Problem | None = None
    seconds: float | None = None


class _OutOfTime(BaseException):
    """Ends a run between two trials. No algorithm's `except Exception` can catch it."""


class _Worker:
    def __init__(self, subject: Subject, emit: Emit) -> None:
        self._subject = subject
        self._emit = emit
        self._bench = functools.lru_cache(maxsize=32)(self._new_bench)
        self._remembered_run = functools.lru_cache(maxsize=64)(self._run)
        self._deadline = math.inf
        self._last_sign = 0.0
        self._outcome = Outcome()
        self._running: Running

    def play(self, duel: Duel, seconds: float) -> Outcome:
        self._running = Running(self._subject.algorithm.name, duel.challenger)
        self._outcome = Outcome()
        try:
            with listening(self._between_trials):
                self._play_rounds(duel, working_time() + seconds)
        except _OutOfTime:
            pass
        except (Exception, SystemExit, KeyboardInterrupt) as error:
            is_refusal = isinstance(error, InputError)
            message = f"{self._running.name}: {describe(error)}"
            problem = Problem("refusal" if is_refusal else "crash", message, self._running.kinds)
            return Outcome(problem=problem)
        return self._outcome

    def _play_rounds(self, duel: Duel, deadline: float) -> None:
        """Keeps `_outcome` up to date, since time may run out in any round."""
        challenger = champion = None
        most_trials = max(self._subject.items_per_run // duel.n_items, _FEWEST_TRIALS)
        for number, (round_, seed) in enumerate(zip(duel.rounds, duel.seeds, strict=True)):
            # However slow the algorithm is, something must get measured.
            self._deadline = deadline if number or duel.champion else math.inf
            trials = min(round_.trials, most_trials)
            challenger = _pooled(
                challenger, self._run(duel.challenger, trials, seed, duel.is_fresh)
            )
            self._outcome = replace(self._outcome, challenger=challenger)
            if challenger.violations or (duel.champion is None and challenger.is_exact):
                return
            if duel.champion is None:
                continue
            if champion is None or not champion.is_exact:
                run = self._remembered_run(duel.champion, trials, seed, False)
                champion = _pooled(champion, run)
                if number > 0 or run.violations:
                    news = _pooled(self._outcome.champion, run)
                    self._outcome = replace(self._outcome, champion=news)
            if champion.violations:
                return
            ahead = lead(challenger, champion, duel.handicap)
            is_certain = challenger.is_exact and champion.is_exact
            if ahead > (0 if is_certain else round_.wins_above):
                self._outcome = replace(self._outcome, is_won=True)
                return
            if ahead < round_.loses_below or is_certain:
                return

    def _run(self, kinds: Kinds, trials: int, seed: int, is_fresh: bool) -> Measurement:
        if working_time() > self._deadline:
            raise _OutOfTime
        return self._bench(kinds, is_fresh).run(trials, seed)

    def _new_bench(self, kinds: Kinds, is_fresh: bool) -> Bench:
        return Bench(
            self._subject.algorithm,
            kinds.source(),
            self._subject.against,
            MOST_STATES if is_fresh else _STATES_WHILE_SEARCHING,
            announce=lambda name: self._give_sign(Running(name, kinds)),
        )

    def _give_sign(self, running: Running) -> None:
        self._running = running
        self._last_sign = working_time()
        self._emit(running)

    def _between_trials(self, status: str) -> None:
        if not status.endswith("trials"):  # a solver reports its gap from within one call
            return
        now = working_time()
        if now > self._deadline:
            raise _OutOfTime
        if now > self._last_sign + _SECONDS_BETWEEN_SIGNS:
            self._give_sign(self._running)


def _pooled(earlier: Measurement | None, later: Measurement) -> Measurement:
    return later if earlier is None else earlier + later


_worker: _Worker


def set_up(subject: Subject, emit: Emit) -> None:
    """The first call in each worker process."""
    global _worker
    logging.getLogger("ava").disabled = True  # a notice would be about some passing instance
    _worker = _Worker(subject, emit)
    emit(Outcome())


def play(duel: Duel, seconds: float, emit: Emit) -> None:
    """Emits signs of life, and then the `Outcome`. It stops between trials after `seconds`."""
    emit(_worker.play(duel, seconds))
