"""A table's cells before they mean anything."""

import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ava.arrays import Floats, Ints, Mask
from ava.errors import InputError
from ava.tables.wording import counted

MOST_ROWS = 60_000_000
MOST_CELLS = 400_000_000
# What ad platforms print in a cell that has no data.
NO_DATA = ("--", "—")
RECALCULATE = (
    "Open the workbook in a spreadsheet program, recalculate it (in LibreOffice with "
    "Ctrl+Shift+F9), and save it."
)


@dataclass(frozen=True, eq=False)
class Column:
    """Cells as text, with "" for a blank.

    Attributes
    ----------
    exact
        The cells that were stored as numbers, with NaN for the others.
    is_index
        Whether pandas marked the column as an index.
    uncomputed
        Where a workbook's cell holds a formula without a result, that cell's place; else "".
    """

    cells: pa.Array
    exact: Floats | None = None
    is_index: bool = False
    uncomputed: np.ndarray | None = None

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
        return self._with_cells(self.cells.take(rows), rows)

    def first(self, count: int, start: int = 0) -> "Column":
        """At most `count` cells, from row `start` on."""
        rows = slice(start, start + count)
        return self._with_cells(self.cells[rows], rows)

    def _with_cells(self, cells: pa.Array, rows: Ints | slice) -> "Column":
        exact = None if self.exact is None else self.exact[rows]
        uncomputed = None if self.uncomputed is None else self.uncomputed[rows]
        return replace(self, cells=cells, exact=exact, uncomputed=uncomputed)

    def blanking(self, marks: Sequence[str]) -> "Column":
        """This column with a blank in place of each of these marks."""
        if not pa.types.is_large_string(self.cells.type):
            return self
        is_mark = pc.is_in(self.cells, pa.array(marks, pa.large_string()))
        if not pc.any(is_mark).as_py():
            return self
        return replace(self, cells=pc.if_else(is_mark, "", self.cells))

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
    is_header_guessed
        Whether the header is just a row, where Parquet and a data frame keep it apart.
    omissions
        What was left out of the file so far, as phrases for the user.
    """

    source: str
    header: list[str]
    columns: list[Column]
    locate: Callable[[int], str] = field(repr=False)
    may_use_comma: bool = False
    is_escaped: bool = False
    is_header_guessed: bool = True
    omissions: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0

    def error(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.source}, {self.locate(int(row))}: {cause}")

    def row(self, row: int) -> list[str]:
        return [column[row] for column in self.columns]

    def refuse_uncomputed(self, places: Iterable[int]) -> None:
        """These columns are about to be read, so their formulas need results."""
        for cells in (self.columns[k].uncomputed for k in places):
            for place in filter(None, () if cells is None else cells):
                raise uncomputed_error(self.source, place)

    def noting(self, omission: str) -> "Table":
        return replace(self, omissions=(*self.omissions, omission))

    def below_titles(self, count: int) -> "Table":
        """Without its first `count` rows, which are not part of the table."""
        return self.keep_rows(np.arange(len(self)) >= count).noting_titles(count)

    def noting_titles(self, count: int) -> "Table":
        return self.noting(f"skipped {counted(count, 'row')} above the table") if count else self

    def keep_columns(self, places: Sequence[int]) -> "Table":
        header = [self.header[k] for k in places]
        return replace(self, header=header, columns=[self.columns[k] for k in places])

    def keep_rows(self, keep: Mask) -> "Table":
        if keep.all():
            return self
        if isinstance(first := selection(keep), slice):
            return replace(self, columns=[column.first(first.stop) for column in self.columns])
        rows = np.flatnonzero(keep)
        locate = self.locate
        columns = [column.take(rows) for column in self.columns]
        return replace(self, columns=columns, locate=lambda row: locate(int(rows[row])))

    def without_empty_rows(self) -> "Table":
        """Also drops those with nothing but a comment or a code fence in the first cell."""
        if not self.columns or sum(not c.is_blank.any() for c in self.columns) >= 2:
            return self
        filled = np.sum([~column.is_blank for column in self.columns], axis=0)
        if len(self.columns) > 1 and (filled == 1).any():
            is_comment = as_mask(pc.match_substring_regex(self.columns[0].text, "^(#|```)"))
            filled[(filled == 1) & is_comment] = 0
        return self.keep_rows(filled > 0)


def uncomputed_error(source: str, place: str) -> InputError:
    return InputError(f"{source}, {place}: the formula has no stored result. {RECALCULATE}")


def selection(keep: Mask) -> Mask | slice:
    """The mask, or a slice if it only drops rows at the end. Indexing with that copies nothing."""
    count = int(np.count_nonzero(keep))
    return slice(count) if keep[:count].all() else keep


def as_mask(flags: pa.Array) -> Mask:
    return flags.to_numpy(zero_copy_only=False)


def text_column(
    cells: Sequence[str] | pa.Array | pa.ChunkedArray, exact: Floats | None = None
) -> Column:
    """A column of these cells without the spaces around them."""
    if isinstance(cells, pa.ChunkedArray):  # so that one padded footer costs one chunk's trimming
        chunks = [text_column(chunk).cells for chunk in cells.chunks]
        return Column(pa.chunked_array(chunks, cells.type).combine_chunks(), exact)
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
    starts = _offsets(text)
    return any(data.take(ends, mode="clip").min() <= ord(" ") for ends in (starts, starts - 1))


def fold(header: str) -> str:
    """A header as it is compared: case, stray spaces and invisible marks do not count."""
    visible = unicodedata.normalize("NFKC", header).replace("\ufeff", "").replace("\u200b", "")
    return ":".join(" ".join(part.split()) for part in visible.casefold().split(":"))


def check_extent(source: str, rows: int, columns: int) -> None:
    if rows > MOST_ROWS or rows * columns > MOST_CELLS:
        raise InputError(
            f"{source}: has {rows:,} rows of {columns:,} columns, and the limits are "
            f"{MOST_ROWS:,} rows and {MOST_CELLS:,} cells. Split it up."
        )
