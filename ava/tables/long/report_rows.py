"""Undoes what a report does to a table of edges for the eye: notes below it, labels said once."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ava.tables.headers import has_digits_only
from ava.tables.numbers import Decimal, parse_numbers
from ava.tables.table import Table
from ava.tables.totals.aggregates import ADDITIVE, Groups
from ava.tables.totals.hints import Hint, hint_of
from ava.tables.totals.lines import MOST_FOOTERS
from ava.tables.wording import column_title, quoted

_WORDS_OF_A_NOTE = 4


def without_notes(table: Table, places: Mapping[str, int]) -> Table:
    """Without the last rows that hold one sentence, such as a copyright, and nothing else."""
    end = len(table)
    while end > max(len(table) - MOST_FOOTERS, 1) and len(table.columns) > 1:
        cells = list(filter(None, table.row(end - 1)))
        if len(cells) > 1 or has_digits_only(cells[0]):
            break
        if len(cells[0].split()) < _WORDS_OF_A_NOTE and not cells[0].startswith("©"):
            break
        if table.columns[places["value"]][end - 1] and places["value"] > 0:
            break
        end -= 1
    if end == len(table):
        return table
    note = next(filter(None, table.row(end)))
    table = table.noting(f"left out the note {quoted(note)}{' and more' * (len(table) > end + 1)}")
    return table.keep_rows(np.arange(len(table)) < end)


def with_repeated_labels(table: Table, places: Mapping[str, int], decimal: Decimal | None) -> Table:
    """A PivotTable names each group on its first row only. This names it on the others too.

    A blank name is otherwise an error, so the grand total must confirm that these rows are edges.
    """
    if "item" not in places or "buyer" not in places:
        return table
    outer, inner = sorted([places["item"], places["buyer"]])
    labels = table.columns[outer]
    has_inner = ~table.columns[inner].is_blank
    is_continued = labels.is_blank & has_inner
    if not is_continued.any() or labels.is_blank[0] or hint_of(labels[-1]) < Hint.VAGUE:
        return table
    if len(labels.text.unique()) - 1 < np.count_nonzero(~labels.is_blank):
        return table
    value = parse_numbers(table, {"value": table.columns[places["value"]]}, decimal)["value"]
    terms = np.nan_to_num(value[:-1][has_inner[:-1]])
    if not Groups.single(terms).best_fit(np.nan_to_num(value[-1:]), ADDITIVE).is_whole:
        return table
    rows = np.arange(len(table))
    label_row = np.maximum.accumulate(np.where(labels.is_blank, 0, rows))
    columns = list(table.columns)
    columns[outer] = labels.take(np.where(is_continued, label_row, rows))
    title = column_title(table.header[outer], outer)
    return replace(table, columns=columns).noting(f"took each blank in {title} for the name above")
