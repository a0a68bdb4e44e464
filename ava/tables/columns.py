"""Finds a table's columns by their roles, and says what to do where one is missing."""

import csv
import re
from collections.abc import Collection, Mapping, Sequence

from ava.errors import InputError, notice, unknown_name
from ava.tables.label_signs import is_row_numbers
from ava.tables.numbers import looks_numeric
from ava.tables.table import Table, fold
from ava.tables.wording import column_title, counted, listed, quoted

ROLES = ("item", "buyer", "value", "cost", "rho", "probability")
_RESOURCE_ROLE = re.compile(r"(budget|use):.+", re.DOTALL)
_ROWS_SEEN = 1000


def parse_column_map(columns: str | Mapping[str, str | int] | None) -> dict[str, str]:
    """The header, or the number of the column, for each role. It may be empty.

    >>> parse_column_map('item=Keyword,value="Bid, net"')
    {'item': 'Keyword', 'value': 'Bid, net'}
    """
    if isinstance(columns, str):
        parts = next(
            csv.reader([re.sub(r'([^,="]+)=\s*"', r'"\1=', columns)], skipinitialspace=True), []
        )
        if not all("=" in part for part in parts):
            raise InputError(
                "--columns takes ROLE=HEADER or ROLE=NUMBER pairs with commas between, "
                f'not "{columns}".'
            )
        columns = {role: header for role, _, header in (part.partition("=") for part in parts)}
    mapping = {
        _role(role): "" if header is None else str(header).strip()
        for role, header in (columns or {}).items()
    }
    for role in mapping:
        if role not in ROLES and not _RESOURCE_ROLE.fullmatch(role):
            raise unknown_name("--columns role", role, [*ROLES, "budget:NAME", "use:NAME"])
    return mapping


def wanted_headers(roles: Sequence[str], mapping: Mapping[str, str]) -> list[str]:
    """The headers to look for. A column's number is not one: any row of data might hold it."""
    headers = [mapping.get(role, role) for role in roles]
    return [header for header in headers if not header.isdecimal()]


def place_of(table: Table, header: str) -> int | None:
    """The column with this header or, if there is none, with this number, counted from 1."""
    places = [k for k, name in enumerate(table.header) if fold(name) == fold(header)]
    if not header:  # a spreadsheet pads a table with empty columns
        places = [k for k in places if not table.columns[k].is_blank.all()]
    if len(places) > 1:
        numbers = " and ".join(str(k + 1) for k in places)
        raise InputError(
            f'{table.source}: two columns are headed "{header}": {numbers}. '
            "Rename the one that is not meant."
        )
    if places:
        return places[0]
    is_number = header.isdecimal() and len(header) < 10 and 1 <= int(header) <= len(table.header)
    return int(header) - 1 if is_number else None


def match_columns(
    table: Table,
    required: Sequence[str],
    optional: Sequence[str],
    mapping: Mapping[str, str],
    uses: Collection[str] = (),
) -> dict[str, int | None]:
    """Each role's column, or None. "budget" or "use" among `optional` stands for all such.

    `uses` are the resources whose use is given without a column.
    """
    places = {role: place_of(table, header) for role, header in mapping.items() if header}
    for role in (role for role, header in mapping.items() if not header):
        place = _unheaded_column(table, role, taken=places.values())
        if place is not None or role in required:
            places[role] = place
    taken = set(places.values())
    for role in required:
        if role not in places:
            places[role] = place_of(table, role)
    folded = [fold(name) for name in table.header]
    has_use = "budget" in uses or "use" in folded + [role.partition(":")[0] for role in places]
    for place, name in enumerate(folded):
        role = _role(name)
        is_known = role in ROLES or _RESOURCE_ROLE.fullmatch(role)
        is_alone = name == "budget" and "use" in optional and not has_use
        is_free = role not in mapping and place not in taken
        if is_known and role.partition(":")[0] in optional and is_free and not is_alone:
            places[role] = place_of(table, name)
    return places


def _unheaded_column(table: Table, role: str, taken: Collection[int | None]) -> int | None:
    """A role with an empty header has no column, unless one column's header is blank too."""
    place = place_of(table, "") if any(table.header) else None
    if place is None or place in taken:
        return None
    if role not in ("item", "buyer", "value"):
        if is_row_numbers(table.columns[place]):
            return None
        notice(
            f"{table.source}: took {role} from column {place + 1}, whose header is blank. "
            f"To read no {role}, give that column a header."
        )
    return place


def require_columns(
    table: Table, places: Mapping[str, int | None], mapping: Mapping[str, str]
) -> dict[str, int]:
    """`places`, if every role has one and the items and the buyers each have their own."""
    found = {role: place for role, place in places.items() if place is not None}
    if missing := [role for role in places if role not in found]:
        raise _missing_columns(table, missing, found, mapping)
    if found.get("item", -1) == found.get("buyer") and found.keys() - mapping.keys() >= {"item"}:
        raise _missing_columns(table, ["item"], found, mapping)
    return found


def noting_unused(table: Table, used: Sequence[int | None]) -> Table:
    unused = [
        quoted(name) if name else f"column {k + 1}{' (no header)' * any(table.header)}"
        for k, name in enumerate(table.header)
        if k not in used and not table.columns[k].is_blank.all()
    ]
    return table.noting(f"ignored {listed(unused)}") if unused else table


def describe_columns(table: Table, places: Mapping[str, int]) -> str:
    """Where each role was read from, such as: item from "Keyword", value from column 3."""
    roles = sorted(places, key=lambda role: ROLES.index(role) if role in ROLES else len(ROLES))
    if all(_role(table.header[places[role]]) == role for role in roles):
        return f"from the columns {', '.join(roles)}"
    titles = {role: column_title(table.header[places[role]], places[role]) for role in roles}
    return "with " + ", ".join(f"{role} from {title}" for role, title in titles.items())


def list_columns(table: Table) -> str:
    return listed(
        [
            f"{k + 1} {quoted(name) if name else '(no header)'}"
            for k, name in enumerate(table.header)
        ],
        most=20,
    )


def _role(name: str) -> str:
    role = fold(name)
    return {"budget": "budget:budget", "use": "use:budget", "ρ": "rho"}.get(role, role)


def _missing_columns(
    table: Table, missing: list[str], found: Mapping[str, int], mapping: Mapping[str, str]
) -> InputError:
    header = mapping.get(missing[0], missing[0])
    cause = f'no column is headed "{header}"'
    if not header:
        cause = f"--columns gives the {missing[0]} no column, and it needs one"
    elif header.isdecimal():
        cause = f"there is no column {header}"
    if not any(table.header):
        pairs = ",".join(f"{role}=NUMBER" for role in missing)
        way_out = f"Give the numbers, from 1, with --columns {pairs}."
        if "buyer" in missing:
            way_out += " If there is only one buyer, add --one-buyer."
        width = counted(len(table.columns), "column")
        return InputError(f"{table.source}: has {width} and no header. {way_out}")
    pairs = ",".join(f"{role}=HEADER" for role in missing)
    way_out = f"Name {'its column' if len(missing) == 1 else 'the columns'} with --columns {pairs}"
    way_out += " (a column's number will do too)."
    if missing == ["buyer"] and len(candidates := _buyer_candidates(table, found)) == 1:
        number = candidates[0] + 1
        way_out = f"If column {number} holds the buyers, add buyer={number} to --columns."
    if "value" in missing and "buyer" in missing and _could_be_matrix(table):
        way_out += " If each row is an item and each column a buyer, give --layout matrix instead."
    elif "buyer" in missing and not mapping.get("buyer"):
        way_out += " If there is only one buyer, give --one-buyer."
    return InputError(f"{table.source}: {cause}. The columns are {list_columns(table)}. {way_out}")


def _buyer_candidates(table: Table, found: Mapping[str, int]) -> list[int]:
    """The unused columns that are full and repeat themselves, which a row number would not."""
    candidates = []
    for place, column in enumerate(table.columns):
        cells = column.first(_ROWS_SEEN).text.to_pylist()
        is_free = place not in found.values() and str(place + 1) not in table.header
        if is_free and all(cells) and len(set(cells)) < len(cells):
            candidates.append(place)
    return candidates


def _could_be_matrix(table: Table) -> bool:
    """Whether at least half of the columns have numbers, as a table of edges seldom does."""
    numeric = sum(looks_numeric(column.first(_ROWS_SEEN)).any() for column in table.columns)
    return bool(2 * numeric >= len(table.columns))
