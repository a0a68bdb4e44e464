"""Draws the ratio along a parameter."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ava.report.figures import curves, drawing, lettering, marks
from ava.report.figures.curves import Curve
from ava.report.figures.marks import Entries, Look

# The y axis is logarithmic once its largest value is this many times its smallest.
_WIDE_Y = 8


def draw_lines(ax: Axes, points: pd.DataFrame, x: str, far: float, log: bool = False) -> Entries:
    """Draw a summary that has the column `x`, and return the legend's entries.

    A guarantee that is `far` times the largest ratio is left to `guarantee_notes`.
    """
    entries = curves.series_entries(points)
    lowest_before = ax.dataLim.y0
    for curve in curves.curves(points, x):
        entries += _draw_ratios(ax, curve)
    highest = ax.dataLim.y1
    entries += _draw_guarantees(ax, points, x, far)
    lettering.name_axes(ax, marks.axis_name(x), marks.ratio_name(points))
    curves.scale_x(ax, points[x], log)
    _scale_ratios(ax, points, lowest_before, highest, log)
    return entries + marks.interval_entries(points, "ratio_lower", "ratio_upper")


def _draw_ratios(ax: Axes, curve: Curve) -> Entries:
    points = curve.points
    finite = points.select_dtypes("number").replace(np.inf, np.nan)
    curves.draw_curve(ax, curve, finite["ratio_upper"])
    curves.draw_confidence(ax, curve, finite["ci_low"], finite["ci_high"])
    curves.draw_band(ax, curve, finite["ratio_lower"], finite["ratio_upper"], alpha=0.6)
    is_unsure = marks.has_too_few_trials(points).to_numpy()
    is_infinite = np.isinf(points["ratio_upper"])
    return [
        *marks.ring_too_few_trials(ax, curve.along[is_unsure], finite["ratio_upper"][is_unsure]),
        *curves.mark_at_the_top(ax, curve, is_infinite, "^", "infinite: nothing earned"),
        *curves.mark_at_the_top(ax, curve, points["failed"] > 0, "x", "failed runs"),
    ]


def _guarantees(points: pd.DataFrame, x: str) -> Iterator[tuple[Curve, str, pd.Series]]:
    for curve in curves.curves(points, x):
        for status in marks.GUARANTEE_NAMES:
            ratios = curve.points["guarantee"].where(curve.points["guarantee_status"] == status)
            if ratios.notna().any():
                yield curve, status, ratios


def _guarantee_look(status: str) -> Look:
    looks: dict[str, Look] = {
        "proven": {"ls": ":", "marker": "_"},
        "claimed": {"ls": (0, (1, 3)), "marker": "d", "ms": drawing.scaled(5), "mfc": "white"},
        "refuted": {
            "ls": ":",
            "marker": "X",
            "ms": drawing.scaled(9),
            "mfc": drawing.ALARM,
            "mew": 0,
        },
    }
    return looks[status] | {"lw": drawing.scaled(1.6)}


def _draw_guarantees(ax: Axes, points: pd.DataFrame, x: str, far: float) -> Entries:
    entries: Entries = []
    # Where colours name instances, one guarantee often covers them all.
    is_coloured = points[["algorithm_label", "yardstick"]].nunique().max() > 1
    for curve, status, ratios in _guarantees(points, x):
        if not marks.dwarfs(ratios.min(), points, far):
            look = _guarantee_look(status)
            colour = curve.look["color"] if is_coloured else drawing.GREY
            ax.plot(curve.along, ratios, color=colour, **look)
            entries.append(
                (Line2D([], [], color=drawing.GREY, **look), marks.GUARANTEE_NAMES[status])
            )
    return entries


def guarantee_notes(panels: list[pd.DataFrame], x: str, far: float) -> Entries:
    """A line of the legend for each algorithm whose guarantee is too large to draw."""
    unseen: dict[tuple[str, str], list[float]] = {}
    for points in panels:
        for curve, status, ratios in _guarantees(points, x):
            if marks.dwarfs(ratios.min(), points, far):
                key = (marks.GUARANTEE_NAMES[status], curve.points["algorithm"].iloc[0])
                unseen.setdefault(key, []).extend(ratios.dropna())
    entries: Entries = []
    for (name, algorithm), ratios in unseen.items():
        least, most = (marks.short_number(end) for end in (min(ratios), max(ratios)))
        span = least if least == most else f"{least} to {most}"
        entries.append((Line2D([], [], ls=""), f"off the scale: {name} of {algorithm}, {span}"))
    return entries


def _scale_ratios(
    ax: Axes, points: pd.DataFrame, lowest_before: float, highest: float, log: bool
) -> None:
    low, high = ax.dataLim.intervaly
    least = points["ratio_lower"][np.isfinite(points["ratio_lower"])].min()
    if not (least > 0 and (log or high > _WIDE_Y * least or ax.get_yscale() == "log")):
        return
    # A guarantee that shoots up at the ends of the range may leave the plot there.
    best_guarantees = points.groupby("algorithm_label")["guarantee"].min()
    high = min(high, np.nanmax([highest, 1.2 * best_guarantees.max()]))
    low = max(low, min(least, lowest_before if lowest_before > 0 else least) / 1.5)
    margin = max(high / low, 1.01) ** 0.05
    ax.set_ylim(low / margin, high * margin**2)
    drawing.log_scale(ax, "y")
