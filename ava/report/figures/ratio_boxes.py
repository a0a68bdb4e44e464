"""Draws how each algorithm's ratio is spread over the draws, as a box plot."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ava.report.figures import drawing, ratio_rows
from ava.report.figures.marks import Entries, Look
from ava.report.settings import labelled
from ava.sweep.results.optima import with_pooled_optima

_SETTING = ["instance_label", "yardstick", "algorithm_label"]


def draw_boxes(ax: Axes, rows: pd.DataFrame, points: pd.DataFrame) -> Entries:
    """Draw the rows of which `points` is the summary, and return the legend's entries."""
    rows = labelled(with_pooled_optima(rows))
    points = ratio_rows.lay_out(ax, points)
    ratios = {key: part.to_numpy() for key, part in rows.groupby(_SETTING)["ratio_upper"]}
    ends = []
    for point in points.itertuples():
        own = ratios[tuple(getattr(point, name) for name in _SETTING)]
        finite = own[np.isfinite(own)]
        if point.failed or not len(finite):
            ratio_rows.write_instead(ax, point)
            continue
        _draw_box(ax, point, own)
        ends += [finite.min(), finite.max()]
        if len(finite) < len(own):
            count = f"∞ on {len(own) - len(finite)} of {len(own)}"
            ratio_rows.write_after(ax, finite.max(), point.place, count)
    entries: Entries = [
        (Line2D([], [], **_median_look(drawing.GREY)), "median"),
        (Patch(**_box_look(drawing.GREY)), "middle half"),
        (Line2D([], [], color=drawing.GREY, lw=drawing.scaled(1)), "best to worst draw"),
    ]
    return entries + ratio_rows.finish(ax, points, ends, "ratio_worst", "worst")


def _median_look(colour: str) -> Look:
    return {"marker": "o", "ls": "", "ms": drawing.scaled(4.5), "color": colour}


def _box_look(colour: str) -> Look:
    return {"facecolor": to_rgba(colour, 0.3), "edgecolor": colour, "lw": drawing.scaled(0.9)}


def _draw_box(ax: Axes, point: Any, ratios: np.ndarray) -> None:
    """The whiskers reach the best and the worst draw, since a ratio is about the worst case."""
    finite = ratios[np.isfinite(ratios)]
    # Infinite ratios count in the quartiles. A box that they reach ends at the last finite one.
    quartiles = np.quantile(np.minimum(ratios, np.finfo(float).max), [0.25, 0.5, 0.75])
    first, third = np.minimum(quartiles[[0, 2]], finite.max())
    y, colour = point.place, point.colour
    ax.hlines([y, y], [finite.min(), third], [first, finite.max()], colour, lw=drawing.scaled(1))
    ax.vlines([finite.min(), finite.max()], y - 0.15, y + 0.15, colour, lw=drawing.scaled(1))
    ax.fill([first, third, third, first], y + np.array([-0.3, -0.3, 0.3, 0.3]), **_box_look(colour))
    if quartiles[1] <= finite.max():
        ax.plot(quartiles[1], y, **_median_look(colour))
