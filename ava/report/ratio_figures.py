"""Figures of a sweep's ratios: lines along a parameter, dots by algorithm, and maps of a plane."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ava.report import style
from ava.theory.guarantees import balls_in_bins

CURVES = {"T": float, "ln T / ln ln T": balls_in_bins}
NUMERATORS = {"optimum": "OPT", "online_lp": "online LP", "online_optimum": "online optimum"}
_AXIS_NAMES = {
    "alpha": "α",
    "beta": "β",
    "horizon": "horizon T",
    "budgets": "budgets K",
    "eps": "ε",
}

# A guarantee this many times the largest ratio is written out, not drawn.
_FAR = 25

Entries = list[tuple[Any, str]]


def _panels(points: pd.DataFrame) -> list[tuple[str, str, pd.DataFrame]]:
    """Each panel's title, the name of its ratio, and its points."""
    return [
        (str(label), f"{NUMERATORS[str(kind)]} / mean value", part)
        for (label, kind), part in points.groupby(["instance_label", "yardstick"], sort=False)
    ]


def _dwarfs(guarantee: float, part: pd.DataFrame, factor: float) -> bool:
    """Whether drawing this guarantee beside the measured ratios would flatten them."""
    return guarantee > factor * part["ratio_upper"][np.isfinite(part["ratio_upper"])].max()


def series_styles(points: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """Colour tells algorithms apart; markers, dashes and then shades tell one's settings apart."""
    colour, styles = style.colours(points["algorithm"]), {}
    series = points[["algorithm", "algorithm_label"]].drop_duplicates()
    for number, (name, label) in enumerate(series.itertuples(index=False)):
        rank = list(series["algorithm_label"][series["algorithm"] == name]).index(label)
        marker, dashes = (
            style.MARKERS[number % len(style.MARKERS)],
            style.LINES[rank % len(style.LINES)],
        )
        shade = style.shade(colour[name], rank // len(style.LINES))
        styles[label] = {"color": shade, "marker": marker, "linestyle": dashes}
    return styles


def ratio_lines(points: pd.DataFrame, x: str, log: bool, curves: Mapping[str, str]) -> Figure:
    """The ratio against `x`. Guarantees far above the data get a strip of their own."""
    panels, styles = _panels(points), series_styles(points)
    has_strip = any(_dwarfs(part["guarantee"].max(), part, 3) for *_, part in panels)
    figure, cells = style.panel_grid(len(panels), 3.7 if has_strip else 2.9)
    entries: Entries = [
        (Line2D([], [], mfc="none", **look), label) for label, look in styles.items()
    ]
    for cell, (title, ratio_name, part) in zip(cells, panels, strict=True):
        if has_strip:
            top, ax = cell.subgridspec(2, 1, height_ratios=[1, 2.4]).subplots(sharex=True)
            top.set_ylabel("proven ratio")
        else:
            top = ax = figure.add_subplot(cell)
        top.set_title(style.wrap(title, 30))
        ax.set(xlabel=_AXIS_NAMES.get(x, x), ylabel=ratio_name)
        along = np.sort(points[x].dropna().unique())
        for label, line in part.groupby("algorithm_label", sort=False):
            look = styles[str(label)]
            if line[x].isna().all():  # this algorithm has no such parameter
                line, look = line.iloc[[0, 0]].assign(**{x: along[[0, -1]]}), look | {"marker": ""}
            entries += _draw_line(ax, top, line.dropna(subset=[x]).sort_values(x), x, look)
        if curve := curves.get(part["instance"].iloc[0]):
            smooth = np.geomspace(max(along[0], 3), max(along[-1], 3), 60)
            dashes = "--" if curve == "T" else "-."
            (handle,) = ax.plot(
                smooth, [CURVES[curve](t) for t in smooth], dashes, color=style.INK, lw=1
            )
            entries.append((handle, curve))
        if log and along[0] > 0:
            style.log_scale(ax, "x")
        _finish_ratio_axis(ax, part, top)
    entries.append((Patch(color=style.GREY, alpha=0.2, lw=0), "95% confidence"))
    if (points["ratio_upper"] > points["ratio_lower"] * 1.0001).any():
        entries.append((Patch(color=style.GREY, alpha=0.65, lw=0), "the optimum's own interval"))
    style.legend_below(figure, entries)
    return figure


def _draw_line(ax: Axes, top: Axes, line: pd.DataFrame, x: str, look: dict[str, Any]) -> Entries:
    along, colour, entries = line[x].to_numpy(float), look["color"], []
    finite = line.select_dtypes("number").replace(np.inf, np.nan)
    ax.plot(along, finite["ratio_upper"], mfc="none", ms=5.5, **look)
    ax.fill_between(along, finite["ci_low"], finite["ci_high"], color=colour, alpha=0.16, lw=0)
    ax.fill_between(
        along, finite["ratio_lower"], finite["ratio_upper"], color=colour, alpha=0.6, lw=0
    )
    if len(along) == 1:
        ax.vlines(along, finite["ci_low"], finite["ci_high"], color=colour, alpha=0.3, lw=6)
    if line["guarantee"].notna().any():
        top.plot(along, line["guarantee"], ":", marker="_", color=colour, lw=1.6)
        entries.append((Line2D([], [], ls=":", color=style.GREY, lw=1.6), "proven guarantee"))
    for flags, marker, text in (
        (np.isinf(line["ratio_upper"]), "^", "infinite: nothing earned"),
        (line["failed"] > 0, "x", "failed runs"),
    ):
        if flags.any():
            marks = {"marker": marker, "ls": "", "ms": 7, "mfc": "none"}
            height = np.full(flags.sum(), 0.97)
            ax.plot(along[flags], height, color=colour, transform=ax.get_xaxis_transform(), **marks)  # type: ignore[arg-type]
            entries.append((Line2D([], [], color=style.GREY, **marks), text))  # type: ignore[arg-type]
    return entries


def _finish_ratio_axis(ax: Axes, part: pd.DataFrame, top: Axes) -> None:
    low, high = ax.dataLim.intervaly
    ratios = part["ratio_lower"][np.isfinite(part["ratio_lower"])]
    if len(ratios) and high > 8 * ratios.min() > 0:
        ax.set_ylim(max(low, ratios.min() / 2) / 1.2, high * 1.5)
        style.log_scale(ax, "y")
    if top is not ax and part["guarantee"].notna().any():
        top.set_ylim(part["guarantee"].min() / 1.3, part["guarantee"].max() * 1.3)
        style.log_scale(top, "y")
    elif top is not ax:
        top.set_yticks([])
        top.text(0.5, 0.5, "none proven", ha="center", va="center", transform=top.transAxes)


def ratio_dots(points: pd.DataFrame) -> Figure:
    """Each algorithm's ratio, with its guarantee beside it."""
    panels, styles = _panels(points), series_styles(points)
    labels, columns = list(styles), min(len(panels), 2)
    rows = -(-len(panels) // columns)
    figure = style.new_figure(rows * (0.3 * len(labels) + 1.0) + 0.3)
    axes = figure.subplots(rows, columns, squeeze=False, sharey=True).ravel()
    for ax in axes[len(panels) :]:
        ax.remove()
    for ax, (title, ratio_name, part) in zip(axes, panels, strict=False):
        for point in part.itertuples():
            y, colour = labels.index(point.algorithm_label), styles[point.algorithm_label]["color"]
            if not np.isfinite(point.ratio_upper):
                text = (
                    f"{point.failed} of {point.instances} failed"
                    if point.failed
                    else "∞: nothing earned"
                )
                ax.text(
                    0.03, y, text, transform=ax.get_yaxis_transform(), va="center", color=style.RED
                )
                continue
            ax.hlines(
                y,
                max(point.ci_low, point.ratio_lower / 2),
                point.ci_high,
                color=colour,
                alpha=0.3,
                lw=7,
            )
            ax.hlines(y, point.ratio_lower, point.ratio_upper, color=colour, lw=3)
            ax.plot(point.ratio_upper, y, "o", color=colour, ms=6)
            if _dwarfs(point.guarantee, part, _FAR):
                edge: dict[str, Any] = {
                    "transform": ax.get_yaxis_transform(),
                    "ha": "right",
                    "va": "center",
                }
                ax.text(1, y, f"proven {point.guarantee:,.0f} →", size=8, **edge)
            else:
                ax.plot(point.guarantee, y, "|", color=style.INK, ms=11, mew=1.6)
            at = (np.nanmax([point.ci_high, point.ratio_upper]), y)
            ax.annotate(
                f"{point.ratio_upper:,.{2 * (point.ratio_upper < 100)}f}",
                at,
                xytext=(6, 0),
                textcoords="offset points",
                va="center",
                size=8,
            )
        ax.axvline(1, color=style.GREY, lw=0.8)
        ax.set(title=style.wrap(title, 36), xlabel=ratio_name, ylim=(len(labels) - 0.5, -0.5))
        ax.set_yticks(range(len(labels)), [style.wrap(label, 32) for label in labels])
        shown = part[["ratio_lower", "ratio_upper", "ci_high", "guarantee"]].replace(
            [np.inf, 0], np.nan
        )
        is_far = shown["guarantee"].map(lambda ratio, part=part: _dwarfs(ratio, part, _FAR))
        high = np.nanmax([1.3, *shown.assign(guarantee=shown["guarantee"][~is_far]).max()])
        high = max(high, shown["ratio_upper"].max() ** 1.5) if is_far.any() else high
        ax.set_xlim(np.nanmin([1, shown["ratio_lower"].min()]) / high**0.06, high**1.18)
        style.log_scale(ax, "x")
    style.legend_below(
        figure,
        [
            (
                Line2D([], [], marker="o", color=style.GREY, lw=3),
                "ratio, over the optimum's interval",
            ),
            (Patch(color=style.GREY, alpha=0.3, lw=0), "95% confidence"),
            (Line2D([], [], marker="|", ls="", ms=11, color=style.INK), "proven guarantee"),
        ],
    )
    return figure


def share_planes(points: pd.DataFrame, x: str, y: str) -> Figure:
    """The proven and the measured share of the yardstick, over a plane of two parameters."""
    points = points.dropna(subset=[x, y])
    maps = []
    for label, part in points.groupby("algorithm_label", sort=False):
        suffix = f", {label}" if points["algorithm_label"].nunique() > 1 else ""
        if part["guarantee"].notna().any():
            proven = (1 / part["guarantee"]).fillna(0).where(part["failed"] == 0)
            maps.append((f"proven{suffix}", proven.groupby([part[y], part[x]]).min().unstack()))
        for title, _, panel in _panels(part):
            measured = panel.assign(share=1 / panel["ratio_upper"]).pivot(
                index=y, columns=x, values="share"
            )
            maps.append((f"measured on {title}{suffix}", measured))
    figure, cells = style.panel_grid(len(maps), 3.4)
    for cell, (title, table) in zip(cells, maps, strict=True):
        ax, percent = figure.add_subplot(cell), 100 * table.to_numpy(float)
        image = ax.imshow(percent, origin="lower", cmap="cividis", aspect="auto")
        for (row, column), share in np.ndenumerate(percent if max(percent.shape) <= 9 else []):
            text, is_bright = (
                ("×", True)
                if np.isnan(share)
                else (f"{share:.1f}", float(np.asarray(image.norm(share))) > 0.55)
            )
            ax.text(
                column,
                row,
                text,
                ha="center",
                va="center",
                size=7.5,
                color="black" if is_bright else "white",
            )
        for set_ticks, values in ((ax.set_xticks, table.columns), (ax.set_yticks, table.index)):
            step = -(-len(values) // 8)
            set_ticks(range(0, len(values), step), [f"{v:g}" for v in values[::step]], size=8)
        ax.set(
            title=style.wrap(title, 36), xlabel=_AXIS_NAMES.get(x, x), ylabel=_AXIS_NAMES.get(y, y)
        )
        ax.grid(False)
        figure.colorbar(image, ax=ax, label="% of the yardstick")
    return figure
