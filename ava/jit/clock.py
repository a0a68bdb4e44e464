"""A clock that leaves out the waiting for kernels, so that times and limits do not depend on it."""

import contextlib
import functools
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Literal

from ava.errors import notice

if sys.platform != "win32":
    import resource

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


class _Dial:
    """Follows a timer, at a pace that can be changed."""

    def __init__(self, timer: Callable[[], float]) -> None:
        self._timer = timer
        # The last change of pace: the timer's reading, the dial's, and the pace from there on.
        self._change = (timer(), 0.0, 1.0)

    def now(self) -> float:
        since, reading, pace = self._change
        return reading + pace * (self._timer() - since)

    def set_pace(self, new_pace: float) -> None:
        since, reading, pace = self._change
        moment = self._timer()
        self._change = (moment, reading + pace * (moment - since), new_pace)


class Clock:
    """Runs at the pace of the slowest stage that is under way, in any thread."""

    def __init__(self) -> None:
        self.observer: Callable[[Stage], None] = lambda stage: None
        self._lock = threading.RLock()
        self._under_way: list[Stage] = ["works"]
        self._wall = _Dial(time.perf_counter)
        self._cpu = _Dial(time.process_time)
        self._cpu_left_out = 0.0

    def now(self) -> float:
        return self._wall.now()

    def cpu_now(self) -> float:
        return self._cpu.now() + children_cpu_time() - self._cpu_left_out

    def leave_out_cpu(self, seconds: float) -> None:
        self._cpu_left_out += seconds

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
        self._wall.set_pace(pace)
        self._cpu.set_pace(pace)


own_clock = Clock()
own_clock.observer = _announce


def working_time() -> float:
    """This process's clock, in seconds."""
    return own_clock.now()


def cpu_time() -> float:
    """The same clock in CPU seconds: those of all threads, and of the children that have ended."""
    return own_clock.cpu_now()


def children_cpu_time() -> float:
    """The CPU seconds of the child processes that were waited for. Windows does not tell."""
    if sys.platform == "win32":
        return 0.0
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)  # os.times has only hundredths
    return usage.ru_utime + usage.ru_stime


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
