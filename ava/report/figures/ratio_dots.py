"""Draws each algorithm's ratio as a dot, with its guarantee beside it."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ava.report.figures import drawing, marks, ratio_rows
from ava.report.figures.marks import Entries


def draw_dots(ax: Axes, points: pd.DataFrame) -> Entries:
    """Draw a row for each point of a summary, and return the legend's entries."""
    points = ratio_rows.lay_out(ax, points)
    points["ci_low"] = np.maximum(points["ci_low"], points["ratio_lower"] / 2)
    for point, is_rough in zip(points.itertuples(), marks.has_too_few_draws(points), strict=True):
        if np.isfinite(point.ratio_upper):
            _draw_ratio(ax, point, is_rough)
        else:
            ratio_rows.write_instead(ax, point)
    drawn = points[["ci_low", "ratio_lower", "ratio_upper", "ci_high"]]
    intervals = marks.interval_entries(points, "ratio_lower", "ratio_upper")
    return intervals + ratio_rows.finish(ax, points, drawn, "ratio_upper", "ratio")


def _draw_ratio(ax: Axes, point: Any, is_rough: bool) -> None:
    y, colour = point.place, point.colour
    alpha, width = (0.8, 0.9) if is_rough else (0.3, 7)
    end = point.ci_high if np.isfinite(point.ci_high) else point.ratio_upper
    ax.hlines(y, point.ci_low, end, color=colour, alpha=alpha, lw=drawing.scaled(width))
    ax.hlines(y, point.ratio_lower, point.ratio_upper, color=colour, lw=drawing.scaled(4))
    ax.plot(point.ratio_upper, y, "o", color=colour, ms=drawing.scaled(6))
