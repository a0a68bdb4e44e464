"""A sweep's log, which has one line for each finished task.

A line counts only once it is whole, so a run that dies in mid-write loses that task and no other.
"""

import contextlib
import json
import os
import threading
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ava.errors import InputError, notice
from ava.sweep.results.shapes import is_record
from ava.sweep.tasks import Record, for_any_trials

LOG = "jobs.jsonl"
_SYNC_SECONDS = 1.0
_MOST_LINES_NAMED = 5


class Records:
    """The latest record of each task in a folder's log."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._path = folder / LOG
        self._by_key: dict[str, Record] = {}
        self._damaged: list[int] = []
        try:
            with self._path.open("rb") as log:
                for number, line in enumerate(log, 1):
                    if line.endswith(b"\n") and line.strip() and not self._take(line):
                        self._damaged.append(number)
        except (FileNotFoundError, NotADirectoryError):
            pass
        except OSError as error:
            raise InputError(f"{self._path}: cannot be read: {error.strerror}.") from None

    def __len__(self) -> int:
        return len(self._by_key)

    def get(self, key: str) -> Record | None:
        return self._by_key.get(for_any_trials(key)) or self._by_key.get(key)

    def of_row(self, row: Mapping[str, Any]) -> tuple[Record, Record]:
        """Those of a planned row's algorithm and of its yardstick. A missing one is empty."""
        return self.get(row["job"]) or {}, self.get(row["yardstick_job"]) or {}

    def tell_of_damage(self) -> None:
        if self._damaged:
            lines = ", ".join(map(str, self._damaged[:_MOST_LINES_NAMED]))
            more = " and others" if len(self._damaged) > _MOST_LINES_NAMED else ""
            notice(f"{self._path}, line {lines}{more}: is damaged, so its task counts as not done.")

    def _take(self, line: bytes) -> bool:
        try:
            record = json.loads(line)
        except (ValueError, RecursionError):
            return False
        is_withdrawal = isinstance(record, dict) and list(record) == ["key"]
        if not (isinstance(record["key"], str) if is_withdrawal else is_record(record)):
            return False
        key, stem = record["key"], for_any_trials(record["key"])
        self._by_key.pop(key, None)
        if is_withdrawal or self._by_key.get(stem, {}).get("key") == key:
            self._by_key.pop(stem, None)
        if not is_withdrawal:
            self._by_key[stem if record.get("for_any_trials") else key] = record
        return True


class Log:
    """Appends records, from any thread. A record with a key alone withdraws the earlier ones."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / LOG
        self._lock = threading.Lock()
        self._synced = time.monotonic()
        try:
            self._file = self._path.open("a+b", buffering=0)
        except OSError as error:
            raise InputError(f"{self._path}: cannot be written: {error.strerror}.") from None
        self._file.seek(0)
        self._length = self._file.read().rfind(b"\n") + 1
        self._file.truncate(self._length)

    def append(self, record: Record) -> None:
        line = json.dumps(record).encode() + b"\n"
        with self._lock:
            try:
                written = 0
                while written < len(line):
                    written += self._file.write(line[written:])
                self._length += written
                if time.monotonic() > self._synced + _SYNC_SECONDS:
                    os.fsync(self._file.fileno())
                    self._synced = time.monotonic()
            except OSError as error:
                with contextlib.suppress(OSError):
                    self._file.truncate(self._length)
                raise InputError(
                    f"{self._path}: cannot be written: {error.strerror}. What is finished is "
                    "kept; make room, and run the same command again."
                ) from None

    def close(self) -> None:
        with self._lock:
            self._file.close()
