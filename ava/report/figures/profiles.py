"""Draws algorithms against each other, over all of a sweep's instances."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ava.report.figures import drawing, lettering, marks
from ava.report.figures.marks import Entries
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
    lettering.name_axes(ax, "best value / own value", f"share of the {len(values):,} instances")
    ax.set(xlim=(1 / end**0.02, end), ylim=(-0.03, 1.03))
    drawing.log_scale(ax, "x")
    return entries
