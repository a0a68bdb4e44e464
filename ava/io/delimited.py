"""CSV and its relatives. Arrow parses regular files; the csv module takes the ragged ones."""

import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pyarrow as pa
from pyarrow import csv as arrow_csv

from ava.errors import InputError
from ava.io.files import split_lines
from ava.io.table import (
    HEADER_SEARCH_ROWS,
    MOST_ROWS,
    Table,
    check_extent,
    find_header,
    text_column,
)

_SEPARATORS = ("\t", ";", "|", ",", " ")
_HEAD_BYTES = 1 << 20
_END = "\x1e"


class _Record(NamedTuple):
    first_line: int
    last_line: int
    cells: list[str]


def parse_delimited(
    source: str, utf8: bytes, wanted: Sequence[str] | None, decimal_comma: bool = False
) -> Table:
    """The table below the row with the `wanted` headers; with None, all rows and no header."""
    utf8 = utf8.replace(b"\r\r\n", b"\r\n") if b"\r" in utf8 else utf8
    head = utf8[:_HEAD_BYTES].decode(errors="ignore")
    if not head.strip():
        raise InputError(f"{source}: the file is empty.")
    header: list[str] = []
    if wanted is None:
        separator, skipped = _matrix_separator(head, decimal_comma), 0
    else:
        separator, header, skipped = _find_layout(source, head, wanted)
    offset = len("".join(itertools.islice(io.StringIO(head, newline=""), skipped)).encode())
    width = len(header or next(_records(source, head, separator)).cells)
    if len(utf8) > MOST_ROWS:
        check_extent(source, max(utf8.count(b"\n"), utf8.count(b"\r")), width)

    def locate(row: int) -> str:
        records = _records(source, utf8[offset:].decode(), separator)
        return f"line {skipped + next(itertools.islice(records, row, None)).first_line}"

    cells = _parse_regular(utf8, offset, separator, width)
    if cells is None:
        cells = _parse_ragged(source, utf8[offset:].decode(), separator, len(header), skipped)
    columns = [text_column(column) for column in cells]
    header = [name.strip() for name in header] or [""] * len(columns)
    table = Table(source, header, columns, locate, separator == ";", is_escaped=True)
    return table.without_empty_rows()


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


def _find_layout(source: str, head: str, wanted: Sequence[str]) -> tuple[str, list[str], int]:
    """The separator, the header and the number of lines up to its end."""
    layouts = []
    for separator in _SEPARATORS:
        records = list(itertools.islice(_records(source, head, separator), HEADER_SEARCH_ROWS))
        row, matches = find_header([record.cells for record in records], wanted)
        _, last, header = records[row]
        # Words in a title can look like headers, so spaces must match all to count.
        is_doubtful = separator == " " and matches < len(set(wanted))
        rank = (not is_doubtful, matches, separator != " ", len(header))
        layouts.append((rank, separator, header, last))
    return max(layouts, key=lambda layout: layout[0])[1:]


def _matrix_separator(head: str, decimal_comma: bool) -> str:
    lines = [line.strip(" ") for line in split_lines(head)[:200] if line.strip()]
    for separator in _SEPARATORS:
        is_common = 2 * sum(separator in line for line in lines) > len(lines)
        if is_common and not (separator == "," and decimal_comma and '"' not in head):
            return separator
    return ";" if decimal_comma else ","


def _parse_regular(utf8: bytes, offset: int, separator: str, width: int) -> list[pa.Array] | None:
    is_quoted = b'"' in utf8
    if separator == " " or (is_quoted and _has_odd_quotes(utf8, separator)):
        return None
    names = [str(column) for column in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(utf8)[offset:]),
            arrow_csv.ReadOptions(column_names=names, use_threads=len(utf8) > _HEAD_BYTES),
            arrow_csv.ParseOptions(delimiter=separator, newlines_in_values=is_quoted),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    return [column.combine_chunks() for column in table.columns]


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
        if cells[0].startswith("#") and len(cells) != width and not any(map(_is_number, cells[1:])):
            cells[1:] = []  # a comment that happens to contain the separator
        if width and any(cell.strip() for cell in cells[width:]):
            raise InputError(
                f"{source}, line {skipped + line}: has {len(cells)} cells, and the header has "
                f'{width}. Put quotes around a name or a number that contains "{separator}".'
            )
    rows = [record.cells for record in records]
    if not width:
        _check_matrix_widths(source, records, separator)
    width = width or max(map(len, rows), default=0)
    check_extent(source, len(rows), width)
    return [[row[k] if k < len(row) else "" for row in rows] for k in range(width)]


def _check_matrix_widths(source: str, records: list[_Record], separator: str) -> None:
    """In a matrix a missing separator would shift values to other buyers, so refuse it."""
    rows = [record for record in records if any(map(_is_number, record.cells))]
    sizes = [len(row.cells) - (separator == " " and not row.cells[-1]) for row in rows]
    for row, size in zip(rows, sizes, strict=True):
        if size != sizes[0]:
            raise InputError(
                f"{source}, line {row.first_line}: has {size} cells, and line "
                f"{rows[0].first_line} has {sizes[0]}. Give every row of a matrix as many."
            )


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"\W*\d[\d\W]*([eE][-+]?\d+)?\s*", cell))
