"""The generator `folder`: a suite of the user's own files."""

import inspect
from pathlib import Path
from typing import Any

from ava.errors import InputError, notice
from ava.generators.members import MOST_MEMBERS, BestKnown, Member, pick
from ava.io.files import same_file
from ava.io.named_numbers import read_best_known
from ava.io.reading import read
from ava.model import Arrivals, Distribution, Instance
from ava.parameters import Seed

_USUAL_TABLE = "best_known.csv"
_TABLES = {
    ".csv",
    ".tsv",
    ".txt",
    ".xlsx",
    ".parquet",
    ".npy",
    ".npz",
    ".gz",
    ".bz2",
    ".xz",
    ".zip",
}
_NOTES = ("readme", "license", "licence")


def folder(
    path: str,
    *,
    pattern: str | None = None,
    best_known: str | None = None,
    seed: Seed = 0,
    **options: Any,
) -> Instance | Distribution | Arrivals:
    """Your own files in a folder. A sweep runs them all, and here `seed` picks one.

    Parameters
    ----------
    path
        The folder.
    pattern
        Which files to take, such as ``"**/*.csv"``. By default, every table directly in it.
    best_known
        A table of ``file``, ``value`` and perhaps ``bound``; by default its ``best_known.csv``.
    seed
        The number of the file, from 0, in the order of their names.
    **options
        Those of `ava.read`, for every file.
    """
    file = Path(path).expanduser()
    if not file.is_file():  # a sweep names each file itself, so that it can travel to a cluster
        file = pick(_files(file, pattern, best_known, options), seed, path)
    return read(file, **options)


_own = list(inspect.signature(folder).parameters.values())[:-1]
_reading = list(inspect.signature(read).parameters.values())[1:]
folder.__signature__ = inspect.Signature([*_own, *_reading])  # type: ignore[attr-defined]


def folder_members(
    path: str, pattern: str | None = None, best_known: str | None = None, **options: Any
) -> list[Member]:
    root = Path(path).expanduser()
    files = {f.relative_to(root).as_posix(): f for f in _files(root, pattern, best_known, options)}
    table = Path(best_known).expanduser() if best_known else root / _USUAL_TABLE
    known = read_best_known(table, list(files)) if best_known or table.exists() else {}
    return [
        Member(
            name,
            BestKnown(*known[name]) if name in known else None,
            {"path": str(file.absolute()), "pattern": None, "best_known": None},
        )
        for name, file in files.items()
    ]


def _files(
    root: Path, pattern: str | None, best_known: str | None, options: dict[str, Any]
) -> list[Path]:
    if not root.is_dir():
        raise InputError(f"{root}: is not a folder. For one file, use the generator file.")
    side_tables = [root / _USUAL_TABLE, best_known, options.get("buyers"), options.get("arrivals")]
    try:
        found = sorted(root.glob(pattern or "*"), key=Path.as_posix)
    except (ValueError, NotImplementedError):
        raise InputError(
            f'pattern "{pattern}" must name files inside {root}, as *.csv does.'
        ) from None
    files = [
        file
        for file in found
        if file.is_file()
        # A spreadsheet program keeps a file ~$NAME beside each open workbook.
        and not any(part.startswith((".", "~$")) for part in file.relative_to(root).parts)
        and file.stem.lower() not in _NOTES
        and not any(same_file(file, Path(table).expanduser()) for table in side_tables if table)
    ]
    if pattern is None and (others := [f for f in files if f.suffix.lower() not in _TABLES]):
        more = f" and {len(others) - 1} more" if len(others) > 1 else ""
        notice(f"{root}: left out {others[0].name}{more}, as no table. To take them, give pattern.")
        files = [file for file in files if file not in others]
    if not 0 < len(files) <= MOST_MEMBERS:
        raise InputError(
            f"{root}: has {len(files):,} tables, and a suite needs 1 to {MOST_MEMBERS:,}. Check "
            'the path, or give a pattern such as "**/*.csv".'
        )
    return files
