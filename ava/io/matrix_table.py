"""Turns a matrix, items × buyers, into the parts of an instance."""

from dataclasses import replace
from typing import Literal

import numpy as np

from ava.errors import InputError, notice
from ava.io.edge_table import EdgeList
from ava.io.names import read_names, unguard
from ava.io.numbers import Decimal, looks_numeric, parse_numbers
from ava.io.table import Column, Table, fold, text_column
from ava.model import Floats

Labels = Literal["both", "items", "buyers", "none"]

_NAME_HEADERS = {"item", "items", "__index_level_0__"}
_CORNERS = {*_NAME_HEADERS, "id", "name", "index", "unnamed:0"}
_TOTALS = {"total", "totals", "sum", "grand total"}
_ROWS_SEEN = 1000


def matrix_edges(
    source: str, values: Floats, items: np.ndarray | None = None, buyers: np.ndarray | None = None
) -> EdgeList:
    """Without labels, items and buyers are named 0, 1, …."""
    if not np.isfinite(values).all():
        i, j = np.argwhere(~np.isfinite(values))[0]
        raise InputError(
            f"{source}, row {i}, column {j} (from 0): the value is {values[i, j]}, which is not "
            "a finite number. Write 0 for no edge."
        )
    item, buyer = np.nonzero(values)
    items, buyers = (
        np.arange(count).astype(str).astype(object) if names is None else names
        for names, count in zip((items, buyers), values.shape, strict=True)
    )
    return EdgeList(source, item, buyer, values[item, buyer], items, buyers)


def parse_matrix_table(table: Table, labels: Labels | None, decimal: Decimal | None) -> EdgeList:
    """A blank cell is no edge. `labels` says which of the first row and column hold names."""
    is_headed = any(table.header)
    table = _drop_empty_columns(table if is_headed else _drop_titles(_drop_empty_columns(table)))
    if len(table) == 0:
        raise InputError(f"{table.source}: has no rows of numbers.")
    if not is_headed and (labels in ("both", "buyers") if labels else _has_header(table)):
        top = text_column([column[0] for column in table.columns]).text
        header = (unguard(top) if table.is_escaped else top).to_pylist()
        table, is_headed = replace(table.keep_rows(np.arange(len(table)) > 0), header=header), True
    header, columns, items = list(table.header), list(table.columns), None
    place = next((k for k, name in enumerate(header) if fold(name) in _NAME_HEADERS), 0)
    if labels in ("both", "items") if labels else place or _has_row_names(table, is_headed):
        del header[place]
        number, items = read_names(table, "item", columns.pop(place))
        if len(items) < len(table):
            row = int((number != np.arange(len(table))).argmax())
            raise table.error(row, f'item "{items[number[row]]}" has a second row here. Keep one.')
    for k in reversed(range(len(columns) * is_headed)):
        if _is_text(_sample(columns[k], 0)) and not looks_numeric(columns[k]).any():
            notice(f'{table.source}: ignored "{header[k]}", which holds no numbers.')
            del header[k], columns[k]
    if not columns or len(table) == 0:
        raise InputError(f"{table.source}: has names and no numbers.")
    buyers = np.array(header if is_headed else [*map(str, range(len(columns)))], dtype=object)
    if "" in buyers or len(set(buyers)) < len(buyers):
        raise InputError(f"{table.source}: each column of values needs a header of its own.")
    named = {f'the value for buyer "{name}"': c for name, c in zip(buyers, columns, strict=True)}
    values = np.nan_to_num(np.column_stack(list(parse_numbers(table, named, decimal).values())))
    if items is not None and _ends_with_total(table.source, items, values):
        items, values = items[:-1], values[:-1]
    if _ends_with_total(table.source, buyers, values.T):
        buyers, values = buyers[:-1], values[:, :-1]
    if labels is None:
        found = " and ".join(
            ["the first row"] * is_headed + ["the first column"] * (items is not None)
        )
        notice(
            f"{table.source}: read as {len(values)} items × {len(buyers)} buyers, with "
            f"{f'names in {found}' if found else 'no names'}. Change that with --labels."
        )
    return matrix_edges(table.source, values, items, buyers)


def _ends_with_total(source: str, names: np.ndarray, values: Floats) -> bool:
    """Whether the last row is named like a total, which would pass for a very rich item."""
    is_total = len(values) > 1 and fold(names[-1]).rstrip(":") in _TOTALS
    if is_total:
        notice(f'{source}: ignored "{names[-1]}", taking it for the sums of the others.')
    return is_total


def _drop_empty_columns(table: Table) -> Table:
    kept = [k for k, c in enumerate(table.columns) if table.header[k] or not c.is_blank.all()]
    return replace(
        table, header=[table.header[k] for k in kept], columns=[table.columns[k] for k in kept]
    )


def _drop_titles(table: Table) -> Table:
    """Drops the leading rows that hold only text in the first column."""
    if len(table.columns) < 2:
        return table
    is_data = np.any([~column.is_blank for column in table.columns[1:]], axis=0)
    head = _sample(table.columns[0], 0)
    is_data[: len(head.cells)] |= looks_numeric(head)
    return table.keep_rows(np.maximum.accumulate(is_data))


def _sample(column: Column, first: int) -> Column:
    return column.take(np.arange(first, min(len(column.cells), first + _ROWS_SEEN)))


def _is_text(column: Column) -> bool:
    filled = ~column.is_blank
    return bool(2 * (~looks_numeric(column) & filled).sum() >= max(filled.sum(), 1))


def _whole_numbers(cells: list[str]) -> list[int] | None:
    """The cells as distinct whole numbers, as names often are, or None."""
    is_list = all(cell.isdecimal() for cell in cells) and len(set(cells)) == len(cells) > 1
    return [int(cell) for cell in cells] if is_list else None


def _could_be_names(cells: list[str], others: list[Column]) -> bool:
    """Whether these numbers count up, or are whole while the values beside them are not."""
    numbers = _whole_numbers(cells)
    if numbers is None or len(numbers) < 3:
        return False
    counts_up = numbers[0] in (0, 1) and (np.diff(numbers) == 1).all()
    values = [cell for column in others for cell in _sample(column, 1).text.to_pylist() if cell]
    fractions = sum(not cell.lstrip("-").isdecimal() for cell in values)
    return bool(counts_up and len(numbers) > 3) or 2 * fractions > len(values)


def _has_header(table: Table) -> bool:
    corner, *rest = (column[0] for column in table.columns)
    below = _sample(table.columns[0], 1)
    if _is_text(text_column(rest or [corner])) or fold(corner) in _CORNERS:
        return True
    if corner == "" and all(rest) and not below.is_blank.any() and len(table) > 1:
        if _is_text(below) or _whole_numbers(below.text.to_pylist()):
            return True
        raise _ambiguous(table, "the first row")
    is_corner_text = _is_text(text_column([corner]))
    if _could_be_names(rest if is_corner_text else [corner, *rest], table.columns[1:]):
        raise _ambiguous(table, "the first row")
    return False


def _has_row_names(table: Table, is_headed: bool) -> bool:
    first = _sample(table.columns[0], 0)
    if _is_text(first) or (is_headed and fold(table.header[0]) in {"", *_CORNERS}):
        return True
    if len(table.columns) > 1 and _could_be_names(first.text.to_pylist(), table.columns[1:]):
        raise _ambiguous(table, "the first column")
    return False


def _ambiguous(table: Table, part: str) -> InputError:
    return table.error(
        0,
        f"{part} could hold names or values. Say who is named in the file with "
        "--labels both, items, buyers or none.",
    )
