"""The functions of `ava.plot`."""

import contextlib
from collections.abc import Iterator, Sequence

import pandas as pd
from matplotlib.axes import Axes

from ava.errors import InputError, unknown_name
from ava.model import Result
from ava.report.figures import drawing, legends, lettering, marks, ratio_rows
from ava.report.figures.marks import Entries
from ava.report.figures.profiles import draw_profile, shared_values
from ava.report.figures.ratio_boxes import draw_boxes
from ava.report.figures.ratio_dots import draw_dots
from ava.report.figures.ratio_lines import draw_lines, guarantee_notes
from ava.report.figures.share_plane import draw_plane, finish_planes
from ava.report.figures.slack_lines import draw_slack
from ava.report.figures.time_plots import draw_ratio_against_time, draw_time_lines
from ava.report.parameter_columns import axis_column, swept
from ava.report.settings import checked, labelled
from ava.report.statistics import summarise
from ava.sweep.results.optima import with_pooled_optima

_HEIGHT = 3.4
# A guarantee this many times the largest ratio is named in the legend, and not drawn.
_FAR = 25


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
    points = _summary(rows, axes, guarantees)
    with _plot(ax, _HEIGHT if axes else ratio_rows.height_for(points)) as (ax, entries):
        if axes:
            entries += draw_lines(ax, points, axes[0], _FAR)
            entries += guarantee_notes([points], axes[0], _FAR)
        else:
            entries += draw_dots(ax, points)
        _entitle(ax, points)
    return ax


def box(table: pd.DataFrame, ax: Axes | None = None, *, guarantees: bool = True) -> Axes:
    """Plot how the ratio is spread over the draws: a box for each setting, out to its worst draw.

    Parameters
    ----------
    table
        The table of `ava.run` or `ava.load_results`, or any that `ava.summarise` takes.
    ax
        The Axes to draw on. By default a new pyplot figure is made.
    guarantees
        Whether to mark the guarantees too. Leaving them out gives the ratios more room.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that was drawn on.
    """
    rows = _rows(table, ax)
    points = _summary(rows, [], guarantees)
    with _plot(ax, ratio_rows.height_for(points)) as (ax, entries):
        entries += draw_boxes(ax, rows, points)
        _entitle(ax, points)
    return ax


def time(table: pd.DataFrame, x: str | None = None, ax: Axes | None = None) -> Axes:
    """Plot the CPU time of one trial along a parameter, such as the number of items.

    Parameters
    ----------
    table
        The table of `ava.run` or `ava.load_results`, or any that `ava.summarise` takes.
    x
        A numeric parameter. Each algorithm gets a curve along it for each instance setting, on
        logarithmic axes. Without `x`, each setting's ratio is drawn against its time.
    ax
        The Axes to draw on. By default a new pyplot figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that was drawn on.
    """
    rows = _rows(table, ax)
    axes = [] if x is None else [_numeric_axis(rows, x)]
    named = labelled(rows, axes)
    with _plot(ax, _HEIGHT) as (ax, entries):
        if axes:
            entries += draw_time_lines(ax, named, axes[0])
        else:
            entries += draw_ratio_against_time(ax, rows, summarise(rows))
        _entitle(ax, named.assign(yardstick="") if axes else named)
    return ax


def slack(result: Result, ax: Axes | None = None, *, buyers: Sequence[str] | None = None) -> Axes:
    """Plot each buyer's slack after each arrival: its value so far, less ρ times its cost so far.

    Parameters
    ----------
    result
        What `ava.solve` returns for an online policy. Of several trials, the best one is shown.
    ax
        The Axes to draw on. By default a new pyplot figure is made.
    buyers
        The names of the buyers to show; by default all. The line of a single buyer is named after
        the policy, so that you can draw several results on one Axes.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that was drawn on.
    """
    _check_axes(ax)
    if not isinstance(result, Result):
        raise InputError(f"slack takes the Result of ava.solve, not a {type(result).__name__}.")
    if result.allocation is None:
        raise InputError(
            "ava.simulate keeps no single run. Draw one run's arrivals with "
            "distribution.draw(rng, horizon), and give them to ava.solve."
        )
    if result.arrival_order is None:
        raise InputError(
            f"{result.algorithm} is an offline algorithm, so its items do not arrive in an order. "
            "ava.check(result.allocation).slack has each buyer's slack in the end."
        )
    chosen = _buyer_numbers([str(name) for name in result.allocation.instance.buyer_names], buyers)
    with _plot(ax, _HEIGHT) as (ax, entries):
        entries += draw_slack(ax, result.allocation, result.arrival_order, chosen, result.algorithm)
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
    with _plot(ax, 4.2, screen_width=5.6) as (ax, _):
        finish_planes([draw_plane(ax, points, x, y, guarantee)], marks.yardstick_name(points))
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
    with _plot(ax, _HEIGHT) as (ax, entries):
        entries += draw_profile(ax, rows)
    return ax


@contextlib.contextmanager
def _plot(
    given: Axes | None, height: float, screen_width: float | None = None
) -> Iterator[tuple[Axes, Entries]]:
    """The Axes to draw on, and a list to fill with the entries of its legend."""
    ax = given or drawing.new_axes(height, screen_width)
    entries: Entries = []
    with drawing.drawing_on(ax):
        yield ax, entries
        legends.add_legend(ax, entries, may_grow=given is None)


def _summary(rows: pd.DataFrame, axes: list[str], guarantees: bool) -> pd.DataFrame:
    points = summarise(rows, axes)
    return points if guarantees else points.assign(guarantee=float("nan"))


def _entitle(ax: Axes, points: pd.DataFrame) -> None:
    """The title names whatever the legend and the rows do not."""
    for names in (marks.instance_names(points), points["algorithm_label"]):
        if names.nunique() == 1:
            lettering.entitle(ax, names.iloc[0])
            return


def _buyer_numbers(names: list[str], wanted: Sequence[str] | None) -> list[int]:
    if wanted is None:
        return list(range(len(names)))
    numbers = {name: number for number, name in enumerate(names)}
    asked = [str(name) for name in (wanted if pd.api.types.is_list_like(wanted) else [wanted])]
    for name in asked:
        if name not in numbers:
            raise unknown_name("buyer", name, names)
    return [numbers[name] for name in dict.fromkeys(asked)]


def _check_axes(ax: Axes | None) -> None:
    if ax is not None and not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")


def _rows(table: pd.DataFrame, ax: Axes | None) -> pd.DataFrame:
    _check_axes(ax)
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
