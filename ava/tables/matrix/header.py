"""Finds the row of a matrix that names the buyers, below any titles and captions."""

import re
from dataclasses import replace

import numpy as np

from ava.errors import InputError
from ava.tables.headers import HEADER_SEARCH_ROWS
from ava.tables.label_signs import (
    ROWS_SEEN,
    cells_of,
    distinct_whole_numbers,
    is_corner_word,
    is_mostly_text,
    stand_out_as_ids,
    words_among,
)
from ava.tables.names import unguard
from ava.tables.numbers import looks_numeric
from ava.tables.options import Sides, includes
from ava.tables.table import Table, fold, text_column
from ava.tables.totals.hints import Hint, hint_of, is_like_its_peers

_ROWS_COMPARED = 50
# How a spreadsheet's pivot names its values, in the corner above the header.
_VALUE_CAPTION = re.compile(
    r"(?:sum|average|count|max|min|summe|mittelwert|somme|moyenne|suma|promedio|somma|soma|som) "
    r"(?:of|von|de|di|van|-) .+"
)


def with_header(table: Table, labels: Sides | None, no_header: bool) -> tuple[Table, bool]:
    """The table below its row of names, and whether it has one."""
    if not table.is_header_guessed:
        return table, True
    table = _without_titles(_without_empty_columns(table))
    if len(table) == 0:
        raise InputError(f"{table.source}: has no rows of numbers.")
    if no_header or (labels is not None and not includes(labels, "buyer")):
        return table, False
    if captions := _count_captions(table):
        return _below_header(_without_index_names(table, captions).below_titles(captions)), True
    if labels is not None or _has_header(table):
        return _below_header(table), True
    return table, False


def _below_header(table: Table) -> Table:
    top = text_column(table.row(0)).text
    header = (unguard(top) if table.is_escaped else top).to_pylist()
    return _without_empty_columns(
        replace(table.keep_rows(np.arange(len(table)) > 0), header=header)
    )


def _without_empty_columns(table: Table) -> Table:
    return table.keep_columns(
        [k for k, c in enumerate(table.columns) if table.header[k] or not c.is_blank.all()]
    )


def _without_titles(table: Table) -> Table:
    """Without the leading rows that hold only text in the first column."""
    if len(table.columns) < 2:
        return table
    is_data = np.any([~column.is_blank for column in table.columns[1:]], axis=0)
    head = table.columns[0].first(ROWS_SEEN)
    is_data[: len(head.cells)] |= looks_numeric(head)
    return table.below_titles(int(is_data.argmax()) if is_data.any() else len(table))


def _count_captions(table: Table) -> int:
    """The rows that a pivot has above the buyers' names.

    Excel has filters, and "Sum of Score" beside "Column Labels". pandas has the name of the values,
    over each buyer or in one merged cell.
    """
    if len(table.columns) < 2:
        return 0
    has_text = False
    for row in range(min(len(table) - 1, HEADER_SEARCH_ROWS)):
        corner, *rest = table.row(row)
        if row > 0 and has_text and _names_buyers(table, row):
            return row
        distinct = list(set(rest) - {""})
        is_text = bool(words_among(text_column(distinct)).all())
        is_filter = len(rest) > 1 and not any(rest[1:]) and bool(corner)
        has_room = len(distinct) <= 1 or (len(distinct) == 2 and not all(rest))
        if not (is_text and has_room) and not is_filter:
            break
        has_text |= is_text and bool(distinct)
    return 0


def _names_buyers(table: Table, row: int) -> bool:
    """Whether this row, below a caption, is surely the header and not the first item."""
    corner, *rest = table.row(row)
    names = list(filter(None, rest))
    if not names or len(set(names)) < len(names) or not rest[-1]:
        return False
    below = table.row(row + 1)
    is_word = words_among(text_column(names))
    if len(names) == 1 and words_among(text_column(below[1:])).any():
        return False  # one more caption
    if is_word.all() or hint_of(names[-1]) >= Hint.VAGUE or is_corner_word(corner):
        return True
    is_over_index_name = not any(below[1:]) and not table.columns[0][row - 1]
    if _VALUE_CAPTION.fullmatch(fold(table.columns[0][row - 1])):
        return True
    if len(rest) == 1:
        # With one buyer, this looks just like a first item and a second one without edges.
        is_caption = fold(table.columns[1][row - 1]) == "value" or fold(corner) == "buyer"
        is_over_ids = distinct_whole_numbers(cells_of(table.columns[0], row + 2)[:2])
        is_sure = is_caption or is_corner_word(below[0]) or (is_over_ids and not corner.isdecimal())
        return is_over_index_name and bool(is_sure)
    above = table.row(row - 1)[1:]
    is_repeated = len(set(above)) == 1 or (not above[-1] and not table.columns[0][row - 1])
    return bool(distinct_whole_numbers(names[:-1])) and (is_over_index_name or is_repeated)


def _without_index_names(table: Table, top: int) -> Table:
    """Under a header of several rows, pandas gives the index's name a row of its own."""
    if any(table.row(top + 1)[1:]) or table.columns[0][top - 1] or len(table) < top + 3:
        return table
    return table.keep_rows(np.arange(len(table)) != top + 1)


def _has_header(table: Table) -> bool:
    """Whether the first row names the buyers. Where it could also be an item, this asks."""
    top = table.row(0)
    corner, *rest = top
    is_word = words_among(text_column(top))
    if is_word[1:].all() and (rest or is_word[0]):
        return True
    if is_corner_word(corner) and len(set(rest)) == len(rest):
        return True
    below = [column.first(ROWS_SEEN, 1) for column in table.columns]
    heads_numbers = [word and not is_mostly_text(c) for word, c in zip(is_word, below, strict=True)]
    numbers = [cell for cell, word in zip(rest, is_word[1:], strict=True) if not word]
    could_be_ids = distinct_whole_numbers(numbers) is not None
    # Words over numbers, among cells that are numbers: names of both kinds, or a slip of the pen.
    if any(heads_numbers[1:]):
        has_sign = hint_of(rest[-1]) >= Hint.VAGUE or not corner or heads_numbers[0]
        if 2 * len(numbers) < len(rest) or (could_be_ids and has_sign):
            return True
        raise _unclear(table)
    if len(table) == 1:
        return False
    first_column = cells_of(below[0])
    if heads_numbers[0]:
        if could_be_ids and distinct_whole_numbers(first_column[:-1] or first_column):
            return True
        raise _unclear(table)
    rows = [table.row(row) for row in range(1, min(len(table), _ROWS_COMPARED))]
    # A blank corner: pandas' unnamed index, or an item without its first edge.
    if not corner and all(rest) and all(first_column) and len(set(rest)) == len(rest):
        stands_out = stand_out_as_ids(rest, [row[1:] for row in rows])
        if is_mostly_text(below[0]) or (stands_out and distinct_whole_numbers(first_column)):
            return True
        raise _unclear(table)
    if is_word[0] and is_like_its_peers(corner, first_column):
        return False
    start = int(is_word[0])
    if stand_out_as_ids(top[start:], [row[start:] for row in rows]):
        raise _unclear(table)
    return False


def _unclear(table: Table) -> InputError:
    way_out = "If it names the buyers, give --labels both. If it is an item, give --labels items."
    if not is_mostly_text(table.columns[0].first(ROWS_SEEN, 1)):
        way_out = (
            "If it names the buyers, give --labels buyers, and if it is an item, --labels none. "
            "If the first column names the items, give --labels both or --labels items instead."
        )
    return table.error(0, f"the first row could hold names or values. {way_out}")
