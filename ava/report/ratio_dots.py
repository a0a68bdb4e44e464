"""Draws each algorithm's ratio as a dot, with its guarantee beside it."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ava.report import marks, style
from ava.report.marks import Entries, Look

_GUARANTEE_LOOKS: dict[str, Look] = {
    "proven": {"marker": "|", "ms": 11, "mew": 1.6, "color": style.INK},
    "claimed": {"marker": "d", "ms": 7, "mfc": "white", "color": style.INK},
    "refuted": {"marker": "X", "ms": 9, "mew": 0, "color": style.ALARM},
}


def draw_dots(ax: Axes, points: pd.DataFrame, guarantees: bool) -> Entries:
    """Draw a row for each point of a summary, and return the legend's entries."""
    instance_numbers, instances = pd.factorize(marks.instance_names(points))
    algorithm_numbers, algorithms = pd.factorize(points["algorithm_label"])
    order = np.lexsort((algorithm_numbers, instance_numbers))
    points = points.iloc[order]
    if not guarantees:
        points = points.assign(guarantee=np.nan)
    looks = marks.series_looks(points)
    entries: Entries = [
        (Line2D([], [], marker="o", color=style.GREY, lw=3), "ratio, over the optimum's interval"),
        (Patch(color=style.GREY, alpha=0.3, lw=0), "95% confidence"),
    ]
    for y, point in enumerate(points.itertuples()):
        entries += _draw_ratio(ax, y, point, looks[point.algorithm_label]["color"])
        if not np.isnan(point.guarantee):
            is_far = marks.dwarfs(point.guarantee, points, marks.FAR)
            entries += _draw_guarantee(ax, y, point, is_far)
    labels = points["algorithm_label"]
    if len(instances) > 1:
        labels = marks.instance_names(points) + (": " + labels if len(algorithms) > 1 else "")
    if len(algorithms) > 1:
        for last in np.flatnonzero(np.diff(instance_numbers[order])):
            ax.axhline(last + 0.5, color=style.GREY, lw=0.6)
    ax.axvline(1, color=style.GREY, lw=0.8)
    ax.set(xlabel=marks.ratio_name(points), ylim=(len(points) - 0.5, -0.5))
    ax.set_yticks(range(len(points)), [style.wrap(label, 40) for label in labels], parse_math=False)
    _scale_ratios(ax, points)
    return entries


def _draw_ratio(ax: Axes, y: int, point: Any, colour: str) -> Entries:
    if not np.isfinite(point.ratio_upper):
        failures = f"{point.failed} of {point.instances} failed"
        text = failures if point.failed else "∞: nothing earned"
        ax.text(0.03, y, text, transform=ax.get_yaxis_transform(), va="center", color=style.RED)
        return []
    low = max(point.ci_low, point.ratio_lower / 2)
    ax.hlines(y, low, point.ci_high, color=colour, alpha=0.3, lw=7)
    ax.hlines(y, point.ratio_lower, point.ratio_upper, color=colour, lw=3)
    ax.plot(point.ratio_upper, y, "o", color=colour, ms=6)
    text = f"{point.ratio_upper:,.{2 if point.ratio_upper < 100 else 0}f}"
    end = (np.nanmax([point.ci_high, point.ratio_upper]), y)
    ax.annotate(text, end, xytext=(8, 0), textcoords="offset points", va="center", size=8)
    if np.isnan(getattr(point, "trials_needed", np.nan)):
        return []
    (ring,) = ax.plot(point.ratio_upper, y, **marks.TOO_FEW_TRIALS_LOOK)
    return [(ring, marks.TOO_FEW_TRIALS)]


def _draw_guarantee(ax: Axes, y: int, point: Any, is_far: bool) -> Entries:
    look = _GUARANTEE_LOOKS[point.guarantee_status]
    if is_far:
        text = f"{point.guarantee_status} {point.guarantee:,.0f} →"
        edge = ax.get_yaxis_transform()
        ax.text(1, y, text, size=8, color=look["color"], transform=edge, ha="right", va="center")
        return []
    (mark,) = ax.plot(point.guarantee, y, ls="", **look)
    return [(mark, marks.GUARANTEE_NAMES[point.guarantee_status])]


def _scale_ratios(ax: Axes, points: pd.DataFrame) -> None:
    columns = ["ratio_lower", "ratio_upper", "ci_high", "guarantee"]
    shown = points[columns].replace([np.inf, 0], np.nan)
    is_far = np.array([marks.dwarfs(ratio, points, marks.FAR) for ratio in shown["guarantee"]])
    shown["guarantee"] = shown["guarantee"].mask(is_far)
    high = np.nanmax([1.3, *shown.max()])
    if is_far.any():  # room for the text
        high = max(high, shown["ratio_upper"].max() ** 1.5)
    ax.set_xlim(np.nanmin([1, *shown.min()]) / high**0.06, high**1.18)
    style.log_scale(ax, "x")
