"""The connection to a dask scheduler. However it is lost, the result is one error."""

import contextlib
import json
import logging
import uuid
import warnings
from collections.abc import Iterator
from typing import Any

from ava.errors import InputError
from ava.sweep.run import dask_worker
from ava.sweep.tasks import Batch

_CONNECT_SECONDS = 15
_ANSWER_SECONDS = 120
_FAREWELL_SECONDS = 10
_DASK_LOGGERS = ("distributed", "distributed.client", "tornado.application", "asyncio")


class SchedulerLostError(RuntimeError):
    """The scheduler has ended, or no longer answers."""


class Scheduler:
    """One run's use of a scheduler. Workers report through a queue there that has its name."""

    def __init__(self, client: Any, address: str) -> None:
        from distributed import Queue

        self.address = address
        self._client = client
        self._run = f"ava-{uuid.uuid4().hex}"
        self._is_lost = False
        with self._asking():
            self._reports = Queue(self._run, client)

    def submit(self, name: str, batch: Batch, timeout: float | None) -> Any:
        """The future of a batch, which dask gives to another worker if it loses the first."""
        with self._asking(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # input files travel with it
            key = f"{self._run}-{name}"
            return self._client.submit(
                dask_worker.run_batch, self._run, name, batch, timeout, key=key
            )

    def reports(self) -> list[dict[str, Any]]:
        """What the workers have reported since the last call."""
        with self._asking():
            texts = self._reports.get(batch=True, callback_timeout=_ANSWER_SECONDS)
        return [json.loads(text) for text in texts]

    def has_workers(self) -> bool:
        with self._asking():
            return bool(self._client.nthreads(callback_timeout=_ANSWER_SECONDS))

    def cause_of_end(self, future: Any) -> BaseException | None:
        """The error of a future that is done; none if it finished or was cancelled."""
        with self._asking():
            return future.exception(timeout=_ANSWER_SECONDS)

    def end_run(self) -> None:
        """End the run's processes on the workers."""
        if self._is_lost:  # a worker then ends them itself
            return
        with contextlib.suppress(SchedulerLostError), self._asking():
            self._reports.close()
            self._client.run(
                dask_worker.end_run,
                self._run,
                on_error="ignore",
                callback_timeout=_FAREWELL_SECONDS,
            )

    @contextlib.contextmanager
    def _asking(self) -> Iterator[None]:
        lost = SchedulerLostError(f"the connection to the scheduler at {self.address} was lost.")
        try:
            if self._client.status != "running":
                raise ConnectionError
            yield
        except Exception as error:
            # A KeyError comes from a new scheduler at the old address, which lacks our queue.
            if self._client.status == "running" and not isinstance(error, OSError | KeyError):
                raise
            self._is_lost = True
            raise lost from error


@contextlib.contextmanager
def connect(address: str) -> Iterator[Scheduler]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'runner=dask needs the extra "cluster": pip install ".[cluster]".'
        ) from None
    with _silenced(*_DASK_LOGGERS):
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"runner.address {address}: no scheduler answers there ({error})."
            ) from None
        try:
            scheduler = Scheduler(client, address)
            try:
                yield scheduler
            finally:
                scheduler.end_run()
        finally:
            with contextlib.suppress(OSError):
                client.close(timeout=_FAREWELL_SECONDS)


@contextlib.contextmanager
def _silenced(*names: str) -> Iterator[None]:
    """dask logs a traceback for each thing that a broken connection interrupts."""
    levels = {name: logging.getLogger(name).level for name in names}
    for name in names:
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for name, level in levels.items():
            logging.getLogger(name).setLevel(level)
