"""Draws the ratio along a parameter."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ava.report import marks, style
from ava.report.marks import Entries, Look

_GUARANTEE_LOOKS: dict[str, Look] = {
    "proven": {"ls": ":", "lw": 1.6, "marker": "_"},
    "claimed": {"ls": (0, (1, 3)), "lw": 1.6, "marker": "d", "ms": 5, "mfc": "white"},
    "refuted": {"ls": ":", "lw": 1.6, "marker": "X", "ms": 9, "mfc": style.ALARM, "mew": 0},
}
# An axis is logarithmic once its largest value is this many times its smallest.
_WIDE_X = 100
_WIDE_Y = 8


@dataclass(frozen=True)
class _Curve:
    """One algorithm setting on one instance setting, with its points in the order of x."""

    label: str
    look: Look
    along: np.ndarray
    points: pd.DataFrame


def draw_lines(ax: Axes, points: pd.DataFrame, x: str, guarantees: bool) -> Entries:
    """Draw a summary that has the column `x`, and return the legend's entries."""
    entries = _key(points)
    lowest_before = ax.dataLim.y0
    for curve in _curves(points, x):
        entries += _draw_curve(ax, curve)
    highest = ax.dataLim.y1
    if guarantees:
        entries += draw_guarantees(ax, points, x, marks.FAR)
    ax.set(xlabel=marks.axis_name(x), ylabel=marks.ratio_name(points))
    along = points[x].dropna()
    if along.max() >= _WIDE_X * along.min() > 0:
        style.log_scale(ax, "x")
    elif (along % 1 == 0).all():
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    _scale_ratios(ax, points, lowest_before, highest)
    entries.append((Patch(color=style.GREY, alpha=0.2, lw=0), "95% confidence"))
    if (points["ratio_upper"] > points["ratio_lower"] * 1.0001).any():
        entries.append((Patch(color=style.GREY, alpha=0.65, lw=0), "the optimum's own interval"))
    return entries


def _instance_looks(points: pd.DataFrame) -> dict[str, Look]:
    """Markers tell instance settings apart, and so do colours if the algorithms need none."""
    names = marks.instance_names(points).unique()
    if len(names) == 1:
        return {names[0]: {}}
    looks: dict[str, Look] = {}
    for number, name in enumerate(names):
        looks[name] = {"marker": style.MARKERS[number % len(style.MARKERS)]}
        if points["algorithm_label"].nunique() == 1:
            looks[name]["color"] = style.PALETTE[number % len(style.PALETTE)]
    return looks


def _key(points: pd.DataFrame) -> Entries:
    algorithms = marks.series_looks(points)
    instances = _instance_looks(points)
    if len(instances) == 1:
        looks = algorithms
    elif len(algorithms) == 1:
        looks = instances
    else:
        looks = {label: look | {"marker": ""} for label, look in algorithms.items()}
        for name, look in instances.items():
            looks[f"on {name}"] = look | {"color": style.INK, "linestyle": ""}
    return [(Line2D([], [], mfc="none", ms=5.5, **look), label) for label, look in looks.items()]


def _curves(points: pd.DataFrame, x: str) -> Iterator[_Curve]:
    algorithms = marks.series_looks(points)
    instances = _instance_looks(points)
    ends = np.array([points[x].min(), points[x].max()], float)
    keys = [marks.instance_names(points), points["algorithm_label"], points[x].isna()]
    for (instance, algorithm, lacks_x), part in points.groupby(keys, sort=False):
        label = algorithm if len(instances) == 1 else f"{algorithm} on {instance}"
        look = algorithms[algorithm] | instances[instance]
        if not lacks_x:
            part = part.sort_values(x)
            yield _Curve(label, look, part[x].to_numpy(float), part)
            continue
        # A level line. It needs its marker only to name the instance, or if it has no length.
        if len(instances) == 1 and ends[0] < ends[1]:
            look["marker"] = ""
        yield _Curve(label, look, ends, part.iloc[[0, 0]])


def _draw_curve(ax: Axes, curve: _Curve) -> Entries:
    along = curve.along
    colour = curve.look["color"]
    finite = curve.points.select_dtypes("number").replace(np.inf, np.nan)
    ax.plot(along, finite["ratio_upper"], mfc="none", ms=5.5, label=curve.label, **curve.look)
    for low, high, alpha in (("ci_low", "ci_high", 0.16), ("ratio_lower", "ratio_upper", 0.6)):
        if along[0] < along[-1]:
            ax.fill_between(along, finite[low], finite[high], color=colour, alpha=alpha, lw=0)
        else:
            ax.vlines(along, finite[low], finite[high], color=colour, alpha=alpha + 0.1, lw=6)
    entries: Entries = []
    is_unsure = marks.has_too_few_trials(curve.points).to_numpy()
    if is_unsure.any():
        heights = finite["ratio_upper"][is_unsure]
        (rings,) = ax.plot(along[is_unsure], heights, **marks.TOO_FEW_TRIALS_LOOK)
        entries.append((rings, marks.TOO_FEW_TRIALS))
    for flags, marker, text in (
        (np.isinf(curve.points["ratio_upper"]), "^", "infinite: nothing earned"),
        (curve.points["failed"] > 0, "x", "failed runs"),
    ):
        if flags.any():
            look: Look = {"marker": marker, "ls": "", "ms": 7, "mfc": "none"}
            top = np.full(flags.sum(), 0.97)
            ax.plot(along[flags], top, color=colour, transform=ax.get_xaxis_transform(), **look)
            entries.append((Line2D([], [], color=style.GREY, **look), text))
    return entries


def draw_guarantees(ax: Axes, points: pd.DataFrame, x: str, far: float = np.inf) -> Entries:
    """A guarantee that is `far` times the largest ratio is only named in the legend."""
    entries: Entries = []
    unseen: dict[tuple[str, str], float] = {}
    for curve in _curves(points, x):
        for status, look in _GUARANTEE_LOOKS.items():
            ratios = curve.points["guarantee"].where(curve.points["guarantee_status"] == status)
            name = marks.GUARANTEE_NAMES[status]
            if ratios.isna().all():
                continue
            if marks.dwarfs(ratios.min(), points, far):
                key = (name, curve.points["algorithm"].iloc[0])
                unseen[key] = min(unseen.get(key, np.inf), ratios.min())
                continue
            # Where colours name instances, one guarantee often covers them all.
            is_coloured = points[["algorithm_label", "yardstick"]].nunique().max() > 1
            colour = curve.look["color"] if is_coloured else style.GREY
            ax.plot(curve.along, ratios, color=colour, **look)
            entries.append((Line2D([], [], color=style.GREY, **look), name))
    for (name, algorithm), least in unseen.items():
        text = f"off the scale: {name} of {algorithm}, from {least:,.0f}"
        entries.append((Line2D([], [], ls=""), text))
    return entries


def _scale_ratios(ax: Axes, points: pd.DataFrame, lowest_before: float, highest: float) -> None:
    low, high = ax.dataLim.intervaly
    least = points["ratio_lower"][np.isfinite(points["ratio_lower"])].min()
    if not (least > 0 and (high > _WIDE_Y * least or ax.get_yscale() == "log")):
        return
    # A guarantee that shoots up at the ends of the range may leave the plot there.
    best_guarantees = points.groupby("algorithm_label")["guarantee"].min()
    high = min(high, np.nanmax([highest, 1.2 * best_guarantees.max()]))
    low = max(low, min(least, lowest_before if lowest_before > 0 else least) / 1.5)
    ax.set_ylim(low / 1.1, high * 1.3)
    style.log_scale(ax, "y")
