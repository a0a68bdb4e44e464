"""Turns a matrix, items × buyers, into the parts of an instance."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ava.arrays import Floats
from ava.errors import InputError
from ava.tables.columns import parse_column_map
from ava.tables.edge_list import EdgeList
from ava.tables.label_signs import is_mostly_text
from ava.tables.labelled import Entries, entries_of, join_levels
from ava.tables.matrix.header import with_header
from ava.tables.matrix.items import find_item_columns, former_item_column
from ava.tables.names import number_names, numbered, read_names
from ava.tables.numbers import common_currency_word, looks_numeric, parse_numbers, without_word
from ava.tables.options import Options, Sides, includes
from ava.tables.repeats import matrix_without_repeats
from ava.tables.table import NO_DATA, Column, Table, fold, text_column
from ava.tables.totals.choice import choose_totals
from ava.tables.totals.finding import find_totals
from ava.tables.totals.lines import Axis, Finding
from ava.tables.wording import column_title, counted, quoted

# A spreadsheet's accounting format shows 0 as a dash.
_NO_EDGE = (*NO_DATA, "-", "–")
_CELLS_SEEN = 50


def matrix_edges(source: str, entries: Entries, origin: str) -> EdgeList:
    """Without labels, items and buyers are named 0, 1, …."""
    if (is_bad := ~np.isfinite(entries.value)).any():
        e = int(is_bad.argmax())
        raise InputError(
            f"{source}, row {entries.item[e]}, column {entries.buyer[e]} (from 0): the value is "
            f"{entries.value[e]}, which is not a finite number. Write 0 for no edge."
        )
    items = _or_numbered(entries.item_names, entries.shape[0])
    buyers = _or_numbered(entries.buyer_names, entries.shape[1])
    return EdgeList(source, entries.item, entries.buyer, entries.value, items, buyers, origin)


def _or_numbered(names: Sequence[str] | None, count: int) -> np.ndarray:
    return numbered(count) if names is None else np.asarray(names, dtype=object)


def parse_matrix_table(table: Table, options: Options) -> EdgeList:
    """A blank cell is no edge."""
    item_header = parse_column_map(options.columns).get("item")
    labels = options.labels
    if labels is None and item_header is not None and not item_header.isdecimal():
        labels = "both"
    table.refuse_uncomputed(range(len(table.columns)))
    table, is_headed = with_header(_without_currency(table), labels, options.no_header)
    if len(table) == 0:
        raise InputError(f"{table.source}: has names and no numbers.")
    _refuse_other_layouts(table, options)
    naming, spare = find_item_columns(table, is_headed, labels, item_header)
    if options.repeats and not naming and labels is None:
        raise InputError(
            f"{table.source}: --repeats needs the items' names, and no column seems to hold them. "
            "Give --columns item=NUMBER, or leave out --repeats."
        )
    items = _item_names(table, naming, may_repeat=options.repeats is not None)
    former = None if options.repeats else _former_names(table, naming, is_headed)
    origin = _origin(table, naming, is_headed)
    table = _buyer_columns(table, naming, spare, is_headed)
    buyers = np.array(table.header, dtype=object) if is_headed else None
    titles = table.header if is_headed else numbered(len(table.columns))
    named = {
        f'the value for buyer "{name}"': c for name, c in zip(titles, table.columns, strict=True)
    }
    values = np.column_stack(list(parse_numbers(table, named, options.decimal).values()))
    left_out = _totals(table.source, values, items, buyers, options.totals)
    rows = [finding.line for finding in left_out if finding.kind == "item"]
    columns = [finding.line for finding in left_out if finding.kind == "buyer"]
    omissions = [*table.omissions, *(f"left out {finding}" for finding in left_out)]
    below = range(max(rows, default=len(values)) + 1, len(values))
    if below and np.isnan(values[below]).all():
        rows += below
        omissions.append(f"left out {counted(len(below), 'row')} of notes below the totals")
    values = np.delete(np.delete(np.nan_to_num(values), rows, axis=0), columns, axis=1)
    if values.size == 0:
        raise InputError(f"{table.source}: has nothing but totals. Give --totals none.")
    items = None if items is None else np.delete(items, rows)
    if items is not None and options.repeats:
        items, values = matrix_without_repeats(items, values, options.repeats)
    entries = entries_of(values)._replace(
        item_names=None if items is None else items.tolist(),
        buyer_names=None if buyers is None else np.delete(buyers, columns).tolist(),
    )
    edges = matrix_edges(table.source, entries, origin)
    edges.omissions = omissions
    edges.former_item_names = None if former is None else np.delete(former, rows)
    return edges


def _without_currency(table: Table) -> Table:
    """RM200 could be a name, unless the values of the matrix are amounts of that currency."""
    sample = [column.first(_CELLS_SEEN, 1).text for column in table.columns[1:_CELLS_SEEN]]
    word = common_currency_word(sample)
    if word is None:
        return table
    return replace(table, columns=[without_word(column, word) for column in table.columns])


def _refuse_other_layouts(table: Table, options: Options) -> None:
    headers = [fold(name) for name in table.header]
    if {"item", "buyer", "value"} <= set(headers):
        raise InputError(
            f"{table.source}: has the columns item, buyer and value, so each row is an edge. "
            "Leave out --layout matrix."
        )
    index = next((k for k, column in enumerate(table.columns) if column.is_index), 0)
    if headers[index] in ("buyer", "buyers") and options.labels is None:
        raise InputError(
            f'{table.source}: the rows stand under "{table.header[index]}", and a matrix has a row '
            "for each item. Swap rows and columns or, if the rows are items, give --labels both."
        )


def _item_names(table: Table, naming: list[int], may_repeat: bool) -> np.ndarray | None:
    """The name of each row."""
    if not naming:
        return None
    column = table.columns[naming[0]]
    if len(naming) > 1:
        levels = [table.columns[place].text.to_pylist() for place in naming]
        column = text_column(join_levels(list(zip(*levels, strict=True))))
    names = read_names(table, "item", column)
    if len(names.distinct) < len(table) and not may_repeat:
        row = int((names.number != np.arange(len(table))).argmax())
        raise table.error(
            row,
            f'item "{names.at(row)}" has a second row here. If each row is an edge, leave out '
            "--layout matrix. If another column names the items, give --columns item=NUMBER. "
            "Otherwise give --repeats sum to add such rows up, or --repeats items to make each "
            "row an item.",
        )
    return names.distinct[names.number]


def _former_names(table: Table, naming: list[int], is_headed: bool) -> np.ndarray | None:
    place = former_item_column(table, is_headed)
    if not naming or naming == [place]:
        return None
    names = (
        numbered(len(table))
        if place is None
        else number_names(table, table.columns[place]).distinct
    )
    return names if len(names) == len(table) and all(names) else None


def _origin(table: Table, naming: list[int], is_headed: bool) -> str:
    titles = [column_title(table.header[place], place) for place in naming]
    titles = ["the index" if title.startswith('"__index') else title for title in titles]
    items = f"items named in {' and '.join(titles)}" if naming else "items numbered from 0"
    buyers = "buyers named in the header" if is_headed else "buyers numbered from 0"
    return f"from a matrix with {items} and {buyers}"


def _buyer_columns(table: Table, naming: list[int], spare: list[int], is_headed: bool) -> Table:
    """The table of the values alone."""
    kept = []
    for place, column in enumerate(table.columns):
        title = column_title(table.header[place], place)
        if place in spare:
            table = table.noting(f"ignored {title}, which is an index")
        elif place in naming:
            continue
        elif is_headed and _holds_remarks(column.blanking(_NO_EDGE)):
            table = table.noting(f"ignored {title}, which holds no numbers")
        elif is_headed and not table.header[place]:
            raise InputError(
                f"{table.source}: column {place + 1} has values and no header. Give each column "
                "a header of its own, that of the items' names too."
            )
        else:
            kept.append(place)
    if not kept:
        raise InputError(f"{table.source}: has names and no numbers.")
    table = table.keep_columns(kept)
    name, count = Counter(table.header).most_common(1)[0]
    if is_headed and count > 1:
        raise InputError(
            f"{table.source}: {count} columns are headed {quoted(name)}. A matrix has one column "
            "for each buyer, with its values and a header of its own. Delete any others."
        )
    return replace(table, columns=[column.blanking(_NO_EDGE) for column in table.columns])


def _holds_remarks(column: Column) -> bool:
    return is_mostly_text(column) and not looks_numeric(column).any()


def _totals(
    source: str,
    values: Floats,
    items: np.ndarray | None,
    buyers: np.ndarray | None,
    totals: Sides | None,
) -> list[Finding]:
    """The lines to leave out. On a side that the user names, it is the last if none stands out."""
    if totals == "none":
        return []
    item, buyer = np.nonzero(~np.isnan(values))
    axes = (
        Axis.of("item", item, len(values), items),
        Axis.of("buyer", buyer, values.shape[1], buyers),
    )
    findings = find_totals(*axes, values[item, buyer], is_matrix=True)
    left_out = choose_totals(source, findings, totals)
    for axis in axes:
        if includes(totals, axis.kind) and all(f.kind != axis.kind for f in left_out):
            last = int(axis.line.max(initial=0))
            left_out.append(axis.finding(last, "total", "are totals by --totals"))
    return left_out
