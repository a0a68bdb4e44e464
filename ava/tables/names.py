"""Names stay text: they are never parsed as numbers, and never run as formulas."""

import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ava.arrays import Ints, Mask
from ava.errors import notice
from ava.tables.table import Column, Table, selection

_NAMES_COMPARED = 5_000
_FORMULA_START = r"[=+\-@\t\r]"


def guard_formulas(names: pa.Array) -> pa.Array:
    """Put an apostrophe before text that a spreadsheet would run. Reading takes it off again."""
    is_number = pc.match_substring_regex(names, r"^-\d+(\.\d+)?$")
    guarded = pc.replace_substring_regex(names, f"^('*{_FORMULA_START})", r"'\1")
    return pc.if_else(is_number, names, guarded)


class Names(NamedTuple):
    """A column's distinct names in order of appearance, and each row's number among them."""

    number: Ints
    distinct: np.ndarray

    def at(self, row: int) -> str:
        return self.distinct[self.number[row]]

    def keep(self, rows: Mask) -> "Names":
        """The names of these rows alone, numbered afresh."""
        if rows.all():
            return self
        chosen = selection(rows)
        number = self.number[chosen]
        if isinstance(chosen, slice):  # only rows at the end go, and so only names at the end
            return Names(number, self.distinct[: number.max(initial=-1) + 1])
        encoded = pa.array(number).dictionary_encode()
        kept = encoded.dictionary.to_numpy()
        return Names(encoded.indices.to_numpy().astype(np.int64), self.distinct[kept])


def number_names(table: Table, column: Column) -> Names:
    """A blank counts as the name ""."""
    encoded = column.text.dictionary_encode()
    if table.is_escaped and pc.any(pc.starts_with(encoded.dictionary, "'")).as_py():
        encoded = unguard(column.text).dictionary_encode()
    distinct = encoded.dictionary.to_numpy(zero_copy_only=False)
    return Names(encoded.indices.to_numpy().astype(np.int64), distinct)


def read_names(table: Table, role: str, column: Column) -> Names:
    """The names in a column that must have one in every row."""
    names = number_names(table, column)
    check_names(table, role, names, blanks=[""] if column.is_blank.any() else [])
    return names


def check_names(table: Table, role: str, names: Names, blanks: Sequence[str]) -> None:
    """Refuses a name that is one of `blanks`, and points out names that look alike."""
    for blank in np.flatnonzero(np.isin(names.distinct, blanks))[:1] if blanks else ():
        raise table.error(
            int((names.number == blank).argmax()),
            f"the {role} has no name. Fill it in or, if the row holds totals, delete the row.",
        )
    notice_lookalikes(table.source, role, names.distinct)


def numbered(count: int) -> np.ndarray:
    """The names 0, 1, … of items or buyers that have no others."""
    return pa.array(np.arange(count)).cast(pa.large_string()).to_numpy(zero_copy_only=False)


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
