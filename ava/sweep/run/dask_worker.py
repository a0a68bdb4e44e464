"""The part of a cluster run that lives on a dask worker."""

import importlib.util
import json
import tempfile
import threading
from dataclasses import replace
from pathlib import Path
from typing import Any

from ava.plugins.own_sources import module_of
from ava.sweep.run.supervisor import Supervisor
from ava.sweep.tasks import AlgorithmTask, Batch, Call

_IDLE_SECONDS = 30


class _Visit:
    """What one run keeps on one dask worker: its processes and its copies of the files."""

    def __init__(self, timeout: float | None) -> None:
        # If this worker dies, the first task without a record must be the one that was running.
        self.supervisor = Supervisor(timeout, in_step=True)
        self.folder = tempfile.TemporaryDirectory(prefix="ava-")
        self.active: set[str] = set()
        self.timer: threading.Timer | None = None

    def unpack(self, batch: Batch) -> Batch:
        def place(name: str, known: str) -> str:
            path = Path(self.folder.name, name)
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes((batch.shipped or {})[known])
            return str(path)

        def moved(call: Call) -> Call:
            sources = dict(call.sources)
            for name, (path, known) in call.sources.items():
                is_beside = Path(path) == Path(batch.folder or "", name)
                # A package that is installed here too may need files that did not travel.
                if is_beside or not importlib.util.find_spec(module_of(name).partition(".")[0]):
                    sources[name] = place(f"code/{name}", known), known
            files = {k: (place(f"{h}/{Path(p).name}", h), h) for k, (p, h) in call.files.items()}
            return replace(call, files=files, sources=sources)

        tasks = [
            replace(j, algorithm=moved(j.algorithm)) if isinstance(j, AlgorithmTask) else j
            for j in batch.tasks
        ]
        draw = replace(batch.draw, generator=moved(batch.draw.generator))
        return Batch(draw, tuple(tasks), str(Path(self.folder.name, "code")), batch.package)


_visits: dict[str, _Visit] = {}
_lock = threading.RLock()


def run_batch(run: str, name: str, batch: Batch, timeout: float | None) -> None:
    """Run a batch, and report to the scheduler's queue `run` as it goes.

    The first report is ``{"running": names}``, the run's batches that are now on this worker.
    Each later one is ``{"record": record}``.
    """
    from distributed import Queue

    reports = Queue(run)

    def report(**content: Any) -> None:
        reports.put(json.dumps(content))

    with _lock:
        visit = _visits[run] = _visits.get(run) or _Visit(timeout)
        batch = visit.unpack(batch)
        visit.active.add(name)
        running = list(visit.active)
    try:
        report(running=running)
        visit.supervisor.run(batch, lambda record: report(record=record))
    finally:
        with _lock:
            visit.active.discard(name)
            if visit.timer:
                visit.timer.cancel()
            # A client that was killed never says that its run has ended.
            visit.timer = threading.Timer(_IDLE_SECONDS, _end_if_idle, (run, visit))
            visit.timer.daemon = True
            visit.timer.start()
        reports.close()


def _end_if_idle(run: str, visit: _Visit) -> None:
    with _lock:
        if _visits.get(run) is visit and not visit.active:
            end_run(run)


def end_run(run: str) -> None:
    with _lock:
        if visit := _visits.pop(run, None):
            visit.supervisor.close()
            visit.folder.cleanup()
