"""The words, lines and marks that the plots of a sweep share."""

from typing import Any

import numpy as np
import pandas as pd

from ava.report import style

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
TOO_FEW_TRIALS_LOOK: Look = {"marker": "o", "ms": 13, "mfc": "none", "ls": "", "color": style.ALARM}
# A guarantee this many times the largest ratio is written out, not drawn.
FAR = 25


def axis_name(parameter: str) -> str:
    return _AXIS_NAMES.get(parameter, parameter)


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


def dwarfs(guarantee: float, points: pd.DataFrame, factor: float) -> bool:
    """Whether drawing this guarantee beside the measured ratios would flatten them."""
    return guarantee > factor * points["ratio_upper"][np.isfinite(points["ratio_upper"])].max()


def series_looks(points: pd.DataFrame) -> dict[str, Look]:
    """Colour tells algorithms apart; markers, dashes and then shades tell one's settings apart."""
    colours = style.colours(points["algorithm"])
    series = points[["algorithm", "algorithm_label"]].drop_duplicates()
    ranks = series.groupby("algorithm").cumcount()
    looks = {}
    for number, (name, label, rank) in enumerate(series.assign(rank=ranks).to_numpy()):
        looks[label] = {
            "color": style.shade(colours[name], rank // len(style.LINES)),
            "marker": style.MARKERS[number % len(style.MARKERS)],
            "linestyle": style.LINES[rank % len(style.LINES)],
        }
    return looks
