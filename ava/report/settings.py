"""Checks a table of results, and names the settings whose rows may be averaged."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ava.errors import InputError
from ava.report.parameter_columns import (
    DRAW,
    MEASURED,
    NAMES,
    REQUIRED,
    as_texts,
    group_numbers,
    parameters_of,
    stated_columns,
)
from ava.sweep.results.column_roles import ROLES, stated_roles

# A comparison's column for the result folder. A label always names it.
FOLDER = "folder"
INSTANCE_NUMBER = "instance_number"


def checked(table: pd.DataFrame) -> pd.DataFrame:
    """A copy with a plain index and plain columns, or an error if this is no table of results."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"the table must be a DataFrame, not {type(table).__name__}. "
            "ava.run returns one, and ava.load_results reads one from a result folder."
        )
    if missing := [name for name in REQUIRED if name not in table]:
        raise InputError(
            f"the table has no column {', '.join(missing)}. Pass the table of ava.run or "
            "ava.load_results with all its columns, and not its summary."
        )
    rows = table.reset_index(drop=True)
    for name in rows.select_dtypes("category"):
        rows[name] = np.asarray(rows[name])
    for name in MEASURED:
        try:
            rows[name] = rows[name].astype(float)
        except (TypeError, ValueError):
            raise InputError(f"the table's column {name} must hold only numbers.") from None
    # In joined tables, one algorithm's detail may share a column with another's parameter.
    parameters = rows.columns.intersection(stated_columns(rows).parameters.names)
    for text, roles in stated_roles(rows).items():
        for name in parameters.intersection(roles.details):
            rows[name] = rows[name].mask(rows[ROLES] == text)
    return rows.astype(dict.fromkeys([*NAMES, "status"], str))


def labelled(
    table: pd.DataFrame, axes: Sequence[str] = (), drop_repeats: bool = True
) -> pd.DataFrame:
    """Adds `instance_label` and `algorithm_label`: the name, and whatever varies under it.

    Rows that share both labels and the `axes` differ only in their draw, so they may be averaged.
    A row that repeats another, as when two runs share a baseline, is dropped.
    The rows with one `instance_number` are on the same draw and instance, so they may be paired.
    """
    rows = checked(table)
    found = parameters_of(rows, axes)
    for group, names in (("instance", found.instance), ("algorithm", found.algorithm)):
        labels = rows[group].astype(object)
        for name in (name for name in names if name not in axes):
            texts = as_texts(rows[name])
            varies = texts.groupby(rows[group]).transform("nunique") > 1
            is_shown = (varies | (name == FOLDER)) & (texts != "")
            labels = labels.mask(is_shown, labels + f", {str(name).rpartition('.')[2]}=" + texts)
        rows[f"{group}_label"] = labels
    is_bicriteria = rows["bicriteria"].astype(bool).groupby(rows["algorithm"]).transform("any")
    rows.loc[is_bicriteria, "algorithm_label"] += " (bicriteria)"
    # A default and the same value written out get different seeds, and are further draws. But
    # other seeds may also stand for a parameter whose column was dropped.
    is_whole = all(name in rows for name in stated_columns(rows).parameters.instance)
    seeds = ["instance_seed"] if is_whole and "instance_seed" in rows else []
    draw = ["instance_label", *(name for name in axes if name in found.instance), *DRAW, *seeds]
    rows[INSTANCE_NUMBER] = _instance_numbers(rows, draw)
    rows.attrs |= {"instance_parameters": found.instance, "algorithm_parameters": found.algorithm}
    if not drop_repeats:
        return rows
    return _without_repeats(rows, [*draw, "algorithm_label", "yardstick", *axes])


def _instance_numbers(rows: pd.DataFrame, draw: list[str]) -> pd.Series:
    """A row without a digest goes with the rest of its draw, if that is one instance."""
    number = group_numbers(rows, draw)
    if "instance_digest" not in rows:
        return number
    digests = rows["instance_digest"]
    digests = digests.where(digests.groupby(number).transform("nunique") > 1)
    return group_numbers(pd.DataFrame({"draw": number, "digest": digests}), ["draw", "digest"])


def _without_repeats(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    group = group_numbers(rows, keys)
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
