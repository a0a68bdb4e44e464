"""Decides which row is the header of a table of edges, and which column has which role."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ava.errors import InputError, notice
from ava.tables.columns import (
    match_columns,
    parse_column_map,
    require_columns,
    wanted_headers,
)
from ava.tables.headers import HEADER_SEARCH_ROWS, has_digits_only
from ava.tables.label_signs import is_mostly_text
from ava.tables.numbers import looks_numeric
from ava.tables.options import Options, parse_uses
from ava.tables.table import NO_DATA, Column, Table, fold, text_column
from ava.tables.wording import listed, quoted

# Opens the table below the row with these headers or, given None, all its rows.
Opener = Callable[[Sequence[str] | None], Table]

_OPTIONAL = ("item", "cost", "rho", "probability", "budget", "use")
_NAME_ROLES = ("item", "buyer")
_ROWS_SEEN = 10_000


def open_edge_table(opener: Opener, options: Options) -> tuple[Table, dict[str, int]]:
    """The rows of data, and the column of each role."""
    mapping = parse_column_map(options.columns)
    required = ["value"] if options.one_buyer else ["item", "buyer", "value"]
    table = opener(None if options.no_header else wanted_headers(required, mapping))
    if options.one_buyer and mapping.get("buyer", "buyer" in map(fold, table.header)):
        raise InputError(f"{table.source}: has a buyer column, so leave out --one-buyer.")
    if options.one_buyer:
        mapping.pop("buyer", None)
    if options.no_header:
        return _without_header(table, required, mapping)
    places = match_columns(table, required, _OPTIONAL, mapping, parse_uses(options.use))
    if table.is_header_guessed and _header_could_be_data(table, places, mapping):
        if mapping or options.one_buyer or not _is_list_of_triples(table):
            raise _first_row_is_data(table, required, mapping)
        notice(
            f"{table.source}: has no header, so its columns are taken as item, buyer and value. "
            "For another order give --no-header and, say, --columns buyer=1,item=2,value=3."
        )
        return _without_header(opener(None), required, mapping)
    return table, require_columns(table, places, mapping)


def _without_header(
    table: Table, required: list[str], mapping: Mapping[str, str]
) -> tuple[Table, dict[str, int]]:
    if table.is_header_guessed:
        table = table.below_titles(_count_titles(table))
    for role, header in mapping.items():
        if header and not header.isdecimal() and not any(table.header):
            raise InputError(
                f"{table.source}: with --no-header no column is headed {quoted(header)}. "
                f"Give its number, from 1, as in --columns {role}=NUMBER."
            )
    filled = [k for k, column in enumerate(table.columns) if not column.is_blank.all()]
    places = match_columns(table, required, _OPTIONAL, mapping)
    is_unnamed = all(place is None for place in places.values())
    if is_unnamed and not any(mapping.values()) and len(filled) == len(required):
        return table, dict(zip(required, filled, strict=True))
    return table, require_columns(table, places, mapping)


def _count_titles(table: Table) -> int:
    """The leading rows that hold one cell of words."""
    if len(table.columns) < 2:
        return 0
    for row in range(min(len(table), HEADER_SEARCH_ROWS)):
        cells = list(filter(None, table.row(row)))
        if len(cells) > 1 or has_digits_only(cells[0]):
            return row
    return 0


def _header_could_be_data(
    table: Table, places: Mapping[str, int | None], mapping: Mapping[str, str]
) -> bool:
    """Whether the header has a number where the values are, and nothing shows it to be a header."""
    header = table.header
    is_number = looks_numeric(text_column(header))
    found = {role: place for role, place in places.items() if place is not None}
    name_places = [found[role] for role in _NAME_ROLES if role in found]
    if name_places and all(fold(header[place]) in _NAME_ROLES for place in name_places):
        return False
    if "value" not in found:
        has_word_over_numbers = any(
            name and not number and _is_numeric(column)
            for name, number, column in zip(header, is_number, table.columns, strict=True)
        )
        has_names = _recurs(table, range(len(header)))
        return has_names or (bool(is_number.any()) and not has_word_over_numbers)
    value_header = header[found["value"]]
    if not is_number[found["value"]] and value_header not in NO_DATA:
        return not value_header and _recurs(table, name_places)
    # The user may have named the columns by a header that has numbers in it.
    is_as_given = all(fold(header[k]) == fold(mapping.get(role, role)) for role, k in found.items())
    if is_as_given and is_number.all():
        is_pandas_default = header == [str(k) for k in range(len(header))] and 0 in found.values()
        is_over_words = any(is_mostly_text(table.columns[place]) for place in name_places)
        return not is_pandas_default and not is_over_words
    is_by_words = bool(name_places) and all(
        not mapping.get(role, role).isdecimal() for role in _NAME_ROLES
    )
    return not (is_by_words and value_header.isdecimal()) or _recurs(table, name_places)


def _is_numeric(column: Column) -> bool:
    sample = column.first(_ROWS_SEEN)
    return bool(not sample.is_blank.all() and (looks_numeric(sample) | sample.is_blank).all())


def _recurs(table: Table, places: Sequence[int]) -> bool:
    """Whether a word of the header is also a cell of its own column."""
    return any(
        table.header[k] in table.columns[k].first(_ROWS_SEEN).text.to_pylist()
        for k in places
        if table.header[k] and not has_digits_only(table.header[k])
    )


def _is_list_of_triples(table: Table) -> bool:
    """Two names and a number in every row, with a name of the first row recurring below."""
    filled = [
        k for k, name in enumerate(table.header) if name or not table.columns[k].is_blank.all()
    ]
    cells = [table.header[k] for k in filled]
    kinds = looks_numeric(text_column(cells))
    return all(cells) and np.array_equal(kinds, [False, False, True]) and _recurs(table, filled)


def _first_row_is_data(table: Table, required: list[str], mapping: Mapping[str, str]) -> InputError:
    cells = listed([quoted(cell) for cell in table.header], most=6)
    way_out = "If it is, give --no-header"
    is_by_number = all(mapping.get(role, "").isdecimal() for role in required)
    if not is_by_number:
        pairs = ",".join(f"{role}=NUMBER" for role in required)
        way_out += f" and the columns' numbers, from 1, with --columns {pairs}"
    way_out += "."
    if not mapping and "buyer" in required:
        way_out += (
            " If there is only one buyer, add --one-buyer and leave out the columns it lacks."
        )
        if looks_numeric(text_column(table.header[1:])).all():
            way_out += " If each row is an item and each column a buyer, give only --layout matrix."
    return InputError(
        f"{table.source}: the first row ({cells}) looks like data. {way_out} "
        "If it is a header, put words in place of its numbers."
    )
