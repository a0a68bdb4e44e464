"""Writes that cannot leave half a file."""

import contextlib
import os
import uuid
from collections.abc import Iterator
from pathlib import Path

from ava.errors import InputError
from ava.runtime.interrupts import scratch_files


def check_writable(path: Path) -> None:
    """Refuse now what would fail only after the work is done."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder. Name a file.")
    parent = next(folder for folder in path.absolute().parents if folder.exists())
    if not path.is_char_device() and not (parent.is_dir() and os.access(parent, os.W_OK)):
        raise InputError(f"{path}: cannot be written, since {parent} is not a writable folder.")


def same_file(first: Path, second: Path) -> bool:
    if os.path.exists(first) and os.path.exists(second):  # noqa: PTH110 (takes overlong names)
        return first.samefile(second)
    return first.absolute() == second.absolute()


@contextlib.contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """A scratch path to write to. It takes the place of `path` only once it is complete."""
    target = Path(path)
    scratch = target.with_name(f".{uuid.uuid4().hex}.part")
    scratch_files.add(scratch)
    try:
        if target.exists() and not target.is_file():  # a device or a pipe cannot be replaced
            yield target
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        scratch.replace(os.path.realpath(target))
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}.") from None
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()
        scratch_files.discard(scratch)


def write_text(path: str | Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")
