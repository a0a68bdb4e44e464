"""Joins a result folder's plan with its records into the tidy table."""

import functools
import math
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ava.errors import InputError
from ava.generators.calling import NOT_REPEATING
from ava.model import TOLERANCE
from ava.model.guarantee import guarantee_status
from ava.sweep.results import store
from ava.sweep.results.column_roles import ROLES, Roles, roles_as_text
from ava.sweep.results.log import Records
from ava.sweep.results.optima import mark_as_errors, pooled_optima, with_pooled_optima
from ava.sweep.results.stored_targets import is_shipped_target, stored_target
from ava.sweep.tasks import Record

# One row of a plan.
Row = dict[str, Any]

_NAMING = ("instance", "algorithm")
_DRAWING = ("yardstick", "seed", "draw", "instance_seed", "trials", "instance_digest")
_FIGURES = ("value", "stderr", "opt_lower", "opt_upper", "ratio_lower", "ratio_upper", "guarantee")
_OUTCOME = (
    "status",
    "message",
    "seconds",
    "samples",
    "opt_stderr",
    "bicriteria",
    "overshoot",
    "guarantee_status",
    "cpu_seconds",
)


def load_results(folder: str | Path) -> pd.DataFrame:
    """The table of a sweep, finished or not: one row for each instance and algorithm setting.

    Parameters
    ----------
    folder
        The sweep's result folder.

    Returns
    -------
    pandas.DataFrame
        Its ``attrs`` has the names of the parameter columns, and the number of rows `pending`.
        The column ``column_roles`` names them too, and lasts through joins and files.
    """
    return read_table(Path(folder))[0]


def read_table(folder: Path) -> tuple[pd.DataFrame, list[Row]]:
    """The table, and the planned row behind each of its rows."""
    if store.kind_of(folder) != "sweep":
        name = "claims.csv" if (folder / "claims.csv").exists() else "results.csv"
        raise InputError(f"{folder}: is not a sweep's folder. Read its {name}.")
    planned, records = store.read_rows(folder), Records(folder)
    _mark_plug_ins(planned, records, store.read_manifest(folder))
    table, rows = _tabulate(planned, records)
    if table.attrs["pending"]:
        records.tell_of_damage()
    return table, rows


def contradicted_rows(planned: list[Row], records: Records) -> list[Row]:
    """Those whose records disagree, with each other or with another row's."""
    finished = _finished(planned, records)
    rows = [row for row, _ in finished]
    numbers = ["value", "opt_lower", "opt_upper", "overshoot"]
    table = pd.DataFrame(
        [outcome for _, outcome in finished], columns=["instance_digest", *numbers]
    )
    table = table.astype(dict.fromkeys(numbers, float))
    table["yardstick"] = [row["yardstick"] for row in rows]
    table["bicriteria"] = table["overshoot"].notna()
    changing = _on_changing_instances(rows, records)
    *_, messages = pooled_optima(table.drop(index=changing))
    return [rows[position] for position in (*changing, *messages.index)]


def _finished(planned: list[Row], records: Records) -> list[tuple[Row, dict[str, Any]]]:
    outcomes = ((row, _outcome(row, records)) for row in planned)
    return [(row, outcome) for row, outcome in outcomes if outcome is not None]


def _tabulate(planned: list[Row], records: Records) -> tuple[pd.DataFrame, list[Row]]:
    """The table of those rows that have their records, and those rows."""
    finished = _finished(planned, records)
    details = {name for _, outcome in finished for name in outcome["details"]}
    columns = _parameter_columns(planned, details)
    parameters = [name for names in columns.values() for name in names.values()]
    drawing = _drawing_columns(planned)
    fixed = [*_NAMING, *parameters, *drawing, *_FIGURES, *_OUTCOME]
    taken = {*fixed, ROLES}
    cells, roles = [], []
    for row, outcome in finished:
        given = {
            "instance": row.get("instance_defaults", {}) | row["instance_parameters"],
            "algorithm": row["algorithm_parameters"],
        }
        instance, algorithm = ({columns[g][k]: v for k, v in given[g].items()} for g in _NAMING)
        own = {f"detail.{k}" if k in taken else k: v for k, v in outcome.pop("details").items()}
        roles.append(roles_as_text(Roles(tuple(instance), tuple(algorithm), tuple(own))))
        naming = {key: row.get(key) for key in (*_NAMING, *drawing)}
        cells.append(naming | instance | algorithm | outcome | own)
    names = dict.fromkeys([*fixed, *(key for row in cells for key in row)])
    table = pd.DataFrame(cells, columns=list(names))
    for name in (*_FIGURES, "seconds", "cpu_seconds", "samples", "opt_stderr", "overshoot"):
        table[name] = table[name].astype(float)
    table["bicriteria"] = table["overshoot"].notna()
    rows = [row for row, _ in finished]
    mark_as_errors(table, pd.Series(NOT_REPEATING, _on_changing_instances(rows, records)))
    table = with_pooled_optima(table)
    for name in table.columns[table.dtypes == "object"]:  # mixed kinds, which Parquet cannot hold
        table[name] = table[name].map(str, na_action="ignore")
    table[ROLES] = roles
    table.attrs = {f"{group}_parameters": list(names.values()) for group, names in columns.items()}
    table.attrs["pending"] = len(planned) - len(rows)
    return table, rows


def _mark_plug_ins(planned: list[Row], records: Records, manifest: dict[str, Any]) -> None:
    """A record of version 0.1.0 does not say whose algorithm ran, but its config does."""

    @functools.cache
    def is_plug_in(label: str) -> bool:
        return not is_shipped_target(stored_target(manifest, "algorithm", label))

    for row in planned:
        record = records.get(row["job"])
        if record is not None and "is_plug_in" not in record:
            record["is_plug_in"] = is_plug_in(row["algorithm"])


def _drawing_columns(planned: list[Row]) -> tuple[str, ...]:
    """Only the draws of a suite or a folder have names."""
    has_names = any("instance_name" in row for row in planned)
    return (*_DRAWING, "instance_name") if has_names else _DRAWING


def _parameter_columns(planned: list[Row], details: set[str]) -> dict[str, dict[str, str]]:
    """A parameter's column has its name, or "group.name" where that would be ambiguous."""
    keys = {g: dict.fromkeys(k for row in planned for k in row[f"{g}_parameters"]) for g in _NAMING}
    taken = {*_NAMING, *_drawing_columns(planned), *_FIGURES, *_OUTCOME, ROLES}
    shared = keys["instance"].keys() & keys["algorithm"].keys()
    columns = {g: {k: f"{g}.{k}" if k in taken | shared else k for k in keys[g]} for g in _NAMING}
    # A generator's default gives way, so that no other column changes its name because of it.
    taken |= keys["algorithm"].keys() | details
    for key in dict.fromkeys(key for row in planned for key in row.get("instance_defaults", ())):
        columns["instance"].setdefault(key, f"instance.{key}" if key in taken else key)
    return columns


def _on_changing_instances(rows: list[Row], records: Records) -> list[int]:
    """The positions of the rows whose draw has not been the same instance in all its tasks."""
    digests = defaultdict(set)
    for row in rows:
        for record in (records.get(row["job"]), records.get(row["yardstick_job"])):
            if record and record["status"] == "ok":
                digests[row.get("instance_key")].add(record.get("instance_digest"))
    changing = {key for key, known in digests.items() if len(known - {None}) > 1 and key}
    return [k for k, row in enumerate(rows) if row.get("instance_key") in changing]


def _outcome(row: Row, records: Records) -> dict[str, Any] | None:
    """A row's own figures. Its interval may still be tightened by other rows."""
    run = _record(records, row["job"], "value")
    yardstick = _record(records, row["yardstick_job"], "lower")
    if run is None or (yardstick is None and run["status"] == "ok"):
        return None
    outcome = {"status": run["status"], "message": run["message"], "details": {}}
    outcome["instance_digest"] = ((yardstick or {}) | run).get("instance_digest")
    if run["status"] == "ok":
        kept = ("value", "stderr", "samples", "trials", "seconds", "overshoot", "details")
        outcome |= {key: run[key] for key in kept}
        outcome["cpu_seconds"] = run.get("cpu_seconds")  # older records have none
        outcome["guarantee"] = run["guarantees"].get(row["yardstick"])
    if yardstick is not None and yardstick["status"] == "ok":
        outcome |= _own_interval(yardstick, run)
        if run["status"] == "ok":
            is_plug_in = run.get("is_plug_in", True)
            outcome["guarantee_status"] = guarantee_status(outcome["guarantee"], is_plug_in)
            if (yardstick.get("trials_needed") or 0) > run["details"].get("trials_needed", 0):
                outcome["details"] = run["details"] | {"trials_needed": yardstick["trials_needed"]}
    elif yardstick is not None and run["status"] == "ok":
        outcome["status"] = yardstick["status"]
        outcome["message"] = f"the yardstick: {yardstick['message']}"
    return outcome


def _record(records: Records, key: str, figure: str) -> Record | None:
    """None too if damage has put one kind of task's key in the place of the other's."""
    record = records.get(key)
    return record if record and (record["status"] != "ok" or figure in record) else None


def _own_interval(yardstick: Record, run: Mapping[str, Any]) -> dict[str, float]:
    """The row's best allocation and its proven bound also say something about the optimum."""
    lower, upper = yardstick["lower"], yardstick["upper"]
    best, bound = run.get("best") or 0.0, run.get("upper_bound")
    bound = math.inf if bound is None else bound
    return {
        "opt_lower": best if best > lower * (1 + TOLERANCE) else lower,
        "opt_upper": bound if bound < upper * (1 - TOLERANCE) else upper,
        "opt_stderr": yardstick["stderr"],
    }
