"""Runs batches on a dask.distributed cluster. Files travel with the batches, so no disk is shared.

When workers keep dying, dask gives up on every batch that was theirs, even on those that only
waited. Each task is therefore reported as it ends, which shows the one that was running.
"""

import functools
import itertools
import time
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ava.errors import notice
from ava.sweep.run.scheduler import Scheduler
from ava.sweep.tasks import Batch, Record, Task, failure

# A cluster may grow, so the number of batches in flight does not follow its size now.
_MOST_IN_FLIGHT = 1024
_MOST_FRUITLESS_TRIES = 3
_POLL_SECONDS = 0.1


@dataclass
class _Attempt:
    """One submission of a batch.

    Attributes
    ----------
    fruitless_tries
        How often in a row dask has given it up unstarted, with no result from any other batch.
    results_before
        The run's number of results when it was submitted.
    had_company
        Whether another batch ran on its worker at the same time.
    """

    batch: Batch
    fruitless_tries: int = 0
    results_before: int = 0
    future: Any = None
    has_started: bool = False
    had_company: bool = False


def run_on_cluster(
    scheduler: Scheduler,
    batches: Iterable[Batch],
    timeout: float | None,
    deliver: Callable[[Record], None],
) -> None:
    """Deliver one record for each task, however long the workers take to come."""
    _Run(scheduler, batches, timeout, deliver).finish()


class _Run:
    def __init__(
        self,
        scheduler: Scheduler,
        batches: Iterable[Batch],
        timeout: float | None,
        deliver: Callable[[Record], None],
    ) -> None:
        self._scheduler = scheduler
        self._fresh = iter(batches)
        self._timeout = timeout
        self._deliver = deliver
        self._read = functools.cache(Path.read_bytes)
        self._names = map(str, itertools.count())
        self._in_flight: dict[str, _Attempt] = {}
        self._suspects: deque[Batch] = deque()
        self._delivered: set[str] = set()
        self._is_waiting = False

    def finish(self) -> None:
        try:
            while self._top_up():
                self._watch_workers()
                # Listed before the reports are read, so that all of theirs are among them.
                ended = [name for name, attempt in self._in_flight.items() if attempt.future.done()]
                for report in self._scheduler.reports():
                    self._take(report)
                for name in ended:
                    self._settle(self._in_flight.pop(name))
                if not ended:
                    time.sleep(_POLL_SECONDS)
        finally:
            for attempt in self._in_flight.values():
                attempt.future.release()

    def _top_up(self) -> bool:
        """Submit further batches, and tell whether any is in flight."""
        room = max(_MOST_IN_FLIGHT - len(self._in_flight), 0)
        for batch in itertools.islice(self._fresh, room):
            self._submit(_Attempt(self._with_files(batch)))
        if self._suspects and not self._in_flight:
            self._submit(_Attempt(self._suspects.popleft()))
        return bool(self._in_flight)

    def _with_files(self, batch: Batch) -> Batch:
        files = (
            file for call in batch.calls for file in (*call.files.values(), *call.sources.values())
        )
        return replace(batch, shipped={known: self._read(Path(path)) for path, known in files})

    def _submit(self, attempt: _Attempt) -> None:
        name = next(self._names)
        attempt.results_before = len(self._delivered)
        attempt.future = self._scheduler.submit(name, attempt.batch, self._timeout)
        self._in_flight[name] = attempt

    def _watch_workers(self) -> None:
        was_waiting = self._is_waiting
        self._is_waiting = not self._scheduler.has_workers()
        if self._is_waiting and not was_waiting:
            notice(
                f"The scheduler at {self._scheduler.address} has no worker. Waiting for one; "
                "Ctrl-C stops."
            )
        elif was_waiting and not self._is_waiting:
            notice("A worker has joined.")

    def _take(self, report: dict[str, Any]) -> None:
        if "record" in report:
            self._record(report["record"])
            return
        for name in self._in_flight.keys() & report["running"]:
            self._in_flight[name].has_started = True
            self._in_flight[name].had_company |= len(report["running"]) > 1

    def _record(self, record: Record) -> None:
        if record["key"] not in self._delivered:  # a batch that moves to another worker repeats
            self._delivered.add(record["key"])
            self._deliver(record)

    def _settle(self, attempt: _Attempt) -> None:
        """Deal with the tasks that an ended attempt has left without a record."""
        batch = attempt.batch
        left = tuple(task for task in batch.tasks if task.key not in self._delivered)
        if not left:
            return
        if not attempt.has_started:
            has_progressed = len(self._delivered) > attempt.results_before
            tries = 0 if has_progressed else attempt.fruitless_tries + 1
            if tries < _MOST_FRUITLESS_TRIES:
                self._submit(_Attempt(batch, tries))
            else:
                self._give_up(attempt, left)
            return
        if attempt.had_company:  # the other may be the cause, so this task runs alone at the end
            self._suspects.append(replace(batch, tasks=left[:1]))
        else:
            self._give_up(attempt, left[:1])
        if left[1:]:
            self._submit(_Attempt(replace(batch, tasks=left[1:])))

    def _give_up(self, attempt: _Attempt, tasks: Iterable[Task]) -> None:
        from distributed import KilledWorker

        error = self._scheduler.cause_of_end(attempt.future)
        if isinstance(error, KilledWorker):
            cause = "its workers kept dying. Their logs may say why, such as a lack of memory"
        elif error is None:
            cause = "it was cancelled"
        else:
            cause = f"{type(error).__name__}: {error}"
        for task in tasks:
            self._record(failure(task, "crashed", f"dask gave up on the task: {cause}"))
