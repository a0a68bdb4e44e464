"""Reads two small tables of numbers by name: a forecast, and a suite's best known values."""

from collections.abc import Mapping, Sequence
from pathlib import Path, PurePosixPath

import numpy as np

from ava.errors import InputError
from ava.model import Floats
from ava.tables.columns import list_columns, place_of
from ava.tables.formats.opening import Dialect, open_table
from ava.tables.names import Names, read_names
from ava.tables.numbers import parse_numbers
from ava.tables.table import Table

# The headers that each column may have.
_FORECAST = {"item": ["item"], "probability": ["probability"]}
_BEST_KNOWN = {
    "file": ["file", "instance", "name"],
    "value": ["value", "best", "best_known"],
    "bound": ["bound", "upper_bound"],
}


def read_forecast(path: str) -> dict[str, float]:
    """Each item's probability. A distribution's file, which repeats it for each edge, will do."""
    table, items, numbers = _read(path, _FORECAST)
    forecast: dict[str, float] = {}
    for row, weight in enumerate(numbers["probability"].tolist()):
        if not np.isnan(weight) and forecast.setdefault(items.at(row), weight) != weight:
            raise table.error(row, f'item "{items.at(row)}" has two probabilities. Give it one.')
    return forecast


def read_best_known(path: Path, files: Sequence[str]) -> dict[str, tuple[float, float | None]]:
    """The value and any bound for those of the files that have one. An ending may be left off."""
    table, names, numbers = _read(path, _BEST_KNOWN, optional="bound")
    bounds = numbers.get("bound", np.full(len(table), np.nan))
    meant: dict[str, set[str]] = {}
    for file in files:
        packed = PurePosixPath(file).with_suffix("")
        for short in (packed, packed.with_suffix("") if file.endswith(".gz") else packed):
            meant.setdefault(str(short), set()).add(file)
    meant |= {file: {file} for file in files}
    known: dict[str, tuple[float, float | None]] = {}
    for row, (value, bound) in enumerate(zip(numbers["value"], bounds, strict=True)):
        name = names.at(row)
        if name not in meant and (path.parent / name).is_file():
            continue  # the pattern has left it out
        if len(meant.get(name, ())) != 1:
            raise table.error(row, f'"{name}" must name one of the files, as "{files[0]}" does.')
        (file,) = meant[name]
        if file in known:
            raise table.error(row, f'"{name}" is listed twice. Keep one row.')
        if bound < value:
            raise table.error(row, f"the value {value:g} is above the bound {bound:g}.")
        if not np.isnan(value):
            known[file] = float(value), None if np.isnan(bound) else float(bound)
    return known


def _read(
    path: str | Path, headers: Mapping[str, Sequence[str]], optional: str | None = None
) -> tuple[Table, Names, dict[str, Floats]]:
    """The first role's column holds names, and the others hold numbers of at least 0."""
    naming = next(iter(headers))
    table = open_table(path, [role for role in headers if role != optional], Dialect())
    places = {}
    for role, choices in headers.items():
        found = [place for header in choices if (place := place_of(table, header)) is not None]
        if found:
            places[role] = found[0]
        elif role != optional:
            raise InputError(
                f'{path}: needs a column headed "{role}", and it has {list_columns(table)}.'
            )
    table.refuse_uncomputed(places.values())
    table = table.without_empty_rows()
    names = read_names(table, naming, table.columns[places.pop(naming)])
    numbers = parse_numbers(table, {role: table.columns[place] for role, place in places.items()})
    for role, column in numbers.items():
        for row in np.flatnonzero(column < 0):
            raise table.error(int(row), f"the {role} is {column[row]:g}, and must be at least 0.")
    return table, names, numbers
