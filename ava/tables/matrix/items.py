"""Finds the column of a matrix that names the items, and the others that are no buyers."""

from typing import NamedTuple

from ava.errors import InputError
from ava.tables.columns import list_columns, place_of
from ava.tables.label_signs import (
    are_ids_turned_floats,
    cells_of,
    distinct_whole_numbers,
    is_id_header,
    is_mostly_text,
    is_unnamed_index,
    stand_out_as_ids,
    words_among,
)
from ava.tables.numbers import looks_numeric
from ava.tables.options import Sides, includes
from ava.tables.table import Table, fold, text_column
from ava.tables.totals.hints import Hint, hint_of, is_like_its_peers
from ava.tables.wording import column_title

_COLUMNS_COMPARED = 20


class ItemColumns(NamedTuple):
    """The columns that together name the items, and further indexes, which are left out."""

    names: list[int]
    spare: list[int]


def find_item_columns(
    table: Table, is_headed: bool, labels: Sides | None, header: str | None
) -> ItemColumns:
    """`header` is what the user gave as the item column, if anything."""
    index = [k for k, column in enumerate(table.columns) if column.is_index]
    if header is not None:
        return _as_named(table, header, index)
    if labels is not None and not includes(labels, "item"):
        return ItemColumns([], index)
    if any(not is_unnamed_index(table.header[k]) for k in index) or len(index) > 1:
        return ItemColumns(index, [])
    if not index and is_headed and is_unnamed_index(table.header[0]) and len(table.columns) > 1:
        index = [0]
    for place, name in enumerate(table.header):
        if fold(name) in ("item", "items"):
            return ItemColumns([place], [k for k in index if k != place])
    if index:
        return _beside_row_numbers(table, index[0], is_chosen=labels is not None)
    ids = [place for place in range(1, len(table.columns)) if _is_id_column(table, place)]
    if labels is not None:
        return ItemColumns([0], ids)
    if ids and not is_mostly_text(table.columns[0]) and not is_id_header(table.header[0]):
        return _as_named(table, table.header[ids[0]], ids)
    if _first_column_has_names(table, is_headed):
        return ItemColumns([0], ids)
    for place in range(1, len(table.columns) - 1) if is_headed else ():
        # Numbers, then names, then numbers: the first may be a group, such as a year.
        if is_mostly_text(table.columns[place]) and _is_distinct(cells_of(table.columns[place])):
            raise _unclear(table, place, "If it does not, give --labels buyers.")
    return ItemColumns([], [])


def former_item_column(table: Table, is_headed: bool) -> int | None:
    """The column by which release 0.1 named the items, or None if it numbered them."""
    headers = [fold(name) for name in table.header]
    for place, header in enumerate(headers):
        if header in ("item", "items", "__index_level_0__"):
            return place
    has_corner = is_headed and headers[0] in ("", "id", "name", "index", "unnamed:0")
    return 0 if has_corner or is_mostly_text(table.columns[0]) else None


def _as_named(table: Table, header: str, index: list[int]) -> ItemColumns:
    """The columns before the named one are indexes too, if the values come after it."""
    place = place_of(table, header)
    if place is None:
        raise InputError(
            f'{table.source}: no column is headed "{header}". The columns are '
            f"{list_columns(table)}. Name one with --columns item=HEADER or item=NUMBER."
        )
    after = [c for c in table.columns[place + 1 :] if not c.is_index and not is_mostly_text(c)]
    spare = {*index, *(range(place) if after else ())}
    return ItemColumns([place], sorted(spare - {place}))


def _beside_row_numbers(table: Table, index: int, is_chosen: bool) -> ItemColumns:
    """An unnamed index has the names, unless it only numbers rows that have names of their own."""
    following = int(index == 0)
    numbers = distinct_whole_numbers(cells_of(table.columns[index]))
    if numbers is None or len(table.columns) < 3:
        return ItemColumns([index], [])
    if is_id_header(table.header[following]):
        return ItemColumns([following], [index])
    cells = cells_of(table.columns[following])
    if numbers == list(range(len(numbers))) and _is_distinct(cells):
        if is_mostly_text(table.columns[following]) or hint_of(cells[-1]) >= Hint.VAGUE:
            return ItemColumns([following], [index])
        is_in_series = _is_one_of_the_buyers(table, following, index)
        if not is_chosen and not is_in_series and _could_be_ids(table, following, index):
            raise _unclear(table, following, "If it is a buyer, give --labels both.")
    return ItemColumns([index], [])


def _unclear(table: Table, place: int, otherwise: str) -> InputError:
    header = table.header[place]
    argument = header if header.isalnum() or str(place + 1) in table.header else place + 1
    return InputError(
        f"{table.source}: {column_title(header, place)} could name the items. "
        f"If it does, give --columns item={argument}. {otherwise}"
    )


def _is_distinct(cells: list[str]) -> bool:
    return all(cells) and len(set(cells)) == len(cells)


def _is_id_column(table: Table, place: int) -> bool:
    """Ids in another column than the first. There, "ID" alone may be Idaho or Indonesia."""
    if len(table.header[place]) < 3 or not is_id_header(table.header[place]):
        return False
    cells = list(filter(None, cells_of(table.columns[place])))
    return bool(cells) and distinct_whole_numbers(_without_margin(cells)) is not None


def _is_one_of_the_buyers(table: Table, place: int, skipped: int = -1) -> bool:
    others = [name for k, name in enumerate(table.header) if k not in (place, skipped)]
    return is_like_its_peers(table.header[place], others)


def _could_be_ids(table: Table, place: int, skipped: int = -1) -> bool:
    others = [c for k, c in enumerate(table.columns) if k not in (place, skipped)]
    beside = [cells_of(column) for column in others[:_COLUMNS_COMPARED]]
    cells = _without_margin(cells_of(table.columns[place]))
    return stand_out_as_ids(cells, beside) or are_ids_turned_floats(cells, beside)


def _without_margin(cells: list[str]) -> list[str]:
    return cells[:-1] if words_among(text_column(cells[-1:])).any() else cells


def _first_column_has_names(table: Table, is_headed: bool) -> bool:
    first = table.columns[0]
    if is_mostly_text(first) or (is_headed and is_id_header(table.header[0])):
        return True
    if len(table.columns) == 1:
        return False
    cells = cells_of(first)
    ids = distinct_whole_numbers(_without_margin(cells))
    if ids is not None and hint_of(first[-1]) >= Hint.VAGUE:
        return True
    has_words = _is_distinct(cells) and words_among(text_column(cells)).any()
    is_under_corner = is_headed and ids is not None and not _is_one_of_the_buyers(table, 0)
    is_under_numbers = is_headed and bool(looks_numeric(text_column(table.header[:1]))[0])
    if has_words or is_under_corner or (not is_under_numbers and _could_be_ids(table, 0)):
        with_names, without = ("both", "buyers") if is_headed else ("items", "none")
        raise table.error(
            0,
            f"the first column could hold names or values. If it names the items, give --labels "
            f"{with_names}. If it is a buyer, give --labels {without}.",
        )
    return False
