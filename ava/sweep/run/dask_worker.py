"""The part of a cluster run that lives on a dask worker."""

import importlib.util
import json
import tempfile
import threading
from dataclasses import replace
from pathlib import Path
from typing import Any

from ava.plugins.own_sources import module_of
from ava.sweep.run.batches import deliver_batch
from ava.sweep.tasks import AlgorithmTask, Batch, Call
from ava.workers.supervisor import Supervisor

_IDLE_SECONDS = 30


class _RunState:
    """What one run keeps on one dask worker: its processes and its copies of the files."""

    def __init__(self) -> None:
        self.supervisor = Supervisor()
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
        forecast = batch.draw.forecast and moved(batch.draw.forecast)
        draw = replace(batch.draw, generator=moved(batch.draw.generator), forecast=forecast)
        folder = str(Path(self.folder.name, "code"))
        return replace(batch, draw=draw, tasks=tuple(tasks), folder=folder, shipped=None)


_runs: dict[str, _RunState] = {}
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
        state = _runs[run] = _runs.get(run) or _RunState()
        batch = state.unpack(batch)
        state.active.add(name)
        running = list(state.active)
    try:
        report(running=running)
        # If this worker dies, the first task without a record must be the one that was running.
        deliver_batch(
            state.supervisor, batch, lambda record: report(record=record), timeout, in_step=True
        )
    finally:
        with _lock:
            state.active.discard(name)
            if state.timer:
                state.timer.cancel()
            # A client that was killed never says that its run has ended.
            state.timer = threading.Timer(_IDLE_SECONDS, _end_if_idle, (run, state))
            state.timer.daemon = True
            state.timer.start()
        reports.close()


def _end_if_idle(run: str, state: _RunState) -> None:
    with _lock:
        if _runs.get(run) is state and not state.active:
            end_run(run)


def end_run(run: str) -> None:
    with _lock:
        if state := _runs.pop(run, None):
            state.supervisor.close()
            state.folder.cleanup()
