"""Draws the regret, which is the yardstick less the value, on logarithmic axes."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ava.report.figures import curves, drawing, lettering, marks
from ava.report.figures.marks import Entries
from ava.report.statistics import regrets


def draw_regret(ax: Axes, rows: pd.DataFrame, x: str) -> Entries:
    """Draw the rows of one instance setting and yardstick, and return the legend's entries."""
    lettering.name_axes(ax, marks.axis_name(x), f"{marks.yardstick_name(rows)} − mean value")
    points = regrets(rows, x).sort_values(x, kind="stable")
    points = points[(points["regret"] > 0) & (points[x] > 0)]
    if points.empty:
        ax.text(0.5, 0.5, "no regret above 0", ha="center", transform=ax.transAxes)
        return []
    floor = points["regret"].min() / 2
    looks = marks.series_looks(rows)
    for label, part in points.groupby("algorithm_label", sort=False):
        curve = curves.Curve(str(label), looks[str(label)], part[x].to_numpy(float), part)
        curves.draw_curve(ax, curve, part["regret"])
        curves.draw_confidence(ax, curve, part["ci_low"].clip(lower=floor), part["ci_high"])
    entries = curves.series_entries(rows)
    if x == "horizon":
        entries.append(_draw_root(ax, points))
    ax.set_ylim(floor, points["regret"].max() * 2)
    curves.scale_x(ax, points[x], log=True)
    drawing.log_scale(ax, "y")
    return entries + marks.interval_entries(points, "regret", "regret")


def _draw_root(ax: Axes, points: pd.DataFrame) -> tuple[object, str]:
    """Only its slope matters, so it starts at the median regret of the shortest horizon."""
    ends = points["horizon"].iloc[[0, -1]].to_numpy(float)
    start = points.loc[points["horizon"] == ends[0], "regret"].median()
    (line,) = ax.plot(
        ends, start * np.sqrt(ends / ends[0]), "--", color=drawing.INK, lw=drawing.scaled(1)
    )
    return line, "the slope of √T"
