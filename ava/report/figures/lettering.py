"""Puts names on a figure: as they are written, unless the style has a label for them."""

import re
import textwrap
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from ava.report.figures import styles

_MOST_LINES = 3
# While text is wrapped, a run of these keeps the place of a formula.
_FORMULA = re.compile("\0\1*")
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_COMMAND = re.compile(r"\\[a-zA-Z]+")


def write(text: Text, words: str, inches: float) -> None:
    """Show `words` in `text`, on at most three lines of about that width."""
    shown, has_math = typeset(words, inches, text.get_fontproperties())
    text.set(text=shown, parse_math=has_math, usetex=False)


def name_axes(ax: Axes, x: str | None = None, y: str | None = None) -> None:
    width, height = room(ax)
    for axis, words, inches in ((ax.xaxis, x, width), (ax.yaxis, y, height)):
        if words is not None:
            write(axis.label, words, max(1.25 * inches, 1.3))


def entitle(ax: Axes, words: str) -> None:
    write(ax.set_title(""), words, 1.1 * room(ax)[0])


def name_rows(ax: Axes, places: Sequence[float], names: Sequence[str], inches: float) -> None:
    font = FontProperties(size=mpl.rcParams["ytick.labelsize"])
    texts = [typeset(name, inches, font) for name in names]
    ax.set_yticks(places, [shown for shown, _ in texts])
    for label, (_, has_math) in zip(ax.get_yticklabels(), texts, strict=False):
        label.set(parse_math=has_math, usetex=False)


def name_columns(ax: Axes, names: Sequence[str]) -> None:
    """Below the whole numbers from 0. The names slant if a word of theirs would not fit."""
    font = FontProperties(size="small")
    inches = room(ax)[0] / len(names)
    look: dict[str, Any] = {"size": "small", "parse_math": False}
    if max(width_of(word, font) for name in names for word in name.split()) > inches:
        inches = 1.2
        look |= {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
    ax.set_xticks(range(len(names)), [typeset(name, inches, font)[0] for name in names], **look)


def room(ax: Axes) -> tuple[float, float]:
    """The width and the height of `ax` in inches. A layout may yet change them a little."""
    return ax.bbox.width / ax.figure.dpi, ax.bbox.height / ax.figure.dpi


def typeset(words: str, inches: float, font: FontProperties) -> tuple[str, bool]:
    """The lines for matplotlib, and whether it is to look for formulas in them."""
    pieces = styles.current().labels.pieces(words)
    formulas = [piece.text for piece in pieces if piece.is_math]
    draft = "".join(
        "\0" + "\1" * len(_COMMAND.sub("", piece.text))
        if piece.is_math
        else _CONTROL.sub(" ", piece.text)
        for piece in pieces
    )
    needed = width_of(re.sub("[\0\1]", "x", draft), font)
    if needed > inches:
        letters = max(int(len(draft) * inches / needed), 8)
        limits: dict[str, Any] = {"max_lines": _MOST_LINES, "break_long_words": not formulas}
        draft = "\n".join(textwrap.wrap(draft, letters, placeholder="…", **limits))
    if not formulas:
        return draft or " ", False
    return _FORMULA.sub(lambda _: f"${formulas.pop(0)}$", draft.replace("$", r"\$")), True


def width_of(lines: str, font: FontProperties, has_math: bool = False) -> float:
    """In inches."""
    measure = text_to_path.get_text_width_height_descent
    return max(measure(line, font, has_math)[0] for line in lines.split("\n")) / 72
