"""Opens a table of any format, going by its content."""

from collections.abc import Sequence
from dataclasses import dataclass
from mmap import mmap
from pathlib import Path

from ava.tables.formats.decoding import decode, read_bytes
from ava.tables.formats.delimited import parse_delimited
from ava.tables.formats.foreign import HEAD_BYTES, refuse_foreign
from ava.tables.formats.frames import parse_parquet
from ava.tables.formats.workbooks import parse_workbook
from ava.tables.numbers import Decimal
from ava.tables.table import Table


@dataclass(frozen=True)
class Dialect:
    """What a user may settle about a file. None leaves it to be detected."""

    encoding: str | None = None
    decimal: Decimal | None = None
    sheet: str | None = None


def open_table(
    path: str | Path,
    wanted: Sequence[str] | None,
    dialect: Dialect,
    data: bytes | mmap | None = None,
) -> Table:
    """The table under the row that has the `wanted` headers; with None, every row."""
    data = read_bytes(path) if data is None else data
    refuse_foreign(str(path), data[:HEAD_BYTES])
    if isinstance(data, mmap):  # from `read_large_ascii`
        return parse_delimited(str(path), data, wanted, dialect.decimal == "comma")
    if data.startswith(b"PK\x03\x04"):
        return parse_workbook(str(path), data, wanted, dialect.sheet)
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data):
        return parse_parquet(str(path), data)
    is_plain = dialect.encoding is None and data.isascii() and b"\0" not in data
    utf8 = data.rstrip(b"\x1a") if is_plain else decode(path, data, dialect.encoding).encode()
    refuse_foreign(str(path), utf8[:HEAD_BYTES])  # now without its encoding's marks
    return parse_delimited(str(path), utf8, wanted, dialect.decimal == "comma")
