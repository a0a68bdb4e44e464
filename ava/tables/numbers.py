"""Numbers as people type them. One decimal mark holds for a whole file."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ava.arrays import Floats, Mask
from ava.errors import notice
from ava.tables.currencies import GAP, GROUPED_BY_POINTS, SIGN, WORDS, marks_in, words_in
from ava.tables.table import NO_DATA, Column, Table, as_mask

Decimal = Literal["point", "comma"]

_EXPONENT = r"(?:[eE][-+]?\d+)?"


def _pattern(mark: str, group: str) -> str:
    # Groups are of three digits or, as in India, of two before the last three.
    grouped = (
        rf"[1-9]\d{{0,2}}(?:(?:{group}|{GAP}|['’])\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    )
    return rf"^[-+]?(?:(?:\d+|{grouped})(?:{mark}\d*)?|{mark}\d+){_EXPONENT}$"


_PATTERNS = {"point": _pattern(r"\.", ","), "comma": _pattern(",", r"\.")}


def parse_numbers(
    table: Table, columns: Mapping[str, Column], decimal: Decimal | None = None
) -> dict[str, Floats]:
    """Each named column as finite numbers, with NaN for a blank cell or a mark of no data."""
    typed = {name: _still_text(column) for name, column in columns.items()}
    texts = {name: text for name, text in typed.items() if text is not None}
    parsed = None if decimal == "comma" or table.may_use_comma else _parse_plain(texts)
    if parsed is None:
        blanked = {name: column.blanking(NO_DATA) for name, column in columns.items()}
        if any(blanked[name] is not columns[name] for name in columns):
            return parse_numbers(table, blanked, decimal)
        parsed = _parse_dressed(table, columns, texts, decimal)
    numbers = {}
    for name, column in columns.items():
        exact = column.exact
        if exact is None or name not in parsed:
            numbers[name] = parsed[name] if exact is None else exact
        else:
            numbers[name] = np.where(np.isnan(exact), parsed[name], exact)
        _refuse(table, name, column, ~np.isfinite(numbers[name]) & ~column.is_blank)
    return numbers


def looks_numeric(column: Column) -> Mask:
    """Which cells could be numbers, with either decimal mark. NaN and infinity count."""
    either = "|".join([*_PATTERNS.values(), r"^[-+]?(?i:nan|inf|infinity)$"])
    text = column.text
    bare = _undress(text)
    is_number = as_mask(pc.match_substring_regex(bare, either))
    if bare is text or not is_number.any() or not (words := words_in(text)):
        return is_number
    is_name = _matches(text, rf"^(?:{words})[ -]?\d+$|^\d+ ?(?:{words})$", blank=False)
    return is_number & (~is_name | _matches(text, SIGN, blank=False))


def common_currency_word(columns: Sequence[pa.Array]) -> str | None:
    """The letters, such as RM, that most numbers have beside them, if none but 0 is bare."""
    cells = [cell for column in columns for cell in column.to_pylist() if re.search("[1-9]", cell)]
    marks = Counter(re.sub(r"[-\d.,\s]", "", cell) for cell in cells)
    word = max(marks, key=marks.__getitem__, default="")
    return word if "" not in marks and word in WORDS else None


def without_word(column: Column, word: str) -> Column:
    """The whole amounts of this currency as bare numbers."""
    if not pa.types.is_large_string(column.cells.type):
        return column
    amount = rf"^{word}\.? ?(-?\d+)$|^(\d+) ?{word}\.?$"
    return replace(column, cells=pc.replace_substring_regex(column.cells, amount, r"\1\2"))


def _still_text(column: Column) -> pa.Array | None:
    """The cells that were not stored as numbers, with null in place of all others."""
    if not pa.types.is_large_string(column.cells.type):
        return None
    skip = column.is_blank if column.exact is None else column.is_blank | ~np.isnan(column.exact)
    return pc.if_else(pa.array(skip), None, column.cells) if skip.any() else column.cells


def _parse_plain(texts: Mapping[str, pa.Array]) -> dict[str, Floats] | None:
    try:
        return {name: _to_floats(text) for name, text in texts.items()}
    except pa.ArrowInvalid:
        return None


def _to_floats(text: pa.Array) -> Floats:
    return text.cast(pa.float64()).to_numpy(zero_copy_only=False)


def _undress(text: pa.Array) -> pa.Array:
    """Without currency and percent signs, and with a plain minus."""
    if not pc.any(pc.match_substring_regex(text, r"\d.*[^\d.,]|[^-\d.,].*\d")).as_py():
        return text
    currency = "|".join(filter(None, (words_in(text), SIGN)))
    for pattern, replacement in (
        ("[\u2212\u2013]", "-"),
        ("[\u200e\u200f]", ""),  # the marks of writing direction
        (r"^\((.*)\)$", r"-\1"),
        (rf"^([-+]?)(?:(?:{currency}){GAP}*)+([-+.,\d])", r"\1\2"),
        (rf"([-.,\d])(?:(?:{GAP}*(?:{currency}))+|{GAP}*%)$", r"\1"),
        (r"([.,])--?$|/-$", r"\1"),  # 500,- is a whole amount
        (r"^([\d.,]+)-$", r"-\1"),
    ):
        text = pc.replace_substring_regex(text, pattern, replacement)
    return text


def _parse_dressed(
    table: Table,
    columns: Mapping[str, Column],
    texts: Mapping[str, pa.Array],
    decimal: Decimal | None,
) -> dict[str, Floats]:
    bare = {name: _undress(text) for name, text in texts.items()}
    misfits = {
        mark: {name: ~_matches(text, pattern, blank=True) for name, text in bare.items()}
        for mark, pattern in _PATTERNS.items()
    }
    for name in bare:
        _refuse(table, name, columns[name], misfits["point"][name] & misfits["comma"][name])
    mark = decimal or _infer_mark(table, columns, bare, misfits)
    _notice_mixed_currencies(table, texts)
    numbers = {}
    for name, text in bare.items():
        _refuse(table, name, columns[name], misfits[mark][name], f" with a decimal {mark}")
        text = pc.replace_substring_regex(text, f"[{',' if mark == 'point' else '.'}'’+]|{GAP}", "")
        is_percent = _matches(texts[name], "%$", blank=False)
        numbers[name] = _to_floats(pc.replace_substring(text, ",", ".")) / np.where(
            is_percent, 100, 1
        )
    return numbers


def _notice_mixed_currencies(table: Table, texts: Mapping[str, pa.Array]) -> None:
    marks = {mark for text in texts.values() for mark in marks_in(text)}
    if len(marks) > 1:
        notice(
            f"{table.source}: has amounts in {' and '.join(sorted(marks))}, and none is converted."
        )


def _infer_mark(
    table: Table,
    columns: Mapping[str, Column],
    bare: Mapping[str, pa.Array],
    misfits: Mapping[str, Mapping[str, Mask]],
) -> Decimal:
    def first(flags: Mapping[str, Mask]) -> tuple[int, str] | None:
        rows = [(int(f.argmax()), name) for name, f in flags.items() if f.any()]
        return next(((row, columns[name][row]) for row, name in sorted(rows)), None)

    needs_comma, needs_point = first(misfits["point"]), first(misfits["comma"])
    if needs_comma and needs_point:
        raise table.error(
            needs_comma[0],
            f'"{needs_comma[1]}" has a decimal comma, and "{needs_point[1]}" on '
            f"{table.locate(needs_point[0])} has a decimal point. Use one of the two throughout.",
        )
    if needs_comma or needs_point:
        return "comma" if needs_comma else "point"
    may_group_by_points = table.may_use_comma or any(
        _matches(columns[name].text, GROUPED_BY_POINTS, blank=False).any() for name in bare
    )
    marks = "[.,]" if may_group_by_points else ","
    doubtful = first({name: _matches(text, marks, blank=False) for name, text in bare.items()})
    if doubtful:
        grouped = re.sub("[.,]", "", doubtful[1])
        raise table.error(
            doubtful[0],
            f'"{doubtful[1]}" could be {grouped} or a fraction, and no other number settles it. '
            "Give --decimal point or --decimal comma.",
        )
    return "point"


def _matches(text: pa.Array, pattern: str, blank: bool) -> Mask:
    return as_mask(pc.fill_null(pc.match_substring_regex(text, pattern), blank))


def _refuse(table: Table, name: str, column: Column, bad: Mask, detail: str = "") -> None:
    if bad.any():
        row = int(bad.argmax())
        raise table.error(
            row,
            f'{name} is "{column[row][:60]}", which is not a finite number{detail}. '
            "Write a number there or, if the row is not data, delete the row.",
        )
