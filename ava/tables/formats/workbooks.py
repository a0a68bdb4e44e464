"""Reads one sheet of an xlsx workbook."""

import bisect
import io
import re
import warnings
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ava.arrays import as_doubles
from ava.errors import InputError, notice, unknown_name
from ava.tables.formats.cells import cell_text, mixed_column
from ava.tables.formats.foreign import refuse_foreign_workbook
from ava.tables.formats.formulas import Uncomputed, uncomputed_cells
from ava.tables.formats.unpacking import check_bytes
from ava.tables.headers import find_header
from ava.tables.table import Column, Table, check_extent, uncomputed_error

# The rows that hold anything, each with its number in the sheet.
Rows = list[tuple[int, list[Any]]]

_MERGED_RANGE = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)""")


def parse_workbook(
    source: str, data: bytes, wanted: Sequence[str] | None, sheet: str | None
) -> Table:
    """The named sheet, or the first that has the `wanted` headers or, without any, numbers."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            check_bytes(source, sum(entry.file_size for entry in archive.infolist()))
            refuse_foreign_workbook(source, archive.namelist())
            sheets = _sheets(data)
            title, rows = _choose_sheet(source, sheets, wanted, sheet)
            # Read-only mode, which a large sheet needs, does not report merged cells.
            markup = archive.read(sheets[title]._worksheet_path)
            rows = _with_stand_ins(rows, uncomputed_cells(source, title, archive, markup))
            width = max(len(cells) for _, cells in rows)
            check_extent(source, len(rows), width)
            rows = [(number, cells + [None] * (width - len(cells))) for number, cells in rows]
            _fill_merged(rows, [found.decode() for found in _MERGED_RANGE.findall(markup)])
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged file causes
        raise InputError(f"{source}: not a readable xlsx workbook ({error}).") from None
    is_ours = title == "Sheet" and rows[0][1][:3] == ["item", "buyer", "value"]
    header = [""] * width
    top = 0
    if wanted is not None:
        top = find_header(_head(rows), wanted)[0]
        for cell in rows[top][1]:
            if isinstance(cell, Uncomputed):
                raise uncomputed_error(source, cell.place)
        header = [cell_text(cell).strip() for cell in rows[top][1]]
        rows = rows[top + 1 :]
    columns = [_column_of([cells[k] for _, cells in rows]) for k in range(width)]
    if not is_ours:
        columns = [_as_typed(column) for column in columns]
    numbers = [number for number, _ in rows]
    table = Table(source, header, columns, lambda row: f'sheet "{title}", row {numbers[row]}')
    return table.noting_titles(top).without_empty_rows()


def _fill_merged(rows: Rows, ranges: list[str]) -> None:
    """A merged cell stands for each row that it spans and, if it is a number, for each column.

    Text across several columns is a title or the label of a total, and stays in the first.
    """
    from openpyxl.utils import range_boundaries

    numbers = [number for number, _ in rows]
    for left, top, right, bottom in map(range_boundaries, ranges):
        spanned = rows[bisect.bisect_left(numbers, top) : bisect.bisect_right(numbers, bottom)]
        if not spanned or spanned[0][0] != top or left > len(spanned[0][1]):
            continue
        first_row = spanned[0][1]
        content = first_row[left - 1]
        is_alone = sum(cell is not None for cell in first_row) == 1
        is_spread = isinstance(content, int | float) and not is_alone
        for _, cells in spanned:
            for k in range(left - 1, min(right, len(cells)) if is_spread else left):
                cells[k] = content


def _as_typed(column: Column) -> Column:
    """A workbook has 64-bit floats only, so a 32-bit 0.9 is stored as 0.8999999761581421.

    If every number of a column is a 32-bit float, and some fill all the digits, we undo that.
    """
    assert column.exact is not None
    with np.errstate(over="ignore"):
        narrow = column.exact.astype(np.float32)
    if not np.allclose(narrow, column.exact, rtol=1e-15, atol=0, equal_nan=True):
        return column
    stored = column.exact[~np.isnan(column.exact)].tolist()
    if all(float(f"{number:.14g}") == number or number.is_integer() for number in stored):
        return column
    return replace(column, exact=as_doubles(narrow))


def _sheets(data: bytes) -> dict[str, Any]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs store wrong ones
    return {sheet.title: sheet for sheet in book.worksheets}


def _choose_sheet(
    source: str, sheets: dict[str, Any], wanted: Sequence[str] | None, name: str | None
) -> tuple[str, Rows]:
    if name is not None and name not in sheets:
        raise InputError(f"{source}: {unknown_name('sheet', name, sheets)}")
    best: tuple[int, str, Rows] | None = None
    for title in (
        [name] if name else sorted(sheets, key=lambda t: sheets[t].sheet_state != "visible")
    ):
        rows: Rows = []
        for number, cells in enumerate(sheets[title].iter_rows(values_only=True), 1):
            check_extent(source, number, len(cells))
            if any(cell is not None for cell in cells):
                rows.append((number, list(cells)))
        has_numbers = any(isinstance(c, int | float) for _, cells in rows[:100] for c in cells)
        matches = find_header(_head(rows), wanted)[1] if wanted else int(has_numbers)
        if rows and (best is None or matches > best[0]):
            best = matches, title, rows
        if rows and matches == (len(set(wanted)) if wanted else 1):
            break
    if best is None:
        raise InputError(f"{source}: the workbook is empty.")
    if name is None and len(sheets) > 1:
        notice(f'{source}: read sheet "{best[1]}" of {len(sheets)}. Choose another with --sheet.')
    return best[1:]


def _with_stand_ins(rows: Rows, uncomputed: dict[tuple[int, int], Uncomputed]) -> Rows:
    by_number = dict(rows)
    for (number, column), stand_in in uncomputed.items():
        cells = by_number.setdefault(number, [])
        cells += [None] * (column - len(cells))
        cells[column - 1] = stand_in
    return sorted(by_number.items())


def _column_of(cells: list[Any]) -> Column:
    places = [cell.place if isinstance(cell, Uncomputed) else "" for cell in cells]
    uncomputed = np.array(places, dtype=object) if any(places) else None
    return replace(mixed_column(cells), uncomputed=uncomputed)


def _head(rows: Rows) -> list[list[str]]:
    return [[cell_text(cell) for cell in cells] for _, cells in rows[:100]]
