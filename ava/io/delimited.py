"""CSV and its relatives. Arrow parses regular files; the csv module takes the ragged ones."""

import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence

import pyarrow as pa
from pyarrow import csv as arrow_csv

from ava.errors import InputError
from ava.io.files import split_lines
from ava.io.table import HEADER_SEARCH_ROWS, Table, check_extent, find_header, text_column

_SEPARATORS = ("\t", ";", "|", ",", " ")
_HEAD_CHARACTERS = 1 << 20
_END = "\x1e"


def parse_delimited(
    source: str, text: str, wanted: Sequence[str] | None, decimal_comma: bool = False
) -> Table:
    """The table below the row with the `wanted` headers; with None, all rows and no header."""
    text = text.replace("\r\r\n", "\r\n") if "\r" in text else text
    head = text[:_HEAD_CHARACTERS]
    if not head.strip():
        raise InputError(f"{source}: the file is empty.")
    if wanted is None:
        separator, header, skipped = _matrix_separator(head, decimal_comma), [], 0
    else:
        separator, header, skipped = _find_layout(source, head, wanted)
    body = text[sum(map(len, itertools.islice(io.StringIO(head, newline=""), skipped))) :]
    width = len(header) or len(next(_records(source, head, separator), (0, 0, [""]))[2])
    check_extent(source, body.count("\n"), width)

    def locate(row: int) -> str:
        first = next(itertools.islice(_records(source, body, separator), row, None))[0]
        return f"line {skipped + first}"

    cells = _parse_regular(body, separator, width)
    if cells is None:
        cells = _parse_ragged(source, body, separator, len(header), skipped)
    columns = [text_column(column) for column in cells]
    header = [name.strip() for name in header] or [""] * len(columns)
    table = Table(source, header, columns, locate, separator == ";", is_escaped=True)
    return table.without_empty_rows()


def _records(source: str, text: str, separator: str) -> Iterator[tuple[int, int, list[str]]]:
    """The first line, the last line and the cells of each record. Empty lines are none."""
    csv.field_size_limit(max(csv.field_size_limit(), min(len(text) + 9, 2**31 - 1)))
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    last = 0
    try:
        for cells in reader:
            if cells:
                yield last + 1, reader.line_num, cells
            last = reader.line_num
    except csv.Error as error:
        raise InputError(f"{source}, line {last + 1}: {error}.") from None


def _find_layout(source: str, head: str, wanted: Sequence[str]) -> tuple[str, list[str], int]:
    """The separator, the header and the number of lines up to its end."""
    layouts = []
    for separator in _SEPARATORS:
        records = list(itertools.islice(_records(source, head, separator), HEADER_SEARCH_ROWS))
        row, matches = find_header([cells for _, _, cells in records], wanted)
        _, last, header = records[row]
        # Words in a title can look like headers, so spaces must match all to count.
        is_doubtful = separator == " " and matches < len(set(wanted))
        layouts.append(
            ((not is_doubtful, matches, separator != " ", len(header)), separator, header, last)
        )
    return max(layouts, key=lambda layout: layout[0])[1:]


def _matrix_separator(head: str, decimal_comma: bool) -> str:
    lines = [line.strip(" ") for line in split_lines(head)[:200] if line.strip()]
    for separator in _SEPARATORS:
        is_common = 2 * sum(separator in line for line in lines) > len(lines)
        if is_common and not (separator == "," and decimal_comma and '"' not in head):
            return separator
    return ";" if decimal_comma else ","


def _parse_regular(body: str, separator: str, width: int) -> list[pa.Array] | None:
    is_quoted = '"' in body
    if separator == " " or (
        is_quoted and (body.count('"') % 2 or re.search(f'[{separator}\n] +"', body))
    ):
        return None
    names = [str(column) for column in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(body.encode()),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 24),
            arrow_csv.ParseOptions(delimiter=separator, newlines_in_values=is_quoted),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    return [column.combine_chunks() for column in table.columns]


def _parse_ragged(
    source: str, body: str, separator: str, width: int, skipped: int
) -> list[list[str]]:
    """Short rows are filled with blanks. `width` is the header's, or 0 without one."""
    *records, (first, _, closing) = _records(source, f"{body}\n{_END}", separator)
    if closing != [_END]:
        raise InputError(f'{source}, line {skipped + first}: a " opens here and never closes.')
    for first, _, cells in records:
        if (
            cells[0].startswith("#")
            and len(cells) != width
            and not any(map(_is_numeric, cells[1:]))
        ):
            cells[1:] = []  # a comment that happens to contain the separator
        if width and any(cell.strip() for cell in cells[width:]):
            raise InputError(
                f"{source}, line {skipped + first}: has {len(cells)} cells, and the header has "
                f'{width}. Put quotes around a name or a number that contains "{separator}".'
            )
    rows = [cells for _, _, cells in records]
    if not width:
        _check_matrix_widths(source, records, separator)
    width = width or max(map(len, rows), default=0)
    check_extent(source, len(rows), width)
    return [[row[k] if k < len(row) else "" for row in rows] for k in range(width)]


def _check_matrix_widths(
    source: str, records: list[tuple[int, int, list[str]]], separator: str
) -> None:
    """In a matrix a missing separator would shift values to other buyers, so refuse it."""
    rows = [(line, cells) for line, _, cells in records if any(map(_is_numeric, cells))]
    sizes = [len(cells) - (separator == " " and not cells[-1]) for _, cells in rows]
    for (line, _), size in zip(rows, sizes, strict=True):
        if size != sizes[0]:
            raise InputError(
                f"{source}, line {line}: has {size} cells, and line {rows[0][0]} has {sizes[0]}. "
                "Give every row of a matrix the same number of cells."
            )


def _is_numeric(cell: str) -> bool:
    return bool(re.fullmatch(r"\W*\d[\d\W]*([eE][-+]?\d+)?\s*", cell))
