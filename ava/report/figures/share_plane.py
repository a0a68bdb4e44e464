"""Draws the share of the yardstick over a plane of two parameters."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.image import AxesImage

from ava.report.figures import drawing, lettering, marks

_MOST_TICKS = 8


def draw_plane(
    ax: Axes, points: pd.DataFrame, x: str, y: str, guarantee: bool, subject: str = ""
) -> AxesImage:
    """Draw one algorithm's summary. Of several instance settings, each cell shows the worst."""
    instances = marks.instance_names(points).unique()
    if guarantee:
        share = (1 / points["guarantee"]).fillna(0).where(points["failed"] == 0)
        is_flagged = points["guarantee_status"] == "refuted"
        is_proven = points["guarantee_status"].dropna().eq("proven").all()
        title = marks.GUARANTEE_NAMES["proven" if is_proven else "claimed"]
        warning = "REFUTED"
    else:
        share = 1 / points["ratio_upper"]
        is_flagged = marks.has_too_few_trials(points)
        where = instances[0] if len(instances) == 1 else f"the worst of {len(instances)} settings"
        title = f"measured on {where}"
        warning = marks.TOO_FEW_TRIALS
    cells = [points[y], points[x]]
    table = share.groupby(cells).agg(lambda shares: shares.min(skipna=False)).unstack()
    image = ax.imshow(100 * table.to_numpy(float), origin="lower", cmap="cividis", aspect="auto")
    lettering.entitle(ax, subject + title)
    if is_flagged.any():
        flags = is_flagged.groupby(cells).any().unstack(fill_value=False)
        for row, column in np.argwhere(flags.to_numpy(bool)):
            across = column + 0.45 * np.array([-1, 1, 1, -1])
            up = row + 0.45 * np.array([-1, -1, 1, 1])
            ax.fill(across, up, fill=False, ec=drawing.ALARM, lw=drawing.scaled(1.6))
        lettering.entitle(ax, f"{subject}{title} (framed: {warning})")
    for axis, values in ((ax.xaxis, table.columns), (ax.yaxis, table.index)):
        step = -(-len(values) // _MOST_TICKS)
        names = [f"{value:g}" for value in values[::step]]
        axis.set_ticks(range(0, len(values), step), names, size="small")
    lettering.name_axes(ax, marks.axis_name(x), marks.axis_name(y))
    ax.grid(False)
    return image


def finish_planes(images: list[AxesImage], yardstick: str) -> None:
    """Give the maps one colour scale, and write the numbers into the cells that have room."""
    low, high = zip(*(image.get_clim() for image in images), strict=True)
    for image in images:
        image.set_clim(min(low), max(high))
        _write_numbers(image)
    axes = [image.axes for image in images]
    bar = axes[0].figure.colorbar(images[0], ax=axes, aspect=30, pad=0.02)
    lettering.name_axes(bar.ax, y=f"mean value, in % of {yardstick}")


def _write_numbers(image: AxesImage) -> None:
    percent: np.ndarray = np.ma.array(image.get_array()).filled(np.nan)
    font = FontProperties(size="small")
    width, height = np.divide(lettering.room(image.axes), percent.shape[::-1])
    fitting = [d for d in (1, 0) if 1.2 * lettering.width_of(f"{88:.{d}f}", font) <= width]
    if not fitting or height < font.get_size_in_points() / 72:
        return
    for (row, column), number in np.ndenumerate(percent):
        is_dark = not np.isnan(number) and np.asarray(image.norm(number)) <= 0.55
        text = "×" if np.isnan(number) else f"{number:.{fitting[0]}f}"
        colour = "white" if is_dark else "black"
        image.axes.text(column, row, text, ha="center", va="center", size="small", color=colour)
