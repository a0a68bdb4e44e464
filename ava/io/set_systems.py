"""Reads set systems: OR-Library's covering files and Steiner triple files. Costs are ignored.

The three layouts are all plain whole numbers under a header of two counts:

- rows: "elements sets", each set's cost, then for each element a count and its sets;
- columns: "elements sets", then for each set its cost, a count and its elements;
- steiner: "sets elements", then for each element its three sets.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from ava.arrays import spans
from ava.errors import InputError
from ava.io.tokens import TokenFile
from ava.model import Ints
from ava.model.graphs import SetSystem

SetFormat = Literal["auto", "rows", "columns", "steiner"]

_MEANINGS = {
    "rows": "all costs come first, and then each element's sets",
    "columns": "each set has its cost, a count and its elements",
    "steiner": "each element has three sets",
}


class _Lists(NamedTuple):
    """One way to cut a file's numbers into lists. All places count numbers from the file's start.

    Attributes
    ----------
    opening
        Where each list's record begins, with its cost and count.
    first, length
        Where each list's members begin, and how many they are.
    kind, most
        Whether the members are sets or elements, and how many of those there are.
    """

    opening: Ints
    first: Ints
    length: Ints
    kind: Literal["set", "element"]
    most: int


def read_set_system(path: str | Path, format: SetFormat = "auto") -> SetSystem:
    """The set system in a file, in the one layout that its numbers fit."""
    file = TokenFile(path)
    by_line = [file.integers(line, len(line.tokens)) for line in file.lines]
    numbers = np.array([number for line in by_line for number in line], dtype=np.int64)
    line_starts = np.cumsum([0, *map(len, by_line)])
    if len(numbers) < 2:
        raise file.error(file.lines[0], "expected the numbers of elements and of sets.")
    for count in numbers[:2].tolist():
        file.check_count(file.lines[0], count, "sets or elements")
    names = list(_LAYOUTS) if format == "auto" else [format]
    fitting = {name: lists for name in names if (lists := _LAYOUTS[name](numbers))}
    if not fitting:
        raise file.error(
            file.lines[-1],
            f"the {len(numbers):,} numbers up to here do not fit the header "
            f'"{numbers[0]} {numbers[1]}" in the layout {" or ".join(names)}. Is the file whole?',
        )
    signs: list[Callable[[_Lists], bool]] = [
        lambda lists: len(_strays(numbers, lists)) == 0,
        lambda lists: bool(np.isin(lists.opening, line_starts).all()),
        lambda lists: len(_system(numbers, lists).element) == lists.length.sum(),  # no repeats
    ]
    for sign in signs:
        if len(fitting) > 1:
            fitting = {name: lists for name, lists in fitting.items() if sign(lists)} or fitting
    lists = next(iter(fitting.values()))
    for place in _strays(numbers, lists)[:1]:
        line = file.lines[np.searchsorted(line_starts, place, side="right") - 1]
        raise file.error(line, f"{lists.kind} {numbers[place]} is outside 1 to {lists.most}.")
    if len(fitting) > 1:
        choices = "; or ".join(f"format={name} if {_MEANINGS[name]}" for name in fitting)
        raise InputError(f"{path}: the numbers fit more than one layout. Give {choices}.")
    return _system(numbers, lists)


def _strays(numbers: Ints, lists: _Lists) -> Ints:
    """The places of the members that do not exist."""
    places = spans(lists.first, lists.length)
    return places[(numbers[places] < 1) | (numbers[places] > lists.most)]


def _system(numbers: Ints, lists: _Lists) -> SetSystem:
    count = len(lists.first)
    owner = np.repeat(np.arange(count), lists.length)
    member = numbers[spans(lists.first, lists.length)] - 1
    if lists.kind == "set":
        return SetSystem.from_pairs(count, lists.most, owner, member)
    return SetSystem.from_pairs(lists.most, count, member, owner)


def _steiner(numbers: Ints) -> _Lists | None:
    n_sets, n_elements = numbers[:2].tolist()
    if len(numbers) != 2 + 3 * n_elements:
        return None
    first = 2 + 3 * np.arange(n_elements)
    return _Lists(first, first, np.full(n_elements, 3), "set", n_sets)


def _rows(numbers: Ints) -> _Lists | None:
    n_elements, n_sets = numbers[:2].tolist()
    counts = _places_of_counts(numbers, start=2 + n_sets, costs=0)
    if len(counts) != n_elements:
        return None
    return _Lists(counts, counts + 1, numbers[counts], "set", n_sets)


def _columns(numbers: Ints) -> _Lists | None:
    n_elements, n_sets = numbers[:2].tolist()
    counts = _places_of_counts(numbers, start=2, costs=1)
    if len(counts) != n_sets:
        return None
    return _Lists(counts - 1, counts + 1, numbers[counts], "element", n_elements)


def _places_of_counts(numbers: Ints, start: int, costs: int) -> Ints:
    """Walks over records of costs, a count and members. Gives none if the last is not whole."""
    places = []
    position = start
    while position + costs < len(numbers):
        places.append(position + costs)
        position += costs + 1 + int(numbers[position + costs])
    return np.array(places if position == len(numbers) else [], dtype=np.int64)


_LAYOUTS = {"rows": _rows, "columns": _columns, "steiner": _steiner}
