"""The functions of `ava.plot`. The reports draw their panels with them too."""

import pandas as pd
from matplotlib.axes import Axes

from ava.errors import InputError
from ava.report import marks, style
from ava.report.parameter_columns import axis_column, swept
from ava.report.profiles import draw_profile, shared_values
from ava.report.ratio_dots import draw_dots
from ava.report.ratio_lines import draw_lines
from ava.report.settings import checked, labelled
from ava.report.share_plane import draw_plane
from ava.report.statistics import summarise
from ava.sweep.results.optima import with_pooled_optima

_HEIGHT = 4.2


def ratio(
    table: pd.DataFrame, x: str | None = None, ax: Axes | None = None, *, guarantees: bool = True
) -> Axes:
    """Plot the ratio of the yardstick to the mean value, with its 95% confidence interval.

    Parameters
    ----------
    table
        The table of `ava.run` or `ava.load_results`, or any that `ava.summarise` takes.
    x
        A numeric parameter. Each algorithm gets a curve along it for each instance setting, and
        one without the parameter gets a level line. Without `x`, each setting gets a dot.
    ax
        The Axes to draw on. By default a new pyplot figure is made.
    guarantees
        Whether to draw the guarantees too. Leaving them out gives the ratios more room.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that was drawn on.
    """
    rows = _rows(table, ax)
    axes = [] if x is None else [_numeric_axis(rows, x)]
    points = summarise(rows, axes)
    is_new = ax is None
    ax = ax or style.new_axes(_HEIGHT if axes else max(0.3 * len(points) + 1.1, 2))
    with style.plain_text(ax):
        if axes:
            entries = draw_lines(ax, points, axes[0], guarantees)
        else:
            entries = draw_dots(ax, points, guarantees)
        # The title names whatever the legend does not.
        instances = marks.instance_names(points).unique()
        if len(instances) == 1:
            ax.set_title(style.wrap(instances[0], 36))
        elif points["algorithm_label"].nunique() == 1:
            ax.set_title(style.wrap(points["algorithm_label"].iloc[0], 36))
        style.add_legend(ax, entries, beside=is_new)
    return ax


def plane(
    table: pd.DataFrame,
    x: str | None = None,
    y: str | None = None,
    ax: Axes | None = None,
    *,
    guarantee: bool = False,
) -> Axes:
    """Map one algorithm's mean value, in per cent of the yardstick, over two parameters.

    Parameters
    ----------
    table
        The table of `ava.run` or `ava.load_results`, or any that `ava.summarise` takes. If it has
        several instance settings, each cell shows the worst of them.
    x, y
        Two numeric parameters. They may be left out if the table sweeps exactly two.
    ax
        The Axes to draw on. By default a new pyplot figure is made.
    guarantee
        Whether to map the share that the guarantee promises, in place of the measured one.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that was drawn on.
    """
    rows = _rows(table, ax)
    x, y = _plane_axes(rows, x, y)
    points = summarise(rows, [x, y]).dropna(subset=[x, y])
    algorithms = points["algorithm_label"].unique()
    if len(algorithms) == 0:
        raise InputError(f"no row of the table has both {x} and {y}. Choose other parameters.")
    if len(algorithms) > 1:
        raise InputError(
            f"a plane shows one algorithm setting, and the table has {len(algorithms)}: "
            f"{'; '.join(algorithms[:4])}. Filter the table down to one."
        )
    ax = ax or style.new_axes(_HEIGHT, width=5.6)
    with style.plain_text(ax):
        draw_plane(ax, points, x, y, guarantee)
    return ax


def profile(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Plot how often each algorithm comes within a factor of the best one: a performance profile.

    Parameters
    ----------
    table
        The table of `ava.run` or `ava.load_results`, or any that `ava.summarise` takes. Only the
        instances that every algorithm has run count. A failed run is within no factor.
    ax
        The Axes to draw on. By default a new pyplot figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that was drawn on.
    """
    rows = labelled(with_pooled_optima(_rows(table, ax)))
    if rows["algorithm_label"].nunique() < 2:
        raise InputError(
            "a performance profile compares algorithms, and the table has only "
            f"{rows['algorithm_label'].iloc[0]}. ava.plot.ratio shows one alone."
        )
    if shared_values(rows).empty:
        raise InputError(
            "the table has no instance that all its algorithms have run. "
            "Run them on the same instances with the same seed, or filter some out."
        )
    is_new = ax is None
    ax = ax or style.new_axes(_HEIGHT)
    with style.plain_text(ax):
        style.add_legend(ax, draw_profile(ax, rows), beside=is_new)
    return ax


def _rows(table: pd.DataFrame, ax: Axes | None) -> pd.DataFrame:
    if ax is not None and not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    rows = checked(table)
    if rows.empty:
        raise InputError("the table has no rows, so there is nothing to plot. Check its filter.")
    return rows


def _numeric_axis(rows: pd.DataFrame, name: str) -> str:
    """The parameter's column. Joining tables can leave numbers as objects, so it is converted."""
    if not isinstance(name, str):
        raise InputError(f"an axis is the name of one parameter, not {type(name).__name__}.")
    column = axis_column(rows, name)
    if rows[column].isna().all():
        raise InputError(f"no row of the table has a value for {name}. Choose another parameter.")
    try:
        rows[column] = pd.to_numeric(rows[column]).astype(float)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} is not a number in every row, so it cannot be an axis. "
            "ava.plot.ratio without x gives each of its values a dot."
        ) from None
    return column


def _plane_axes(rows: pd.DataFrame, x: str | None, y: str | None) -> tuple[str, str]:
    given = [_numeric_axis(rows, name) for name in (x, y) if name is not None]
    others = [name for name in swept(rows) if name not in given] if len(given) < 2 else []
    if len({*given, *others}) != 2:
        raise InputError(
            "a plane needs two different parameters as x and y. "
            f"The table sweeps {', '.join(swept(rows)) or 'none'}."
        )
    first, second = [*others, *given] if x is None else [*given, *others]
    return first, second
