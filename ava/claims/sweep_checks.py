"""What claims read from the table of a sweep."""

import numpy as np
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


def by_series(
    points: pd.DataFrame, x: str, x_label: str, series: pd.Series
) -> tuple[list[dict[str, float]], list[str]]:
    """A sweep's ratios and their error bars as a chart's rows, and the names of its series."""
    rows: dict[float, dict[str, float]] = {}
    # A chart's bars are symmetric and the interval is not, so they take its longer side.
    reach = np.maximum(
        points["ci_high"] - points["ratio_upper"], points["ratio_lower"] - points["ci_low"]
    )
    for name, along, ratio, bar in zip(
        series, points[x], points["ratio_upper"], reach, strict=True
    ):
        rows.setdefault(along, {x_label: along}).update({name: ratio, f"{name} ±": bar})
    return list(rows.values()), list(dict.fromkeys(series))
