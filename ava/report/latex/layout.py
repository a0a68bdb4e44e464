"""Fits a table to a page: breaks long cells into lines, and splits what is still too large.

The lines are broken here and not by TeX, so the height is known and any row may span two pages.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ava.report.latex.columns import Column, Content
from ava.report.latex.text import SPACE, Text, escaped, source, unbreakable_width, width, wrapped

# The text of a plain article is 550 pt high. This leaves room for the rules and for a title.
_HEIGHT = 480
# In ems: the space between columns, the longest word that is sure to stay whole, and how wide
# a note may be under a narrower table.
_LEAST_GAP, _MOST_GAP = 0.7, 1.5
_LONGEST_WORD = 11
_NOTE_WIDTH = 22
_ITALIC_WIDENING = 1.15


class _Line(NamedTuple):
    """`height` is in lines of text."""

    source: str
    height: float = 1


_SMALL_SKIP = _Line(r"\addlinespace[0.25em]", 0.25)
_SKIP = _Line(r"\addlinespace[0.5em]", 0.5)
_BOTTOM = _Line(r"\bottomrule", 0.5)


def typeset(content: Content, points: float, font_size: int) -> str:
    """One tabular, or several, of at most `points` in width."""
    # Computer Modern's small sizes are wider than its large ones scaled down.
    em = max(font_size, 0.7 * font_size + 3.1)
    room = points / em - _LEAST_GAP  # a mark may hang from the last column
    leading = font_size + 2
    columns = content.columns
    if not _fit(list(map(_whole_width, columns)), room):
        columns = [replace(c, heading=c.short_heading or c.heading) for c in columns]
    parts = list(_side_by_side(columns, room))
    tabulars = [
        tabular
        for part in parts
        for tabular in _tabulars(
            part,
            content.groups,
            content.notes if part is parts[-1] else [],
            room,
            _HEIGHT / leading,
        )
    ]
    return (
        f"\\begingroup\\fontsize{{{font_size}}}{{{leading}}}\\selectfont\\frenchspacing\n"
        + "\\par\\bigskip\n".join(tabulars)
        + "\\par\\endgroup\n"
    )


def _fit(widths: Sequence[float], room: float) -> bool:
    return sum(widths) + _LEAST_GAP * (len(widths) - 1) <= room


def _whole_width(column: Column) -> float:
    return max(map(width, [column.heading, *column.cells]))


def _least_width(column: Column, room: float) -> float:
    def least(text: Text) -> float:
        """Wide enough for its words and for three lines, if that is not too much to ask."""
        wanted = max(unbreakable_width(text), width(text) / 3)
        return max([min(wanted, _LONGEST_WORD, room / 3), *(atom.width for atom in text)])

    cells = map(width if column.is_numeric else least, column.cells)
    return max([least(column.heading), *cells])


def _side_by_side(columns: Sequence[Column], room: float) -> Iterator[list[Column]]:
    """As many columns as fit, and then the first column with the next ones."""
    part = [columns[0]]
    used = first = _least_width(columns[0], room)
    for column in columns[1:]:
        needed = _LEAST_GAP + _least_width(column, room)
        if used + needed > room and len(part) > 1:
            yield part
            part, used = [columns[0]], first
        part.append(column)
        used += needed
    yield part


def _widths(columns: Sequence[Column], room: float) -> list[float]:
    """Headings are broken first, and then the widest cells."""
    if _fit(whole := list(map(_whole_width, columns)), room):
        return whole
    bodies = [max(map(width, column.cells), default=0) for column in columns]
    least = [_least_width(column, room) for column in columns]
    for tenths in range(int(10 * room), -1, -1):
        capped = [max(min(body, tenths / 10), low) for body, low in zip(bodies, least, strict=True)]
        if _fit(capped, room):
            break
    # Broken lines seldom fill their column.
    return [
        max(width(line) for text in [c.heading, *c.cells] for line in wrapped(text, cap))
        for c, cap in zip(columns, capped, strict=True)
    ]


def _tabulars(
    columns: Sequence[Column], groups: list[Text], notes: list[Text], room: float, height: float
) -> Iterator[str]:
    widths = _widths(columns, room)
    gaps = len(columns) - 1
    gap = min((room - sum(widths)) / max(gaps, 1), _MOST_GAP)
    span = max(sum(widths) + gaps * gap, min(room, _NOTE_WIDTH))

    def across(text: Text, font: str = "", widening: float = 1) -> list[_Line]:
        start = rf"\multicolumn{{{len(columns)}}}{{@{{}}l@{{}}}}"
        lines = wrapped(text, span / widening)
        return [_Line(rf"{start}{{{font}{source(line)}}} \\") for line in lines]

    def group_heading(text: Text) -> list[_Line]:
        return across(text, r"\itshape ", _ITALIC_WIDENING)

    head = _row([column.heading for column in columns], widths, is_heading=True)
    rows = [_row(cells, widths) for cells in zip(*(c.cells for c in columns), strict=True)]
    between_rows = [_SMALL_SKIP] if any(len(row) > 1 for row in rows) else []
    pages = _Pages(height - len(head))
    for place, row in enumerate(rows):
        if groups and (place == 0 or groups[place] != groups[place - 1]):
            pages.reminder = []
            pages.add([*group_heading(groups[place]), *row], [_SKIP])
            pages.reminder = group_heading([*groups[place], SPACE, *escaped("(continued)")])
        else:
            pages.add(row, between_rows)
    pages.close([line for note in notes for line in across(note)])

    alignment = "".join("r" if column.is_numeric else "l" for column in columns)
    for page in pages.pages:
        top = [_Line(r"\toprule"), *head, _Line(r"\midrule")] if _BOTTOM in page else []
        yield "\n".join(
            [
                rf"\setlength{{\tabcolsep}}{{{int(50 * gap) / 100}em}}\noindent",
                rf"\begin{{tabular}}{{@{{}}{alignment}@{{}}}}",
                *(line.source for line in [*top, *page]),
                r"\end{tabular}",
            ]
        )


def _row(cells: Sequence[Text], widths: Sequence[float], is_heading: bool = False) -> list[_Line]:
    """A heading's cells end on the same line, and other cells start on it."""
    step = -1 if is_heading else 1
    stacks = [wrapped(cell, room)[::step] for cell, room in zip(cells, widths, strict=True)]
    lines = list(itertools.zip_longest(*stacks, fillvalue=[]))[::step]
    return [_Line(" & ".join(map(source, line)) + r" \\") for line in lines]


class _Pages:
    """Fills pages of `height` lines. Each new one starts with the `reminder` of its group."""

    def __init__(self, height: float) -> None:
        self.pages: list[list[_Line]] = [[]]
        self.reminder: list[_Line] = []
        self._height = height
        self._used = 0.0
        self._has_rule = False

    def add(self, lines: list[_Line], skip: list[_Line]) -> None:
        """The lines stay together, unless they are more than half a page."""
        if self._used + len(lines) + 1 > self._height and self._used > self._height / 2:
            self._turn()
        elif self._used:
            lines = [*skip, *lines]
        for line in lines:
            if self._used + line.height > self._height + 1:
                self._turn()
            self._append(line)

    def close(self, notes: list[_Line]) -> None:
        """End the last page, and put the notes below it, or on pages without a heading."""
        self._append(_BOTTOM)
        self._has_rule = True
        self.reminder = []
        for place, line in enumerate(notes):
            self.add([line], [] if place else [_SMALL_SKIP])

    def _append(self, line: _Line) -> None:
        self.pages[-1].append(line)
        self._used += line.height

    def _turn(self) -> None:
        if not self._has_rule:
            self._append(_BOTTOM)
        self.pages.append([])
        self._used = 0
        for line in self.reminder if len(self.reminder) <= 3 else []:
            self._append(line)
