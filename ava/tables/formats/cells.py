"""Columns of cells that carry their types, as those of workbooks and data frames do."""

import datetime
import math
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ava.arrays import as_doubles
from ava.tables.table import Column, text_column


def typed_column(array: pa.Array) -> Column:
    """A column whose cells are all of one type."""
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    if pa.types.is_integer(array.type) or pa.types.is_floating(array.type):
        numbers = as_doubles(array.to_numpy(zero_copy_only=False))
        if pa.types.is_floating(array.type) and array.type != pa.float64():
            array = pa.array(numbers, mask=array.is_null().to_numpy(zero_copy_only=False))
        return Column(array, numbers)
    try:
        return Column(pc.fill_null(array.cast(pa.large_string()), ""))
    except pa.ArrowException:
        return mixed_column(array.to_pylist())


def mixed_column(cells: list[Any]) -> Column:
    """A column of Python objects, with None for a blank."""
    exact = [
        c if isinstance(c, int | float) and not isinstance(c, bool) else math.nan for c in cells
    ]
    return text_column([cell_text(cell) for cell in cells], np.array(exact, dtype=np.float64))


def cell_text(cell: Any) -> str:
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    return "" if cell is None else str(cell)
