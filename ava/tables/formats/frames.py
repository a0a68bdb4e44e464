"""Reads pandas' tables: data frames, and Parquet files with what pandas noted in them."""

import ast
import contextlib
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from ava.errors import InputError
from ava.tables.formats.cells import mixed_column, typed_column
from ava.tables.formats.unpacking import check_bytes
from ava.tables.labelled import join_levels
from ava.tables.table import Column, Table, check_extent

if TYPE_CHECKING:
    import pandas as pd

FRAME_SOURCE = "the data frame"
_UNNAMED = "__index_level_0__"


def parse_parquet(source: str, data: bytes) -> Table:
    """The columns in the file's order, with those of pandas' index marked."""
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        check_extent(source, about.num_rows, about.num_columns)
        check_bytes(
            source, sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
        )
        stored = file.read()
        header, columns = _as_pandas_had_it(stored)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(f"{source}: not a readable Parquet file ({error}).") from None
    table = Table(source, header, columns, lambda row: f"row {row + 1}", is_header_guessed=False)
    return table.without_empty_rows()


def _as_pandas_had_it(stored: pa.Table) -> tuple[list[str], list[Column]]:
    noted = stored.schema.pandas_metadata or {}
    indexes = noted.get("index_columns", [])
    header = stored.column_names
    columns = [
        replace(typed_column(column.combine_chunks()), is_index=name in (*indexes, _UNNAMED))
        for name, column in zip(header, stored.columns, strict=True)
    ]
    if len(noted.get("column_indexes", [])) > 1:
        places = [k for k, column in enumerate(columns) if not column.is_index]
        with contextlib.suppress(ValueError, SyntaxError, TypeError):  # then the text is the name
            labels = [ast.literal_eval(header[k]) for k in places]
            for k, name in zip(places, _column_names(labels), strict=True):
                header[k] = name
    # Evenly spaced whole numbers are not stored as a column, only described.
    for index in (index for index in indexes if isinstance(index, dict)):
        ids = range(index["start"], index["stop"], index["step"])
        is_default = index["name"] is None and ids == range(len(ids))
        if len(ids) == len(stored) and not is_default and index["name"] not in header:
            header.append("" if index["name"] is None else str(index["name"]))
            columns.append(replace(typed_column(pa.array(ids, pa.int64())), is_index=True))
    return header, columns


def _column_names(labels: list[tuple[Any, ...]]) -> list[str]:
    """Labels of several levels. One that is filled on its first level only was an index."""
    is_deep = [any(map(str, label[1:])) for label in labels]
    deep = iter(join_levels([label for label, d in zip(labels, is_deep, strict=True) if d]))
    return [next(deep) if d else str(label[0]) for label, d in zip(labels, is_deep, strict=True)]


def table_from_frame(frame: "pd.DataFrame | pd.Series") -> Table:
    """NaN and None count as blank cells, as they do in pandas. Named index levels are columns."""
    if not hasattr(frame, "to_frame" if getattr(frame, "ndim", 2) == 1 else "columns"):
        raise InputError(f"expected a pandas data frame, and got {type(frame).__name__}.")
    table = frame.to_frame() if frame.ndim == 1 else frame
    header = [str(name) for name in table.columns]
    columns = [_column_of(series) for _, series in table.items()]
    for level, name in enumerate(table.index.names):
        if name is not None and str(name) not in header:
            header.append(str(name))
            labels = table.index.get_level_values(level).to_series()
            columns.append(replace(_column_of(labels), is_index=True))
    return Table(
        FRAME_SOURCE,
        header,
        columns,
        lambda row: f"row {table.index[row]}",
        is_header_guessed=False,
    ).without_empty_rows()


def _column_of(series: "pd.Series") -> Column:
    try:
        return typed_column(pa.chunked_array(pa.table({"cells": series})["cells"]).combine_chunks())
    except pa.ArrowException:
        return mixed_column(series.astype(object).where(series.notna(), None).tolist())
