"""Keeps worker processes, and ends one that hangs. Sweeps, `stress` and `reproduce` all use it."""

import contextlib
import math
import threading
from collections.abc import Callable, Iterable
from typing import Any, TypeVar, get_args

from ava.jit.clock import Clock, Stage, announce_compiling, observe_stages
from ava.runtime.interrupts import POLL_SECONDS
from ava.workers.child_process import ChildProcess

T = TypeVar("T")


class Worker:
    """A child process with a clock, which slows down while a kernel holds the child up."""

    def __init__(self, shared_clock: Clock) -> None:
        self.process = ChildProcess()
        self.process.start(observe_stages)
        self.is_new = True  # until it is handed out again
        self._clock = Clock()
        self._clocks = (self._clock, shared_clock)
        self._stage: Stage = "works"
        self._heard_at = 0.0
        for clock in self._clocks:
            clock.enter(self._stage)

    @property
    def silence(self) -> float:
        """The seconds on its clock for which the last `receive` has waited."""
        return self._clock.now() - self._heard_at

    def receive(
        self, patience: float = math.inf, is_wanted: Callable[[], bool] = lambda: True
    ) -> Any:
        """The next thing emitted. Raises `CrashError`, or what the child raised.

        After `patience` seconds, or once the work is not wanted, it ends the process and raises
        `TimeoutError`.
        """
        self._heard_at = self._clock.now()
        try:
            while is_wanted():
                try:
                    message = self.process.receive(POLL_SECONDS)
                except TimeoutError:
                    message = self._stage
                if not isinstance(message, str) or message not in get_args(Stage):
                    return message
                self._move_to(message)  # type: ignore[arg-type]
                if self.silence > patience:
                    break
            self.process.close()
            raise TimeoutError
        except Exception:
            self._move_to("works")
            raise

    def _move_to(self, stage: Stage) -> None:
        if stage == "compiles":
            announce_compiling()
        for clock in self._clocks:
            clock.enter(stage)
            clock.leave(self._stage)
        self._stage = stage


class Supervisor:
    """One worker for each thread that asks. `clock` slows down while any of them is held up.

    Each worker has a thread to itself because in a process pool, one death ends all.
    """

    def __init__(self) -> None:
        self.clock = Clock()
        self.is_closed = False
        self._workers: dict[int, Worker] = {}
        self._lock = threading.Lock()

    def worker(self) -> Worker | None:
        """The calling thread's, which is new if its last one has ended. None after `close`."""
        with self._lock:
            if self.is_closed:
                return None
            worker = self._workers.get(threading.get_ident())
            if worker is not None and worker.process.is_alive:
                worker.is_new = False
            else:
                worker = self._workers[threading.get_ident()] = Worker(self.clock)
            return worker

    def close(self) -> None:
        with self._lock:
            self.is_closed = True
            for worker in self._workers.values():
                worker.process.close()


def supervise(work: Callable[[Supervisor, T], None], parts: Iterable[T], jobs: int) -> None:
    """Call `work` for each part, on `jobs` threads. However that ends, no worker is left."""
    import joblib

    with contextlib.closing(Supervisor()) as supervisor:
        parallel = joblib.Parallel(
            jobs, backend="threading", batch_size=1, return_as="generator_unordered"
        )
        for _ in parallel(joblib.delayed(work)(supervisor, part) for part in parts):
            pass
