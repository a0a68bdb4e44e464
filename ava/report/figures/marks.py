"""The words, lines and marks that the plots of a sweep share."""

import itertools
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ava.report.figures import drawing, styles
from ava.report.labels import Piece

# Keyword arguments for `Axes.plot`, and the (handle, label) pairs of a legend.
Look = dict[str, Any]
Entries = list[tuple[Any, str]]

_YARDSTICKS = {"optimum": "OPT", "online_lp": "online LP", "online_optimum": "online optimum"}
_AXIS_NAMES = {
    "alpha": "α",
    "beta": "β",
    "horizon": "horizon T",
    "budgets": "budgets K",
    "eps": "ε",
}
GUARANTEE_NAMES = {
    "proven": "proven guarantee",
    "claimed": "claimed guarantee",
    "refuted": "REFUTED guarantee",
}
TOO_FEW_TRIALS = "too few trials: may be far off"
TOO_FEW_DRAWS = "rough interval: too few draws"
CONFIDENCE = "95% confidence"
UNPROVEN = "the optimum is unproven"


def axis_name(parameter: str) -> str:
    has_label = styles.current().labels.pieces(parameter) != [Piece(parameter)]
    return parameter if has_label else _AXIS_NAMES.get(parameter, parameter)


def short_number(number: float) -> str:
    """A ratio, to about three digits.

    >>> [short_number(x) for x in (1.0, 3.164, 31.96, 1234.5, np.inf, np.nan)]
    ['1.00', '3.16', '32.0', '1,234', '∞', '–']
    """
    if not np.isfinite(number):
        return "∞" if number > 0 else "–"
    return f"{number:,.{2 if number < 10 else 1 if number < 100 else 0}f}"


def yardstick_name(points: pd.DataFrame) -> str:
    kinds = points["yardstick"].unique()
    return _YARDSTICKS.get(kinds[0], kinds[0]) if len(kinds) == 1 else "yardstick"


def ratio_name(points: pd.DataFrame) -> str:
    return f"{yardstick_name(points)} / mean value"


def instance_names(points: pd.DataFrame) -> pd.Series:
    """Each point's instance setting, and its yardstick where there are several."""
    names = points["instance_label"].astype(str)
    if points["yardstick"].nunique() == 1:
        return names
    return names + ", against " + points["yardstick"].replace(_YARDSTICKS).astype(str)


def has_too_few_trials(points: pd.DataFrame) -> pd.Series:
    return points.get("trials_needed", pd.Series(np.nan, points.index)).notna()


def has_too_few_draws(points: pd.DataFrame) -> pd.Series:
    return points.get("too_few_draws", pd.Series(False, points.index)).eq(True)


def ring_too_few_trials(ax: Axes, x: Any, y: Any) -> Entries:
    if not len(x):
        return []
    (rings,) = ax.plot(x, y, "o", ms=drawing.scaled(13), mfc="none", color=drawing.ALARM)
    return [(rings, TOO_FEW_TRIALS)]


def interval_entries(points: pd.DataFrame, low: str, high: str) -> Entries:
    """The legend's entries for those kinds of interval that reach beyond `low` and `high`."""
    slight = 1e-4 * points[high].abs()
    is_seen = (points["ci_high"] - points[high] > slight) | (
        points[low] - points["ci_low"] > slight
    )
    is_rough = has_too_few_draws(points)
    kinds = [
        (is_seen & ~is_rough, Patch(color=drawing.GREY, alpha=0.25, lw=0), CONFIDENCE),
        (
            is_seen & is_rough,
            Line2D([], [], color=drawing.GREY, lw=drawing.scaled(0.9)),
            TOO_FEW_DRAWS,
        ),
        (points[high] - points[low] > slight, Patch(color=drawing.GREY, alpha=0.7, lw=0), UNPROVEN),
    ]
    return [(handle, label) for flags, handle, label in kinds if flags.any()]


def dwarfs(guarantee: float, points: pd.DataFrame, factor: float) -> bool:
    """Whether drawing this guarantee beside the measured ratios would flatten them."""
    return guarantee > factor * points["ratio_upper"][np.isfinite(points["ratio_upper"])].max()


def series_looks(points: pd.DataFrame) -> dict[str, Look]:
    """Colour tells algorithms apart; markers, dashes and then shades tell one's settings apart."""
    colours = drawing.colours(points["algorithm"])
    series = points[["algorithm", "algorithm_label"]].drop_duplicates()
    ranks = series.groupby("algorithm").cumcount()
    looks = {}
    own = {drawing.own_marker(name) for name in series["algorithm"]}
    spare = itertools.cycle(
        [mark for mark in drawing.MARKERS if mark not in own] or drawing.MARKERS
    )
    for name, label, rank in series.assign(rank=ranks).to_numpy():
        looks[label] = {
            "color": drawing.shade(colours[name], rank // len(drawing.LINES)),
            "marker": (drawing.own_marker(name) if rank == 0 else None) or next(spare),
            "linestyle": drawing.LINES[rank % len(drawing.LINES)],
        }
    return looks
