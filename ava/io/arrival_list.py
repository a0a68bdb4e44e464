"""Reads a list of arrivals: one item type a line."""

from pathlib import Path

import numpy as np

from ava.errors import InputError, notice
from ava.model import Instance, Ints
from ava.tables.formats.decoding import read_lines
from ava.tables.names import look_up

_HEADERS = {"item", "items", "type", "arrival", "arrivals"}


def read_arrival_list(path: str | Path, types: Instance, encoding: str | None) -> Ints:
    lines = [
        (n, text) for n, line in enumerate(read_lines(path, encoding), 1) if (text := line.strip())
    ]
    sequence = look_up((text for _, text in lines), types.item_names)
    unknown = np.flatnonzero(sequence < 0)
    sequence[unknown] = look_up((_unquote(lines[k][1]) for k in unknown), types.item_names)
    for k in np.flatnonzero(sequence < 0):
        number, text = lines[k]
        if k == 0 and _unquote(text).casefold() in _HEADERS:
            notice(f'{path}: took "{text}" on line {number} for a header.')
        elif not text.startswith("#"):
            raise InputError(
                f'{path}, line {number}: "{text[:60]}" is not one of the items. Correct it, or '
                "give it a row of value 0 if no buyer wants it."
            )
    if not (sequence >= 0).any():
        raise InputError(f"{path}: lists no arrivals.")
    return sequence[sequence >= 0]


def _unquote(text: str) -> str:
    """The name in a line that was saved as a one-column CSV."""
    text = text.rstrip(",;\t")
    return text[1:-1].replace('""', '"') if text[:1] == text[-1:] == '"' else text
