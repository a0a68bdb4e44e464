"""What claims read from the table of a sweep."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ava.claims.context import at_most, doubt


def within_guarantee(frame: pd.DataFrame) -> bool:
    """Whether no row of a sweep refutes its guarantee. Some row must have one."""
    rows = frame[frame["guarantee"].notna()]
    return len(rows) > 0 and all(
        at_most(
            row.opt_lower - doubt(row.opt_stderr, row.trials, 2 * len(rows)),
            row.guarantee * (row.value + doubt(row.stderr, int(row.samples), 2 * len(rows))),
        )
        for row in rows.itertuples()
    )


def with_interval(name: str, point: Mapping[Any, Any]) -> dict[str, float]:
    """A row of a summary as a chart's cells: its ratio, and the ends of its error bar."""
    return {
        name: point["ratio_upper"],
        f"{name} from": point["ci_low"],
        f"{name} to": point["ci_high"],
    }


def by_series(
    points: pd.DataFrame, x: str, x_label: str, series: pd.Series
) -> tuple[list[dict[str, float]], list[str]]:
    """A sweep's ratios and their error bars as a chart's rows, and the names of its series."""
    rows: dict[float, dict[str, float]] = {}
    for name, point in zip(series, points.to_dict("records"), strict=True):
        rows.setdefault(point[x], {x_label: point[x]}).update(with_interval(name, point))
    return list(rows.values()), list(dict.fromkeys(series))
