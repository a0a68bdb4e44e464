"""What the dots and the boxes share: a row for each point of a summary, on an axis of ratios."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ava.report import lettering, marks, style, styles
from ava.report.marks import Entries, Look

_ROW_HEIGHT = 0.28


def height_for(points: pd.DataFrame) -> float:
    """The height that the rows of this summary need, with their axis and title."""
    return _ROW_HEIGHT * (_placed(points)["place"].max() + 1) + 0.95


def _has_headings(points: pd.DataFrame) -> bool:
    return marks.instance_names(points).nunique() > 1 and points["algorithm_label"].nunique() > 1


def _placed(points: pd.DataFrame) -> pd.DataFrame:
    instance_numbers, _ = pd.factorize(marks.instance_names(points))
    algorithm_numbers, _ = pd.factorize(points["algorithm_label"])
    order = np.lexsort((algorithm_numbers, instance_numbers))
    headings_above = (instance_numbers[order] + 1) * _has_headings(points)
    return points.iloc[order].assign(place=np.arange(len(points)) + headings_above)


def lay_out(ax: Axes, points: pd.DataFrame) -> pd.DataFrame:
    """Name the rows, and return the points with their `place` and `colour`."""
    points = _placed(points)
    instances = marks.instance_names(points)
    names = points["algorithm_label"]
    if _has_headings(points):
        for instance, place in (points["place"] - 1).groupby(instances).min().items():
            ax.axhspan(place - 0.45, place + 0.45, color="#f0f0f0", lw=0, zorder=2.5)
            heading = ax.text(0.5, place, "", ha="center", va="center_baseline", size="small")
            heading.set_transform(ax.get_yaxis_transform())
            lettering.write(heading, str(instance), np.inf)
    elif instances.nunique() > 1:
        names = instances
    widest = 0.45 * lettering.room(ax)[0] + 0.1 * styles.current().width
    lettering.name_rows(ax, points["place"].tolist(), names.tolist(), widest)
    lettering.name_axes(ax, x=marks.ratio_name(points))
    ax.set_ylim(points["place"].max() + 0.5, -0.5)
    ax.axvline(1, color=style.GREY, lw=style.scaled(0.8))
    looks = marks.series_looks(points)
    return points.assign(colour=[looks[label]["color"] for label in points["algorithm_label"]])


def write_after(ax: Axes, x: float, place: int, text: str, colour: str = style.INK) -> None:
    shift = (style.scaled(7), 0)
    look: Look = {"va": "center_baseline", "size": "small", "color": colour}
    ax.annotate(text, (x, place), xytext=shift, textcoords="offset points", **look)


def write_instead(ax: Axes, point: Any) -> None:
    """For a row that has no finite ratio."""
    text = f"{point.failed} of {point.instances} failed" if point.failed else "∞: nothing earned"
    write_after(ax, 1, point.place, text, style.RED)


def finish(ax: Axes, points: pd.DataFrame, ratios: pd.DataFrame) -> Entries:
    """Add the guarantees and the warnings, and fit the axis to them and to the drawn `ratios`."""
    is_far = np.array([marks.dwarfs(ratio, points, marks.FAR) for ratio in points["guarantee"]])
    entries: Entries = []
    for point, far in zip(points.itertuples(), is_far, strict=True):
        if not np.isnan(point.guarantee):
            entries += _draw_guarantee(ax, point, far)
    unsure = points[marks.has_too_few_trials(points) & np.isfinite(points["ratio_upper"])]
    entries += marks.ring_too_few_trials(ax, unsure["ratio_upper"], unsure["place"])
    measured = ratios.replace([np.inf, 0], np.nan)
    low = np.nanmin([1, *measured.min()])
    high = np.nanmax([1.05, *measured.max()])
    span = np.nanmax([high, points["guarantee"][~is_far].max()]) / low
    # The numbers and the far guarantees are written to the right of the marks.
    end = max(high * span ** (0.7 if is_far.any() else 0.25), low * span**1.05)
    ax.set_xlim(low / span**0.05, end)
    style.log_scale(ax, "x")
    return entries


def _draw_guarantee(ax: Axes, point: Any, is_far: bool) -> Entries:
    looks: dict[str, Look] = {
        "proven": {"marker": "|", "ms": style.scaled(11), "mew": style.scaled(1.6)},
        "claimed": {"marker": "d", "ms": style.scaled(7), "mfc": "white"},
        "refuted": {"marker": "X", "ms": style.scaled(9), "mew": 0, "color": style.ALARM},
    }
    look = {"color": style.INK} | looks[point.guarantee_status]
    if is_far:
        text = f"{point.guarantee_status} {point.guarantee:,.0f} →"
        edge: Look = {"transform": ax.get_yaxis_transform(), "ha": "right", "va": "center_baseline"}
        ax.text(1, point.place, text, size="small", color=look["color"], **edge)
        return []
    (mark,) = ax.plot(point.guarantee, point.place, ls="", **look)
    return [(mark, marks.GUARANTEE_NAMES[point.guarantee_status])]
