"""Hands duels to worker processes, and turns a hang or a crash into a problem to report."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

from ava.errors import InputError
from ava.plugins.loading import describe
from ava.workers.child_process import CrashError
from ava.workers.supervisor import Supervisor, Worker
from ava.worst_case.duel import Duel
from ava.worst_case.worker import Outcome, Problem, Running, Subject, play, set_up

# A duel that is no longer wanted gets this long to end, since a new process costs more.
_GRACE_SECONDS = 0.7


class Arena:
    """Plays `jobs` duels at a time. A trial that outlasts `patience` is a hang.

    Its `clock` starts when the first worker is ready.
    """

    def __init__(self, subject: Subject, jobs: int, patience: float) -> None:
        self.jobs = jobs
        self._subject = subject
        self._patience = patience
        self._threads = ThreadPoolExecutor(jobs)
        self._supervisor = Supervisor()
        self._first_to_be_ready = threading.Lock()
        self.clock = self._supervisor.clock
        self.clock.enter("loads")

    def submit(self, duel: Duel, seconds: Callable[[], float]) -> Future[Outcome]:
        """`seconds` tells, at any moment, for how much longer the duel is wanted."""
        return self._threads.submit(self._play, duel, seconds)

    def close(self) -> None:
        self._supervisor.close()
        self._threads.shutdown(cancel_futures=True)

    def _play(self, duel: Duel, seconds: Callable[[], float]) -> Outcome:
        if seconds() <= 0 or (worker := self._supervisor.worker()) is None:
            return Outcome()
        if worker.is_new:
            self._set_up(worker)
        worker.process.start(play, duel, seconds())
        began = self.clock.now()
        outcome = self._follow(worker, duel, seconds)
        # A process's first duel also pays for its imports.
        return outcome if worker.is_new else replace(outcome, seconds=self.clock.now() - began)

    def _set_up(self, worker: Worker) -> None:
        worker.process.start(set_up, self._subject)
        try:
            worker.receive()
        except Exception as error:
            name = self._subject.algorithm.name
            raise InputError(f"a worker process cannot load {name}: {describe(error)}") from None
        if self._first_to_be_ready.acquire(blocking=False):
            self.clock.leave("loads")

    def _follow(self, worker: Worker, duel: Duel, seconds: Callable[[], float]) -> Outcome:
        wanted_at = time.monotonic()

        def is_wanted() -> bool:
            nonlocal wanted_at
            if seconds() > 0:
                wanted_at = time.monotonic()
            return time.monotonic() - wanted_at <= _GRACE_SECONDS

        # An algorithm may import a large library on its first call.
        patience = self._patience * (2 if worker.is_new else 1)
        running = Running(self._subject.algorithm.name, duel.challenger)
        try:
            while isinstance(message := worker.receive(patience, is_wanted), Running):
                running = message
            return message
        except CrashError as error:
            return Outcome(problem=Problem("crash", f"{running.name}: {error}", running.kinds))
        except TimeoutError:
            if worker.silence <= self._patience:
                return Outcome()
            cause = f"{running.name}: no answer within {self._patience:g} s"
            return Outcome(problem=Problem("hang", cause, running.kinds))
