"""Compiled loops, and a count of the time spent compiling them."""

import contextlib
import os
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile `function` on first use, and keep the result on disk where that is possible.

    numba renews its cache when the kernel's own file changes, and not when a kernel that it
    calls in another file does. After such an edit, delete the `__pycache__` folders.
    Assigning an array to a slice, `np.diff` and `np.sort` each add seconds of compiling.
    """
    try:
        return cast(F, numba.njit(cache=True, nogil=True)(function))
    except RuntimeError:  # nowhere is writable
        return cast(F, numba.njit(nogil=True)(function))


def inlined(function: F) -> F:
    """A helper for the kernels of its own file, pasted into them so that a call costs nothing."""
    return cast(F, numba.njit(inline="always")(function))


class _CompileClock(event.Listener):
    """Adds up the time under numba's compiler lock, which covers loading from the cache.

    It also lets one process compile at a time. The others then find the result in the cache,
    and no two of them write its index at once.
    """

    def __init__(self) -> None:
        self.seconds = 0.0
        self.observer: Callable[[bool], None] = lambda _: None
        self._depth, self._since = 0, 0.0
        self._turn = contextlib.ExitStack()

    def on_start(self, _: object) -> None:
        self._depth += 1
        if self._depth == 1:
            self._since = time.perf_counter()
            self.observer(True)
            with contextlib.suppress(ImportError, OSError):
                import fcntl

                descriptor = os.open(__file__, os.O_RDONLY)
                self._turn.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX)

    def on_end(self, _: object) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._turn.close()
            self.seconds += time.perf_counter() - self._since
            self.observer(False)


_clock = _CompileClock()
event.register("numba:compiler_lock", _clock)


def working_time() -> float:
    """A clock, in seconds, that stands still while kernels compile."""
    return time.perf_counter() - _clock.seconds


def observe_compiling(observer: Callable[[bool], None]) -> None:
    """Have `observer` called with True when compiling begins, and with False when it ends."""
    _clock.observer = observer
