"""Summaries over instances. A ratio is a ratio of means, never a mean of ratios."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ava.model.interval import ratio
from ava.report.parameter_columns import axis_column
from ava.report.settings import INSTANCE_NUMBER, checked, labelled
from ava.sweep.results.optima import with_pooled_optima

CONFIDENCE = 0.95
_FIGURES = ["value", "ratio_lower", "ratio_upper", "ci_low", "ci_high", "guarantee", "seconds"]
_LAST_FIGURES = ["ratio_worst", "ratio_median", "cpu_seconds"]
ENOUGH_DRAWS = 10

# The rows of one grid point, column by column.
Columns = dict[str, np.ndarray]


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
    lower = ratio(rows["opt_lower"].mean(), value)
    upper = ratio(rows["opt_upper"].mean(), value)
    return point | {
        "value": value,
        "ratio_lower": lower,
        "ratio_upper": upper,
        "ci_low": max(lower - _half_width(rows, rows["opt_lower"], lower), 0.0),
        "ci_high": upper + _half_width(rows, rows["opt_upper"], upper),
        "seconds": rows["seconds"].mean(),
        "trials_needed": np.fmax.reduce(rows.get("trials_needed", [math.nan])),
        "ratio_worst": rows["ratio_upper"].max(),
        "ratio_median": np.median(rows["ratio_upper"]),
        "cpu_seconds": rows["cpu_seconds"].mean(),
        "too_few_draws": 1 < len(rows["value"]) < ENOUGH_DRAWS,
    }


def regrets(rows: pd.DataFrame, x: str) -> pd.DataFrame:
    """For each algorithm setting and `x`: the yardstick less the value, with 95% confidence.

    `rows` are `labelled`, and have one instance setting and one yardstick.
    """
    points = []
    for (label, along), part in rows.groupby(["algorithm_label", x], sort=False):
        if (part["status"] != "ok").any():
            continue
        point = {name: part[name].to_numpy() for name in part.columns}
        value = point["value"].mean()
        lower = point["opt_lower"].mean() - value
        upper = point["opt_upper"].mean() - value
        low = lower - value * _half_width(point, point["opt_lower"], 1.0)
        high = upper + value * _half_width(point, point["opt_upper"], 1.0)
        points.append((label, along, upper, low, high))
    return pd.DataFrame(points, columns=["algorithm_label", x, "regret", "ci_low", "ci_high"])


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


def _half_width(rows: Columns, optimum: np.ndarray, estimate: float) -> float:
    """By the delta method: between instances where there are several, else between trials."""
    value = rows["value"]
    count = len(optimum)
    if not math.isfinite(estimate) or value.mean() == 0:
        return 0.0
    if count > 1:
        error = (optimum - estimate * value).std(ddof=1) / math.sqrt(count)
        # Draws of one distribution share one estimate of its online optimum, and so its error.
        if rows["yardstick"][0] == "online_optimum" and np.ptp(rows["opt_lower"]) == 0:
            error = math.hypot(error, rows["opt_stderr"][0])
    else:
        # The two means share their arrivals, so treating them as independent errs on the wide side.
        error = math.hypot(rows["opt_stderr"][0], estimate * rows["stderr"][0])
        count = int(rows["samples"][0])
    return 0.0 if error == 0 else t_quantile(count) * error / value.mean()


def t_quantile(samples: int, confidence: float = CONFIDENCE) -> float:
    """The factor of a two-sided interval; NaN for one sample."""
    return float(stdtrit(samples - 1, (1 + confidence) / 2)) if samples > 1 else math.nan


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
    return {
        "pairs": len(gains),
        "failed": int((~is_ok).sum()),
        "difference": gains.mean(),
        "ci_low": gains.mean() - half,
        "ci_high": gains.mean() + half,
        "too_few_draws": 1 < len(gains) < ENOUGH_DRAWS,
    }


def _half_width_of_one_pair(first: pd.Series, second: pd.Series) -> float:
    """Between trials. The two runs may share their coins, so their errors are simply added."""
    sides = [side for side in (first, second) if side["stderr"] != 0]
    return sum(t_quantile(side["samples"]) * side["stderr"] for side in sides)


def paired_differences(table: pd.DataFrame) -> pd.DataFrame:
    """Each algorithm setting against the first, on the instances that both have run."""
    differences = []
    for (instance, yardstick), part in labelled(table).groupby(
        ["instance_label", "yardstick"], sort=False
    ):
        by_draw = part.set_index(INSTANCE_NUMBER)
        (against, first), *others = by_draw.groupby("algorithm_label", sort=False)
        for algorithm, second in others:
            shared = first.index.intersection(second.index)
            if len(shared):
                names = {"instance": instance, "yardstick": yardstick}
                names |= {"algorithm": algorithm, "against": against}
                differences.append(names | paired_difference(first.loc[shared], second.loc[shared]))
    return pd.DataFrame(differences)
