"""A child process that can be ended at any moment, and that never outlives its parent."""

import contextlib
import ctypes
import json
import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from typing import IO, Any

import cloudpickle

from ava.errors import InputError
from ava.plugins import pickling
from ava.plugins.loading import describe
from ava.runtime.interrupts import POLL_SECONDS

_START = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from ava.workers.child_process import serve; serve()"
)
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
_PR_SET_PDEATHSIG = 1
_CLOSED = object()


class CrashError(RuntimeError):
    """The child process ended while an answer was awaited."""


class ChildProcess:
    """Runs functions in one long-lived child. They report by calling their last argument."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, json.dumps([*map(str, sys.path)])],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD,
            start_new_session=True,  # Ctrl-C is for the parent to handle
        )
        self._closing = threading.Lock()
        self._inbox = _read_in_background(self._process.stdout)

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def start(self, function: Callable[..., None], *arguments: Any) -> None:
        """Begin ``function(*arguments, emit)`` in the child.

        Users' functions and classes may be among these, wherever they were defined. Each call
        sends them anew. Raises `InputError` if they cannot be pickled.
        """
        request = _pickled((function, arguments))
        with contextlib.suppress(OSError, ValueError):  # `receive` reports a dead child
            _send(self._process.stdin, request)

    def receive(self, timeout: float | None) -> Any:
        """The next thing emitted. Raises `TimeoutError`, `CrashError` or what the child raised."""
        message = self._next_message(math.inf if timeout is None else timeout)
        if message is _CLOSED:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(1)
            self.close()
            code = self._process.returncode
            cause = f"exit status {code}" if code >= 0 else f"signal {-code}"
            raise CrashError(f"the process ended with {cause}")
        if isinstance(message, Exception):
            raise message
        return message

    def _next_message(self, timeout: float) -> Any:
        began = time.monotonic()
        while (left := timeout - (time.monotonic() - began)) > 0:
            with contextlib.suppress(queue.Empty):
                return self._inbox.get(timeout=min(left, POLL_SECONDS))
        try:
            return self._inbox.get_nowait()
        except queue.Empty:
            raise TimeoutError from None

    def close(self) -> None:
        """End the child and whatever it started."""
        with self._closing:
            if self._process.stdin is not None and not self._process.stdin.closed:
                _kill_group(self._process.pid)
                self._process.wait()
                with contextlib.suppress(OSError):
                    self._process.stdin.close()


def serve() -> None:
    """The child's main loop."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # What users' code prints or reads must not touch the two pipes.
    os.dup2(2, 1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    inbox = _read_in_background(requests, at_end=lambda: _kill_group(os.getpid()))
    if sys.platform == "linux":  # covers code that holds the GIL and so starves the reader
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    while (request := inbox.get()) is not _CLOSED:
        try:
            function, arguments = pickle.loads(request)
            function(*arguments, lambda message: _send(replies, message))
        except Exception as error:
            _send(replies, _sendable(error))


def _pickled(request: Any) -> bytes:
    # A module with a part that cannot be pickled still works if the child imports it itself.
    for dumps in (pickling.dumps, cloudpickle.dumps):
        try:
            return dumps(request)
        except Exception as error:
            cause = error
    raise InputError(
        f"a function uses something that cannot be sent to a worker process: {cause}. "
        "Create that inside the function."
    )


def _sendable(error: Exception) -> Exception:
    """The parent cannot rebuild an error whose class came here by value."""
    try:
        return pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(describe(error))


def _send(pipe: IO[bytes] | None, message: Any) -> None:
    assert pipe is not None
    pipe.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
    pipe.flush()


def _read_in_background(
    pipe: IO[bytes] | None, at_end: Callable[[], None] = lambda: None
) -> "queue.SimpleQueue[Any]":
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def read(source: IO[bytes]) -> None:
        try:
            with source, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
                while True:
                    inbox.put(pickle.load(source))  # both ends of the pipe are ours
        finally:
            at_end()
            inbox.put(_CLOSED)

    threading.Thread(target=read, args=(pipe,), daemon=True).start()
    return inbox


def _kill_group(leader: int) -> None:
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            os.kill(leader, signal.SIGTERM)
        else:
            os.killpg(leader, signal.SIGKILL)
