"""Writes tables, in the format that the file's name asks for."""

import contextlib
import csv
import gzip
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from ava.errors import InputError, notice
from ava.io.files import replacing
from ava.io.integer_programs import as_lp, as_mps
from ava.model import Allocation, Arrivals, Distribution, Instance
from ava.model.arrivals import as_instance
from ava.tables.names import guard_formulas

_WORKBOOK_ROWS = 1_048_575
_TABLES = ("", ".csv", ".txt", ".tsv", ".xlsx", ".parquet")
_PROGRAMS = {".lp": as_lp, ".mps": as_mps}


def write(what: Instance | Distribution | Arrivals | Allocation, path: str | Path) -> None:
    """Write an instance or an allocation as a table, with every digit of its numbers.

    `ava.read` reads an instance back, and the command ``ava check`` reads an allocation.

    Parameters
    ----------
    what
        An instance or a distribution, which gets a row for each edge, or an allocation, which
        gets a row for each allocated item. `Arrivals` are written as their `instance`.
    path
        The file, which is replaced if it exists. It is CSV, unless its name ends in .tsv, .xlsx
        or .parquet. With .mps or .lp it holds the instance's ILP, for another solver. A further
        .gz compresses it.
    """
    if is_program(path):
        _write_program(what, path)
    else:
        write_table(what.to_frame() if isinstance(what, Allocation) else edge_frame(what), path)


def is_program(path: str | Path) -> bool:
    return _format_of(path) in _PROGRAMS


def _write_program(what: Instance | Distribution | Arrivals | Allocation, path: str | Path) -> None:
    if not isinstance(what, Instance | Arrivals):
        kind = "an allocation" if isinstance(what, Allocation) else "a distribution"
        raise InputError(f"{path}: only a fixed set of items has an ILP. Write {kind} as .csv.")
    text = _PROGRAMS[_format_of(path)](as_instance(what))
    with _packing(path) as scratch:
        scratch.write_bytes(text.encode())


def edge_frame(source: Instance | Distribution | Arrivals) -> pd.DataFrame:
    """One row an edge. An item or a buyer without edges gets a row of value 0, to keep it."""
    if isinstance(source, Arrivals):
        source = source.instance
    instance = source.types if isinstance(source, Distribution) else source
    lone_items = np.setdiff1d(np.arange(instance.n_items), instance.item)
    lone_buyers = np.setdiff1d(np.arange(instance.n_buyers), instance.buyer)
    # A lone item's row names buyer 0, and a lone buyer's names item 0. They may share one row.
    filler_pairs = np.union1d(lone_items * instance.n_buyers, lone_buyers)
    filler_item, filler_buyer = np.divmod(filler_pairs, instance.n_buyers)
    item = np.append(instance.item, filler_item)
    buyer = np.append(instance.buyer, filler_buyer)
    # Edge -1 picks the number that is appended to each column below.
    edge = np.append(np.arange(instance.n_edges), np.full(len(filler_pairs), -1))
    order = np.lexsort((buyer, item))
    item = item[order]
    buyer = buyer[order]
    edge = edge[order]
    columns = {
        "item": instance.item_names[item],
        "buyer": instance.buyer_names[buyer],
        "value": np.append(instance.value, 0)[edge],
        "rho": instance.rho[buyer],
    }
    if not instance.has_unit_costs:
        columns["cost"] = np.append(instance.cost, 1)[edge]
    for name, budget, use in zip(instance.resources, instance.budget, instance.use, strict=True):
        columns[f"budget:{name}"] = np.where(np.isinf(budget), np.nan, budget)[buyer]
        columns[f"use:{name}"] = np.append(use, 0)[edge]
    if isinstance(source, Distribution):
        columns["probability"] = source.probability[item]
        if source.horizon is not None:
            columns["horizon"] = np.full(len(item), source.horizon)
    return pd.DataFrame(columns)


def check_format(path: str | Path) -> None:
    """Refuse a name that promises a binary format that we do not write."""
    if (suffix := _format_of(path)) in (".npy", ".npz", ".xls"):
        raise InputError(f"{path}: {suffix} cannot be written. Use .csv, .tsv, .xlsx or .parquet.")


def write_table(frame: pd.DataFrame, path: str | Path) -> None:
    """CSV, unless the name ends in .tsv, .xlsx or .parquet. A further .gz packs it."""
    check_format(path)
    suffix = _format_of(path)
    with _packing(path) as scratch:
        if suffix == ".parquet":
            frame.to_parquet(scratch, index=False)
        elif suffix == ".xlsx":
            _write_workbook(frame, path, scratch)
        else:
            text = delimited_text(frame, "\t" if suffix == ".tsv" else ",")
            scratch.write_bytes(text.encode())
    if suffix not in _TABLES:
        notice(f"{path}: ava has no format {suffix}, so it wrote CSV.")


def _format_of(path: str | Path) -> str:
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix


@contextlib.contextmanager
def _packing(path: str | Path) -> Iterator[Path]:
    with replacing(path) as scratch:
        yield scratch
        if Path(path).name.lower().endswith(".gz"):
            scratch.write_bytes(gzip.compress(scratch.read_bytes(), 6, mtime=0))


def delimited_text(frame: pd.DataFrame, separator: str = ",") -> str:
    guarded = frame.copy()
    quoting = csv.QUOTE_MINIMAL
    for name, column in frame.items():
        if pd.api.types.is_string_dtype(column.dtype):
            text = pa.array(
                [None if pd.isna(c) else str(c) for c in column.tolist()], pa.large_string()
            )
            guarded[name] = guard_formulas(text).to_pylist()
            # A spreadsheet may split at any of these, and the csv module does not quote them.
            if guarded[name].astype(str).str.contains("[;\t\r]").any():
                quoting = csv.QUOTE_NONNUMERIC  # type: ignore[assignment]
    header = guard_formulas(pa.array([*map(str, frame.columns)], pa.large_string())).to_pylist()
    return guarded.to_csv(
        sep=separator, index=False, header=header, quoting=quoting, lineterminator="\n"
    )


def _write_workbook(frame: pd.DataFrame, name: str | Path, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    rows = [tuple(frame.columns), *frame.itertuples(index=False)]
    unfit = any(isinstance(c, str) and ILLEGAL_CHARACTERS_RE.search(c) for row in rows for c in row)
    if unfit or len(frame) > _WORKBOOK_ROWS:
        cause = "names with control characters" if unfit else f"{len(frame):,} rows"
        raise InputError(f"{name}: a workbook cannot hold {cause}. Use .csv or .parquet.")
    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in rows:
        cells = [WriteOnlyCell(sheet, None if pd.isna(content) else content) for content in row]
        for cell in cells:
            if isinstance(cell.value, str):
                cell.data_type = "s"  # or a leading = would make it a formula
            elif isinstance(cell.value, float) and math.isfinite(cell.value):
                # openpyxl prints 16 digits, a float needs up to 17, and text is stored as it is.
                cell.value = repr(float(cell.value))
                cell.data_type = "n"
        sheet.append(cells)
    book.save(path)
