"""Runs HiGHS on a thread of ava's own.

The first run in a thread fixes how many threads HiGHS uses there, and a run that asks for another
number fails. So a user's own highspy model and ava's cannot share a thread. Resetting HiGHS's
scheduler around each run is no way out: inside the user's callback, it crashes their solve.
"""

import os
import queue
import threading
import weakref
from collections.abc import Callable

from ava.runtime.interrupts import POLL_SECONDS

_of_caller = threading.local()


def run_on_solver_thread(
    function: Callable[[], object], stop: Callable[[], None], leave_when: Callable[[], bool]
) -> bool:
    """Call `function` on the thread that serves the calling one, and return whether it has ended.

    Signals are handled meanwhile. If one raises, as Ctrl-C does, `stop` is called to make
    `function` return soon. Once `leave_when` says so, it is left to end by itself.
    """
    server = getattr(_of_caller, "server", None)
    if server is None or server.process != os.getpid():  # threads do not survive a fork
        server = _of_caller.server = _Server()
    job = _Job(function)
    try:
        server.jobs.put(job)
        is_done = job.wait(leave_when)
    except BaseException:
        job.is_wanted = False
        if job.has_begun:
            stop()
            job.wait()  # the caller must not touch a model that is running
        raise
    if not is_done:
        del _of_caller.server  # the next solve need not queue
        # Python waits for this thread at its exit, which would crash a running HiGHS.
        threading.Thread(target=job.wait, name="HiGHS, ending", daemon=False).start()
    elif job.error is not None:
        raise job.error
    return is_done


class _Job:
    """Not a `Future`, whose locking is written in Python and can be left broken by Ctrl-C."""

    def __init__(self, function: Callable[[], object]) -> None:
        self.is_wanted = True
        self.has_begun = False
        self.error: BaseException | None = None
        self._function = function
        self._is_done = False
        self._running = threading.Lock()
        self._running.acquire()

    def run(self) -> None:
        self.has_begun = True
        try:
            if self.is_wanted:
                self._function()
        except BaseException as error:
            self.error = error
        self._is_done = True
        self._running.release()

    def wait(self, leave_when: Callable[[], bool] = lambda: False) -> bool:
        while not self._is_done:
            if not self._running.acquire(timeout=POLL_SECONDS) and leave_when():
                return False
        return True


class _Server:
    """A thread that ends with its caller. Starting one for each run would double a small LP."""

    def __init__(self) -> None:
        self.process = os.getpid()
        self.jobs: queue.SimpleQueue[_Job | None] = queue.SimpleQueue()
        threading.Thread(target=_serve, args=(self.jobs,), name="HiGHS", daemon=True).start()
        weakref.finalize(self, self.jobs.put, None).atexit = False


def _serve(jobs: queue.SimpleQueue[_Job | None]) -> None:
    while job := jobs.get():
        job.run()
        del job  # or the last model would stay in memory
