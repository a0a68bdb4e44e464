"""Drives the worker processes, and turns a hang or a crash into a problem to report."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

from ava.errors import InputError
from ava.jit import announce_compiling
from ava.plugins.loading import describe
from ava.runtime.interrupts import POLL_SECONDS
from ava.workers.child_process import ChildProcess, CrashError
from ava.worst_case import worker
from ava.worst_case.duel import Duel
from ava.worst_case.worker import Outcome, Problem, Running, Subject

# A duel that is no longer wanted gets this long to end, since a new process costs more.
_GRACE_SECONDS = 0.7


class Clock:
    """The seconds since the first worker was ready, less those in which a worker compiled."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._compiling: set[int] = set()
        self._is_started = False
        self._seconds = 0.0
        self._read_at = 0.0

    def now(self) -> float:
        with self._lock:
            read_at = time.monotonic()
            if self._is_started and not self._compiling:
                self._seconds += read_at - self._read_at
            self._read_at = read_at
            return self._seconds

    def start(self) -> None:
        self.now()
        self._is_started = True

    def note_compiling(self, is_compiling: bool) -> None:
        """Say whether this thread's worker is compiling."""
        self.now()
        (self._compiling.add if is_compiling else self._compiling.discard)(threading.get_ident())


class Workers:
    """One process for each of `jobs` threads. A trial that outlasts `patience` is a hang."""

    def __init__(self, subject: Subject, jobs: int, patience: float) -> None:
        self.jobs = jobs
        self.clock = Clock()
        self._subject = subject
        self._patience = patience
        self._threads = ThreadPoolExecutor(jobs)
        self._children: dict[int, ChildProcess] = {}
        self._lock = threading.Lock()
        self._is_closed = False

    def submit(self, duel: Duel, seconds: Callable[[], float]) -> Future[Outcome]:
        """`seconds` tells, at any moment, for how much longer the duel is wanted."""
        return self._threads.submit(self._play, duel, seconds)

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for child in self._children.values():
                child.close()
        self._threads.shutdown(cancel_futures=True)

    def _play(self, duel: Duel, seconds: Callable[[], float]) -> Outcome:
        if seconds() <= 0:
            return Outcome()
        patience = self._patience
        with self._lock:
            if self._is_closed:
                return Outcome()
            child = self._children.get(threading.get_ident())
            is_new = child is None or not child.is_alive
            if child is None or is_new:
                child = self._children[threading.get_ident()] = ChildProcess()
        if is_new:
            self._set_up(child)
            patience *= 2  # an algorithm may import a large library on its first call
        child.start(worker.play, duel, seconds())
        began = self.clock.now()
        try:
            outcome = self._follow(child, duel, seconds, patience)
        finally:
            self.clock.note_compiling(False)
        # A process's first duel also pays for its imports.
        return outcome if is_new else replace(outcome, seconds=self.clock.now() - began)

    def _set_up(self, child: ChildProcess) -> None:
        child.start(worker.set_up, self._subject)
        try:
            while not isinstance(child.receive(None), Outcome):
                continue
        except Exception as error:
            name = self._subject.algorithm.name
            raise InputError(f"a worker process cannot load {name}: {describe(error)}") from None
        self.clock.start()

    def _follow(
        self, child: ChildProcess, duel: Duel, seconds: Callable[[], float], patience: float
    ) -> Outcome:
        running = Running(self._subject.algorithm.name, duel.challenger)
        heard_at = wanted_at = time.monotonic()
        while True:
            try:
                message = child.receive(POLL_SECONDS)
            except TimeoutError:
                message = None
            except CrashError as error:
                return Outcome(problem=Problem("crash", f"{running.name}: {error}", running.kinds))
            if isinstance(message, Outcome):
                return message
            now = time.monotonic()
            if isinstance(message, Running):
                running = message
            elif message is not None:
                self.clock.note_compiling(message == "compiles")
                if message == "compiles":
                    announce_compiling()
            if message is not None:
                heard_at = math.inf if message in ("loads", "compiles") else now
            if seconds() > 0:
                wanted_at = now
            if now - heard_at > patience or now - wanted_at > _GRACE_SECONDS:
                child.close()
                if now - heard_at <= self._patience:
                    return Outcome()
                cause = f"{running.name}: no answer within {self._patience:g} s"
                return Outcome(problem=Problem("hang", cause, running.kinds))
