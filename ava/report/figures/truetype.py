"""Has a figure embed TrueType fonts. By default matplotlib embeds Type 3, which publishers reject.

matplotlib reads that setting when a file is written, which may be long after the figure was drawn.
"""

import functools
from collections.abc import Callable
from typing import Any

import matplotlib as mpl
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure, SubFigure

SETTINGS: dict[Any, Any] = {"pdf.fonttype": 42, "ps.fonttype": 42}


def embed_truetype(figure: Figure | SubFigure) -> None:
    """Every way of saving a figure goes through its canvas."""
    canvas = figure.canvas
    if "print_figure" not in vars(canvas):
        vars(canvas)["print_figure"] = functools.partial(_print, canvas.print_figure)


def _print(print_figure: Callable[..., Any], filename: Any, *arguments: Any, **named: Any) -> Any:
    # A file of several pages embeds its fonts on closing, and all pages must be of that type.
    if isinstance(filename, PdfPages) and "close" not in vars(filename):
        if filename.get_pagecount():
            return print_figure(filename, *arguments, **named)
        for method in ("savefig", "close"):
            vars(filename)[method] = functools.partial(_with_truetype, getattr(filename, method))
    return _with_truetype(print_figure, filename, *arguments, **named)


def _with_truetype(function: Callable[..., Any], *arguments: Any, **named: Any) -> Any:
    with mpl.rc_context(SETTINGS):
        return function(*arguments, **named)
