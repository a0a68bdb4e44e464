"""Draws algorithms against each other, over all of a sweep's instances."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ava.report import marks, style
from ava.report.marks import Entries
from ava.report.settings import INSTANCE_NUMBER


def shared_values(rows: pd.DataFrame) -> pd.DataFrame:
    """Instances × algorithm settings, for the instances that all have run. NaN is a failure."""
    rows = rows.drop_duplicates([INSTANCE_NUMBER, "algorithm_label"])  # one for each yardstick
    labels = rows["algorithm_label"].unique()
    rows = rows[rows.groupby(INSTANCE_NUMBER)["status"].transform("size") == len(labels)]
    rows = rows.assign(value=rows["value"].where(rows["status"] == "ok"))
    values = rows.pivot(index=INSTANCE_NUMBER, columns="algorithm_label", values="value")
    return values.reindex(columns=labels)


def draw_profile(ax: Axes, rows: pd.DataFrame) -> Entries:
    """The share of instances on which an algorithm is within a factor of the best feasible one."""
    values = shared_values(rows)
    feasible = [label for label in values.columns if not label.endswith("(bicriteria)")]
    best = values[feasible or values.columns].max(axis=1).fillna(0)
    factors = values.rdiv(best, axis=0).mask(values.eq(best, axis=0), 1.0)
    end = 1.1 * max(1.1, factors.replace(np.inf, np.nan).max().max())
    entries: Entries = []
    for label, look in marks.series_looks(rows).items():
        look["marker"] = ""
        reached = np.sort(np.maximum(factors[label][np.isfinite(factors[label])], 1))
        height = np.arange(len(reached) + 1) / len(values)
        (line,) = ax.step(
            [1, *reached, end], [*height, height[-1]], where="post", label=label, **look
        )
        entries.append((line, label))
    ax.set(xlabel="best value / own value", xlim=(1 / end**0.02, end))
    ax.set(ylabel=f"share of the {len(values):,} instances", ylim=(-0.03, 1.03))
    style.log_scale(ax, "x")
    return entries


def draw_times(ax: Axes, points: pd.DataFrame) -> Entries:
    """The ratio against the time, with one mark for each point of a summary."""
    looks = marks.series_looks(points)
    for look in looks.values():
        look["linestyle"] = ""
    entries: Entries = [(Line2D([], [], **look), label) for label, look in looks.items()]
    drawn = points[np.isfinite(points["ratio_upper"]) & (points["ratio_upper"] > 0)]
    drawn = drawn.assign(seconds=np.maximum(drawn["seconds"], 1e-5))
    for label, part in drawn.groupby("algorithm_label", sort=False):
        look = looks[str(label)]
        low = np.maximum(part["ci_low"], part["ratio_lower"] / 2)
        ax.vlines(part["seconds"], low, part["ci_high"], color=look["color"], alpha=0.4)
        ax.plot(part["seconds"], part["ratio_upper"], ms=6, alpha=0.85, **look)
    unsure = drawn[marks.has_too_few_trials(drawn)]
    if len(unsure):
        (rings,) = ax.plot(unsure["seconds"], unsure["ratio_upper"], **marks.TOO_FEW_TRIALS_LOOK)
        entries.append((rings, marks.TOO_FEW_TRIALS))
    ax.set(xlabel="seconds for one instance, all trials", ylabel=marks.ratio_name(points))
    if len(drawn):
        style.log_scale(ax, "x")
        style.log_scale(ax, "y")
    return entries
