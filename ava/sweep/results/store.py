"""A result folder: who may write into it, its manifest, and a sweep's plan."""

import contextlib
import errno
import json
import os
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import filelock

from ava.errors import InputError, notice
from ava.io.files import write_text
from ava.sweep.results import shapes
from ava.sweep.results.log import LOG, Records

FORMAT_VERSION = 1
MANIFEST, PLAN, LOCK = "manifest.json", "plan.json", ".ava.lock"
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
# The files by which a folder of another kind is known, should its manifest be lost.
_TELLING_FILES = {
    "reproduction": ("findings.json", "claims.csv"),
    "comparison": ("differences.csv", "unpaired.csv"),
}
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP)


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
    with contextlib.ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if _has_locks(folder):
                stack.enter_context(filelock.FileLock(folder / LOCK, timeout=0))
            else:
                notice(f"{folder}: its file system has no locks. Start no second run into it.")
        except filelock.Timeout:
            raise InputError(
                f"{folder}: is busy with another run. Wait, or choose another --out."
            ) from None
        except OSError as error:
            raise InputError(f"{folder}: cannot be a result folder: {error.strerror}.") from None
        yield


def _has_locks(folder: Path) -> bool:
    """By its version, filelock takes a file system without them for a busy one, or fails."""
    if sys.platform != "win32":
        import fcntl

        with tempfile.TemporaryFile(dir=folder) as probe:
            try:
                fcntl.flock(probe.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                return error.errno not in _NO_LOCKS
    return True


def kind_of(folder: Path) -> str:
    """Whether this is the folder of a "sweep", a "reproduction" or a "comparison"."""
    kind = _kind_of(folder)
    if kind is None:
        raise InputError(
            f"{folder}: is not a result folder: it has no readable {MANIFEST} of ours."
        )
    return kind


def _kind_of(folder: Path) -> str | None:
    manifest = read_json(folder / MANIFEST)
    if shapes.fits(manifest, {"ava": str, "format_version": int}):
        if manifest["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{folder}: has format version {manifest['format_version']}, and this ava reads "
                f"version {FORMAT_VERSION}. Upgrade ava."
            )
        if manifest["ava"] in shapes.MANIFESTS:
            return manifest["ava"]
    if _rows(folder) or ((folder / LOG).is_file() and Records(folder)):
        return "sweep"
    for kind, names in _TELLING_FILES.items():
        if all((folder / name).is_file() for name in names):
            return kind
    return None


def write_manifest(folder: Path, kind: str, content: dict[str, Any]) -> None:
    manifest = {"ava": kind, "format_version": FORMAT_VERSION, **content}
    write_text(folder / MANIFEST, json.dumps(manifest, indent=1, ensure_ascii=False) + "\n")


def read_manifest(folder: Path) -> dict[str, Any]:
    """The manifest. In place of a damaged one comes one that has `is_lost` and no facts."""
    kind = kind_of(folder)
    manifest = read_json(folder / MANIFEST)
    if shapes.fits(manifest, shapes.MANIFESTS[kind]):
        return manifest | {"is_lost": False}
    config: dict[str, Any] = {"instance": [], "algorithm": [], "figures": []}
    config |= {"title": None, "description": None}
    return {"is_lost": True, "name": folder.resolve().name, "config": config}


def lost_manifest(folder: Path) -> str:
    return (
        f"{folder / MANIFEST}: is missing or damaged, so the settings, versions and machine of "
        "this run are unknown. Its results are whole. Run it again to restore the file."
    )


def read_rows(folder: Path) -> list[dict[str, Any]]:
    rows = _rows(folder)
    if not rows:
        raise InputError(
            f"{folder / PLAN}: is missing or damaged. Run the sweep again to restore it."
        )
    return rows


def _rows(folder: Path) -> list[dict[str, Any]]:
    rows = read_json(folder / PLAN)
    return rows if shapes.fits(rows, [shapes.ROW]) else []


def read_json(path: Path) -> Any:
    """None if the file is missing or damaged."""
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return None
