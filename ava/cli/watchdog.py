"""Ends a command that has not ended by itself soon after Ctrl-C.

Python handles a signal only between its own steps, and one step inside a kernel, the compiler or a
library can take many seconds. The signal's wake-up socket tells another thread of it at once.
"""

import contextlib
import os
import signal
import socket
import sys
import threading
import time

from ava.cli.options import INTERRUPTED
from ava.runtime.interrupts import POLL_SECONDS, is_answered_by_solver, scratch_files

_PATIENCE_SECONDS = 1.5
_SECONDS_TO_EXIT = 0.5
_SHOW_CURSOR = b"\x1b[?25h\n"  # a progress display hides it


class Watchdog:
    """Watches from now until the process ends. It spares a solver that returns its best so far."""

    def __init__(self) -> None:
        self._interrupts = 0
        self._heard, self._wake_up = socket.socketpair()
        self._wake_up.setblocking(False)
        signal.set_wakeup_fd(self._wake_up.fileno(), warn_on_full_buffer=False)
        threading.Thread(target=self._watch, name="watchdog", daemon=True).start()

    def has_heard(self) -> bool:
        """Whether Ctrl-C has come, perhaps just now, and is to end the command."""
        time.sleep(POLL_SECONDS)  # the thread's turn
        return self._is_due

    @property
    def _is_due(self) -> bool:
        return self._interrupts > is_answered_by_solver()

    def conclude(self, status: int) -> None:
        """The command is done. After Ctrl-C, it must not wait for a solver that was left behind."""
        if self._interrupts:
            sys.stdout.flush()
            timer = threading.Timer(_SECONDS_TO_EXIT, _end, [status])
            timer.daemon = True
            timer.start()

    def _watch(self) -> None:
        while True:
            self._interrupts += self._heard.recv(1)[0] == signal.SIGINT
            if self._is_due:
                time.sleep(_PATIENCE_SECONDS)
            if self._is_due:  # a user's algorithm may have answered meanwhile
                _end(INTERRUPTED)


def _end(status: int) -> None:
    """Child processes end by themselves when their parent is gone."""
    for path in scratch_files.copy():
        with contextlib.suppress(OSError):
            path.unlink()
    if os.isatty(2):
        os.write(2, _SHOW_CURSOR)
    os._exit(status)
