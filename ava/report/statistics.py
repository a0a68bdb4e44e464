"""Summaries over instances. A ratio is a ratio of means, never a mean of ratios."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ava.model import TOLERANCE
from ava.model.interval import ratio
from ava.report.intervals import (
    DISTINCT_INSTANCE,
    Columns,
    Confidence,
    differ_too_rarely,
    ratio_confidence,
    regret_confidence,
    t_quantile,
)
from ava.report.parameter_columns import axis_column
from ava.report.settings import checked, labelled
from ava.report.units import distinct_instances
from ava.sweep.results.optima import with_pooled_optima

_FIGURES = ["value", "ratio_lower", "ratio_upper", "ci_low", "ci_high", "guarantee", "seconds"]
_LAST_FIGURES = ["ratio_worst", "ratio_median", "cpu_seconds"]


def summarise(table: pd.DataFrame, axes: Sequence[str] = ()) -> pd.DataFrame:
    """Average a sweep's table over its draws. This is what summary.csv holds.

    Parameters
    ----------
    table
        The table of `ava.run` or `ava.load_results`. It may have been filtered, joined to
        another with `pandas.concat`, or read from results.csv.
    axes
        Parameters that get a column of their own. Any other that varies is named in
        ``instance_label`` or ``algorithm_label``.

    Returns
    -------
    pandas.DataFrame
        One row for each instance setting, algorithm setting and yardstick. The ratio is the mean
        yardstick over the mean value, and ``ci_low`` and ``ci_high`` hold it with 95% confidence.
        ``too_few_draws`` marks an interval that cannot be trusted. ``ratio_worst`` and
        ``ratio_median`` are the largest and the median of the rows' own ``ratio_upper``.
        A setting with a failed row has no averages, only the count in ``failed``.
    """
    rows = checked(table)
    axes = [axis_column(rows, name) for name in ([axes] if isinstance(axes, str) else axes)]
    rows = labelled(with_pooled_optima(rows), axes)
    if "guarantee_status" not in rows:
        rows["guarantee_status"] = None
    rows["cpu_seconds"] = pd.to_numeric(rows.get("cpu_seconds", math.nan), errors="coerce")
    rows[DISTINCT_INSTANCE] = distinct_instances(rows)
    keys = ["instance_label", "yardstick", "algorithm_label", *axes]
    names = ["instance", "algorithm", *keys]
    columns = {name: rows[name].to_numpy() for name in rows.columns}
    number = rows.groupby(keys, sort=False, dropna=False).ngroup()
    points = []
    for _, members in sorted(number.groupby(number).indices.items()):
        point = {name: column[members] for name, column in columns.items()}
        points.append({name: point[name][0] for name in names} | _point(point))
    shown = [*names, "instances", "failed", *_FIGURES, "guarantee_status"]
    if "trials_needed" in rows:
        shown.append("trials_needed")
    kinds = dict.fromkeys([*_FIGURES, *_LAST_FIGURES], float) | {"too_few_draws": bool}
    return pd.DataFrame(points, columns=[*shown, *_LAST_FIGURES, "too_few_draws"]).astype(kinds)


def _point(rows: Columns) -> dict[str, Any]:
    failed = int((rows["status"] != "ok").sum())
    point = {"instances": len(rows["status"]), "failed": failed} | _guarantee(rows)
    if failed:
        return point | {"too_few_draws": False}
    value = rows["value"].mean()
    return point | {
        "value": value,
        "ratio_lower": ratio(rows["opt_lower"].mean(), value),
        "ratio_upper": ratio(rows["opt_upper"].mean(), value),
        **ratio_confidence(rows)._asdict(),
        "seconds": rows["seconds"].mean(),
        "trials_needed": np.fmax.reduce(rows.get("trials_needed", [math.nan])),
        "ratio_worst": rows["ratio_upper"].max(),
        "ratio_median": np.median(rows["ratio_upper"]),
        "cpu_seconds": rows["cpu_seconds"].mean(),
    }


def regrets(rows: pd.DataFrame, x: str) -> pd.DataFrame:
    """For each algorithm setting and `x`: the yardstick less the value, with 95% confidence.

    `rows` are `labelled`, and have one instance setting and one yardstick.
    """
    rows = rows.assign(**{DISTINCT_INSTANCE: distinct_instances(rows)})
    points = []
    for (label, along), part in rows.groupby(["algorithm_label", x], sort=False):
        if (part["status"] != "ok").any():
            continue
        point = {name: part[name].to_numpy() for name in part.columns}
        regret = point["opt_upper"].mean() - point["value"].mean()
        points.append((label, along, regret, *regret_confidence(point)))
    return pd.DataFrame(points, columns=["algorithm_label", x, "regret", *Confidence._fields])


def _guarantee(rows: Columns) -> dict[str, Any]:
    """The guarantee that covers all rows. One refuted row refutes it, whatever the others say."""
    statuses = np.array([str(status) for status in rows["guarantee_status"]])
    is_refuted = statuses == "refuted"
    if is_refuted.any():
        return {"guarantee": rows["guarantee"][is_refuted].max(), "guarantee_status": "refuted"}
    if np.isnan(rows["guarantee"]).any() or (rows["status"] != "ok").any():
        return {}
    status = "proven" if (statuses == "proven").all() else "claimed"
    return {"guarantee": rows["guarantee"].max(), "guarantee_status": status}


def paired_difference(first: pd.DataFrame, second: pd.DataFrame) -> dict[str, float]:
    """`second` less `first`, as a share of the yardstick. Their rows are partners, in order.

    A failed run on either side leaves the difference blank, and is counted.
    """
    is_ok = (first["status"].to_numpy() == "ok") & (second["status"].to_numpy() == "ok")
    # One divisor for both, so that a tighter bound on one side does not pass for a gain.
    yardstick = np.minimum(first["opt_upper"].to_numpy(), second["opt_upper"].to_numpy())
    yardstick = np.where(yardstick == 0, math.inf, yardstick)
    gains = (second["value"].to_numpy() - first["value"].to_numpy()) / yardstick
    gains = np.where(is_ok, gains, math.nan)
    if len(gains) > 1:
        half = t_quantile(len(gains)) * gains.std(ddof=1) / math.sqrt(len(gains))
    else:
        half = _half_width_of_one_pair(first.iloc[0], second.iloc[0]) / yardstick[0]
    untied = (np.abs(gains) > TOLERANCE).sum()
    return {
        "pairs": len(gains),
        "failed": int((~is_ok).sum()),
        "difference": gains.mean(),
        "ci_low": gains.mean() - half,
        "ci_high": gains.mean() + half,
        "too_few_draws": bool(is_ok.all() and differ_too_rarely(len(gains), untied)),
    }


def _half_width_of_one_pair(first: pd.Series, second: pd.Series) -> float:
    """Between trials. The two runs may share their coins, so their errors are simply added."""
    sides = [side for side in (first, second) if side["stderr"] != 0]
    return sum(t_quantile(side["samples"]) * side["stderr"] for side in sides)
