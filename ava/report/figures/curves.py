"""What the plots along a parameter share: a curve for each algorithm on each instance setting."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ava.report.figures import drawing, marks
from ava.report.figures.marks import Entries, Look

# The x axis is logarithmic once its largest value is this many times its smallest.
_WIDE_X = 100


@dataclass(frozen=True)
class Curve:
    """One algorithm setting on one instance setting, with its points in the order of x."""

    label: str
    look: Look
    along: np.ndarray
    points: pd.DataFrame


def _instance_looks(points: pd.DataFrame) -> dict[str, Look]:
    """Markers tell instance settings apart, and so do colours if the algorithms need none."""
    names = marks.instance_names(points).unique()
    if len(names) == 1:
        return {names[0]: {}}
    looks: dict[str, Look] = {}
    for number, name in enumerate(names):
        looks[name] = {"marker": drawing.MARKERS[number % len(drawing.MARKERS)]}
        if points["algorithm_label"].nunique() == 1:
            looks[name]["color"] = drawing.PALETTE[number % len(drawing.PALETTE)]
    return looks


def series_entries(points: pd.DataFrame, joined: bool = True) -> Entries:
    """The legend's entries that tell the curves apart."""
    algorithms = marks.series_looks(points)
    instances = _instance_looks(points)
    if len(instances) == 1:
        looks = algorithms
    elif len(algorithms) == 1:
        looks = instances
    else:
        looks = {
            label: look | {"marker": "" if joined else "_"} for label, look in algorithms.items()
        }
        for name, look in instances.items():
            looks[f"on {name}"] = look | {"color": drawing.INK, "linestyle": ""}
    common: Look = _hollow() | ({} if joined else {"linestyle": ""})
    return [(Line2D([], [], **look | common), label) for label, look in looks.items()]


def curves(points: pd.DataFrame, x: str) -> Iterator[Curve]:
    algorithms = marks.series_looks(points)
    instances = _instance_looks(points)
    ends = np.array([points[x].min(), points[x].max()], float)
    keys = [marks.instance_names(points), points["algorithm_label"], points[x].isna()]
    for (instance, algorithm, lacks_x), part in points.groupby(keys, sort=False):
        label = algorithm if len(instances) == 1 else f"{algorithm} on {instance}"
        look = algorithms[algorithm] | instances[instance]
        if not lacks_x:
            part = part.sort_values(x)
            yield Curve(label, look, part[x].to_numpy(float), part)
            continue
        # A level line. It needs its marker only to name the instance, or if it has no length.
        if len(instances) == 1 and ends[0] < ends[1]:
            look["marker"] = ""
        yield Curve(label, look, ends, part.iloc[[0, 0]])


def _hollow() -> Look:
    return {"mfc": "none", "ms": drawing.scaled(5.5)}


def draw_curve(ax: Axes, curve: Curve, heights: Any) -> None:
    ax.plot(curve.along, heights, label=curve.label, **_hollow(), **curve.look)


def draw_band(ax: Axes, curve: Curve, low: Any, high: Any, alpha: float) -> None:
    colour = curve.look["color"]
    if curve.along[0] < curve.along[-1]:
        ax.fill_between(curve.along, low, high, color=colour, alpha=alpha, lw=0)
    else:
        ax.vlines(curve.along, low, high, color=colour, alpha=alpha + 0.1, lw=drawing.scaled(6))


def draw_confidence(ax: Axes, curve: Curve, low: pd.Series, high: pd.Series) -> None:
    """A pale band, or thin bars where the draws are too few to trust it."""
    is_rough = marks.has_too_few_draws(curve.points).to_numpy()
    draw_band(ax, curve, low.mask(is_rough), high.mask(is_rough), alpha=0.16)
    ends = (curve.along[is_rough], low[is_rough], high[is_rough])
    ax.vlines(*ends, color=curve.look["color"], alpha=0.6, lw=drawing.scaled(0.9))


def mark_at_the_top(ax: Axes, curve: Curve, flags: pd.Series, marker: str, label: str) -> Entries:
    """For the points that have no height."""
    if not flags.any():
        return []
    look: Look = {"marker": marker, "ls": "", "ms": drawing.scaled(7), "mfc": "none"}
    along, top = curve.along[flags], np.full(flags.sum(), 0.97)
    ax.plot(along, top, color=curve.look["color"], transform=ax.get_xaxis_transform(), **look)
    ax.update_datalim(np.column_stack([along, top]), updatey=False)
    return [(Line2D([], [], color=drawing.GREY, **look), label)]


def scale_x(ax: Axes, along: pd.Series, log: bool) -> None:
    along = along.dropna()
    if along.min() > 0 and (log or along.max() >= _WIDE_X * along.min()):
        drawing.log_scale(ax, "x", along.tolist() if (along % 1 == 0).all() else ())
    elif (along % 1 == 0).all():
        ax.xaxis.set_major_locator(
            MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
        )
