"""States the parameters that a sweep kept fixed. A label names only those that vary."""

from typing import NamedTuple

import pandas as pd

from ava.report.page import Section
from ava.report.parameter_columns import as_texts
from ava.report.settings import FOLDER, INSTANCE_NUMBER, labelled

_EXPLANATION = (
    "Each of these has one value in all rows of its instance or algorithm, and the labels name "
    "the parameters that vary. Any other was null, or was left to your own algorithm's default. "
    "Draws and trials are counted for each setting."
)


class Entry(NamedTuple):
    """An instance or an algorithm, with its fixed parameters as ``name=value``."""

    group: str
    name: str
    fixed: list[str]


def fixed_parameters(table: pd.DataFrame) -> list[Entry]:
    """The instances and then the algorithms of a table of results."""
    if table.empty:
        return []
    rows = labelled(table, drop_repeats=False)
    entries = []
    for group in ("instance", "algorithm"):
        names = [n for n in rows.attrs[f"{group}_parameters"] if n not in (FOLDER, "trials")]
        for name, own in rows.groupby(group, sort=False):
            fixed = [text for column in names for text in _if_fixed(own, column)]
            fixed += _of_an_instance(own) if group == "instance" else _of_an_algorithm(own)
            entries.append(Entry(group, name, fixed))
    return entries


def _if_fixed(rows: pd.DataFrame, column: str, name: str | None = None) -> list[str]:
    values = as_texts(rows[column]).unique()
    name = name or str(column).rpartition(".")[2]
    return [f"{name}={values[0]}"] if len(values) == 1 and values[0] else []


def _of_an_instance(rows: pd.DataFrame) -> list[str]:
    draws = rows.groupby("instance_label")[INSTANCE_NUMBER].nunique()
    has_own_seed = "instance.seed" in rows and rows["instance.seed"].notna().all()
    return [*_counted("draws", draws), *([] if has_own_seed else _if_fixed(rows, "seed"))]


def _of_an_algorithm(rows: pd.DataFrame) -> list[str]:
    finished = rows[rows["status"] == "ok"]
    fixed = []
    # Where alpha is null, the algorithm chooses it and reports its choice.
    is_given = any(
        rows[name].notna().any() for name in ("alpha", "algorithm.alpha") if name in rows
    )
    if "alpha_used" in rows and not is_given:
        fixed += _if_fixed(finished, "alpha_used", "alpha")
    if "trials" not in rows or ((finished["trials"] == 1) & (finished["stderr"] == 0)).all():
        return fixed  # nothing is random, so it runs once
    return [*fixed, *_counted("trials", finished["trials"])]


def _counted(name: str, counts: pd.Series) -> list[str]:
    if counts.isna().all():
        return []
    least, most = int(counts.min()), int(counts.max())
    return [f"{name}={least}" if least == most else f"{name}={least} to {most}"]


def settings_section(table: pd.DataFrame) -> Section:
    """For a report's page."""
    lines = [(e.group, e.name, ", ".join(e.fixed)) for e in fixed_parameters(table)]
    shown = pd.DataFrame(lines, columns=["kind", "name", "fixed parameters"])
    return Section("Settings", [_EXPLANATION], table=shown)


def settings_lines(table: pd.DataFrame) -> list[str]:
    """A line such as ``bundle_rounding: alpha=0.9, trials=100`` for each entry."""
    return [f"{e.name}: {', '.join(e.fixed)}" for e in fixed_parameters(table) if e.fixed]
