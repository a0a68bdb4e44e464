"""A report's figures: one panel for each instance setting, above one legend."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ava.report.figure_specs import FigureSpec
from ava.report.figures import drawing, legends, lettering, marks, ratio_rows
from ava.report.figures.marks import Entries
from ava.report.figures.ratio_boxes import draw_boxes
from ava.report.figures.ratio_dots import draw_dots
from ava.report.figures.ratio_lines import draw_lines, guarantee_notes
from ava.report.figures.regret_lines import draw_regret
from ava.report.figures.share_plane import draw_plane, finish_planes
from ava.report.figures.time_plots import draw_ratio_against_time, draw_time_lines
from ava.report.statistics import summarise
from ava.theory.guarantees import balls_in_bins

_CURVES = {"T": float, "ln T / ln ln T": balls_in_bins}
_HEIGHT = 2.8
# A guarantee this many times the largest ratio would flatten a small panel's curves.
_FAR = 4


@dataclass(frozen=True)
class _Panel:
    title: str
    rows: pd.DataFrame
    points: pd.DataFrame


def panel_figure(rows: pd.DataFrame, spec: FigureSpec) -> Figure:
    """`rows` are `labelled` along the axes of `spec`."""
    if spec.kind == "plane":
        return _planes(rows, *spec.axes)
    panels = _panels(rows, spec)
    if spec.kind == "lines":
        return _lines(panels, spec)
    if spec.kind == "dots":
        return _rows(panels, lambda ax, panel: draw_dots(ax, panel.points))
    if spec.kind == "box":
        return _rows(panels, lambda ax, panel: draw_boxes(ax, panel.rows, panel.points))
    if not spec.axes:
        return _grid(panels, lambda ax, p: draw_ratio_against_time(ax, p.rows, p.points))
    draw = draw_regret if spec.kind == "regret" else draw_time_lines
    return _grid(panels, lambda ax, panel: draw(ax, panel.rows, *spec.axes))


def _panels(rows: pd.DataFrame, spec: FigureSpec) -> list[_Panel]:
    has_no_yardstick = spec.kind == "time" and bool(spec.axes)
    keys = ["instance_label"] + ([] if spec.together or has_no_yardstick else ["yardstick"])
    subject = f"{spec.only['algorithm']} on " if "algorithm" in spec.only else ""
    return [
        _Panel(subject + str(key[0]), part, summarise(part, spec.axes))
        for key, part in rows.groupby(keys, sort=False)
    ]


def _have_same_series(panels: list[_Panel]) -> bool:
    return len({tuple(panel.rows["algorithm_label"].unique()) for panel in panels}) == 1


Draw = Callable[[Axes, _Panel], Entries]


def _grid(panels: list[_Panel], draw: Draw, notes: Entries | None = None) -> Figure:
    # Looks follow the order of a panel's series, so other series need a legend of their own.
    shares_legend = _have_same_series(panels)
    figure, axes = drawing.panel_grid(len(panels), _HEIGHT, abreast=3 if shares_legend else 1)
    if shares_legend:
        return _fill(figure, axes, panels, draw, notes)
    own_entries = []
    for ax, panel in zip(axes, panels, strict=True):
        own_entries.append((ax, draw(ax, panel)))
        lettering.entitle(ax, panel.title)
    legends.add_legends(own_entries)
    legends.legend_below(figure, notes or [])
    return figure


def _rows(panels: list[_Panel], draw: Draw) -> Figure:
    height = max(ratio_rows.height_for(panel.points) for panel in panels)
    is_alike = _have_same_series(panels) and len({len(panel.points) for panel in panels}) == 1
    abreast = 2 if is_alike else 1  # otherwise each panel needs the width for its own names
    figure, axes = drawing.panel_grid(len(panels), height, abreast, sharey=is_alike)
    # Or the numbers beside one panel would read as the names of the next one's rows.
    figure.set_layout_engine("constrained", wspace=0.08)
    return _fill(figure, axes, panels, draw)


def _fill(
    figure: Figure, axes: list[Axes], panels: list[_Panel], draw: Draw, notes: Entries | None = None
) -> Figure:
    entries: Entries = []
    for ax, panel in zip(axes, panels, strict=True):
        entries += draw(ax, panel)
        lettering.entitle(ax, panel.title)
    drawing.name_outer_axes(axes)
    legends.legend_below(figure, entries + (notes or []))
    return figure


def _lines(panels: list[_Panel], spec: FigureSpec) -> Figure:
    (x,) = spec.axes
    along = pd.concat([panel.points[x] for panel in panels]).dropna()

    def draw(ax: Axes, panel: _Panel) -> Entries:
        if panel.rows[x].isna().all():  # this generator has no such parameter
            return draw_dots(ax, panel.points)
        entries = draw_lines(ax, panel.points, x, _FAR, spec.log)
        if curve := spec.curves.get(panel.rows["instance"].iloc[0]):
            entries += _draw_reference(ax, curve, along)
        return entries

    with_lines = [panel.points for panel in panels if panel.rows[x].notna().any()]
    return _grid(panels, draw, guarantee_notes(with_lines, x, _FAR))


def _draw_reference(ax: Axes, curve: str, along: pd.Series) -> Entries:
    smooth = np.geomspace(max(along.min(), 3), max(along.max(), 3), 60)
    heights = [_CURVES[curve](horizon) for horizon in smooth]
    dashes = "--" if curve == "T" else "-."
    (line,) = ax.plot(smooth, heights, dashes, color=drawing.INK, lw=drawing.scaled(1))
    if ax.get_yscale() == "log":
        low, high = ax.get_ylim()
        ax.set_ylim(min(low, min(heights) / 1.1), max(high, max(heights) * 1.1))
    return [(line, curve)]


def _planes(rows: pd.DataFrame, x: str, y: str) -> Figure:
    rows = rows.dropna(subset=[x, y])
    maps: list[tuple[pd.DataFrame, bool, str]] = []
    for label, part in rows.groupby("algorithm_label", sort=False):
        subject = f"{label}: " if rows["algorithm_label"].nunique() > 1 else ""
        points = summarise(part, [x, y])
        if part["guarantee"].notna().any():
            maps.append((points, True, subject))
        settings = points.groupby(["instance_label", "yardstick"], sort=False)
        maps += [(setting, False, subject) for _, setting in settings]
    figure, axes = drawing.panel_grid(len(maps), 3.2)
    images = [
        draw_plane(ax, points, x, y, is_guarantee, subject)
        for ax, (points, is_guarantee, subject) in zip(axes, maps, strict=True)
    ]
    drawing.name_outer_axes(axes)
    finish_planes(images, marks.yardstick_name(rows))
    return figure
