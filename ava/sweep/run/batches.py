"""Hands a batch to a worker process, and turns a hang or a crash into a record."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from ava.sweep.run.worker import Built, run_batch
from ava.sweep.tasks import Batch, Record, Status, failure
from ava.workers.child_process import CrashError
from ava.workers.supervisor import Supervisor, Worker


def deliver_batch(
    supervisor: Supervisor,
    batch: Batch,
    deliver: Callable[[Record], None],
    timeout: float | None,
    in_step: bool = False,
) -> None:
    """Deliver a record for each task, unless the supervisor is closed first.

    After a hang or a crash a new process does the rest. With `in_step`, a task begins only when
    the record of the one before has been delivered.
    """
    while batch.tasks and (worker := supervisor.worker()):
        sent = 1 if in_step else len(batch.tasks)
        worker.process.start(run_batch, replace(batch, tasks=batch.tasks[:sent]))
        for record in _records(worker, batch, sent, timeout or math.inf):
            if supervisor.is_closed:
                return
            deliver(record)
            batch = replace(batch, tasks=batch.tasks[1:])


def _records(worker: Worker, batch: Batch, sent: int, timeout: float) -> Iterator[Record]:
    """Those of the first `sent` tasks, up to a failure. One in building fails the whole batch."""
    done = 0
    built: Record = {}  # the instance's digest, once there is one
    try:
        worker.receive()  # the process has started, and the clock with it
        while done < sent:
            message = worker.receive(timeout)
            if isinstance(message, Built):
                built = message._asdict()
            elif isinstance(message, dict):
                yield message | built
                done += 1
    except (TimeoutError, CrashError) as error:
        is_crash = isinstance(error, CrashError)
        status: Status = "crashed" if is_crash else "timeout"
        cause = str(error) if is_crash else f"stopped after runner.timeout = {timeout:g} s"
        cause = cause if built else f"building the instance: {cause}"
        for task in batch.tasks[done : done + 1] if built else batch.tasks[done:]:
            yield failure(task, status, cause) | built
