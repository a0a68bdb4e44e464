"""Names stay text: they are never parsed as numbers, and never run as formulas."""

import unicodedata
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ava.errors import notice
from ava.io.table import Column, Table
from ava.model import Ints

_NAMES_COMPARED = 5_000
_FORMULA_START = r"[=+\-@\t\r]"


def guard_formulas(names: pa.Array) -> pa.Array:
    """Put an apostrophe before text that a spreadsheet would run. Reading takes it off again."""
    is_number = pc.match_substring_regex(names, r"^-\d+(\.\d+)?$")
    guarded = pc.replace_substring_regex(names, f"^('*{_FORMULA_START})", r"'\1")
    return pc.if_else(is_number, names, guarded)


def read_names(table: Table, role: str, column: Column) -> tuple[Ints, np.ndarray]:
    """Each row's number among the distinct names, and those names in order of appearance."""
    blank = column.is_blank
    if blank.any():
        raise table.error(
            int(blank.argmax()), f"the {role} has no name. Fill it in, or delete the row."
        )
    encoded = column.text.dictionary_encode()
    if table.is_escaped and pc.any(pc.starts_with(encoded.dictionary, "'")).as_py():
        encoded = unguard(column.text).dictionary_encode()
    names = encoded.dictionary.to_numpy(zero_copy_only=False)
    notice_lookalikes(table.source, role, names)
    return encoded.indices.to_numpy().astype(np.int64), names


def notice_lookalikes(source: str, kind: str, names: np.ndarray) -> None:
    """Names that differ only in case or spacing stay apart, which is seldom what was meant."""
    first: dict[str, str] = {}
    for name in names[:_NAMES_COMPARED].tolist():
        if (other := first.setdefault(_plain(name).casefold(), name)) != name:
            notice(f'{source}: "{other}" and "{name}" look alike, and count as two {kind}s.')
            return


def unguard(text: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(text, f"^'('*{_FORMULA_START})", r"\1")


def look_up(names: Iterable[str], known: np.ndarray) -> Ints:
    """Each name's place in `known`, or −1. Spacing and the coding of accents may differ."""
    place = {name: k for k, name in enumerate(known.tolist())}
    wanted = list(names)
    if strangers := set(wanted) - place.keys():
        loose = {_plain(name): k for name, k in place.items()}
        place |= {name: loose.get(_plain(name), -1) for name in strangers}
    return np.array([place[name] for name in wanted], dtype=np.int64)


def _plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).split())
