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
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ava.io.files import replacing

# Okabe and Ito's colour-blind-safe set, then some of Paul Tol's.
BLUE, ORANGE, GREEN, RED, PINK, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
INK, GREY = "#222222", "#777777"
PALETTE = (BLUE, RED, GREEN, ORANGE, PINK, SKY)
_SPARE = ("#882255", "#999933", "#332288", "#44AA99", "#661100", "#AA4499")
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
    "ilp": INK,
    "online_optimum": INK,
}
MARKERS = "osD^vP*X<>"
LINES = ("-", "--", "-.", ":")
WIDTH = 8.6

_SETTINGS = {
    "text.parse_math": False,  # a "$" in a user's name is a dollar sign
    "text.usetex": False,
    "font.size": 9.5,
    "axes.titlesize": 10.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e6e6",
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


def panel_grid(count: int, height: float) -> tuple[Figure, list[Any]]:
    """A figure with a cell for each panel, at most three abreast."""
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    figure = new_figure(rows * height + 0.6)
    grid = figure.add_gridspec(rows, columns)
    return figure, [grid[divmod(k, columns)] for k in range(count)]


def log_scale(ax: Axes, which: str) -> None:
    """A logarithmic axis with plain numbers. Call it once the data is drawn."""
    (ax.set_xscale if which == "x" else ax.set_yscale)("log")
    axis, (low, high) = (ax.xaxis, ax.get_xlim()) if which == "x" else (ax.yaxis, ax.get_ylim())
    span = high / low
    steps = (
        (1,)
        if span > 150
        else (1, 2, 5)
        if span > 8
        else (1, 1.5, 2, 3, 4, 5, 7)
        if span > 2.2
        else ()
    )
    axis.set_major_locator(
        LogLocator(subs=steps, numticks=12) if steps else mpl.ticker.MaxNLocator(5)
    )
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


def legend_below(figure: Figure, entries: Sequence[tuple[Any, str]]) -> None:
    """One legend for all panels; the first handle of each label counts."""
    unique = {label: handle for handle, label in reversed(entries)}
    labels = list(dict.fromkeys(label for _, label in entries))
    if not labels:
        return
    columns = max(1, min(len(labels), 105 // (min(max(map(len, labels)), 45) + 8)))
    figure.set_figheight(figure.get_figheight() + 0.2 * math.ceil(len(labels) / columns))
    # The space keeps matplotlib from hiding a label that begins with an underscore.
    texts = [" " + wrap(label, 45) for label in labels]
    figure.legend(
        [unique[label] for label in labels], texts, loc="outside lower center", ncols=columns
    )


def as_png(figure: Figure) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=150, metadata={"Software": None})
    return stream.getvalue()


def save(figure: Figure, stem: Path | None) -> str:
    """Write `stem`.png and `stem`.pdf, if a stem is given. Returns the PNG as a data URI."""
    png = as_png(figure)
    if stem is not None:
        with replacing(stem.with_name(f"{stem.name}.png")) as scratch:
            scratch.write_bytes(png)
        figure.set_layout_engine(None)  # keep the PNG's layout; working it out is half of a save
        with replacing(stem.with_name(f"{stem.name}.pdf")) as scratch:
            figure.savefig(scratch, format="pdf", metadata={"CreationDate": None})
    return "data:image/png;base64," + base64.b64encode(png).decode()
