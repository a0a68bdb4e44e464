"""Checks that the tables which a report has written still say what the folder's log says."""

from pathlib import Path

import numpy as np
import pandas as pd

from ava.report.statistics import summarise
from ava.sweep.results import store
from ava.verification.findings import Findings, Row

_MEASURED = ["value", "stderr"]
_DERIVED = ["opt_lower", "opt_upper", "ratio_lower", "ratio_upper"]
_ONLY_IN_THE_SUMMARY = ["ci_low", "ci_high", "ratio_worst", "ratio_median"]


def check_written_tables(
    folder: Path, table: pd.DataFrame, rows: list[Row], findings: Findings
) -> None:
    # Releases without digests did not pool an instance's intervals, so they derived other ratios.
    is_pooled = table["instance_digest"].notna().any()
    columns = _MEASURED + _DERIVED if is_pooled else _MEASURED
    for name in ("results.csv", "results.parquet"):
        for number, message in _differences(folder / name, table, columns):
            findings.problem(None if number is None else rows[number], message)
    if (
        is_pooled
        and (folder / "summary.csv").exists()
        and not store.read_manifest(folder)["is_lost"]
    ):
        columns += _ONLY_IN_THE_SUMMARY
        for number, message in _differences(folder / "summary.csv", summarise(table), columns):
            findings.problem(
                None, message if number is None else f"summary row {number}: {message}"
            )


def _differences(
    path: Path, expected: pd.DataFrame, columns: list[str]
) -> list[tuple[int | None, str]]:
    """Each with its row, unless it concerns the whole file."""
    if not path.exists():
        return []
    columns = [name for name in columns if name in expected]
    try:
        read = pd.read_parquet if path.suffix == ".parquet" else pd.read_csv
        written = read(path)[columns].to_numpy(dtype=float)
    except (OSError, ValueError, KeyError) as error:
        return [(None, f"{path.name}: cannot be read as ava's table: {error}")]
    if len(written) != len(expected):
        return [
            (None, f"{path.name} has {len(written):,} rows, and should have {len(expected):,}.")
        ]
    due = expected[columns].to_numpy(dtype=float)
    differs = ~np.isclose(written, due, rtol=1e-9, atol=0, equal_nan=True)
    first_in_each_row = [
        (row, differs[row].argmax()) for row in np.flatnonzero(differs.any(axis=1))
    ]
    return [
        (
            int(row),
            f"{path.name} has {columns[k]} {written[row, k]:.10g}, and jobs.jsonl gives "
            f"{due[row, k]:.10g}.",
        )
        for row, k in first_in_each_row
    ]
