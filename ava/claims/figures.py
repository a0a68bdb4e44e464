"""Draws the claims' charts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ava.claims.claim import Chart
from ava.report.figures import drawing, legends, lettering


def draw_charts(charts: Sequence[Chart]) -> Figure:
    """The charts side by side."""
    figure, axes = drawing.panel_grid(len(charts), 3.0)
    for chart, ax in zip(charts, axes, strict=True):
        table = pd.DataFrame(chart.rows).replace(np.inf, np.nan)
        is_numeric = pd.api.types.is_numeric_dtype(table[chart.x])
        (_draw_along if is_numeric else _draw_strips)(ax, chart, table)
        lettering.name_axes(ax, chart.x, chart.y_label)
        for which in chart.log:
            drawing.log_scale(ax, which)
    entries = [list(zip(*ax.get_legend_handles_labels(), strict=True)) for ax in axes]
    legends.add_legends(list(zip(axes, entries, strict=True)))
    return figure


def _look(number: int) -> dict[str, Any]:
    return {
        "color": drawing.PALETTE[number],
        "marker": drawing.MARKERS[number],
        "ms": drawing.scaled(5),
    }


def _error_bars(table: pd.DataFrame, name: str) -> Any:
    if f"{name} from" in table:
        return [table[name] - table[f"{name} from"], table[f"{name} to"] - table[name]]
    return table.get(f"{name} ±")


def _draw_along(ax: Axes, chart: Chart, table: pd.DataFrame) -> None:
    table = table.sort_values(chart.x)
    for number, name in enumerate(chart.measured):
        line = "-" if chart.joined else ""
        ax.errorbar(
            table[chart.x],
            table[name],
            _error_bars(table, name),
            ls=line,
            label=name,
            **_look(number),
        )
    for number, name in enumerate(chart.bounds):
        colour = drawing.PALETTE[number] if len(chart.bounds) > 1 else drawing.INK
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
        errors = _error_bars(table, name)
        look = _look(number)
        ax.errorbar(position + offset, table[name], errors, ls="", alpha=0.7, label=name, **look)
    for name in chart.bounds:
        # Where the marks of one strip have different bounds, each gets its own short line.
        is_shared = table.groupby(chart.x)[name].transform("nunique") == 1
        middle = np.where(is_shared, position, position + 0.8 * width * within)
        reach = np.where(is_shared, 0.5, 0.4 * width / groups.transform("size"))
        lines = pd.DataFrame({"y": table[name], "left": middle - reach, "right": middle + reach})
        ax.hlines(
            *lines.drop_duplicates().to_numpy().T, ls="--", color=drawing.INK, lw=1.2, label=name
        )
    lettering.name_columns(ax, list(kinds))
    ax.set_xlim(-0.5, len(kinds) - 0.5)
    ax.grid(False, axis="x")
