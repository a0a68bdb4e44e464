"""What the dots and the boxes share: a row for each point of a summary, on an axis of ratios."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from numpy.typing import ArrayLike

from ava.report.figures import drawing, lettering, marks, styles
from ava.report.figures.marks import Entries, Look

_ROW_HEIGHT = 0.26
# A guarantee above this many times the largest ratio is only listed.
_FAR = 3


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
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(points["place"].max() + 0.5, -0.5)
    ax.axvline(1, color=drawing.GREY, lw=drawing.scaled(0.8))
    looks = marks.series_looks(points)
    return points.assign(colour=[looks[label]["color"] for label in points["algorithm_label"]])


def write_after(ax: Axes, x: float, place: int, text: str) -> None:
    """What a row's marks cannot show."""
    look: Look = {"va": "center_baseline", "size": "small", "color": drawing.RED}
    ax.annotate(text, (x, place), xytext=(4, 0), textcoords="offset points", **look)


def write_instead(ax: Axes, point: Any) -> None:
    """For a row that has no finite ratio."""
    text = f"{point.failed} of {point.instances} failed" if point.failed else "nothing earned"
    write_after(ax, 1, point.place, text)


def finish(ax: Axes, points: pd.DataFrame, drawn: ArrayLike, column: str, heading: str) -> Entries:
    """Add guarantees and warnings, fit the axis to the `drawn` ratios, and list `column`."""
    finite = np.array(drawn, float).ravel()
    finite = finite[np.isfinite(finite) & (finite > 0)]
    low, high = finite.min(initial=1.0), finite.max(initial=1.02)
    near = points[points["guarantee"] <= _FAR * high]
    entries = [_mark_guarantee(ax, point) for point in near.itertuples()]
    unsure = points[marks.has_too_few_trials(points) & np.isfinite(points["ratio_upper"])]
    entries += marks.ring_too_few_trials(ax, unsure["ratio_upper"], unsure["place"])
    high = max([high, *near["guarantee"]])
    margin = (high / low) ** 0.06
    ax.set_xlim(low / margin, high * margin)
    drawing.log_scale(ax, "x")
    columns = {heading: [marks.short_number(ratio) for ratio in points[column]]}
    if points["guarantee"].notna().any():
        columns["guarantee"] = [_guarantee_text(point) for point in points.itertuples()]
    _list_beside(ax, points["place"].tolist(), columns)
    return entries


def _mark_guarantee(ax: Axes, point: Any) -> tuple[Any, str]:
    looks: dict[str, Look] = {
        "proven": {"marker": "|", "ms": drawing.scaled(11), "mew": drawing.scaled(1.6)},
        "claimed": {"marker": "d", "ms": drawing.scaled(7), "mfc": "white"},
        "refuted": {"marker": "X", "ms": drawing.scaled(9), "mew": 0, "color": drawing.ALARM},
    }
    look: Look = {"color": drawing.INK} | looks[point.guarantee_status]
    (mark,) = ax.plot(point.guarantee, point.place, ls="", **look)
    return mark, marks.GUARANTEE_NAMES[point.guarantee_status]


def _guarantee_text(point: Any) -> str:
    doubt = {"claimed": "claimed ", "refuted": "REFUTED "}.get(str(point.guarantee_status), "")
    return doubt + marks.short_number(point.guarantee)


def _list_beside(ax: Axes, places: list[int], columns: dict[str, list[str]]) -> None:
    """Columns of numbers to the right of the rows, as in a forest plot."""
    font = FontProperties(size="small")
    right = 0.0
    for heading, texts in columns.items():
        right += 5 + 72 * max(lettering.width_of(text, font) for text in (heading, *texts))
        look: Look = {"textcoords": "offset points", "ha": "right", "size": "small"}
        ax.annotate(heading, (1, 1), (right, 2), "axes fraction", style="italic", **look)
        beside = ax.get_yaxis_transform()
        for place, text in zip(places, texts, strict=True):
            ax.annotate(text, (1, place), (right, 0), beside, va="center_baseline", **look)
