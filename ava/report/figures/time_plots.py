"""Draws the time of one trial: along a parameter, or against the ratio."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ava.report.figures import curves, drawing, lettering, marks
from ava.report.figures.marks import Entries
from ava.report.settings import INSTANCE_NUMBER, labelled

# A logarithmic axis has no place for 0, which a coarse timer may give.
_LEAST_SECONDS = 1e-6


def _trial_times(rows: pd.DataFrame) -> tuple[pd.Series, str]:
    """Each row's time and its name. Results of ava 0.2 have only the wall time of all trials."""
    is_ok = rows["status"] == "ok"
    if "cpu_seconds" in rows and rows["cpu_seconds"][is_ok].notna().all():
        seconds, name = rows["cpu_seconds"], "CPU seconds for one trial"
    else:
        seconds, name = rows["seconds"], "seconds for all trials"
    return seconds.astype(float).where(is_ok).clip(lower=_LEAST_SECONDS), name


def _over_draws(rows: pd.DataFrame, keys: list[str]) -> tuple[pd.DataFrame, str]:
    """The mean, least and most time of each setting. One with a failed row has none of them."""
    seconds, name = _trial_times(rows)
    names = ["instance_label", "algorithm", "algorithm_label", *keys]
    groups = seconds.groupby([rows[key] for key in names], sort=False, dropna=False)
    times = groups.agg(["mean", "min", "max"])
    has_failed = groups.count() < groups.size()
    times.loc[has_failed] = np.nan
    return times.assign(failed=has_failed).reset_index(), name


def draw_time_lines(ax: Axes, rows: pd.DataFrame, x: str) -> Entries:
    """Draw `labelled` rows along `x`, and return the legend's entries."""
    runs = rows.drop_duplicates([INSTANCE_NUMBER, "algorithm_label", x])  # one for each yardstick
    points, name = _over_draws(runs, [x])
    points["yardstick"] = ""
    entries = curves.series_entries(points)
    for curve in curves.curves(points, x):
        curves.draw_curve(ax, curve, curve.points["mean"])
        curves.draw_band(ax, curve, curve.points["min"], curve.points["max"], alpha=0.16)
        entries += curves.mark_at_the_top(ax, curve, curve.points["failed"], "x", "failed runs")
    if (points["min"] < points["max"]).any():
        entries.append((Patch(color=drawing.GREY, alpha=0.25, lw=0), "fastest to slowest draw"))
    lettering.name_axes(ax, marks.axis_name(x), name)
    curves.scale_x(ax, points[x], log=True)
    if points["mean"].notna().any():
        drawing.log_scale(ax, "y")
    return entries


def draw_ratio_against_time(ax: Axes, rows: pd.DataFrame, points: pd.DataFrame) -> Entries:
    """Draw the rows of which `points` is the summary, and return the legend's entries."""
    times, name = _over_draws(labelled(rows), ["yardstick"])
    keys = ["instance_label", "algorithm_label", "yardstick"]
    points = points.merge(times[[*keys, "mean"]], on=keys)
    entries = curves.series_entries(points, joined=False)
    drawn = points[np.isfinite(points["ratio_upper"]) & (points["ratio_upper"] > 0)]
    for curve in curves.curves(points, "mean"):
        if not curve.points.index.isin(drawn.index).all():
            why = "failed runs" if curve.points["failed"].any() else "nothing earned"
            entries.append((Line2D([], [], ls=""), f"{curve.label} ({why})"))
            continue
        curve.look["linestyle"] = ""
        low = np.maximum(curve.points["ci_low"], curve.points["ratio_lower"] / 2)
        curves.draw_confidence(ax, curve, low, curve.points["ci_high"])
        curves.draw_band(ax, curve, curve.points["ratio_lower"], curve.points["ratio_upper"], 0.6)
        curves.draw_curve(ax, curve, curve.points["ratio_upper"])
    unsure = drawn[marks.has_too_few_trials(drawn)]
    entries += marks.ring_too_few_trials(ax, unsure["mean"], unsure["ratio_upper"])
    lettering.name_axes(ax, name, marks.ratio_name(points))
    if len(drawn):
        drawing.log_scale(ax, "x")
        drawing.log_scale(ax, "y")
    return entries + marks.interval_entries(drawn, "ratio_lower", "ratio_upper")
