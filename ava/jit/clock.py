"""A clock that leaves out the waiting for kernels, so that times and limits do not depend on it."""

import contextlib
import functools
import threading
import time
from collections.abc import Callable, Iterator
from typing import Literal

from ava.errors import notice

# What a process is doing. In all but the last, it is held up by a kernel.
Stage = Literal["interprets", "loads", "compiles", "works"]

# Compiled code is about a hundred times as fast as interpreted.
_PACE: dict[Stage, float] = {"interprets": 0.01, "loads": 0.0, "compiles": 0.0, "works": 1.0}


@functools.cache
def announce_compiling() -> None:
    """Explain the wait, once in each process."""
    notice("Compiling ava's inner loops. This can take a minute, and happens once for each.")


def _announce(stage: Stage) -> None:
    if stage == "compiles":
        announce_compiling()


class Clock:
    """Runs at the pace of the slowest stage that is under way, in any thread."""

    def __init__(self) -> None:
        self.observer: Callable[[Stage], None] = lambda stage: None
        self._lock = threading.RLock()
        self._under_way: list[Stage] = ["works"]
        # The last change of pace: the real time, the reading, and the pace from there on.
        self._change = (time.perf_counter(), 0.0, 1.0)

    def now(self) -> float:
        since, reading, pace = self._change
        return reading + pace * (time.perf_counter() - since)

    def enter(self, stage: Stage) -> None:
        with self._lock:
            self._under_way.append(stage)
            self._set_pace()
            self.observer(stage)

    def leave(self, stage: Stage) -> None:
        with self._lock:
            self._under_way.remove(stage)
            self._set_pace()
            self.observer(self._under_way[-1])

    def _set_pace(self) -> None:
        pace = min(_PACE[stage] for stage in self._under_way)
        self._change = (time.perf_counter(), self.now(), pace)


own_clock = Clock()
own_clock.observer = _announce


def working_time() -> float:
    """This process's clock, in seconds."""
    return own_clock.now()


@contextlib.contextmanager
def held_up(stage: Stage) -> Iterator[None]:
    own_clock.enter(stage)
    try:
        yield
    finally:
        own_clock.leave(stage)


def observe_stages(observer: Callable[[Stage], None]) -> None:
    """Have `observer` told of each stage, in place of the notice that this process would give."""
    own_clock.observer = observer
