"""The order of a table's cells, worked out here so that a page only has to compare ranks."""

import numbers
import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

_BLANKS = ("", "–")
# A sign counts only where it cannot be a hyphen or the dash of a range.
_NUMBER = re.compile(
    r"((?:(?<![\w.])[-−])?(?:∞|\binf\b|(?:\d{1,3}(?:,\d{3})+(?!\d)|\d+)(?:\.\d+)?(?:e[-+]?\d+)?))"
)

SortKey = tuple[str | float, ...]


def ranks(cells: Sequence[Any]) -> list[int | None]:
    """Each cell's place in rising order; None for a blank. Numbers in text count as numbers.

    >>> ranks(["α=0.25", "α=0.156", None, "α=0.25"])
    [1, 0, None, 1]
    >>> ranks(["[10, 12]", "[9, ∞]", "[9, 1,200]", 9.5, "−3 to 2"])
    [4, 2, 1, 3, 0]
    """
    keys = [_key(cell) for cell in cells]
    places = {key: place for place, key in enumerate(sorted({key for key in keys if key}))}
    return [places.get(key) for key in keys]


def _key(cell: Any) -> SortKey:
    """Texts and numbers in turn, beginning with a text. A blank has the empty key."""
    if pd.isna(cell) is True or str(cell).strip() in _BLANKS:
        return ()
    if isinstance(cell, numbers.Real):
        return ("", float(cell), "")
    parts = _NUMBER.split(str(cell).lstrip("[(≤≥≈<> "))
    return tuple(_number(part) if k % 2 else part.casefold() for k, part in enumerate(parts))


def _number(text: str) -> float:
    return float(text.replace(",", "").replace("−", "-").replace("∞", "inf"))
