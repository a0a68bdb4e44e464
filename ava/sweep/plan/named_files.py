"""Finds the files and folders that a function's parameters name, and fingerprints them."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ava.errors import notice
from ava.sweep.digests import digest, file_digest
from ava.sweep.results.log import LOG
from ava.sweep.results.store import LOCK, PLAN

# Where a value stands among the parameters: a name, and then any keys and positions within it.
Place = tuple[Any, ...]

# As often as not these are a decimal mark or a separator.
_NOT_PATHS = ("", ".", "/", "\\", "~")
_MOST_FILES, _MOST_BYTES = 20_000, 2_000_000_000


def texts_in(value: Any, place: Place = ()) -> Iterator[tuple[Place, str]]:
    """
    >>> list(texts_in({"size": 3, "options": {"paths": ["a.csv"]}}))
    [(('options', 'paths', 0), 'a.csv')]
    """
    if isinstance(value, str):
        yield place, value
    elif isinstance(value, dict | list):
        for key, part in value.items() if isinstance(value, dict) else enumerate(value):
            yield from texts_in(part, (*place, key))


def with_texts(value: Any, texts: dict[Place, str], place: Place = ()) -> Any:
    """A copy of `value` that has these texts at their places."""
    if isinstance(value, dict):
        return {key: with_texts(part, texts, (*place, key)) for key, part in value.items()}
    if isinstance(value, list):
        return [with_texts(part, texts, (*place, key)) for key, part in enumerate(value)]
    return texts.get(place, value)


def paths_named(text: str, folder: Path | None) -> list[Path]:
    """What exists under this name, first in `folder` and then in the working folder."""
    if text in _NOT_PATHS or "\0" in text:
        return []
    # Unlike pathlib, os.path takes any text without an error.
    name = os.path.expanduser(text)  # noqa: PTH111
    paths = dict.fromkeys((base / name).absolute() for base in (folder or Path(), Path()))
    return [path for path in paths if os.path.isfile(path) or os.path.isdir(path)]  # noqa: PTH112, PTH113


def content_digest(path: Path) -> str:
    """The fingerprint of a file, or of the names and contents of all files in a folder."""
    if not path.is_dir():
        return file_digest(path)
    files, size = [], 0
    for file in _files_in(path):
        files.append(file)
        size += file.stat().st_size
        if len(files) > _MOST_FILES or size > _MOST_BYTES:
            notice(f"{path} is too large to be watched. After a change in it, use --force.")
            return ""
    return digest({file.relative_to(path).as_posix(): file_digest(file) for file in files})


def _files_in(folder: Path) -> Iterator[Path]:
    """Those that can be read, less hidden ones, Python's caches and ava's own results."""
    visited = set()
    for parent, folders, names in os.walk(folder, followlinks=True):
        is_result_folder = LOCK in names or (PLAN in names and LOG in names)
        if is_result_folder or Path(parent).resolve() in visited:
            folders.clear()
            continue
        visited.add(Path(parent).resolve())
        folders[:] = sorted(name for name in folders if name[0] != "." and name != "__pycache__")
        files = (Path(parent, name) for name in names if name[0] != ".")
        yield from (file for file in files if os.access(file, os.R_OK) and file.is_file())
