"""Signs that cells of a matrix are names, although they may be numbers."""

import re
from collections.abc import Sequence

import numpy as np

from ava.arrays import Mask
from ava.tables.numbers import looks_numeric
from ava.tables.table import Column, fold

ROWS_SEEN = 1000

# What pandas calls an index that has no name, once it is written or read back.
_UNNAMED = re.compile(r"|index|level_\d+|unnamed:\d+|__index_level_\d+__")
_ID_HEADER = re.compile(
    r"items?|id|name|sku|asin|key|(?:.*[ _.-]|item|product|paper|campaign)(?:id|no\.?|number|code)|"
    r"row labels|zeilenbeschriftungen|étiquettes de lignes|etiquetas de fila|etichette di riga|"
    r"rijlabels|rótulos de linha|названия строк|行ラベル|行标签"
)
_ITEM_NOUN = re.compile(
    r"(?:product|article|paper|campaign|keyword|query|impression|slot|good|type|label|row)s?"
)
_MISSING = re.compile(r"#?n/?a|null|none|nil|#[\w/]+[!?]|\W+")


def is_unnamed_index(header: str) -> bool:
    return bool(_UNNAMED.fullmatch(fold(header)))


def is_id_header(header: str) -> bool:
    """Whether no buyer would be called so.

    >>> [is_id_header(header) for header in ("SKU", "ad_id", "Row Labels", "Madrid")]
    [True, True, True, False]
    """
    return bool(_ID_HEADER.fullmatch(fold(header)))


def is_corner_word(cell: str) -> bool:
    """Whether no item would be called so."""
    is_index = bool(cell) and is_unnamed_index(cell)
    return is_index or is_id_header(cell) or bool(_ITEM_NOUN.fullmatch(fold(cell)))


def words_among(column: Column) -> Mask:
    """Which cells are text: neither numbers, nor blanks, nor signs of a missing number."""
    is_word = ~looks_numeric(column) & ~column.is_blank
    for row in np.flatnonzero(is_word).tolist():
        is_word[row] = not _MISSING.fullmatch(fold(column[row]))
    return is_word


def is_mostly_text(column: Column) -> bool:
    sample = column.first(ROWS_SEEN)
    is_text = ~looks_numeric(sample) & ~sample.is_blank
    return bool(2 * is_text.sum() >= max((~sample.is_blank).sum(), 1))


def cells_of(column: Column, start: int = 0) -> list[str]:
    """A column's first cells. A float keeps its point, which tells it from an id."""
    sample = column.first(ROWS_SEEN, start)
    return [sample[row] for row in range(len(sample.cells))]


def distinct_whole_numbers(cells: Sequence[str]) -> list[int] | None:
    """The cells as numbers, if they could be ids."""
    is_whole = all(cell.removeprefix("-").isdecimal() and len(cell) < 30 for cell in cells)
    return [int(cell) for cell in cells] if is_whole and len(set(cells)) == len(cells) > 0 else None


def is_row_numbers(column: Column) -> bool:
    """Whether the column counts from 0, as pandas' index does."""
    cells = cells_of(column)
    return cells == [str(row) for row in range(len(cells))]


def stand_out_as_ids(cells: Sequence[str], beside: Sequence[Sequence[str]]) -> bool:
    """Whether one line of numbers differs from the lines beside it in the way that ids would.

    >>> stand_out_as_ids(["101", "102"], [["9", "3"]]), stand_out_as_ids(["1", "2"], [["3", "4"]])
    (True, False)
    """
    ids = distinct_whole_numbers(cells)
    others = [cell for line in beside for cell in line if cell]
    if ids is None or not others:
        return False
    has_fractions = 2 * sum(not cell.lstrip("-").isdecimal() for cell in others) > len(others)
    largest = max(map(_size, others))
    is_far_larger = min(ids) > max(largest, 1) * (2 if len(ids) > 1 else 10)
    if is_far_larger or (has_fractions and len(ids) > 2):
        return True
    if ids != sorted(ids):
        return False
    is_run = ids[-1] - ids[0] == len(ids) - 1
    has_blanks = len(others) < len(beside) * len(cells)
    if has_fractions or (is_run and ids[0] == 0) or (is_run and ids[0] == 1 and len(ids) > 3):
        return True
    # In a small example, every line may well count up.
    lines = [numbers for line in beside if (numbers := distinct_whole_numbers(line))]
    rising = [numbers for numbers in lines if numbers == sorted(numbers)]
    runs = [numbers for numbers in rising if numbers[-1] - numbers[0] == len(numbers) - 1]
    if len(ids) > 1 and (has_blanks or (is_run and len(runs) < len(beside))):
        return True
    return len(ids) > 2 and len(rising) < len(beside)


def are_ids_turned_floats(cells: Sequence[str], beside: Sequence[Sequence[str]]) -> bool:
    """Whether these are rising ids that pandas made floats, far from the values beside them."""
    ids = distinct_whole_numbers([cell.removesuffix(".0") for cell in cells])
    if ids is None or len(ids) < 2 or ids != sorted(ids):
        return False
    largest = max((_size(cell) for line in beside for cell in line), default=0)
    return ids[0] > 10 * largest or (len(ids) > 3 and ids[-1] - ids[0] == len(ids) - 1)


def _size(cell: str) -> float:
    try:
        return abs(float(cell))
    except ValueError:
        return 0.0
