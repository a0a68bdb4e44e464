"""Reads result folders for a comparison, with what each says about the origin of its rows."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ava.errors import InputError
from ava.sweep.results import store
from ava.sweep.results.column_roles import ROLES, Roles, roles_as_text, stated_roles
from ava.sweep.results.optima import with_pooled_optima
from ava.sweep.results.stored_targets import is_shipped_target, stored_target
from ava.sweep.results.table import Row, read_table
from ava.sweep.tasks import for_any_trials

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
    digest
        The instance's digest. A folder of ava 0.2 or earlier has none, nor has a failed build.
    content
        In a folder of ava 0.2, a fingerprint of the generator's code, parameters and files.
    task_key, yardstick_key
        Fingerprints of all that is behind the row's two results. From 0.3 on, less the trials.
    conditions
        What `yardstick_key` covers besides the instance: ava's code, the trials and the effort.
    """

    generator: str | None
    recipe: str
    is_described: bool
    seed: int
    digest: str | None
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
    if store.kind_of(path) != "sweep":
        raise InputError(f"{path}: is not a sweep's folder. Only those of ava run can be compared.")
    manifest = store.read_manifest(path)
    table, rows = read_table(path)
    targets = {
        (group, label): stored_target(manifest, group, label)
        for group in _GROUPS
        for label in {row[group] for row in rows}
    }
    digests = [None if pd.isna(digest) else digest for digest in table["instance_digest"]]
    origins = [_origin(*both, targets, manifest) for both in zip(rows, digests, strict=True)]
    return Folder(name, path, manifest, table, origins)


def _origin(
    row: Row,
    digest: str | None,
    targets: dict[tuple[str, str], str | None],
    manifest: dict[str, Any],
) -> Origin:
    generator = targets["instance", row["instance"]]
    given = {k: v for k, v in row["instance_parameters"].items() if k not in _NOT_DESCRIBING}
    return Origin(
        generator=generator,
        recipe=json.dumps([generator, given, row["instance_seed"]], sort_keys=True),
        is_described=is_shipped_target(generator) and not _FILE_PARAMETERS & given.keys(),
        seed=row["instance_seed"],
        digest=digest,
        content=row.get("instance_content"),
        algorithm=targets["algorithm", row["algorithm"]],
        algorithm_parameters=row["algorithm_parameters"],
        task_key=for_any_trials(row["job"]),
        yardstick_key=for_any_trials(row["yardstick_job"]),
        conditions=(manifest.get("code_digest"), manifest["config"].get("optimum"), row["trials"]),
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
                full_names[column] = _full_name(group, column)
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
    joined = with_pooled_optima(joined.rename(columns=short))
    restated = {text: _restated(roles, short) for text, roles in stated_roles(joined).items()}
    joined[ROLES] = joined.pop(ROLES).map(restated)
    joined.attrs = {
        f"{group}_parameters": [short[name] for name in parameters[group] if name in short]
        for group in _GROUPS
    }
    joined.attrs["algorithm_parameters"].append("folder")
    return joined


def _full_name(group: str, column: str) -> str:
    return f"{group}.{column.removeprefix(f'{group}.')}"


def _restated(roles: Roles, short: dict[str, str]) -> str:
    """A row's roles, by the names that its columns have in the joined table."""
    instance = tuple(short[_full_name("instance", name)] for name in roles.instance)
    algorithm = tuple(short[_full_name("algorithm", name)] for name in roles.algorithm)
    details = tuple("detail.folder" if name == "folder" else name for name in roles.details)
    return roles_as_text(Roles(instance, (*algorithm, "folder"), details))
