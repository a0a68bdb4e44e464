"""Reads result folders for a comparison, with what each says about the origin of its rows."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ava.errors import InputError
from ava.sweep import store
from ava.sweep.stored_targets import is_shipped_target, stored_target
from ava.sweep.table import load_results

_GROUPS = ("instance", "algorithm")
# The parameters by which a shipped generator reads files.
_FILE_PARAMETERS = {"path", "graph", "sets"}
# The instance's own seed stands for the first, and the second does not change the instance.
_NOT_DESCRIBING = ("seed", "trials_asked")


@dataclass(frozen=True)
class Origin:
    """What a row was computed from.

    Attributes
    ----------
    recipe
        The generator, its parameters, the horizon and the instance's seed, as one text.
    is_described
        Whether `recipe` settles the instance: no file and no plug-in has a part in it.
    content
        A fingerprint of the generator's code, parameters and files. Older folders have none.
    task_key, yardstick_key
        Fingerprints of everything behind the row's two results, files and sources included.
    conditions
        What `yardstick_key` covers besides the instance: ava's code, the trials and the effort.
    """

    generator: str | None
    recipe: str
    is_described: bool
    content: str | None
    algorithm: str | None
    algorithm_parameters: dict[str, Any]
    task_key: str
    yardstick_key: str
    conditions: tuple[Any, ...]


@dataclass(frozen=True, eq=False)
class Folder:
    """A sweep's result folder. `origins` go with the rows of `table`, in order."""

    name: str
    path: Path
    manifest: dict[str, Any]
    table: pd.DataFrame
    origins: list[Origin]


def read_folders(paths: Sequence[Path]) -> list[Folder]:
    resolved = [path.resolve() for path in paths]
    for number, path in enumerate(resolved):
        if path in resolved[:number]:
            raise InputError(f"{paths[number]}: is given twice. Name each result folder once.")
    return [_read(name, path) for name, path in zip(short_names(resolved), paths, strict=True)]


def short_names(paths: Sequence[Path]) -> list[str]:
    """The shortest ending of each path that no other path shares.

    >>> short_names([Path("/x/old/run"), Path("/x/new/run"), Path("/x/other")])
    ['old/run', 'new/run', 'other']
    """
    names = []
    for path in paths:
        others = [other.parts for other in paths if other != path]
        length = 1
        while any(parts[-length:] == path.parts[-length:] for parts in others):
            length += 1
        name = Path(*path.parts[-length:]).as_posix()
        names.append(os.fsencode(name).decode(errors="replace"))
    return names


def _read(name: str, path: Path) -> Folder:
    manifest = store.read_manifest(path)
    if manifest["ava"] != "sweep":
        raise InputError(f"{path}: is not a sweep's folder. Only those of ava run can be compared.")
    # Read around the table, since a run that is going on may finish rows meanwhile.
    planned = store.read_rows(path)
    while True:
        done = _finished(planned, path)
        table = load_results(path)
        if len(done) == len(table):
            break
        if done == _finished(planned, path):
            raise InputError(f"{path}: changed while it was read. Wait for its run to end.")
    targets = {
        (group, label): stored_target(manifest, group, label)
        for group in _GROUPS
        for label in {row[group] for row in done}
    }
    return Folder(name, path, manifest, table, [_origin(row, targets, manifest) for row in done])


def _finished(planned: list[dict[str, Any]], path: Path) -> list[dict[str, Any]]:
    """The planned rows that the table has: those with both results, or with a failed run."""
    records = store.read_records(path)
    started = (row for row in planned if row["job"] in records)
    return [
        row
        for row in started
        if row["yardstick_job"] in records or records[row["job"]]["status"] != "ok"
    ]


def _origin(
    row: dict[str, Any], targets: dict[tuple[str, str], str | None], manifest: dict[str, Any]
) -> Origin:
    generator = targets["instance", row["instance"]]
    given = {k: v for k, v in row["instance_parameters"].items() if k not in _NOT_DESCRIBING}
    return Origin(
        generator=generator,
        recipe=json.dumps([generator, given, row["instance_seed"]], sort_keys=True),
        is_described=is_shipped_target(generator) and not _FILE_PARAMETERS & given.keys(),
        content=row.get("instance_content"),
        algorithm=targets["algorithm", row["algorithm"]],
        algorithm_parameters=row["algorithm_parameters"],
        task_key=row["job"],
        yardstick_key=row["yardstick_job"],
        conditions=(manifest["code_digest"], manifest["config"]["optimum"], row["trials"]),
    )


def joined_table(folders: Sequence[Folder]) -> pd.DataFrame:
    """All rows in order. The column `folder` counts as a parameter of the algorithms."""
    # A column is "NAME" or "GROUP.NAME", and two folders may have chosen differently.
    tables = []
    parameters: dict[str, dict[str, None]] = {group: {} for group in _GROUPS}
    for folder in folders:
        full_names = {}
        for group in _GROUPS:
            for column in folder.table.attrs[f"{group}_parameters"]:
                full_names[column] = f"{group}.{column.removeprefix(f'{group}.')}"
                parameters[group][full_names[column]] = None
        table = folder.table.rename(columns={"folder": "detail.folder"} | full_names)
        tables.append(table.assign(folder=folder.name))
    joined = pd.concat([table for table in tables if len(table)], ignore_index=True)
    full = [name for group in _GROUPS for name in parameters[group] if name in joined]
    joined = joined[list(dict.fromkeys([*_GROUPS, *full, "folder", *joined.columns]))]
    keys = [name.partition(".")[2] for name in full]
    short = {
        name: key if keys.count(key) == 1 and key not in joined else name
        for name, key in zip(full, keys, strict=True)
    }
    joined = joined.rename(columns=short)
    joined.attrs = {
        f"{group}_parameters": [short[name] for name in parameters[group] if name in short]
        for group in _GROUPS
    }
    joined.attrs["algorithm_parameters"].append("folder")
    return joined
