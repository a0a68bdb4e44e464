"""Draws the claims' charts, and the headline figure."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ava.claims.claim import Chart, Observed
from ava.report import style


def draw_charts(charts: Sequence[Chart]) -> Figure:
    """The charts side by side."""
    figure = style.new_figure(3.5)
    for chart, ax in zip(charts, figure.subplots(1, len(charts), squeeze=False)[0], strict=True):
        table = pd.DataFrame(chart.rows).replace(np.inf, np.nan)
        is_numeric = pd.api.types.is_numeric_dtype(table[chart.x])
        (_draw_along if is_numeric else _draw_strips)(ax, chart, table)
        ax.set(xlabel=chart.x, ylabel=chart.y_label)
        for which in chart.log:
            style.log_scale(ax, which)
        columns = 2 if len(charts) > 1 else 4
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncols=columns, columnspacing=1.2)
    return figure


def _look(number: int) -> dict[str, Any]:
    return {"color": style.PALETTE[number], "marker": style.MARKERS[number], "ms": 5}


def _draw_along(ax: Axes, chart: Chart, table: pd.DataFrame) -> None:
    table = table.sort_values(chart.x)
    for number, name in enumerate(chart.measured):
        line = "-" if chart.joined else ""
        ax.errorbar(
            table[chart.x],
            table[name],
            table.get(f"{name} ±"),
            ls=line,
            label=name,
            **_look(number),
        )
    for number, name in enumerate(chart.bounds):
        colour = style.PALETTE[number] if len(chart.bounds) > 1 else style.INK
        ax.plot(table[chart.x], table[name], "--", color=colour, lw=1.2, label=name, zorder=3)
    if table[chart.x].dtype.kind == "i":
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))


def _draw_strips(ax: Axes, chart: Chart, table: pd.DataFrame) -> None:
    position, kinds = pd.factorize(table[chart.x])
    groups = table.groupby(chart.x)[chart.x]
    within = ((groups.cumcount() + 0.5) / groups.transform("size") - 0.5).to_numpy()
    width = 0.7 / len(chart.measured)
    for number, name in enumerate(chart.measured):
        offset = width * (number - (len(chart.measured) - 1) / 2 + 0.8 * within)
        ax.plot(position + offset, table[name], ls="", alpha=0.7, label=name, **_look(number))
    for name in chart.bounds:
        ax.axhline(table[name].iloc[0], ls="--", color=style.INK, lw=1.2, label=name)
    ax.set_xticks(range(len(kinds)), kinds, size=8.5)
    ax.set_xlim(-0.5, len(kinds) - 0.5)
    ax.grid(False, axis="x")


def draw_headline(observed: Sequence[Observed]) -> Figure:
    """For each algorithm: the proven ratio, and the worst and the median one measured."""
    observed = sorted(observed, key=lambda o: -o.proven)
    figure = style.new_figure(0.54 * len(observed) + 0.9)
    ax, y = figure.add_subplot(), np.arange(len(observed))
    proven = np.array([o.proven for o in observed], dtype=float)
    worst = np.array([max(o.ratios) for o in observed])
    typical = np.array([np.median(o.ratios) for o in observed])
    ax.hlines(y, typical, proven, color="#cccccc", lw=2)
    entries = []
    for values, label, marker, colour, above in (
        (typical, "typical measured (median)", "o", style.GREEN, False),
        (worst, "worst measured", "D", style.RED, True),
        (proven, "proven", "|", style.INK, None),
    ):
        size = {"ms": 15, "mew": 2.2} if above is None else {"ms": 7}
        entries.append((ax.plot(values, y, marker, color=colour, **size)[0], label))  # type: ignore[arg-type]
        shift = (8, 0) if above is None else (0, 12.5) if above else (0, -11)
        for point in zip(values, y, strict=True):
            place: dict[str, Any] = {"ha": "left" if above is None else "center", "va": "center"}
            ax.annotate(
                f"{point[0]:.3g}",
                point,
                xytext=shift,
                textcoords="offset points",
                size=8.5,
                color=colour,
                **place,
            )  # type: ignore[arg-type]
    ax.set_yticks(y, [o.algorithm for o in observed])
    ax.set(xlabel="optimum / expected value (1 is best)", ylim=(len(y) - 0.4, -0.6))
    ax.set_xlim(min(0.85, 0.85 * typical.min()), 1.4 * proven.max())
    ax.grid(False, axis="y")
    style.log_scale(ax, "x")
    style.legend_below(figure, entries)
    return figure
