"""Draws the share of the yardstick over a plane of two parameters."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ava.report import marks, style

_MOST_WRITTEN = 9  # cells a side
_MOST_TICKS = 8


def draw_plane(ax: Axes, points: pd.DataFrame, x: str, y: str, guarantee: bool) -> None:
    """Draw one algorithm's summary. Of several instance settings, each cell shows the worst."""
    instances = marks.instance_names(points).unique()
    if guarantee:
        share = (1 / points["guarantee"]).fillna(0).where(points["failed"] == 0)
        is_flagged = points["guarantee_status"] == "refuted"
        is_proven = points["guarantee_status"].dropna().eq("proven").all()
        title = "proven" if is_proven else "claimed"
        warning = "REFUTED"
    else:
        share = 1 / points["ratio_upper"]
        is_flagged = marks.has_too_few_trials(points)
        where = instances[0] if len(instances) == 1 else f"the worst of {len(instances)} settings"
        title = f"measured on {where}"
        warning = marks.TOO_FEW_TRIALS
    cells = [points[y], points[x]]
    table = share.groupby(cells).agg(lambda shares: shares.min(skipna=False)).unstack()
    percent = 100 * table.to_numpy(float)
    image = ax.imshow(percent, origin="lower", cmap="cividis", aspect="auto")
    if max(percent.shape) <= _MOST_WRITTEN:
        for (row, column), number in np.ndenumerate(percent):
            is_dark = not np.isnan(number) and np.asarray(image.norm(number)) <= 0.55
            text = "×" if np.isnan(number) else f"{number:.1f}"
            colour = "white" if is_dark else "black"
            ax.text(column, row, text, ha="center", va="center", size=7.5, color=colour)
    title = style.wrap(title, 36)
    if is_flagged.any():
        flags = is_flagged.groupby(cells).any().unstack(fill_value=False)
        for row, column in np.argwhere(flags.to_numpy(bool)):
            across = column + 0.45 * np.array([-1, 1, 1, -1])
            up = row + 0.45 * np.array([-1, -1, 1, 1])
            ax.fill(across, up, fill=False, ec=style.ALARM, lw=1.6)
        title += f"\nframed: {warning}"
    for set_ticks, values in ((ax.set_xticks, table.columns), (ax.set_yticks, table.index)):
        step = -(-len(values) // _MOST_TICKS)
        set_ticks(range(0, len(values), step), [f"{value:g}" for value in values[::step]], size=8)
    ax.set(title=title, xlabel=marks.axis_name(x), ylabel=marks.axis_name(y))
    ax.grid(False)
    ax.figure.colorbar(image, ax=ax, label="% of the yardstick")
