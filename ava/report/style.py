"""What all figures share: colours that stay with an algorithm, plain-text labels, and files."""

import base64
import contextlib
import io
import math
import textwrap
import warnings
import zlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from ava.io.files import replacing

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
_SPARE = ("#882255", "#999933", "#CC6677", "#117733", "#661100", "#AA4499")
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
    "gain_rounding": "#44AA99",
    "ilp": INK,
    "online_optimum": INK,
    "lookahead": "#332288",
    "dual_descent": PINK,
}
MARKERS = "osD^vP*X<>"
LINES = ("-", "--", "-.", ":")
WIDTH = 8.6
_GRID = "#e6e6e6"
# The ticks in each decade, for a logarithmic axis that spans more than a given factor.
_LOG_STEPS = ((150, (1,)), (8, (1, 2, 5)), (2.2, (1, 1.5, 2, 3, 4, 5, 7)))

# A "$" in a user's name is a dollar sign.
_PLAIN_TEXT = {"text.parse_math": False, "text.usetex": False}
_SETTINGS = {
    **_PLAIN_TEXT,
    "font.size": 9.5,
    "axes.titlesize": 10.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": _GRID,
    "legend.frameon": False,
    "lines.markersize": 4,
    "pdf.fonttype": 42,
}


@contextlib.contextmanager
def house_style() -> Iterator[None]:
    """Figures are built and saved inside this."""
    with mpl.rc_context(_SETTINGS), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


@contextlib.contextmanager
def plain_text(ax: Axes) -> Iterator[None]:
    """Text that is put on `ax` inside this shows as it is written. Later text may be TeX."""
    with mpl.rc_context(_PLAIN_TEXT):  # type: ignore[arg-type]
        yield
    for text in (ax.title, ax.xaxis.label, ax.yaxis.label):  # these were made with the Axes
        if "$" in text.get_text():
            text.set(parse_math=False, usetex=False)


def colours(algorithms: Iterable[str]) -> dict[str, str]:
    """A shipped algorithm has its own colour. Any other gets a spare one, by its name."""
    chosen: dict[str, str] = {}
    for name in dict.fromkeys(algorithms):
        first = zlib.crc32(name.encode()) % len(_SPARE)
        spare = [c for c in _SPARE[first:] + _SPARE[:first] if c not in chosen.values()]
        chosen[name] = _OWN_COLOURS.get(name) or (spare or [_SPARE[first]])[0]
    return chosen


def shade(colour: str, number: int) -> str:
    """The colour itself for 0, and then lighter and darker ones in turn.

    >>> [shade("#0000ff", number) for number in range(3)]
    ['#0000ff', '#7373ff', '#00008c']
    """
    kept = 0.55 ** math.ceil(number / 2)
    return to_hex(tuple(kept * part + (1 - kept) * (number % 2) for part in to_rgb(colour)))  # type: ignore[arg-type]


def new_figure(height: float) -> Figure:
    return Figure(figsize=(WIDTH, height), layout="constrained")


def new_axes(height: float, width: float = WIDTH) -> Axes:
    """The Axes of a new pyplot figure, which a notebook or ``plt.show()`` displays.

    Call it outside any ``rc_context``, which would undo what a notebook's backend sets on loading.
    """
    from matplotlib import pyplot

    ax = pyplot.figure(figsize=(width, height), layout="constrained").add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color=_GRID)
    ax.set_axisbelow(True)
    return ax


def panel_grid(count: int, height: float, abreast: int = 3) -> tuple[Figure, list[Any]]:
    """A figure with a cell for each panel, at most `abreast` in a row."""
    columns = min(2 if count == 4 else count, abreast)
    rows = math.ceil(count / columns)
    figure = new_figure(rows * height + 0.6)
    grid = figure.add_gridspec(rows, columns)
    return figure, [grid[divmod(k, columns)] for k in range(count)]


def log_scale(ax: Axes, which: str) -> None:
    """A logarithmic axis with plain numbers. Call it once the data is drawn."""
    ax.set(**{f"{which}scale": "log"})
    axis = ax.xaxis if which == "x" else ax.yaxis
    low, high = axis.get_view_interval()
    steps = next((steps for span, steps in _LOG_STEPS if high / low > span), None)
    axis.set_major_locator(LogLocator(subs=steps, numticks=12) if steps else MaxNLocator(5))
    axis.set_major_formatter(FuncFormatter(lambda x, _: _tick(x)))
    axis.set_minor_formatter(NullFormatter())


def _tick(x: float) -> str:
    if x >= 1e4 or 0 < x < 1e-3:
        lead, power = f"{x:.0e}".split("e")
        raised = str(int(power)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
        if math.isclose(float(f"{x:.0e}"), x):
            return f"10{raised}" if lead == "1" else f"{lead}·10{raised}"
    return f"{x:g}"


def wrap(text: str, width: int) -> str:
    """At most three lines of `text`."""
    return "\n".join(textwrap.wrap(text, width, max_lines=3, placeholder="…")) or " "


def _unique(entries: Sequence[tuple[Any, str]]) -> dict[str, Any]:
    """The first handle of each label."""
    handles: dict[str, Any] = {}
    for handle, label in entries:
        handles.setdefault(label, handle)
    return handles


def add_legend(ax: Axes, entries: Sequence[tuple[Any, str]], beside: bool) -> None:
    """Extend the legend of `ax`. It goes `beside` the plot only where the figure makes room."""
    handles = _unique([*take_legend(ax), *entries])
    place: dict[str, Any] = {"loc": "best", "framealpha": 0.7, "edgecolor": "none"}
    if beside:
        place = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "frameon": False}
        place["ncols"] = math.ceil(len(handles) / 20)
    legend = ax.legend(list(handles.values()), ["-"] * len(handles), fontsize="small", **place)
    # Set afterwards, as matplotlib hides a label that begins with an underscore.
    for text, label in zip(legend.get_texts(), handles, strict=True):
        text.set_text(wrap(label, 36))
        text.set_label(label)


def take_legend(ax: Axes) -> list[tuple[Any, str]]:
    """Remove the legend of `ax`, and return its entries."""
    legend = ax.get_legend()
    if legend is None:
        return []
    labels = [str(text.get_label()) or text.get_text() for text in legend.get_texts()]
    legend.remove()
    return list(zip(legend.legend_handles, labels, strict=True))


def legend_below(figure: Figure, entries: Sequence[tuple[Any, str]]) -> None:
    """One legend for all panels."""
    handles = _unique(entries)
    if not handles:
        return
    columns = max(1, min(len(handles), 105 // (min(max(map(len, handles)), 45) + 8)))
    figure.set_figheight(figure.get_figheight() + 0.2 * math.ceil(len(handles) / columns))
    # The space keeps matplotlib from hiding a label that begins with an underscore.
    texts = [" " + wrap(label, 45) for label in handles]
    figure.legend(list(handles.values()), texts, loc="outside lower center", ncols=columns)


def as_png(figure: Figure) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=150, metadata={"Software": None})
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
