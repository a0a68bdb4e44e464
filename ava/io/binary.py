"""Tables whose cells carry their types: workbooks, Parquet, NumPy arrays and data frames."""

import datetime
import io
import math
import warnings
import zipfile
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ava.errors import InputError, notice, unknown_name
from ava.io.files import check_bytes
from ava.io.table import Column, Table, check_extent, find_header, text_column
from ava.model import Floats

if TYPE_CHECKING:
    import pandas as pd

Rows = list[tuple[int, tuple[Any, ...]]]


def parse_workbook(
    source: str, data: bytes, wanted: Sequence[str] | None, sheet: str | None
) -> Table:
    """The named sheet, or the first that has the `wanted` headers or, without any, numbers."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            check_bytes(source, sum(entry.file_size for entry in archive.infolist()))
            title, rows = _choose_sheet(source, data, wanted, sheet)
            parts = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
            if any(b"</f>" in archive.read(name) for name in parts):
                _refuse_uncomputed(source, data, title)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged file causes
        raise InputError(f"{source}: not a readable xlsx workbook ({error}).") from None
    width = max(len(cells) for _, cells in rows)
    rows = [(number, (*cells, *[None] * (width - len(cells)))) for number, cells in rows]
    header = [""] * width
    if wanted is not None:
        top = find_header(_head(rows), wanted)[0]
        header, rows = [_as_text(cell).strip() for cell in rows[top][1]], rows[top + 1 :]
    columns = [_mixed_column([cells[k] for _, cells in rows]) for k in range(width)]
    numbers = [number for number, _ in rows]
    table = Table(source, header, columns, lambda row: f'sheet "{title}", row {numbers[row]}')
    return table.without_empty_rows()


def _sheets(data: bytes, computed: bool) -> dict[str, Any]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs store wrong ones
    return {sheet.title: sheet for sheet in book.worksheets}


def _choose_sheet(
    source: str, data: bytes, wanted: Sequence[str] | None, name: str | None
) -> tuple[str, Rows]:
    sheets = _sheets(data, computed=True)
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
                rows.append((number, cells))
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


def _refuse_uncomputed(source: str, data: bytes, title: str) -> None:
    """A formula that no spreadsheet has computed would pass for a blank cell."""
    pairs = (_sheets(data, computed)[title].iter_rows() for computed in (False, True))
    for formulas, results in zip(*pairs, strict=True):
        for formula, result in zip(formulas, results, strict=True):
            if formula.data_type == "f" and result.value is None and result.data_type == "n":
                raise InputError(
                    f'{source}, sheet "{title}", cell {formula.coordinate}: the formula has no '
                    "stored result. Open the workbook in a spreadsheet program and save it."
                )


def _head(rows: Rows) -> list[list[str]]:
    return [[_as_text(cell) for cell in cells] for _, cells in rows[:100]]


def _as_text(cell: Any) -> str:
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    return "" if cell is None else str(cell)


def _mixed_column(cells: list[Any]) -> Column:
    exact = [
        c if isinstance(c, int | float) and not isinstance(c, bool) else math.nan for c in cells
    ]
    return text_column([_as_text(cell) for cell in cells], np.array(exact, dtype=np.float64))


def parse_parquet(source: str, data: bytes) -> Table:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        check_extent(source, about.num_rows, about.num_columns)
        check_bytes(
            source, sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
        )
        table = file.read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{source}: not a readable Parquet file ({error}).") from None
    columns = [_typed_column(column.combine_chunks()) for column in table.columns]
    return Table(
        source, table.column_names, columns, lambda row: f"row {row + 1}"
    ).without_empty_rows()


def table_from_frame(frame: "pd.DataFrame", source: str = "the data frame") -> Table:
    """NaN and None count as blank cells, as they do in pandas."""
    columns = []
    for _, series in frame.items():
        try:
            array = pa.chunked_array(pa.table({"cells": series})["cells"]).combine_chunks()
            columns.append(_typed_column(array))
        except pa.ArrowException:
            columns.append(
                _mixed_column(series.astype(object).where(series.notna(), None).tolist())
            )
    header = [str(name) for name in frame.columns]
    return Table(
        source, header, columns, lambda row: f"row {frame.index[row]}"
    ).without_empty_rows()


def _typed_column(array: pa.Array) -> Column:
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    if array.type == pa.float32():  # 0.1 was meant, not 0.100000001
        array = array.cast(pa.string()).cast(pa.float64())
    if pa.types.is_integer(array.type) or pa.types.is_floating(array.type):
        return Column(array, array.to_numpy(zero_copy_only=False).astype(np.float64))
    try:
        return Column(pc.fill_null(array.cast(pa.large_string()), ""))
    except pa.ArrowException:
        return _mixed_column(array.to_pylist())


def parse_array(source: str, data: bytes) -> Floats:
    """The matrix in a .npy file. Its header is checked first, and nothing is unpickled."""
    stream, npy = io.BytesIO(data), np.lib.format
    try:
        is_old = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0)(
            stream
        )
    except Exception as error:  # the header is parsed as a Python literal
        raise InputError(f"{source}: not a readable .npy file ({error}).") from None
    if dtype.kind not in "fiub" or len(shape) != 2 or min(shape) < 1:
        raise InputError(
            f"{source}: holds an array of shape {shape} and type {dtype}. "
            "Save a matrix of numbers, items × buyers."
        )
    check_extent(source, *shape)
    if math.prod(shape) * dtype.itemsize > len(data) - stream.tell():
        raise InputError(f"{source}: is cut short: its header promises a matrix of shape {shape}.")
    return np.load(io.BytesIO(data), allow_pickle=False).astype(np.float64)
