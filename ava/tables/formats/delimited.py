"""CSV and its relatives. Arrow parses regular files; the csv module takes the ragged ones."""

import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from mmap import mmap
from typing import NamedTuple

import pyarrow as pa
from pyarrow import csv as arrow_csv

from ava.errors import InputError
from ava.tables.formats.decoding import split_lines
from ava.tables.headers import HEADER_SEARCH_ROWS, find_header, has_digits_only
from ava.tables.table import MOST_ROWS, Table, check_extent, text_column

_SEPARATORS = ("\t", ";", "|", ",", " ")
_HEAD_BYTES = 1 << 20
_END = "\x1e"
# Spaces that align cells, which Arrow would take for empty cells.
_PADDING = (b"  ", b"\n ", b"\r ")
_COMMA_AT_MOST_DECIMAL = re.compile(r"[^,]*|-?\d+,\d+([eE][-+]?\d+)?")


class _Record(NamedTuple):
    first_line: int
    last_line: int
    cells: list[str]


class _Layout(NamedTuple):
    separator: str
    header: list[str]
    last_line: int
    titles: int


def parse_delimited(
    source: str, utf8: bytes | mmap, wanted: Sequence[str] | None, decimal_comma: bool = False
) -> Table:
    """The table below the row with the `wanted` headers; with None, all rows and no header."""
    if _contains(utf8, b"\r") and _contains(utf8, b"\r\r\n"):
        utf8 = utf8[:].replace(b"\r\r\n", b"\r\n")
    head = utf8[:_HEAD_BYTES].decode(errors="ignore")
    if not head.strip():
        raise InputError(f"{source}: the file is empty.")
    header: list[str] = []
    separator = _common_separator(head, decimal_comma)
    skipped = 0
    titles = 0
    if wanted is not None:
        separator, header, skipped, titles = _find_layout(source, head, wanted, separator)
    offset = len("".join(itertools.islice(io.StringIO(head, newline=""), skipped)).encode())
    width = len(header or next(_records(source, head, separator)).cells)
    if len(utf8) > MOST_ROWS:
        check_extent(source, max(map(utf8[:].count, (b"\n", b"\r"))), width)

    def locate(row: int) -> str:
        records = _records(source, utf8[offset:].decode(), separator)
        return f"line {skipped + next(itertools.islice(records, row, None)).first_line}"

    cells = _parse_regular(utf8, offset, separator, width)
    if cells is None:
        cells = _parse_ragged(source, utf8[offset:].decode(), separator, len(header), skipped)
    with ThreadPoolExecutor(2) as beside:  # Arrow lets go of the GIL
        columns = list(beside.map(text_column, cells))
    header = [name.strip() for name in header] or [""] * len(columns)
    table = Table(source, header, columns, locate, separator == ";", is_escaped=True)
    return table.noting_titles(titles).without_empty_rows()


def _records(source: str, text: str, separator: str) -> Iterator[_Record]:
    """An empty line is no record."""
    csv.field_size_limit(max(csv.field_size_limit(), min(len(text) + 9, 2**31 - 1)))
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    last = 0
    try:
        for cells in reader:
            if cells:
                yield _Record(last + 1, reader.line_num, cells)
            last = reader.line_num
    except csv.Error as error:
        raise InputError(f"{source}, line {last + 1}: {error}.") from None


def _find_layout(source: str, head: str, wanted: Sequence[str], common: str) -> _Layout:
    """The separator that shows most of the wanted headers or, if none shows any, the common one."""
    ranked = []
    for separator in _SEPARATORS:
        records = list(itertools.islice(_records(source, head, separator), HEADER_SEARCH_ROWS))
        row, matches = find_header([record.cells for record in records], wanted)
        _, last, header = records[row]
        # Words in a title can look like headers, so spaces must match all to count, and one word
        # of a header such as "Bid value" is not enough.
        is_lone_word = matches == 1 and common != " "
        if separator == " " and (matches < len(set(wanted)) or is_lone_word):
            matches = 0
        rank = (matches, not matches and separator == common, separator != " ", len(header))
        titles = sum(any(map(str.strip, record.cells)) for record in records[:row])
        ranked.append((rank, _Layout(separator, header, last, titles)))
    return max(ranked, key=lambda entry: entry[0])[1]


def _common_separator(head: str, decimal_comma: bool) -> str:
    """The first separator that most lines have."""
    lines = [line.strip(" ") for line in split_lines(head)[:200] if line.strip()]
    lines = [line for line in lines if not line.startswith("#")] or lines
    is_comma_in_numbers = (decimal_comma and '"' not in head) or all(
        " " in line and all(map(_COMMA_AT_MOST_DECIMAL.fullmatch, line.split())) for line in lines
    )
    for separator in _SEPARATORS:
        is_common = 2 * sum(separator in line for line in lines) > len(lines)
        if is_common and not (separator == "," and is_comma_in_numbers):
            return separator
    return ";" if decimal_comma else ","


def _contains(utf8: bytes | mmap, part: bytes) -> bool:
    return utf8.find(part, 0) >= 0


def _parse_regular(
    utf8: bytes | mmap, offset: int, separator: str, width: int
) -> list[pa.ChunkedArray] | None:
    is_quoted = _contains(utf8, b'"')
    if is_quoted and _has_odd_quotes(utf8[:], separator):
        return None
    if separator == " " and (utf8[:1] == b" " or any(_contains(utf8, pad) for pad in _PADDING)):
        return None
    names = [str(column) for column in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(utf8)[offset:]),
            arrow_csv.ReadOptions(column_names=names, use_threads=len(utf8) > _HEAD_BYTES),
            arrow_csv.ParseOptions(
                delimiter=separator,
                quote_char='"' if is_quoted else False,
                newlines_in_values=is_quoted,
            ),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    return table.columns


def _has_odd_quotes(utf8: bytes, separator: str) -> bool:
    """An unpaired quote, or one that opens after spaces: Arrow would take these silently."""
    after_spaces = b' "' in utf8 and re.search(f'[{separator}\n] +"'.encode(), utf8)
    return bool(after_spaces) or utf8.count(b'"') % 2 == 1


def _parse_ragged(
    source: str, body: str, separator: str, width: int, skipped: int
) -> list[list[str]]:
    """Short rows are filled with blanks. `width` is the header's, or 0 without one."""
    *records, closing = _records(source, f"{body}\n{_END}", separator)
    if closing.cells != [_END]:
        line = skipped + closing.first_line
        raise InputError(f'{source}, line {line}: a " opens here and never closes.')
    for line, _, cells in records:
        is_comment = cells[0].startswith("#") and not any(map(has_digits_only, cells[1:]))
        if is_comment and len(cells) != width:
            cells[1:] = []  # a comment that happens to contain the separator
        if width and any(cell.strip() for cell in cells[width:]):
            raise InputError(
                f"{source}, line {skipped + line}: has {len(cells)} cells, and the header has "
                f'{width}. Put quotes around a name or a number that contains "{separator}".'
            )
    rows = [record.cells for record in records]
    if records and not width:
        _check_even_widths(source, records, separator)
    width = width or max(map(len, rows), default=0)
    check_extent(source, len(rows), width)
    return [[row[k] if k < len(row) else "" for row in rows] for k in range(width)]


def _check_even_widths(source: str, records: list[_Record], separator: str) -> None:
    """Without a header, a missing separator would shift values to other columns, so refuse it."""
    has_numbers = [any(map(has_digits_only, record.cells)) for record in records]
    widths = [len(record.cells) for record in records[:HEADER_SEARCH_ROWS]]
    # Above a row of words there may be titles and filters, which are shorter.
    wordy = [
        k for k in range(widths.index(max(widths)) + 1) if not has_numbers[k] and widths[k] > 1
    ]
    start = max(wordy, default=0)
    rows = list(itertools.compress(records[start:], has_numbers[start:]))
    sizes = [len(row.cells) - (separator == " " and not row.cells[-1]) for row in rows]
    for row, size in zip(rows, sizes, strict=True):
        if size != sizes[0]:
            raise InputError(
                f"{source}, line {row.first_line}: has {size} cells, and line "
                f"{rows[0].first_line} has {sizes[0]}. Give every row as many, blank ones too."
            )
