"""Finds out which rows of a table repeat one setting, and so may be averaged.

`load_results` names the parameter columns in ``attrs``. A CSV file or `pandas.concat` loses that,
and the parameters are then recognised from the table itself.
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

# A comparison's column for the result folder. A label always names it.
FOLDER = "folder"
_NAMES = ["instance", "algorithm", "yardstick"]
_DRAW = ["seed", "draw"]
_MEASURED = ["value", "stderr", "samples", "opt_lower", "opt_upper", "opt_stderr", "guarantee"]
_REQUIRED = [*_NAMES, *_DRAW, *_MEASURED, "status", "seconds", "bicriteria"]
_NEVER_PARAMETERS = {
    *_REQUIRED,
    *("instance_seed", "trials", "ratio_lower", "ratio_upper", "message", "overshoot"),
    *("guarantee_status", "trials_needed", "sharper_guarantee", "bundling_guarantee"),
    *("alpha_used", "lp_value", "lp_bound", "bundling_bound", "expected_value", "states"),
    *("instance_label", "algorithm_label", "index", "Unnamed: 0"),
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


def checked(table: pd.DataFrame) -> pd.DataFrame:
    """A copy with a plain index and plain columns, or an error if this is no table of results."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"the table must be a DataFrame, not {type(table).__name__}. "
            "ava.run returns one, and ava.load_results reads one from a result folder."
        )
    if missing := [name for name in _REQUIRED if name not in table]:
        raise InputError(
            f"the table has no column {', '.join(missing)}. Pass the table of ava.run or "
            "ava.load_results with all its columns, and not its summary."
        )
    rows = table.reset_index(drop=True)
    for name in rows.select_dtypes("category"):
        rows[name] = np.asarray(rows[name])
    for name in _MEASURED:
        try:
            rows[name] = rows[name].astype(float)
        except (TypeError, ValueError):
            raise InputError(f"the table's column {name} must hold only numbers.") from None
    return rows.astype(dict.fromkeys([*_NAMES, "status"], str))


def parameters_of(rows: pd.DataFrame, axes: Sequence[str] = ()) -> Parameters:
    """The parameters of a `checked` table. A column that tells two runs apart counts as one."""
    is_declared = {"instance_parameters", "algorithm_parameters"} <= rows.attrs.keys()
    if is_declared:
        found = Parameters(
            instance=[name for name in rows.attrs["instance_parameters"] if name in rows],
            algorithm=[name for name in rows.attrs["algorithm_parameters"] if name in rows],
        )
    else:
        found = Parameters([], [])
        columns = list(rows.columns)
        # The table has its parameters here. Those of a table appended to it come at the end.
        for name in columns[columns.index("algorithm") : columns.index("yardstick")]:
            if name not in _NEVER_PARAMETERS:
                _enter(found, rows, name)
    # The axes go first, so that a figure that merely follows one is not taken for a parameter.
    for name in [*axes, *rows.columns]:
        if is_declared and not _has_repeats(rows, found.names):
            break
        is_open = name not in _NEVER_PARAMETERS and name not in found.names
        if is_open and _splits(rows, name, found.names) and _could_be_set(rows, name, found.names):
            _enter(found, rows, name)
    if "trials" in rows and _varies(rows, "trials", [*_NAMES, *_DRAW, *found.names]):
        found.algorithm.append("trials")
    return found


def _groups(rows: pd.DataFrame, keys: Sequence[str]) -> pd.Series:
    """A number for each row, shared by the rows that agree in `keys`."""
    texts = pd.DataFrame({key: _texts(rows[key]) for key in keys})
    return texts.groupby(list(texts.columns), sort=False).ngroup()


def _texts(column: pd.Series) -> pd.Series:
    """Values as a label shows them, so that 2 and 2.0 agree. A blank is the empty text."""
    codes, values = pd.factorize(column)
    texts = [_text(value, 12) for value in values]
    if len(set(texts)) < len(texts):
        texts = [_text(value, 15) for value in values]
    return pd.Series(np.array([*texts, ""], dtype=object)[codes], index=column.index, dtype=object)


def _text(value: Any, digits: int) -> str:
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def _varies(rows: pd.DataFrame, name: str, within: Sequence[str]) -> bool:
    return bool((_texts(rows[name]).groupby(_groups(rows, within)).nunique() > 1).any())


def _has_repeats(rows: pd.DataFrame, parameters: list[str]) -> bool:
    return bool(_groups(rows, [*_NAMES, *_DRAW, *parameters]).duplicated().any())


def _splits(rows: pd.DataFrame, name: str, parameters: list[str]) -> bool:
    return _varies(rows, name, [*_NAMES, *parameters])


def _could_be_set(rows: pd.DataFrame, name: str, parameters: list[str]) -> bool:
    """Each value of a parameter is run from the first draw on. A measurement changes with it."""
    if str(name).startswith(("instance.", "algorithm.", "detail.")):
        return not name.startswith("detail.")
    if name in _shipped_parameters():
        return True
    # A failed row has its parameters and no measurements.
    rows = rows[(rows["status"] == "ok") | rows[name].notna()]
    run = [*_NAMES, "seed", *parameters]
    first_of_run = rows["draw"].groupby(_groups(rows, run)).transform("min")
    first_of_value = rows["draw"].groupby(_groups(rows, [*run, name])).transform("min")
    if (first_of_run == first_of_value).all():
        return True
    # A filter may have taken first draws out. The values then still recur, and share draws.
    recurs = 2 * _groups(rows, [*run, name]).nunique() <= len(rows)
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
    return _varies(rows, name, ["instance", *_DRAW]) or not _varies(rows, name, ["instance"])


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


def labelled(
    table: pd.DataFrame, axes: Sequence[str] = (), drop_repeats: bool = True
) -> pd.DataFrame:
    """Adds `instance_label` and `algorithm_label`: the name, and whatever varies under it.

    Rows that share both labels and the `axes` differ only in their draw, so they may be averaged.
    A row that repeats another, as when two runs share a baseline, is dropped.
    """
    rows = checked(table)
    found = parameters_of(rows, axes)
    for group, names in (("instance", found.instance), ("algorithm", found.algorithm)):
        labels = rows[group].astype(object)
        for name in (name for name in names if name not in axes):
            texts = _texts(rows[name])
            varies = texts.groupby(rows[group]).transform("nunique") > 1
            is_shown = (varies | (name == FOLDER)) & (texts != "")
            labels = labels.mask(is_shown, labels + f", {str(name).rpartition('.')[2]}=" + texts)
        rows[f"{group}_label"] = labels
    is_bicriteria = rows["bicriteria"].astype(bool).groupby(rows["algorithm"]).transform("any")
    rows.loc[is_bicriteria, "algorithm_label"] += " (bicriteria)"
    rows.attrs |= {"instance_parameters": found.instance, "algorithm_parameters": found.algorithm}
    if not drop_repeats:
        return rows
    return _without_repeats(rows, ["instance_label", "algorithm_label", "yardstick", *axes, *_DRAW])


def _without_repeats(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    group = _groups(rows, keys)
    if not group.duplicated().any():
        return rows
    measured = rows[["value", "opt_lower", "opt_upper", "guarantee"]].to_numpy(float)
    first = rows.index.to_series().groupby(group).transform("first").to_numpy()
    agrees = np.isclose(measured, measured[first], rtol=1e-12, atol=0, equal_nan=True).all(axis=1)
    if not agrees.all():
        row = rows[~agrees].iloc[0]
        raise InputError(
            f"the table has different results for {row['algorithm_label']} on draw {row['draw']} "
            f"of {row['instance_label']}, and no column tells them apart. Keep every parameter's "
            'column, and mark each run before joining them, as in table.assign(run="old").'
        )
    return rows[~group.duplicated()].reset_index(drop=True)


def swept(rows: pd.DataFrame) -> list[str]:
    """The numeric parameters that take several values under one name, algorithms' first."""
    found = parameters_of(rows)
    return [
        name
        for group, names in (("algorithm", found.algorithm), ("instance", found.instance))
        for name in names
        if rows[name].dtype.kind in "iuf" and rows.groupby(group)[name].nunique().max() > 1
    ]
