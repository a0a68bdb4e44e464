"""Finds the header among a table's first rows."""

import re
from collections.abc import Sequence

import numpy as np

from ava.tables.table import fold

HEADER_SEARCH_ROWS = 60

_DIGITS_ONLY = re.compile(r"\W*\d[\d\W]*([eE][-+]?\d+)?\s*")


def find_header(rows: Sequence[Sequence[str]], wanted: Sequence[str]) -> tuple[int, int]:
    """The row that holds most of the wanted headers, and how many it holds.

    If no row holds any, it is the first row of the table below the titles.
    """
    rows = rows[:HEADER_SEARCH_ROWS]
    names = {fold(name) for name in wanted}
    scores = [len(names & {fold(cell) for cell in row}) for row in rows]
    if any(scores):
        return int(np.argmax(scores)), max(scores)
    widths = [sum(bool(cell.strip()) for cell in row) for row in rows]
    top = int(np.argmax(widths or [0]))
    # The fullest row need not be the first: a header may have blanks, and so may the data.
    while top > 0 and widths[top - 1] >= max(2, max(widths) / 2):
        if not any(map(has_digits_only, rows[top])):
            break
        top -= 1
    return top, 0


def has_digits_only(cell: str) -> bool:
    """Whether a cell is a number, a date or the like: digits and signs, with no words."""
    return bool(_DIGITS_ONLY.fullmatch(cell))
