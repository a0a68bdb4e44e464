import sys
import time
from pathlib import Path

AVA = Path(sys.executable).with_name("ava")


def wait_until(condition, what):
    """Poll, with a limit that only a hang can reach."""
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)


def is_gone(process):
    import psutil

    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
