"""Opens a table of any format, going by its content, and finds its columns by role."""

import csv
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ava.errors import InputError, notice, unknown_name
from ava.io.binary import parse_parquet, parse_workbook
from ava.io.delimited import parse_delimited
from ava.io.files import decode, read_bytes
from ava.io.numbers import Decimal
from ava.io.table import Column, Table, fold

ROLES = ("item", "buyer", "value", "cost", "rho", "probability")
_RESOURCE_ROLE = re.compile(r"(budget|use):.+", re.DOTALL)


@dataclass(frozen=True)
class Dialect:
    """What a user may settle about a file. None leaves it to be detected."""

    encoding: str | None = None
    decimal: Decimal | None = None
    sheet: str | None = None


def open_table(
    path: str | Path, wanted: Sequence[str] | None, dialect: Dialect, data: bytes | None = None
) -> Table:
    """The table under the row that has the `wanted` headers; with None, every row."""
    data = read_bytes(path) if data is None else data
    if data.startswith(b"PK\x03\x04"):
        return parse_workbook(str(path), data, wanted, dialect.sheet)
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data):
        return parse_parquet(str(path), data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old or a protected workbook. Save it as xlsx or CSV.")
    is_plain = dialect.encoding is None and data.isascii() and b"\0" not in data
    utf8 = data.rstrip(b"\x1a") if is_plain else decode(path, data, dialect.encoding).encode()
    return parse_delimited(str(path), utf8, wanted, dialect.decimal == "comma")


def parse_column_map(columns: str | Mapping[str, str] | None) -> dict[str, str]:
    """The header for each role.

    >>> parse_column_map('item=Keyword,value="Bid, net"')
    {'item': 'Keyword', 'value': 'Bid, net'}
    """
    if isinstance(columns, str):
        parts = next(
            csv.reader([re.sub(r'([^,="]+)=\s*"', r'"\1=', columns)], skipinitialspace=True), []
        )
        if not all("=" in part for part in parts):
            raise InputError(
                f'--columns takes ROLE=HEADER pairs with commas between, not "{columns}".'
            )
        columns = {role: header for role, _, header in (part.partition("=") for part in parts)}
    mapping = {_role(role): str(header).strip() for role, header in (columns or {}).items()}
    for role in mapping:
        if role not in ROLES and not _RESOURCE_ROLE.fullmatch(role):
            raise unknown_name("--columns role", role, [*ROLES, "budget:NAME", "use:NAME"])
    return mapping


def find_columns(
    table: Table, required: Sequence[str], optional: Sequence[str], mapping: Mapping[str, str]
) -> dict[str, Column]:
    """Each role's column. "budget" or "use" among `optional` stands for all such columns."""
    folded = [fold(name) for name in table.header]
    mapped = {fold(header) for header in mapping.values()}
    headers = {role: role for role in required}
    for name in folded:
        is_alone = (
            name in ("budget", "use")
            and "use" in optional
            and "use" not in folded + [r.partition(":")[0] for r in mapping]
        )
        role = _role(name)
        is_known = role in ROLES or _RESOURCE_ROLE.fullmatch(role)
        if is_known and role.partition(":")[0] in optional and name not in mapped and not is_alone:
            headers[role] = name
    headers |= mapping
    for role, header in headers.items():
        if fold(header) not in folded:
            raise _missing_column(table, role, header)
        if folded.count(fold(header)) > 1:
            raise InputError(f'{table.source}: two columns are headed "{header}". Rename one.')
    used = {fold(header) for header in headers.values()}
    ignored = [
        f'"{name}"' if name else f"column {k + 1} (no header)"
        for k, name in enumerate(table.header)
        if folded[k] not in used and not table.columns[k].is_blank.all()
    ]
    if ignored:
        notice(
            f"{table.source}: ignored {', '.join(ignored[:10])}{' and more' * (len(ignored) > 10)}."
        )
    return {role: table.columns[folded.index(fold(header))] for role, header in headers.items()}


def _role(name: str) -> str:
    role = fold(name)
    return {"budget": "budget:budget", "use": "use:budget", "ρ": "rho"}.get(role, role)


def _missing_column(table: Table, role: str, header: str) -> InputError:
    found = ", ".join(f'"{name[:30]}"' for name in table.header[:12] if name)
    way_out = f"Name its column with --columns {role}=HEADER, or give --layout matrix."
    return InputError(
        f'{table.source}: no column is headed "{header}". The headers are {found}. {way_out}'
    )
