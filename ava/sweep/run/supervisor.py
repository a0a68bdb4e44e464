"""Hands batches to worker processes, and turns a hang or a crash into a record."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import get_args

from ava.jit import Stage, announce_compiling
from ava.sweep.run import worker
from ava.sweep.tasks import Batch, Record, Status, failure
from ava.workers.child_process import ChildProcess, CrashError


class Supervisor:
    """Keeps one worker process for each thread that calls `run`.

    With `in_step`, a task begins only when the record of the one before has been delivered.
    """

    def __init__(self, timeout: float | None, *, in_step: bool = False) -> None:
        self._timeout = timeout or None
        self._in_step = in_step
        self._children: dict[int, ChildProcess] = {}
        self._lock = threading.Lock()
        self._is_closed = False

    def run(self, batch: Batch, deliver: Callable[[Record], None]) -> None:
        """Deliver a record for each task. After a hang or a crash a new process does the rest."""
        while batch.tasks and (child := self._child()):
            sent = 1 if self._in_step else len(batch.tasks)
            child.start(worker.run_batch, replace(batch, tasks=batch.tasks[:sent]))
            done = self._follow(child, batch, sent, deliver)
            batch = replace(batch, tasks=batch.tasks[done:])

    def close(self) -> None:
        """End every worker. The tasks that they were running get no record."""
        with self._lock:
            self._is_closed = True
            for child in self._children.values():
                child.close()

    def _child(self) -> ChildProcess | None:
        with self._lock:
            if self._is_closed:
                return None
            thread = threading.get_ident()
            if thread not in self._children or not self._children[thread].is_alive:
                self._children[thread] = ChildProcess()
            return self._children[thread]

    def _follow(
        self, child: ChildProcess, batch: Batch, sent: int, deliver: Callable[[Record], None]
    ) -> int:
        """Pass on the worker's records until it finishes or fails; return how many there were."""
        done = 0
        built: Record = {}  # the instance's digest, once there is one
        is_timed = False
        left = self._timeout
        while done < sent:
            since = time.monotonic()
            try:
                message = child.receive(left if is_timed else None)
            except (TimeoutError, CrashError) as error:
                child.close()
                is_crash = isinstance(error, CrashError)
                status: Status = "crashed" if is_crash else "timeout"
                cause = (
                    str(error)
                    if is_crash
                    else f"stopped after runner.timeout = {self._timeout:g} s"
                )
                failed = batch.tasks[done : done + 1] if built else batch.tasks[done:]
                cause = cause if built else f"building the instance: {cause}"
                for task in () if self._is_closed else failed:
                    deliver(failure(task, status, cause) | built)
                return done + len(failed)
            if message == "compiles":
                announce_compiling()
            if message not in get_args(Stage):
                left = self._timeout
            elif left is not None and is_timed:
                left -= time.monotonic() - since
            is_timed = message not in ("loads", "compiles")  # the clock stands still meanwhile
            if isinstance(message, worker.Built):
                built = message._asdict()
            elif isinstance(message, dict):
                deliver(message | built)
                done += 1
        return done
