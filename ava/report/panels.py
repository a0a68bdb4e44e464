"""A report's ratio figures: one panel of `ava.plot` for each instance setting."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ava.report import marks, plots, style
from ava.report.figure_specs import FigureSpec
from ava.report.marks import Entries
from ava.report.ratio_lines import draw_guarantees
from ava.report.regret_lines import draw_regret
from ava.report.statistics import summarise
from ava.theory.guarantees import balls_in_bins

_CURVES = {"T": float, "ln T / ln ln T": balls_in_bins}
# Guarantees this many times the largest ratio get a strip of their own above the panel.
_STRIP = 3


@dataclass(frozen=True)
class _Panel:
    title: str
    rows: pd.DataFrame
    points: pd.DataFrame


def ratio_figure(rows: pd.DataFrame, spec: FigureSpec) -> Figure:
    """`rows` are `labelled` along the axes of `spec`."""
    if spec.kind == "plane":
        return _planes(rows, *spec.axes)
    if spec.kind == "regret":
        return _regrets(_panels(rows, spec.axes), *spec.axes)
    panels = _panels(rows, spec.axes, spec.together)
    return _dots(panels) if spec.kind == "dots" else _lines(panels, spec)


def _panels(rows: pd.DataFrame, axes: list[str], together: bool = False) -> list[_Panel]:
    keys = ["instance_label"] if together else ["instance_label", "yardstick"]
    parts = rows.groupby(keys, sort=False)
    return [_Panel(str(key[0]), part, summarise(part, axes)) for key, part in parts]


def _regrets(panels: list[_Panel], x: str) -> Figure:
    figure, cells = style.panel_grid(len(panels), 3.4)
    entries: Entries = []
    for cell, panel in zip(cells, panels, strict=True):
        ax = figure.add_subplot(cell)
        entries += draw_regret(ax, panel.rows, x)
        ax.set_title(style.wrap(panel.title, 30))
    style.legend_below(figure, entries)
    return figure


def _have_same_series(panels: list[_Panel]) -> bool:
    return len({tuple(panel.rows["algorithm_label"].unique()) for panel in panels}) == 1


def _lines(panels: list[_Panel], spec: FigureSpec) -> Figure:
    (x,) = spec.axes
    has_strip = any(marks.dwarfs(p.points["guarantee"].max(), p.points, _STRIP) for p in panels)
    height = 3.7 if has_strip else 2.9
    shares_legend = _have_same_series(panels)
    if not shares_legend:  # each panel then has a row of its own, with room for its legend
        series = max(panel.rows["algorithm_label"].nunique() for panel in panels)
        height = max(height, 1.5 + 0.45 * series)
    figure, cells = style.panel_grid(len(panels), height, abreast=3 if shares_legend else 1)
    along = pd.concat([panel.points[x] for panel in panels]).dropna()
    entries: Entries = []
    for cell, panel in zip(cells, panels, strict=True):
        if panel.rows[x].isna().all():  # this generator has no such parameter
            ax = plots.ratio(panel.rows, ax=figure.add_subplot(cell))
            ax.set_title(style.wrap(panel.title, 30))
            entries += style.take_legend(ax)
            continue
        if has_strip:
            top, ax = cell.subgridspec(2, 1, height_ratios=[1, 2.4]).subplots(sharex=True)
        else:
            top = ax = figure.add_subplot(cell)
        plots.ratio(panel.rows, x, ax, guarantees=not has_strip)
        ax.set_title("")
        subject = f"{spec.only['algorithm']} on " if "algorithm" in spec.only else ""
        top.set_title(style.wrap(subject + panel.title, 30))
        if shares_legend:
            entries += style.take_legend(ax)
        else:
            style.add_legend(ax, [], beside=True)
        if has_strip:
            entries += _draw_strip(top, panel.points, x)
        if curve := spec.curves.get(panel.rows["instance"].iloc[0]):
            entries += _draw_reference(ax, curve, along)
        if spec.log and along.min() > 0:
            style.log_scale(ax, "x")
    style.legend_below(figure, entries)
    return figure


def _draw_strip(top: Axes, points: pd.DataFrame, x: str) -> Entries:
    top.set_ylabel("guarantee")
    if points["guarantee"].isna().all():
        top.set_yticks([])
        top.text(0.5, 0.5, "none", ha="center", va="center", transform=top.transAxes)
        return []
    entries = draw_guarantees(top, points, x)
    top.set_ylim(points["guarantee"].min() / 1.3, points["guarantee"].max() * 1.3)
    style.log_scale(top, "y")
    return entries


def _draw_reference(ax: Axes, curve: str, along: pd.Series) -> Entries:
    smooth = np.geomspace(max(along.min(), 3), max(along.max(), 3), 60)
    heights = [_CURVES[curve](horizon) for horizon in smooth]
    (line,) = ax.plot(smooth, heights, "--" if curve == "T" else "-.", color=style.INK, lw=1)
    if ax.get_yscale() == "log":
        low, high = ax.get_ylim()
        ax.set_ylim(min(low, min(heights) / 1.2), max(high, max(heights) * 1.2))
    return [(line, curve)]


def _dots(panels: list[_Panel]) -> Figure:
    columns = min(len(panels), 2) if _have_same_series(panels) else 1  # labels need the width
    lines = -(-len(panels) // columns)
    most_dots = max(len(panel.points) for panel in panels)
    figure = style.new_figure(lines * (0.3 * most_dots + 1.0) + 0.3)
    axes = figure.subplots(lines, columns, squeeze=False, sharey=_have_same_series(panels)).ravel()
    for ax in axes[len(panels) :]:
        ax.remove()
    entries: Entries = []
    for ax, panel in zip(axes, panels, strict=False):
        plots.ratio(panel.rows, ax=ax).set_title(style.wrap(panel.title, 36))
        entries += style.take_legend(ax)
    style.legend_below(figure, entries)
    return figure


def _planes(rows: pd.DataFrame, x: str, y: str) -> Figure:
    rows = rows.dropna(subset=[x, y])
    maps: list[tuple[pd.DataFrame, str | None]] = []  # with no instance's name, the guarantee
    for _, part in rows.groupby("algorithm_label", sort=False):
        if part["guarantee"].notna().any():
            maps.append((part, None))
        maps += [(panel.rows, panel.title) for panel in _panels(part, [x, y])]
    figure, cells = style.panel_grid(len(maps), 3.4)
    for cell, (part, instance) in zip(cells, maps, strict=True):
        ax = plots.plane(part, x, y, figure.add_subplot(cell), guarantee=instance is None)
        title, framed, warning = ax.get_title().partition("\nframed")
        if instance is not None:
            title = f"measured on {instance}"
        if rows["algorithm_label"].nunique() > 1:
            title += f", {part['algorithm_label'].iloc[0]}"
        ax.set_title(style.wrap(title, 36) + framed + warning)
    return figure
