"""Legends. They go below the plot, where they cover nothing, in as many columns as fit."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.legend import Legend
from matplotlib.transforms import ScaledTranslation, blended_transform_factory

from ava.report.figures import lettering

Entry = tuple[Any, str]

# In units of the font's size.
_SPACING = {
    "handlelength": 2.0,
    "handletextpad": 0.5,
    "columnspacing": 1.2,
    "labelspacing": 0.3,
    "borderpad": 0.1,
    "borderaxespad": 0.3,
}
_NARROWEST = 13
# In inches.
_MARGIN = 0.04


def legend_below(figure: Figure, entries: Sequence[Entry]) -> None:
    """One legend for all panels. The figure grows by its height."""
    if entries:
        legend = _legend(
            figure.legend, entries, figure.get_figwidth() - 2 * _MARGIN, loc="outside lower center"
        )
        figure.set_figheight(figure.get_figheight() + _height(legend))


def add_legend(ax: Axes, entries: Sequence[Entry], may_grow: bool) -> None:
    """Extend the legend of `ax`. Room comes from growing the figure, or else from `ax` itself."""
    height = _below(ax, [*_take_legend(ax), *entries])
    figure: Any = ax.figure
    if may_grow:
        figure.set_figheight(figure.get_figheight() + height)
    elif height and figure.figure.get_layout_engine() is None:
        _make_room(ax, height)


def add_legends(panels: Sequence[tuple[Axes, Sequence[Entry]]]) -> None:
    """A legend below each panel of one figure, which grows by the tallest of each row."""
    heights: dict[int, float] = {}
    for ax, entries in panels:
        row = ax.get_subplotspec().rowspan.start  # type: ignore[union-attr]
        heights[row] = max(heights.get(row, 0.0), _below(ax, entries))
    figure: Any = panels[0][0].figure
    figure.set_figheight(figure.get_figheight() + sum(heights.values()))


def _below(ax: Axes, entries: Sequence[Entry]) -> float:
    """Put the legend under the x axis, and return its height in inches."""
    if not entries:
        return 0.0
    figure: Any = ax.figure
    is_alone = all(other.bbox.intervalx[0] == ax.bbox.intervalx[0] for other in figure.axes)
    across = figure.transSubfigure if is_alone else ax.transAxes
    drop = ScaledTranslation(0, -_depth_of_x_axis(ax), figure.dpi_scale_trans)
    anchor = blended_transform_factory(across, ax.transAxes) + drop
    inches = figure.bbox.width / figure.dpi if is_alone else lettering.room(ax)[0]
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": anchor}
    return _height(_legend(ax.legend, entries, inches - 2 * _MARGIN, **place))


def _legend(
    make: Callable[..., Legend], entries: Sequence[Entry], inches: float, **place: Any
) -> Legend:
    handles: dict[str, Any] = {}
    for handle, label in entries:
        handles.setdefault(label, handle)
    font = FontProperties(size="small")
    texts, columns = _arranged(list(handles), inches, font)
    legend = make(
        list(handles.values()),
        ["-"] * len(handles),  # matplotlib would hide a label that begins with an underscore
        ncols=columns,
        prop=font,
        frameon=False,
        **_SPACING,
        **place,
    )
    for text, label, (shown, has_math) in zip(legend.get_texts(), handles, texts, strict=True):
        text.set(text=shown, parse_math=has_math, usetex=False, label=label)
    return legend


def _arranged(
    labels: list[str], inches: float, font: FontProperties
) -> tuple[list[tuple[str, bool]], int]:
    """The texts and the number of columns that take the fewest lines. A long label may wrap."""
    em = font.get_size_in_points() / 72
    beside = em * (_SPACING["handlelength"] + _SPACING["handletextpad"] + _SPACING["columnspacing"])
    ways = []
    for widest in (
        inches - beside,
        max(inches / 3 - beside, min(_NARROWEST * em, inches - beside)),
    ):
        texts = [lettering.typeset(label, widest, font) for label in labels]
        widths = [beside + lettering.width_of(text, font, has_math) for text, has_math in texts]
        lines = [1 + text.count("\n") for text, _ in texts]
        cut = sum(text.endswith("…") for text, _ in texts)
        for count in range(1, len(labels) + 1):  # matplotlib fills one column after another
            if count == 1 or sum(map(max, np.array_split(widths, count))) <= inches:
                ways.append(
                    (cut, max(map(sum, np.array_split(lines, count))), sum(lines), count, texts)
                )
    *_, columns, texts = min(ways)
    return texts, columns


def _take_legend(ax: Axes) -> list[Entry]:
    legend = ax.get_legend()
    if legend is None:
        return []
    labels = [str(text.get_label()) or text.get_text() for text in legend.get_texts()]
    legend.remove()
    return list(zip(legend.legend_handles, labels, strict=True))


def _height(legend: Legend) -> float:
    return float(legend.get_window_extent().height / legend.figure.dpi) + _MARGIN


def _depth_of_x_axis(ax: Axes) -> float:
    """How many inches its numbers and its name reach below `ax`."""
    box = ax.xaxis.get_tightbbox()
    return 0.0 if box is None else max(float(ax.bbox.y0 - box.y0) / ax.figure.dpi, 0.0)


def _make_room(ax: Axes, height: float) -> None:
    """Raise the bottom of `ax`, as a colour bar does, where no layout engine would."""
    figure: Any = ax.figure
    inch = figure.dpi / figure.bbox.height
    box, cell = ax.get_position(), ax.get_subplotspec()
    floor = box.y0 if cell is None else cell.get_position(figure).y0
    bottom = min(
        max(floor, _depth_of_x_axis(ax) * inch) + height * inch, box.y1 - (box.y1 - floor) / 4
    )
    ax.set_position((box.x0, bottom, box.width, box.y1 - bottom))
    ax.set_in_layout(True)  # so that a later tight_layout still counts it
