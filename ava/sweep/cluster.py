"""Runs tasks on a dask.distributed cluster. Files travel with the tasks, so no disk is shared."""

import contextlib
import tempfile
import threading
import uuid
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import joblib

from ava.errors import InputError
from ava.sweep.jobs import AlgorithmJob, Call, Record, Task
from ava.sweep.supervisor import Supervisor

_CONNECT_SECONDS = 15
_IDLE_SECONDS = 30


def connect(address: str) -> Any:
    """A client of the scheduler at `address`."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'runner=dask needs the extra "cluster": pip install ".[cluster]".'
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"runner.address {address}: no scheduler answers there ({error})."
        ) from None


def run_on_cluster(
    client: Any, tasks: Iterable[Task], timeout: float | None, deliver: Callable[[Record], None]
) -> None:
    """A task whose dask worker goes away is run again on another."""
    run, read = uuid.uuid4().hex, cache(Path.read_bytes)

    def with_files(task: Task) -> Task:
        inputs = {known: Path(path) for call in task.calls for path, known in call.files.values()}
        code = {
            k: Path(task.folder or "", name) for c in task.calls for name, k in c.sources.items()
        }
        return replace(task, shipped={known: read(path) for known, path in (inputs | code).items()})

    try:
        with joblib.parallel_config(backend="dask", client=client, wait_for_workers_timeout=0):
            # A cluster may grow, so the number of tasks in flight does not follow its size now.
            parallel = joblib.Parallel(
                -1, batch_size=1, pre_dispatch=1024, return_as="generator_unordered"
            )
            for records in parallel(
                joblib.delayed(_run_there)(run, with_files(t), timeout) for t in tasks
            ):
                for record in records:
                    deliver(record)
    finally:
        with contextlib.suppress(Exception):  # if the cluster is gone, so are its processes
            client.run(_end_run, run, on_error="ignore")


class _Visit:
    """What one run keeps on one dask worker: its processes and its copies of the files."""

    def __init__(self, timeout: float | None) -> None:
        self.supervisor = Supervisor(timeout)
        self.folder = tempfile.TemporaryDirectory(prefix="ava-")
        self.active = 0
        self.timer: threading.Timer | None = None

    def unpack(self, task: Task) -> Task:
        def place(name: str, known: str) -> str:
            path = Path(self.folder.name, name)
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes((task.shipped or {})[known])
            return str(path)

        def moved(call: Call) -> Call:
            for name, known in call.sources.items():
                place(f"code/{name}", known)
            files = {k: (place(f"{h}/{Path(p).name}", h), h) for k, (p, h) in call.files.items()}
            return replace(call, files=files)

        jobs = [
            replace(j, algorithm=moved(j.algorithm)) if isinstance(j, AlgorithmJob) else j
            for j in task.jobs
        ]
        draw = replace(task.draw, generator=moved(task.draw.generator))
        return Task(draw, tuple(jobs), str(Path(self.folder.name, "code")), task.package)


_visits: dict[str, _Visit] = {}
_lock = threading.RLock()


def _run_there(run: str, task: Task, timeout: float | None) -> list[Record]:
    with _lock:
        visit = _visits[run] = _visits.get(run) or _Visit(timeout)
        visit.active += 1
        task = visit.unpack(task)
    records: list[Record] = []
    try:
        visit.supervisor.run(task, records.append)
    finally:
        with _lock:
            visit.active -= 1
            if visit.timer:
                visit.timer.cancel()
            # A client that was killed never says that its run has ended.
            visit.timer = threading.Timer(_IDLE_SECONDS, _end_if_idle, (run, visit))
            visit.timer.daemon = True
            visit.timer.start()
    return records


def _end_if_idle(run: str, visit: _Visit) -> None:
    with _lock:
        if _visits.get(run) is visit and visit.active == 0:
            _end_run(run)


def _end_run(run: str) -> None:
    with _lock:
        if visit := _visits.pop(run, None):
            visit.supervisor.close()
            visit.folder.cleanup()
