"""What a table shows, before it is fitted to a page."""

from dataclasses import dataclass, field
from string import ascii_lowercase
from typing import Any

import numpy as np
import pandas as pd

from ava.report.labels import Labels
from ava.report.latex.numbers import BLANK, column_of_numbers
from ava.report.latex.text import SPACE, Atom, Text, escaped, width

# In ems. A longer heading could fill the page, so it becomes a note.
_LONGEST_HEADING = 40


@dataclass
class Column:
    """Numbers are set flush right, and are never broken across lines."""

    heading: Text
    cells: list[Text]
    is_numeric: bool
    short_heading: Text | None = None  # for where the table is tight


@dataclass
class Content:
    """Columns, the heading of each row's group if there are groups, and notes for below.

    The first column names the rows, so a table that is too wide repeats it in each part.
    """

    labels: Labels
    decimals: int | None
    columns: list[Column] = field(default_factory=list)
    groups: list[Text] = field(default_factory=list)
    notes: list[Text] = field(default_factory=list)
    _marks: int = 0

    def text(self, value: Any) -> Text:
        if pd.api.types.is_scalar(value) and pd.isna(value):
            return BLANK
        if isinstance(value, bool | np.bool_):
            return escaped("yes" if value else "no")
        return escaped(str(value), self.labels)

    def add(self, heading: str, cells: list[Text], is_numeric: bool = True) -> Column:
        shown = escaped(heading, self.labels)
        if width(shown) > _LONGEST_HEADING:
            short = escaped(f"Column {len(self.columns) + 1}")
            self.notes.append([*short, *escaped(":"), SPACE, *shown])
            shown = short
        self.columns.append(Column(shown, cells, is_numeric))
        return self.columns[-1]

    def add_as_it_is(self, heading: str, values: pd.Series) -> None:
        kind = pd.api.types.infer_dtype(values.astype(object).dropna())
        if kind == "integer":  # a float would lose the last digits of a seed
            cells = [BLANK if pd.isna(k) else escaped(str(k).replace("-", "−")) for k in values]
            self.add(heading, cells, is_numeric=max(map(width, cells)) < 11)
        elif kind in ("floating", "mixed-integer-float"):
            self.add(heading, column_of_numbers(as_floats(values), self.decimals))
        else:
            self.add(heading, [self.text(value) for value in values], is_numeric=False)

    def mark(self, column: Column | None, rows: np.ndarray, note: str) -> None:
        """Put a letter on these rows of `column`, or of the first column, and explain it below."""
        if not rows.any():
            return
        letter = f"$^\\mathrm{{{ascii_lowercase[self._marks]}}}$"
        self._marks += 1
        self.notes.append([Atom(letter, 0.6), *escaped(note)])
        column = column or self.columns[0]
        for row in np.flatnonzero(rows):
            cell = column.cells[row]
            # Hung into the gap, so that the digits stay aligned. There is room for one.
            if column.is_numeric and cell[-1].width > 0:
                column.cells[row] = [*cell, Atom(rf"\rlap{{{letter}}}", 0)]
            elif column.is_numeric:
                column.cells[row] = [*cell[:-1], Atom(letter, 0.6), cell[-1]]
            else:
                column.cells[row] = [*cell, Atom(letter, 0.6)]


def as_floats(values: pd.Series) -> np.ndarray:
    return values.astype(object).where(values.notna(), np.nan).to_numpy(float)
