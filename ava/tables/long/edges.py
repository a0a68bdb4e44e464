"""Turns a table with one row an edge into the parts of an instance."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from ava.arrays import Floats
from ava.errors import InputError
from ava.tables.columns import describe_columns, noting_unused
from ava.tables.edge_list import EdgeList, one_per_owner, refuse_negatives
from ava.tables.long.report_rows import with_repeated_labels, without_notes
from ava.tables.names import Names, check_names, number_names, numbered
from ava.tables.numbers import parse_numbers
from ava.tables.options import Options
from ava.tables.repeats import item_for_each_row, with_repeats_summed
from ava.tables.table import NO_DATA, Table, fold, selection
from ava.tables.totals.footers import EdgeRows
from ava.tables.totals.lines import Axis, Kind
from ava.tables.totals.rows import find_total_rows, notice_likely_totals
from ava.tables.wording import column_title, counted

_OWN_HEADER = ["item", "buyer", "value", "rho"]


def parse_edge_table(table: Table, places: Mapping[str, int], options: Options) -> EdgeList:
    """`places` has the column of each role. Without one for items, each row is an item."""
    if len(table) == 0:
        raise InputError(f"{table.source}: has a header and no rows.")
    table.refuse_uncomputed(k for role, k in places.items() if role in ("item", "buyer"))
    horizon_place = _horizon_column(table) if "probability" in places else None
    table = noting_unused(table, [*places.values(), horizon_place])
    table = with_repeated_labels(without_notes(table, places), places, options.decimal)
    rows, numbers = _read_cells(table, places, options)
    is_ours = _is_written_by_ava(rows)
    is_edge = np.ones(len(table), dtype=bool)
    if is_ours and options.totals is None:
        notice_likely_totals(rows)
    elif not is_ours or options.totals != "none":
        # Where names do not tell the rows apart, a total differs only in the other columns.
        unread = []
        if "item" not in places or options.repeats:
            unread = [c for k, c in enumerate(table.columns) if k not in places.values()]
        cost = np.nan_to_num(numbers["cost"]) if "cost" in numbers else None
        is_total, omissions = find_total_rows(rows, unread, cost, options.totals)
        is_edge = ~is_total
        table = replace(table.keep_rows(is_edge), omissions=(*table.omissions, *omissions))
        numbers = {role: column[selection(is_edge)] for role, column in numbers.items()}
    # Only now, since a row of totals may well hold formulas.
    table.refuse_uncomputed(places.values())
    names: dict[str, Names] = {}
    for axis in (rows.items, rows.buyers):
        if axis.names is not None:
            names[axis.kind] = Names(axis.line, axis.names).keep(is_edge)
            blanks = ("",) if is_ours else ("", *NO_DATA)
            check_names(table, axis.kind, names[axis.kind], blanks if axis.blanks else ())
    if options.repeats == "items" and "item" in names:
        buyers = names.get("buyer") or _only_buyer(len(table))
        names["item"] = item_for_each_row(table.source, names["item"], buyers)
    edges = _edge_list(table, places, names, numbers)
    if horizon_place is not None:
        edges.horizon = _horizon(table, horizon_place)
    return with_repeats_summed(edges) if options.repeats == "sum" else edges


def _read_cells(
    table: Table, places: Mapping[str, int], options: Options
) -> tuple[EdgeRows, dict[str, Floats]]:
    def axis(kind: Kind) -> Axis:
        if kind in places:
            number, names = number_names(table, table.columns[places[kind]])
            return Axis.of(kind, number, len(names), names)
        if kind == "item":
            return Axis.of(kind, np.arange(len(table)), len(table), None)
        return Axis.of(kind, np.zeros(len(table), np.int64), 1, None)

    columns = {
        role: table.columns[k] for role, k in places.items() if role not in ("item", "buyer")
    }
    with ThreadPoolExecutor(2) as beside:  # Arrow lets go of the GIL
        items = beside.submit(axis, "item")
        buyers = beside.submit(axis, "buyer")
        numbers = parse_numbers(table, columns, options.decimal)
        is_missing = np.isnan(numbers["value"])
        value = np.where(is_missing, 0, numbers["value"]) if is_missing.any() else numbers["value"]
        return EdgeRows(table, items.result(), buyers.result(), value), numbers


def _is_written_by_ava(rows: EdgeRows) -> bool:
    """Such a table has no totals and no marks for blanks, whatever its items are called."""
    table = rows.table
    is_instance = table.header[:4] == _OWN_HEADER
    # An allocation has a header that anyone's table may have, so it must name no totals either.
    is_allocation = (
        table.header == _OWN_HEADER[:3]
        and rows.items.count == len(table)
        and not (rows.items.named_totals or rows.buyers.named_totals)
    )
    if not (is_instance or is_allocation) or any(c.is_blank.any() for c in table.columns[:4]):
        return False
    if (rows.items.line[1:] < rows.items.line[:-1]).any():  # we write item by item
        return False
    if not table.is_escaped:
        return True
    # In text, we write each number as a float, and guard a name that begins with a dash.
    has_marks = bool(rows.items.blanks or rows.buyers.blanks) and any(
        column.blanking(["--"]) is not column for column in table.columns[:2]
    )
    has_whole_numbers = any(c[row].isdecimal() for c in table.columns[2:4] for row in (0, -1))
    return not has_marks and not has_whole_numbers


def _edge_list(
    table: Table, places: Mapping[str, int], names: Mapping[str, Names], numbers: dict[str, Floats]
) -> EdgeList:
    if len(table) == 0:
        raise InputError(f"{table.source}: has totals and no other rows.")
    origin = describe_columns(table, places)
    item, items = names.get("item") or Names(np.arange(len(table)), numbered(len(table)))
    buyer, buyers = names.get("buyer") or _only_buyer(len(table))
    origin += "" if "item" in names else ", and each row an item"
    value = numbers.pop("value")
    refuse_negatives(table, numbers)
    edges = EdgeList(
        table.source, item, buyer, value, items, buyers, origin, [*table.omissions], table=table
    )
    if table.columns[places["value"]].is_blank.all():
        title = column_title(table.header[places["value"]], places["value"])
        raise InputError(
            f"{table.source}: {title} is blank in every row. Fill in the values, or name another "
            "column with --columns value=HEADER."
        )
    if (has_no_data := np.isnan(value)).any():
        edges.value = np.where(has_no_data, 0, value)
        count = counted(int(has_no_data.sum()), "value")
        edges.omissions.append(f'took {count} left blank or marked "--" for 0')
    for role, column in numbers.items():
        if role == "probability":
            edges.probability = one_per_owner(table, role, column, "item", item, items)
        elif role == "rho" or role.startswith("budget:"):
            edges.per_buyer[role] = one_per_owner(table, role, column, "buyer", buyer, buyers)
        else:
            edges.per_edge[role] = column
    return edges


def _only_buyer(rows: int) -> Names:
    return Names(np.zeros(rows, np.int64), np.array(["buyer"], dtype=object))


def _horizon_column(table: Table) -> int | None:
    """The column headed "horizon", if it holds one whole number. Any other is not ours."""
    for place, header in enumerate(table.header):
        if fold(header) == "horizon":
            table.refuse_uncomputed([place])
            if _horizon(table, place):
                return place
    return None


def _horizon(table: Table, place: int) -> int | None:
    cells = {cell.removesuffix(".0") for cell in table.columns[place].text.unique().to_pylist()}
    cells.discard("")
    cell = cells.pop() if len(cells) == 1 else ""
    return int(cell) if cell.isdecimal() and len(cell) < 19 else None
