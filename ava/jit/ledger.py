"""The time that all processes together have spent on interpreting one kernel.

Without it, work that is run again and again, each time in a new process, would stay slow for ever.
"""

import contextlib
from pathlib import Path

# The file holds one byte for so many seconds. Appending to it needs no lock.
_TICK = 0.02


class Ledger:
    """Without a file that can be written, it counts for this process alone."""

    def __init__(self, file: Path | None) -> None:
        self._file = file
        self._unwritten = 0.0

    @property
    def seconds(self) -> float:
        with contextlib.suppress(OSError):
            if self._file is not None:
                return self._unwritten + _TICK * self._file.stat().st_size
        return self._unwritten

    def add(self, seconds: float) -> None:
        self._unwritten += seconds
        if self._file is not None and (ticks := int(self._unwritten / _TICK)):
            with contextlib.suppress(OSError), self._file.open("ab", buffering=0) as file:
                self._unwritten -= _TICK * file.write(b"." * ticks)
