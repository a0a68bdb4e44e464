"""Finds out which columns of a table of results are parameters.

ava's tables say so. Only the columns that nothing accounts for are judged by their values: those of
older files, and those that the user has added.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import yaml

from ava import catalog
from ava.errors import InputError, unknown_name
from ava.sweep.results.column_roles import ROLES, stated_roles

NAMES = ["instance", "algorithm", "yardstick"]
DRAW = ["seed", "draw"]
MEASURED = ["value", "stderr", "samples", "opt_lower", "opt_upper", "opt_stderr", "guarantee"]
REQUIRED = [*NAMES, *DRAW, *MEASURED, "status", "seconds", "bicriteria"]
_NEVER_PARAMETERS = {
    *REQUIRED,
    *("instance_seed", "trials", "ratio_lower", "ratio_upper", "message", "overshoot"),
    *("guarantee_status", "trials_needed", "sharper_guarantee", "bundling_guarantee"),
    *("alpha_used", "lp_value", "lp_bound", "bundling_bound", "expected_value", "states"),
    *("instance_digest", "instance_number", "instance_label", "algorithm_label", "cpu_seconds"),
    *(ROLES, "instance_name", "index", "Unnamed: 0"),
}
# The columns that describe an instance and have no part in its `instance_seed`.
_BESIDE_THE_SEED = ("horizon", "trials_asked")


@dataclass(frozen=True)
class Parameters:
    """The names of the columns that hold the generators' and the algorithms' parameters."""

    instance: list[str]
    algorithm: list[str]

    @property
    def names(self) -> list[str]:
        return [*self.algorithm, *self.instance]


@dataclass(frozen=True)
class Stated:
    """What a table says of its columns, which may have been dropped since.

    Attributes
    ----------
    is_complete
        Whether it speaks for all rows.
    has_attrs
        Whether it still has its ``attrs``, so that no other sweep's table was joined to it.
    """

    parameters: Parameters
    details: set[str]
    is_complete: bool
    has_attrs: bool


def stated_columns(rows: pd.DataFrame) -> Stated:
    roles = stated_roles(rows)
    details = {name for row in roles.values() for name in row.details}
    if {"instance_parameters", "algorithm_parameters"} <= rows.attrs.keys():
        named = Parameters(rows.attrs["instance_parameters"], rows.attrs["algorithm_parameters"])
        return Stated(named, details, is_complete=True, has_attrs=True)
    named = Parameters(
        instance=sorted({name for row in roles.values() for name in row.instance}),
        algorithm=sorted({name for row in roles.values() for name in row.algorithm}),
    )
    is_complete = bool(roles) and rows[ROLES].isin(roles).all()
    return Stated(named, details, is_complete, has_attrs=False)


def parameters_of(rows: pd.DataFrame, axes: Sequence[str] = ()) -> Parameters:
    """The parameters of a `checked` table. A column that tells two runs apart counts as one."""
    stated = stated_columns(rows)
    found = _known_parameters(rows, stated)
    measured = stated.details if stated.is_complete else set()
    # The axes go first, so that a figure that merely follows one is not taken for a parameter.
    others = [*axes, *(name for name in rows.columns if name not in measured)]
    others = [name for name in others if name not in _NEVER_PARAMETERS]
    if stated.has_attrs:
        others.insert(0, "trials")  # the one setting that a single sweep may leave undeclared
        seeds = ["instance_seed"] if "instance_seed" in rows else []
        if not group_numbers(rows, [*NAMES, *DRAW, *seeds, *found.names]).duplicated().any():
            return found
    for name in dict.fromkeys([*others, "trials"]):
        if name in rows and name not in found.names:
            _try(found, rows, name, must_share_draws=stated.has_attrs or name == "trials")
    return found


def _known_parameters(rows: pd.DataFrame, stated: Stated) -> Parameters:
    columns, named = list(rows.columns), stated.parameters
    # An older table has its parameters here. Those of a table appended to it come at the end.
    between = columns[columns.index("algorithm") : columns.index("yardstick")]
    by_place = set() if stated.is_complete else set(between) - _NEVER_PARAMETERS
    if not stated.is_complete and "cpu_seconds" in between and "seconds" not in between:
        by_place.add("cpu_seconds")  # the name was free when that table was written
    found = Parameters([], [])
    for name in (name for name in named.names if name in rows) if stated.has_attrs else columns:
        if (name in named.instance) != (name in named.algorithm):
            (found.instance if name in named.instance else found.algorithm).append(name)
        elif name in named.names or name in by_place:
            _enter(found, rows, name)
    return found


def _try(found: Parameters, rows: pd.DataFrame, name: str, must_share_draws: bool) -> None:
    """Enter the column if it separates rows that would otherwise be averaged."""
    setting = [*NAMES, *found.names]
    if _varies(rows, name, [*setting, *DRAW]):
        separates = True
    else:
        separates = not must_share_draws and _varies(rows, name, setting) and _is_typed(rows[name])
    if separates and name == "trials":
        found.algorithm.append(name)
    elif separates and _could_be_set(rows, name, found.names):
        _enter(found, rows, name)


def _is_typed(column: pd.Series) -> bool:
    """Whether some value is short enough for a person to have chosen it."""
    values = column.dropna().unique()
    return any(not isinstance(value, float) or float(f"{value:.8g}") == value for value in values)


def group_numbers(rows: pd.DataFrame, keys: Sequence[str]) -> pd.Series:
    """A number for each row, shared by the rows that agree in `keys`."""
    texts = pd.DataFrame({key: as_texts(rows[key]) for key in keys})
    return texts.groupby(list(texts.columns), sort=False).ngroup()


def as_texts(column: pd.Series) -> pd.Series:
    """Values as a label shows them, so that 2 and 2.0 agree. A blank is the empty text."""
    codes, values = pd.factorize(column)
    texts = [_text(value, 12) for value in values]
    if len(set(texts)) < len(texts):
        texts = [_text(value, 15) for value in values]
    return pd.Series(np.array([*texts, ""], dtype=object)[codes], index=column.index, dtype=object)


def _text(value: Any, digits: int) -> str:
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def _varies(rows: pd.DataFrame, name: str, within: Sequence[str]) -> bool:
    return bool((as_texts(rows[name]).groupby(group_numbers(rows, within)).nunique() > 1).any())


def _could_be_set(rows: pd.DataFrame, name: str, parameters: list[str]) -> bool:
    """Each value of a parameter is run from the first draw on. A measurement changes with it."""
    if str(name).startswith(("instance.", "algorithm.", "detail.")):
        return not name.startswith("detail.")
    if name in _shipped_parameters():
        return True
    # A failed row has its parameters and no measurements.
    has_failed = rows["status"] != "ok"
    setting = group_numbers(rows, [*NAMES, *parameters])
    is_expected = rows[name].notna().groupby(setting).transform("any")
    if (has_failed & is_expected).any() and rows[name][has_failed].isna().all():
        return False
    run = [*NAMES, "seed", *parameters]
    first_of_run = rows["draw"].groupby(group_numbers(rows, run)).transform("min")
    first_of_value = rows["draw"].groupby(group_numbers(rows, [*run, name])).transform("min")
    if (first_of_run == first_of_value).all():
        return True
    # A filter may have taken first draws out. The values then still recur, and share draws.
    recurs = 2 * group_numbers(rows, [*run, name]).nunique() <= len(rows)
    return recurs and _varies(rows, name, [*run, "draw"])


@functools.cache
def _shipped_parameters() -> set[str]:
    files = [*catalog.CONF.glob("algorithm/*.yaml"), *catalog.CONF.glob("instance/*.yaml")]
    return {key for file in files for key in yaml.safe_load(file.read_bytes())}


def _enter(found: Parameters, rows: pd.DataFrame, name: str) -> None:
    (found.instance if _describes_instance(rows, name) else found.algorithm).append(name)


def _describes_instance(rows: pd.DataFrame, name: str) -> bool:
    if str(name).startswith(("instance.", "algorithm.")) or name in _BESIDE_THE_SEED:
        return not name.startswith("algorithm.")
    columns = list(rows.columns)
    if "instance.seed" in columns[columns.index(name) : columns.index("yardstick")]:
        return True
    # Any other parameter of a generator goes into the instance's seed.
    if "instance_seed" in rows and _varies(rows, name, ["instance", "instance_seed"]):
        return False
    return _varies(rows, name, ["instance", *DRAW]) or not _varies(rows, name, ["instance"])


def axis_column(rows: pd.DataFrame, name: str) -> str:
    """The column of the parameter `name`, which may be given with or without its group."""
    is_open = name in rows and name not in _NEVER_PARAMETERS
    found = parameters_of(rows, [name] if is_open else [])
    if name in found.names or (is_open and _could_be_set(rows, name, found.names)):
        return name
    groups = {"instance": found.instance, "algorithm": found.algorithm}
    matches = [
        column
        for group, columns in groups.items()
        for column in columns
        if name == f"{group}.{column}" or column == f"{group}.{name}"
    ]
    if len(matches) > 1:
        raise InputError(f'"{name}" could be {" or ".join(matches)}. Name one of them.')
    if not matches:
        raise unknown_name("parameter", name, map(str, found.names))
    return matches[0]


def swept(rows: pd.DataFrame) -> list[str]:
    """The numeric parameters that take several values under one name, algorithms' first."""
    found = parameters_of(rows)
    return [
        name
        for group, names in (("algorithm", found.algorithm), ("instance", found.instance))
        for name in names
        if name != "trials"
        and rows[name].dtype.kind in "iuf"
        and rows.groupby(group)[name].nunique().max() > 1
    ]
