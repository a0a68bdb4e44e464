"""Draws the regret, which is the yardstick less the value, on logarithmic axes."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from ava.report import marks, style
from ava.report.marks import Entries
from ava.report.statistics import regrets


def draw_regret(ax: Axes, rows: pd.DataFrame, x: str) -> Entries:
    """Draw the rows of one instance setting and yardstick, and return the legend's entries."""
    ax.set(xlabel=marks.axis_name(x), ylabel=f"{marks.yardstick_name(rows)} − mean value")
    points = regrets(rows, x).sort_values(x, kind="stable")
    looks = marks.series_looks(rows)
    points = points[(points["regret"] > 0) & (points[x] > 0)]
    if points.empty:
        ax.text(0.5, 0.5, "no regret above 0", ha="center", transform=ax.transAxes)
        return []
    floor = points["regret"].min() / 2
    entries: Entries = []
    for label, part in points.groupby("algorithm_label", sort=False):
        look = looks[str(label)]
        (line,) = ax.plot(part[x], part["regret"], mfc="none", ms=5.5, **look)
        low = part["ci_low"].clip(lower=floor)
        ax.fill_between(part[x], low, part["ci_high"], color=look["color"], alpha=0.16, lw=0)
        entries.append((line, str(label)))
    if x == "horizon":
        entries.append(_draw_root(ax, points))
    ax.set_ylim(floor, points["regret"].max() * 2)
    style.log_scale(ax, "x")
    style.log_scale(ax, "y")
    return [*entries, (Patch(color=style.GREY, alpha=0.2, lw=0), "95% confidence")]


def _draw_root(ax: Axes, points: pd.DataFrame) -> tuple[object, str]:
    """Only its slope matters, so it starts at the median regret of the shortest horizon."""
    ends = points["horizon"].iloc[[0, -1]].to_numpy(float)
    start = points.loc[points["horizon"] == ends[0], "regret"].median()
    (line,) = ax.plot(ends, start * np.sqrt(ends / ends[0]), "--", color=style.INK, lw=1)
    return line, "the slope of √T"
