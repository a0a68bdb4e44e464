"""Draws the range between the worst ratio known and the best one proven."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Annotation

from ava.claims.claim import AlphaRange, RatioRange
from ava.report.figures import drawing, legends, lettering, styles
from ava.theory.guarantees import GAP_LOSS

_BAND = "#cfe3f1"
_ROOM_FOR_A_NUMBER = 1.6
_WORST = "worst known"
_PROVEN = "best proven"
_TRUTH = "the true ratio lies here"


def draw_headline(ranges: Sequence[RatioRange]) -> Figure:
    """A bar for each variant, with the instance behind its left end named where there is room."""
    ranges = sorted(ranges, key=lambda row: -row.proven)
    figure = drawing.new_figure(0.42 * len(ranges) + 0.9)
    ax = figure.add_subplot()
    entries = []
    for y, row in enumerate(ranges):
        [bar] = ax.plot(
            [row.worst, row.proven],
            [y, y],
            color=_BAND,
            lw=drawing.scaled(9),
            solid_capstyle="butt",
        )
        [worst] = ax.plot(row.worst, y, "D", color=drawing.RED, ms=drawing.scaled(6))
        [proven] = ax.plot(
            row.proven, y, "|", color=drawing.INK, ms=drawing.scaled(15), mew=drawing.scaled(2.2)
        )
        entries += [(worst, _WORST), (bar, _TRUTH), (proven, _PROVEN)]
        _label(ax, row.worst, (row.worst, y), drawing.RED, is_left=True)
        # Where the two marks are close, their numbers follow the second one.
        is_crowded = row.paper is not None and row.paper < _ROOM_FOR_A_NUMBER * row.proven
        number = _label(ax, row.proven, (row.paper if is_crowded else row.proven, y), drawing.INK)
        if row.paper is not None:
            [paper] = ax.plot(row.paper, y, "|", color=drawing.GREY, ms=drawing.scaled(10))
            entries.append((paper, "the paper's proof, if weaker"))
            if is_crowded:
                _label(ax, row.paper, (1, 0.5), drawing.GREY).xycoords = number
            else:
                _label(ax, row.paper, (row.paper, y), drawing.GREY)
    hardness = ax.axvline(GAP_LOSS, ls=":", color=drawing.BLUE, zorder=1)
    entries.append((hardness, "e/(e−1): NP-hard to beat"))
    rows = range(len(ranges))
    lettering.name_rows(ax, rows, [row.variant for row in ranges], styles.current().width / 3)
    if not styles.current().is_narrow:
        instances = ax.secondary_yaxis("right")
        instances.set_yticks(
            rows, [row.instance for row in ranges], size="small", color=drawing.RED
        )
        instances.tick_params(length=0)
        instances.spines["right"].set_visible(False)
    ax.set(xlabel="optimum / expected value (1 is best)", ylim=(len(ranges) - 0.4, -0.6))
    ax.set_xlim(1, 1.8 * max(row.paper or row.proven for row in ranges))
    ax.grid(False, axis="y")
    drawing.log_scale(ax, "x")
    legends.legend_below(figure, entries)
    return figure


def _label(
    ax: Axes, ratio: float, place: tuple[Any, float], colour: str, is_left: bool = False
) -> Annotation:
    return ax.annotate(
        f"{round(ratio, 2):g}",
        place,
        xytext=(drawing.scaled(-7 if is_left else 5), 0),
        textcoords="offset points",
        size="small",
        color=colour,
        ha="right" if is_left else "left",
        va="center",
    )


def draw_alpha_ranges(ranges: Sequence[AlphaRange]) -> Figure:
    """A panel for each variant."""
    figure, axes = drawing.panel_grid(len(ranges), 2.9)
    entries = []
    for curves, ax in zip(ranges, axes, strict=True):
        top = 3.5 * min(curves.proven)
        # An infinite ratio is drawn above the panel, so that the band reaches the top.
        low, high = np.minimum([curves.worst, curves.proven], 10 * top)
        [worst] = ax.plot(curves.alpha, low, color=drawing.RED)
        band = ax.fill_between(curves.alpha, low, high, color=_BAND)
        [proven] = ax.plot(curves.alpha, high, "--", color=drawing.INK)
        default = ax.axvline(curves.default, ls=":", color=drawing.GREY)
        entries += [(worst, _WORST), (band, _TRUTH), (proven, _PROVEN), (default, "the paper's α")]
        ax.set(xlabel="α", ylabel="optimum / expected value", xlim=(0, 1), ylim=(0, top))
        lettering.entitle(ax, curves.variant)
    drawing.name_outer_axes(axes)
    legends.legend_below(figure, entries)
    return figure
