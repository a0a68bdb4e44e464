"""Ctrl-C, in the presence of compiled loops."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from types import FrameType
from typing import Any

# Windows cannot interrupt a wait, so each is made of waits this long.
POLL_SECONDS = 0.05
# Files that are being written, for whoever ends the process without running its `finally` blocks.
scratch_files: set[Path] = set()


@dataclass
class _Solvers:
    """The solvers that answer Ctrl-C with their best so far."""

    running: int = 0
    are_stopping: bool = False
    answers: int = 0  # how often they have, in this process


_solvers = _Solvers()


@contextlib.contextmanager
def on_interrupt(stop: Callable[[], None]) -> Iterator[None]:
    """Call `stop` on Ctrl-C, so that the work can end in order. A second one does not wait."""

    def handle(_: int, frame: FrameType | None) -> None:
        if _solvers.are_stopping and not _is_returning_from_kernel(frame):
            raise KeyboardInterrupt
        _solvers.are_stopping = True
        note_answer()
        stop()

    if not _can_handle():
        yield
        return
    previous = signal.signal(signal.SIGINT, handle)
    _solvers.running += 1
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
        _solvers.running -= 1
        _solvers.are_stopping &= _solvers.running > 0


def is_answered_by_solver() -> bool:
    """Whether a first Ctrl-C goes, or went, to a solver that returns its best so far."""
    return _solvers.running > 0 or _solvers.answers > 0


def note_answer() -> None:
    """A solver, which may be a user's own, answers Ctrl-C with its best so far."""
    _solvers.answers += 1


def count_answers() -> int:
    """It grows when Ctrl-C ends a solve of the calling thread."""
    return _solvers.answers if _can_handle() else 0


class GivenUp(KeyboardInterrupt):
    """Ends work that would keep a solver from answering Ctrl-C."""


class Postponement(threading.local):
    """Holds Ctrl-C back from code that would swallow it or be left broken, such as a compiler.

    Pairs of `begin` and `end` may be nested. They do nothing outside the main thread.
    """

    def __init__(self) -> None:
        self._handler: Any = None
        self._depth = 0
        self._is_due = False

    def begin(self) -> None:
        if self._depth == 0 and _can_handle():
            self._handler = signal.signal(signal.SIGINT, self._hold)
        self._depth += 1

    def give_way(self) -> None:
        """At a safe point: deliver what was held, and give up if a solver is waiting to stop."""
        if self._handler is not None:
            self._deliver(self._handler)
            if _solvers.are_stopping:
                raise GivenUp

    def end(self) -> None:
        self._depth -= 1
        if self._depth == 0 and self._handler is not None:
            handler, self._handler = self._handler, None
            signal.signal(signal.SIGINT, handler)
            self._deliver(handler)

    def _hold(self, *_: object) -> None:
        self._is_due = True

    def _deliver(self, handler: Callable[..., object]) -> None:
        if self._is_due:
            self._is_due = False
            handler(signal.SIGINT, None)


@contextlib.contextmanager
def postponed() -> Iterator[None]:
    """Ctrl-C waits for the end of this block."""
    postponement = Postponement()
    postponement.begin()
    try:
        yield
    finally:
        postponement.end()


def is_interrupt(error: BaseException | None) -> bool:
    """Whether Ctrl-C caused this. Out of a compiled loop it arrives inside a `SystemError`."""
    while isinstance(error, SystemError):
        error = error.__cause__
    return isinstance(error, KeyboardInterrupt)


def _can_handle() -> bool:
    is_main = threading.current_thread() is threading.main_thread()
    return is_main and callable(signal.getsignal(signal.SIGINT))


def _is_returning_from_kernel(frame: FrameType | None) -> bool:
    """numba runs Python to build a kernel's named tuple, and crashes if that raises."""
    return frame is not None and frame.f_globals.get("__name__") == "numba.core.serialize"
