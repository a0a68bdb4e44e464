"""Under `make coverage`, a worker gets to write down what it ran before it is killed."""

import contextlib
import os
import signal
import time

_SECONDS_TO_WRITE = 3
_kill_group = os.killpg


def _ask_first(leader: int, how: int) -> None:
    if leader != os.getpid():
        with contextlib.suppress(OSError):
            os.kill(leader, signal.SIGTERM)
            deadline = time.monotonic() + _SECONDS_TO_WRITE
            has_ended = os.WEXITED | os.WNOHANG | os.WNOWAIT
            while not os.waitid(os.P_PID, leader, has_ended) and time.monotonic() < deadline:
                time.sleep(0.01)
    _kill_group(leader, how)


os.killpg = _ask_first
