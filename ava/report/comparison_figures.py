"""Figures that compare algorithms over all of a sweep's instances."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ava.report import style
from ava.report.ratio_figures import NUMERATORS, series_styles
from ava.report.statistics import shares


def performance_profile(frame: pd.DataFrame, points: pd.DataFrame) -> Figure:
    """The share of instances on which an algorithm is within a factor of the best feasible one."""
    table = shares(frame).fillna(0)
    feasible = [label for label in table.columns if not label.endswith("(bicriteria)")]
    best = table[feasible or table.columns].max(axis=1)
    factors = table.rdiv(best, axis=0).mask(table.eq(best, axis=0) & shares(frame).notna(), 1.0)
    end = 1.1 * max(1.1, factors.replace(np.inf, np.nan).max().max())
    figure, entries = style.new_figure(3.4), []
    ax = figure.add_subplot()
    for label, look in series_styles(points).items():
        look["marker"] = ""
        reached = np.sort(np.maximum(factors[label][np.isfinite(factors[label])], 1))
        height = np.arange(len(reached) + 1) / len(table)
        (line,) = ax.step([1, *reached, end], [*height, height[-1]], where="post", **look)
        entries.append((line, label))
    ax.set(
        xlabel="best value / own value",
        ylabel="share of instances",
        xlim=(1 / end**0.02, end),
        ylim=(-0.03, 1.03),
    )
    style.log_scale(ax, "x")
    style.legend_below(figure, entries)
    return figure


def ratio_against_time(points: pd.DataFrame) -> Figure:
    """One mark for each algorithm and kind of instance."""
    figure, styles = style.new_figure(3.4), series_styles(points)
    ax = figure.add_subplot()
    for look in styles.values():
        look["linestyle"] = ""
    drawn = points[np.isfinite(points["ratio_upper"]) & (points["ratio_upper"] > 0)]
    for label, part in drawn.groupby("algorithm_label", sort=False):
        look = styles[str(label)]
        seconds = np.maximum(part["seconds"], 1e-5)
        ax.vlines(
            seconds,
            np.maximum(part["ci_low"], part["ratio_lower"] / 2),
            part["ci_high"],
            color=look["color"],
            alpha=0.4,
        )
        ax.plot(seconds, part["ratio_upper"], ms=6, alpha=0.85, **look)
    name = NUMERATORS[points["yardstick"].iloc[0]]
    ax.set(xlabel="seconds for one instance, all trials", ylabel=f"{name} / mean value")
    if len(drawn):
        style.log_scale(ax, "x")
        style.log_scale(ax, "y")
    style.legend_below(figure, [(Line2D([], [], **look), k) for k, look in styles.items()])
    return figure
