"""Runs a stage's duels on the workers, within its share of the effort."""

import math
from collections import Counter
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from typing import Protocol

from ava.runtime.interrupts import POLL_SECONDS
from ava.worst_case.arena import Arena
from ava.worst_case.clutter import clutter
from ava.worst_case.duel import Duel
from ava.worst_case.worker import Outcome, Problem


class Stage(Protocol):
    @property
    def is_done(self) -> bool: ...

    @property
    def status(self) -> str:
        """One line on how far it is."""

    def propose(self, progress: float) -> Duel | None:
        """The next duel, or None if there is none until an outcome is in."""

    def absorb(self, duel: Duel, outcome: Outcome) -> None: ...


@dataclass(frozen=True)
class Effort:
    """What one stage may spend.

    Attributes
    ----------
    duels
        The most duels.
    deadline
        The time on the workers' clock at which it ends. This may change while the stage runs.
    duel_seconds
        The time after which a single duel is given up.
    in_order
        If given, this many duels are under way at once, and their outcomes are taken in order.
        The result then depends neither on the workers' number nor on their speed.
    """

    duels: float
    deadline: Callable[[], float]
    duel_seconds: float = math.inf
    in_order: int | None = None


class Problems:
    """Counts refusals, crashes and hangs, and keeps the simplest instance of each sort."""

    def __init__(self) -> None:
        self.times: Counter[str] = Counter()
        self.simplest: dict[str, Problem] = {}

    def add(self, problem: Problem) -> None:
        self.times[problem.what] += 1
        known = self.simplest.get(problem.what, problem)
        self.simplest[problem.what] = min(known, problem, key=lambda p: clutter(p.kinds))


def run_stage(
    stage: Stage,
    effort: Effort,
    arena: Arena,
    problems: Problems,
    show: Callable[[float], None],
) -> None:
    """`show` is told the share of the effort that is spent."""
    clock = arena.clock
    began = clock.now()
    pending: dict[Future[Outcome], Duel] = {}
    proposed = 0
    is_running = True

    def seconds_left() -> float:
        return min(effort.deadline() - clock.now(), effort.duel_seconds) if is_running else 0.0

    def progress() -> float:
        if effort.duels < math.inf:  # a repeatable search must not depend on the clock
            return proposed / effort.duels
        return (clock.now() - began) / max(effort.deadline() - began, 1e-9)

    while not stage.is_done and seconds_left() > 0:
        while len(pending) < (effort.in_order or arena.jobs + 1) and proposed < effort.duels:
            duel = stage.propose(progress())
            if duel is None:
                break
            pending[arena.submit(duel, seconds_left)] = duel
            proposed += 1
        if not pending:
            break
        awaited = list(pending)[:1] if effort.in_order else list(pending)
        for future in wait(awaited, POLL_SECONDS, FIRST_COMPLETED).done:
            outcome = future.result()
            if outcome.problem is not None:
                problems.add(outcome.problem)
            stage.absorb(pending.pop(future), outcome)
        show(min(progress(), 1))
    is_running = False
