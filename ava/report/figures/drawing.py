"""What all figures share: colours that stay with an algorithm, panels, axes and files."""

import base64
import contextlib
import io
import math
import warnings
import zlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, Locator, LogLocator, MaxNLocator, NullLocator

from ava.io.files import replacing
from ava.report.figures import styles
from ava.report.figures.truetype import embed_truetype

# Okabe and Ito's colour-blind-safe set, then some of Paul Tol's.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PINK = "#CC79A7"
SKY = "#56B4E9"
INK = "#222222"
GREY = "#777777"
ALARM = "#D7191C"
PALETTE = (BLUE, RED, GREEN, ORANGE, PINK, SKY)
# For users' algorithms. None is blue, since they mostly stand beside one of the roundings.
_SPARE = ("#AA4499", "#999933", "#CC6677", "#661100", "#555555")
_OWN_COLOURS = {
    "bundle_rounding": BLUE,
    "online_rounding": BLUE,
    "matroid_gap": RED,
    "pacing": RED,
    "search": GREEN,
    "resolving": GREEN,
    "greedy": ORANGE,
    "online_greedy": ORANGE,
    "single_buyer": PINK,
    "bicriteria_greedy": SKY,
    "best_bundling": "#332288",
    "gain_rounding": "#882255",
    "ilp": INK,
    "online_optimum": INK,
    "lookahead": "#332288",
    "dual_descent": PINK,
    "priced_bundles": "#8C6D31",
    "trimmed_bundles": "#882255",
}
MARKERS = "osD^vP*X<>"
# A shipped algorithm's marker goes with its colour, so that both stay with it.
_MARKER_OF = dict(zip(dict.fromkeys(_OWN_COLOURS.values()), MARKERS, strict=False))
LINES = ("-", "--", "-.", ":")
# The inches that a page leaves for the panels.
_PAGE_HEIGHT = 7.6
_MOST_STACKED = 3
# The ticks in each decade of a logarithmic axis, from many to few.
_LOG_STEPS = ((1, 1.5, 2, 3, 5, 7), (1, 2, 3, 5), (1, 2, 5), (1, 3), (1,))
_MOST_TICKS = 8
_NEARLY_LINEAR = 2.5

# A "$" in a user's name is a dollar sign.
_PLAIN_TEXT: dict[Any, Any] = {"text.parse_math": False, "text.usetex": False}


@contextlib.contextmanager
def house_style() -> Iterator[None]:
    """A report's figures are built and saved inside this, in the current style."""
    with mpl.rc_context(styles.current().settings | _PLAIN_TEXT), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


@contextlib.contextmanager
def drawing_on(ax: Axes) -> Iterator[None]:
    """What is drawn on `ax` inside this keeps its look, wherever the figure is saved."""
    with mpl.rc_context(_PLAIN_TEXT), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # saving tells of them, once
        yield
    for axes in ax.figure.axes:  # ticks are made on first use, and later ones copy the first
        axes.xaxis.get_major_ticks(1)
        axes.yaxis.get_major_ticks(1)
    embed_truetype(ax.figure)


def colours(algorithms: Iterable[str]) -> dict[str, str]:
    """A shipped algorithm has its own colour. Any other gets a spare one, by its name."""
    chosen: dict[str, str] = {}
    for name in dict.fromkeys(algorithms):
        first = zlib.crc32(name.encode()) % len(_SPARE)
        spare = [c for c in _SPARE[first:] + _SPARE[:first] if c not in chosen.values()]
        chosen[name] = _OWN_COLOURS.get(name) or (spare or [_SPARE[first]])[0]
    return chosen


def own_marker(algorithm: str) -> str | None:
    return _MARKER_OF.get(_OWN_COLOURS.get(algorithm, ""))


def shade(colour: str, number: int) -> str:
    """The colour itself for 0, and then lighter and darker ones in turn.

    >>> [shade("#0000ff", number) for number in range(3)]
    ['#0000ff', '#7373ff', '#00008c']
    """
    kept = 0.55 ** math.ceil(number / 2)
    return to_hex(tuple(kept * part + (1 - kept) * (number % 2) for part in to_rgb(colour)))  # type: ignore[arg-type]


def scaled(size: float) -> float:
    """A height, or the size of a line or a mark, for the current style. `size` is for a screen."""
    return size * styles.current().scale


def new_figure(height: float) -> Figure:
    return Figure(figsize=(styles.current().width, scaled(height)), layout="constrained")


def new_axes(height: float, screen_width: float | None = None) -> Axes:
    """The Axes of a new pyplot figure, which a notebook or ``plt.show()`` displays.

    Call it outside any ``rc_context``, which would undo what a notebook's backend sets on loading.
    """
    from matplotlib import pyplot

    style = styles.current()
    width = style.width if style.is_for_paper else screen_width or style.width
    ax = pyplot.figure(figsize=(width, scaled(height)), layout="constrained").add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color=styles.GRID)
    ax.set_axisbelow(True)
    return ax


def panel_grid(
    count: int, height: float, abreast: int = 3, sharey: bool = False
) -> tuple[Figure, list[Axes]]:
    """A figure with `count` panels, at most `abreast` in a row, and fewer in a column's width."""
    if styles.current().is_narrow:
        abreast = 2 if count > _MOST_STACKED and abreast > 2 else 1
    columns = min(2 if count == 4 else count, abreast)
    rows = math.ceil(count / columns)
    if styles.current().is_for_paper:
        height = min(height, max(_PAGE_HEIGHT / scaled(rows), 0.6 * height))
    figure = new_figure(rows * height + 0.1)
    axes = list(figure.subplots(rows, columns, squeeze=False, sharey=sharey).ravel())
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def name_outer_axes(axes: Sequence[Axes]) -> None:
    """Where all panels name an axis alike, only those at the left and at the bottom keep it."""
    columns = axes[0].get_gridspec().ncols  # type: ignore[union-attr]
    is_one_x = len({ax.get_xlabel() for ax in axes}) == 1
    is_one_y = len({ax.get_ylabel() for ax in axes}) == 1
    for number, ax in enumerate(axes):
        if is_one_x and number + columns < len(axes):
            ax.set_xlabel("")
        if is_one_y and number % columns:
            ax.set_ylabel("")


def log_scale(ax: Axes, which: str, steps: Sequence[float] = ()) -> None:
    """A logarithmic axis with plain numbers. Call it once the data is drawn.

    The `steps` of a swept parameter are its ticks, if there is room for all.
    """
    ax.set(**{f"{which}scale": "log"})
    axis = ax.xaxis if which == "x" else ax.yaxis
    axis.set_major_locator(_LogTicks(steps))
    axis.set_major_formatter(FuncFormatter(_tick))
    axis.set_minor_locator(NullLocator())


class _LogTicks(Locator):
    """Round numbers, as many as the axis has room for when it is drawn."""

    def __init__(self, preferred: Sequence[float]) -> None:
        self._preferred = np.unique(preferred)

    def __call__(self) -> Any:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        if high < _NEARLY_LINEAR * low:
            locators = (MaxNLocator(count, steps=[1, 2, 5, 10]) for count in (5, 3, 2))
            choices = [np.array(locator.tick_values(low, high)) for locator in locators]
        else:
            decades = 10.0 ** np.arange(math.floor(math.log10(low)), math.log10(high) + 1)
            choices = [np.outer(decades, steps).ravel() for steps in _LOG_STEPS]
            choices += [decades[::step] for step in range(2, len(decades))]
        choices = [ticks[(low <= ticks) & (ticks <= high)] for ticks in (self._preferred, *choices)]
        choices = [ticks for ticks in choices if len(ticks) > 1] or [np.array([low, high])]
        return next((ticks for ticks in choices if self._fit(ticks, high / low)), choices[-1])

    def _fit(self, ticks: np.ndarray, span: float) -> bool:
        axis: Any = self.axis
        is_across = axis.axis_name == "x"
        pixels = axis.axes.bbox.width if is_across else axis.axes.bbox.height
        least_gap = pixels * np.diff(np.log(ticks)).min() / math.log(span)
        em = axis.get_major_ticks(1)[0].label1.get_size() * axis.figure.dpi / 72
        letters = max(len(_tick(tick)) for tick in ticks) if is_across else 1.5
        return len(ticks) <= _MOST_TICKS and least_gap >= (0.6 * letters + 0.7) * em

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        positive = LogLocator()
        positive.set_axis(self.axis)
        return positive.nonsingular(v0, v1)


def _tick(x: float, _place: int | None = None) -> str:
    if x >= 1e4 or 0 < x < 1e-3:
        lead, power = f"{x:.0e}".split("e")
        raised = str(int(power)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
        if math.isclose(float(f"{x:.0e}"), x):
            return f"10{raised}" if lead == "1" else f"{lead}·10{raised}"
    return f"{x:g}"


def as_png(figure: Figure) -> bytes:
    stream = io.BytesIO()
    dpi = 300 if styles.current().is_for_paper else 150
    figure.savefig(stream, format="png", dpi=dpi, metadata={"Software": None})
    return stream.getvalue()


class Rendered(NamedTuple):
    png: bytes
    pdf: bytes


def render(figure: Figure) -> Rendered:
    png = as_png(figure)
    figure.set_layout_engine(None)  # keep the PNG's layout; working it out is half of a save
    pdf = io.BytesIO()
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return Rendered(png, pdf.getvalue())


def save(figure: Figure | Rendered, stem: Path) -> str:
    """Write `stem`.png and `stem`.pdf. Returns the PNG as a data URI."""
    rendered = render(figure) if isinstance(figure, Figure) else figure
    for suffix, content in rendered._asdict().items():
        with replacing(stem.with_name(f"{stem.name}.{suffix}")) as scratch:
            scratch.write_bytes(content)
    return data_uri(rendered.png)


def data_uri(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()
