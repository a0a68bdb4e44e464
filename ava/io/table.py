"""A table's cells before they mean anything, and how its header is found."""

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ava.errors import InputError
from ava.model import Floats, Ints, Mask

MOST_ROWS = 60_000_000
MOST_CELLS = 400_000_000
HEADER_SEARCH_ROWS = 60


@dataclass(frozen=True, eq=False)
class Column:
    """Cells as text, with "" for a blank. `exact` has those that were stored as numbers."""

    cells: pa.Array
    exact: Floats | None = None

    @property
    def text(self) -> pa.Array:
        is_text = pa.types.is_large_string(self.cells.type)
        return self.cells if is_text else pc.fill_null(self.cells.cast(pa.large_string()), "")

    @cached_property
    def is_blank(self) -> Mask:
        if not pa.types.is_large_string(self.cells.type):
            return as_mask(self.cells.is_null())
        offsets = _offsets(self.cells)
        return offsets[1:] == offsets[:-1]

    def take(self, rows: Ints) -> "Column":
        return Column(self.cells.take(rows), None if self.exact is None else self.exact[rows])

    def __getitem__(self, row: int) -> str:
        cell = self.cells[int(row)].as_py()
        return "" if cell is None else str(cell)


@dataclass(frozen=True, eq=False)
class Table:
    """The rows below a header.

    Attributes
    ----------
    locate
        Gives "line 14" or the like for a row. It is called only to report an error.
    may_use_comma
        Whether the separator hints at decimal commas, which makes "1.234" ambiguous.
    is_escaped
        Whether the format is one in which we guard names against being run as formulas.
    """

    source: str
    header: list[str]
    columns: list[Column]
    locate: Callable[[int], str] = field(repr=False)
    may_use_comma: bool = False
    is_escaped: bool = False

    def __len__(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0

    def error(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.source}, {self.locate(int(row))}: {cause}")

    def keep_rows(self, keep: Mask) -> "Table":
        if keep.all():
            return self
        rows, locate = np.flatnonzero(keep), self.locate
        columns = [column.take(rows) for column in self.columns]
        return replace(self, columns=columns, locate=lambda row: locate(int(rows[row])))

    def without_empty_rows(self) -> "Table":
        """Also drops comment rows: those that hold nothing but a first cell with a leading #."""
        if not self.columns or sum(not c.is_blank.any() for c in self.columns) >= 2:
            return self
        filled = np.sum([~column.is_blank for column in self.columns], axis=0)
        if len(self.columns) > 1 and (filled == 1).any():
            filled[(filled == 1) & as_mask(pc.starts_with(self.columns[0].text, "#"))] = 0
        return self.keep_rows(filled > 0)


def as_mask(flags: pa.Array) -> Mask:
    return flags.to_numpy(zero_copy_only=False)


def text_column(cells: Sequence[str] | pa.Array, exact: Floats | None = None) -> Column:
    """A column of these cells without the spaces around them."""
    array = cells if isinstance(cells, pa.Array) else pa.array(cells, pa.large_string())
    return Column(pc.utf8_trim_whitespace(array) if _may_be_padded(array) else array, exact)


def _offsets(text: pa.Array) -> Ints:
    return np.frombuffer(text.buffers()[1], np.int64)[text.offset : text.offset + len(text) + 1]


def _may_be_padded(text: pa.Array) -> bool:
    """A glance at the bytes, which is ten times as fast as trimming."""
    # As signed bytes, those of other scripts are negative, and so count as possible spaces.
    data = np.frombuffer(text.buffers()[2] or b"", np.int8)
    if data.min(initial=127) > ord(" "):
        return False
    ends = np.append(_offsets(text), _offsets(text) - 1)
    return bool(data.take(ends, mode="clip").min() <= ord(" "))


def fold(header: str) -> str:
    """A header as it is compared: case, stray spaces and invisible marks do not count."""
    visible = unicodedata.normalize("NFKC", header).replace("\ufeff", "").replace("\u200b", "")
    return ":".join(" ".join(part.split()) for part in visible.casefold().split(":"))


def find_header(rows: Sequence[Sequence[str]], wanted: Sequence[str]) -> tuple[int, int]:
    """The row that holds most of the wanted headers, and how many it holds."""
    names = {fold(name) for name in wanted}
    scores = [len(names & {fold(cell) for cell in row}) for row in rows[:HEADER_SEARCH_ROWS]]
    if not any(scores):
        widths = [sum(bool(cell.strip()) for cell in row) for row in rows[:HEADER_SEARCH_ROWS]]
        return int(np.argmax(widths or [0])), 0
    return int(np.argmax(scores)), max(scores)


def check_extent(source: str, rows: int, columns: int) -> None:
    if rows > MOST_ROWS or rows * columns > MOST_CELLS:
        raise InputError(
            f"{source}: has {rows:,} rows of {columns:,} columns, and the limits are "
            f"{MOST_ROWS:,} rows and {MOST_CELLS:,} cells. Split it up."
        )
