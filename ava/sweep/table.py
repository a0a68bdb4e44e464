"""Joins a result folder's plan with its records into the tidy table."""

import functools
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ava.errors import InputError
from ava.model import TOLERANCE, Interval
from ava.model.guarantee import Evidence, guarantee_status
from ava.sweep import store
from ava.sweep.stored_targets import is_shipped_target, stored_target
from ava.sweep.tasks import Record

_NAMING = ("instance", "algorithm")
_DRAWING = ("yardstick", "seed", "draw", "instance_seed", "trials")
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
    """
    folder = Path(folder)
    manifest = store.read_manifest(folder)
    if manifest["ava"] != "sweep":
        table = "claims.csv" if (folder / "claims.csv").exists() else "results.csv"
        raise InputError(f"{folder}: is not a sweep's folder. Read its {table}.")
    planned = store.read_rows(folder)
    records = store.read_records(folder)
    _mark_plug_ins(planned, records, manifest)
    columns = _parameter_columns(planned)
    fixed = [
        *_NAMING,
        *(n for names in columns.values() for n in names.values()),
        *_DRAWING,
        *_FIGURES,
        *_OUTCOME,
    ]
    rows = []
    for row in planned:
        outcome = _outcome(
            records.get(row["job"]), records.get(row["yardstick_job"]), row["yardstick"]
        )
        if outcome is not None:
            named = {
                names[k]: v
                for g, names in columns.items()
                for k, v in row[f"{g}_parameters"].items()
            }
            details = {
                (f"detail.{k}" if k in fixed else k): v
                for k, v in outcome.pop("details", {}).items()
            }
            rows.append(
                {key: row[key] for key in (*_NAMING, *_DRAWING)} | named | outcome | details
            )
    frame = pd.DataFrame(
        rows, columns=list(dict.fromkeys([*fixed, *(key for row in rows for key in row)]))
    )
    for name in (*_FIGURES, "seconds", "samples", "opt_stderr", "overshoot"):
        frame[name] = frame[name].astype(float)
    frame["bicriteria"] = frame["overshoot"].notna()
    for name in frame.columns[frame.dtypes == "object"]:  # mixed kinds, which Parquet cannot hold
        frame[name] = frame[name].map(str, na_action="ignore")
    frame.attrs = {f"{group}_parameters": list(names.values()) for group, names in columns.items()}
    frame.attrs["pending"] = len(planned) - len(rows)
    return frame


def _mark_plug_ins(
    planned: list[dict[str, Any]], records: dict[str, Record], manifest: dict[str, Any]
) -> None:
    """A record of version 0.1.0 does not say whose algorithm ran, but its config does."""

    @functools.cache
    def is_plug_in(label: str) -> bool:
        return not is_shipped_target(stored_target(manifest, "algorithm", label))

    for row in planned:
        record = records.get(row["job"])
        if record is not None and "is_plug_in" not in record:
            record["is_plug_in"] = is_plug_in(row["algorithm"])


def _parameter_columns(planned: list[dict[str, Any]]) -> dict[str, dict[str, str]]:
    """A parameter's column has its name, or "group.name" where that would be ambiguous."""
    keys = {g: dict.fromkeys(k for row in planned for k in row[f"{g}_parameters"]) for g in _NAMING}
    taken = {*_NAMING, *_DRAWING, *_FIGURES, *_OUTCOME} | (
        keys["instance"].keys() & keys["algorithm"].keys()
    )
    return {g: {key: f"{g}.{key}" if key in taken else key for key in keys[g]} for g in _NAMING}


def _outcome(run: Record | None, yardstick: Record | None, kind: str) -> dict[str, Any] | None:
    if run is None or (yardstick is None and run["status"] == "ok"):
        return None
    outcome = {"status": run["status"], "message": run["message"]}
    if run["status"] == "ok":
        kept = ("value", "stderr", "samples", "trials", "seconds", "overshoot", "details")
        outcome |= {key: run[key] for key in kept} | {"guarantee": run["guarantees"].get(kind)}
    if yardstick is not None and yardstick["status"] == "ok":
        optimum = _narrowed(Interval(yardstick["lower"], yardstick["upper"]), run)
        outcome |= {
            "opt_lower": optimum.lower,
            "opt_upper": optimum.upper,
            "opt_stderr": yardstick["stderr"],
        }
        if run["status"] == "ok":
            ratio = optimum.ratio_to(run["value"])
            outcome |= {"ratio_lower": ratio.lower, "ratio_upper": ratio.upper}
            outcome["guarantee_status"] = _status(outcome["guarantee"], run, optimum, yardstick)
            if (yardstick.get("trials_needed") or 0) > run["details"].get("trials_needed", 0):
                outcome["details"] = run["details"] | {"trials_needed": yardstick["trials_needed"]}
    elif yardstick is not None and run["status"] == "ok":
        outcome |= {
            "status": yardstick["status"],
            "message": f"the yardstick: {yardstick['message']}",
        }
    return outcome


def _status(ratio: float | None, run: Record, optimum: Interval, yardstick: Record) -> str | None:
    evidence = Evidence(
        mean=run["value"],
        stderr=run["stderr"],
        samples=run["samples"],
        trials=run["trials"],
        yardstick=optimum.lower,
        yardstick_stderr=yardstick["stderr"],
    )
    return guarantee_status(ratio, run["is_plug_in"], evidence)


def _narrowed(optimum: Interval, run: Mapping[str, Any]) -> Interval:
    """The row's own best allocation and proven bound also say something about the optimum."""
    best, bound = run.get("best") or 0.0, run.get("upper_bound")
    bound = math.inf if bound is None else bound
    lower = best if best > optimum.lower * (1 + TOLERANCE) else optimum.lower
    upper = bound if bound < optimum.upper * (1 - TOLERANCE) else optimum.upper
    return Interval(lower, max(lower, upper))
