"""A result folder: a manifest, and a log with one line for each finished task.

A line counts only once it is whole, so a run that dies in mid-write loses that task and no other.
"""

import contextlib
import json
import os
import threading
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import filelock

from ava.errors import InputError, notice
from ava.io.files import write_text
from ava.sweep.tasks import Record

FORMAT_VERSION = 1
MANIFEST, PLAN, LOG, LOCK = "manifest.json", "plan.json", "jobs.jsonl", ".ava.lock"
SWEEP_FILES = (
    MANIFEST,
    PLAN,
    LOG,
    "results.csv",
    "results.parquet",
    "summary.csv",
    "report.html",
    "figures",
)
_SYNC_SECONDS = 1.0


@contextlib.contextmanager
def claim_folder(folder: Path, kind: str, names: Sequence[str]) -> Iterator[None]:
    """Hold a folder for one run. It must be a folder of this `kind`, or have none of `names`."""
    if _kind_of(folder) != kind:
        for name in names:
            if os.path.lexists(folder / name):
                raise InputError(
                    f"{folder}: holds a {name} that is not from an ava {kind}, and it would be "
                    "overwritten. Choose another --out."
                )
    else:
        read_manifest(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = filelock.FileLock(folder / LOCK, timeout=0)
        lock.acquire()
    except filelock.Timeout:
        raise InputError(
            f"{folder}: is busy with another run. Wait, or choose another --out."
        ) from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be a result folder: {error.strerror}.") from None
    try:
        yield
    finally:
        lock.release()


def _kind_of(folder: Path) -> str | None:
    try:
        return json.loads((folder / MANIFEST).read_bytes())["ava"]
    except (OSError, ValueError, KeyError, TypeError):
        return None


def write_manifest(folder: Path, kind: str, content: dict[str, Any]) -> None:
    manifest = {"ava": kind, "format_version": FORMAT_VERSION, **content}
    write_text(folder / MANIFEST, json.dumps(manifest, indent=1, ensure_ascii=False) + "\n")


def read_manifest(folder: Path) -> dict[str, Any]:
    if _kind_of(folder) is None:
        raise InputError(
            f"{folder}: is not a result folder: it has no readable {MANIFEST} of ours."
        )
    manifest = json.loads((folder / MANIFEST).read_bytes())
    if manifest.get("format_version") != FORMAT_VERSION:
        raise InputError(
            f"{folder}: has format version {manifest.get('format_version')}, and this ava reads "
            f"version {FORMAT_VERSION}. Upgrade ava."
        )
    return manifest


def read_rows(folder: Path) -> list[dict[str, Any]]:
    try:
        return json.loads((folder / PLAN).read_bytes())
    except (OSError, ValueError):
        raise InputError(
            f"{folder / PLAN}: is missing or damaged. Run the sweep again to restore it."
        ) from None


def read_records(folder: Path) -> dict[str, Record]:
    """The latest record of each task."""
    records = {}
    with contextlib.suppress(FileNotFoundError), (folder / LOG).open("rb") as log:
        for number, line in enumerate(log, 1):
            try:
                record = json.loads(line) if line.endswith(b"\n") else None
                if record is not None:
                    records[record["key"]] = record
            except (ValueError, KeyError, TypeError):
                notice(
                    f"{folder / LOG}, line {number}: is damaged, so its task counts as not done."
                )
    return {key: record for key, record in records.items() if "status" in record}


class Log:
    """Appends records, from any thread."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / LOG
        self._lock = threading.Lock()
        self._synced = time.monotonic()
        self._file = self._path.open("a+b", buffering=0)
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
