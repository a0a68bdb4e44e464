"""What a file says about edges, items and buyers, before it becomes an instance."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from ava.arrays import Floats, Ints
from ava.errors import InputError, notice
from ava.tables.table import Table


@dataclass(eq=False)
class EdgeList:
    """In `per_buyer` and `per_edge`, keyed by role, NaN marks a blank.

    Attributes
    ----------
    origin
        Where in the file the edges stood, as a phrase for the user.
    omissions
        What was left out, as phrases for the user.
    table
        The table that has a row for each edge, if there is one.
    former_item_names
        What release 0.1 called the items of a matrix, if it named them otherwise.
    """

    source: str
    item: Ints
    buyer: Ints
    value: Floats
    item_names: np.ndarray
    buyer_names: np.ndarray
    origin: str
    omissions: list[str] = field(default_factory=list)
    per_edge: dict[str, Floats] = field(default_factory=dict)
    per_buyer: dict[str, Floats] = field(default_factory=dict)
    probability: Floats | None = None
    horizon: int | None = None
    table: Table | None = None
    former_item_names: np.ndarray | None = None

    def error(self, edge: int, cause: str) -> InputError:
        if self.table is None:
            return InputError(f"{self.source}: {cause}")
        return self.table.error(edge, cause)

    @contextmanager
    def locating_errors(self) -> Iterator[None]:
        """Add the source, and the lines where they are known, to a refusal of these edges."""
        try:
            yield
        except InputError as error:
            refuse_repeated_pairs(self)
            raise InputError(f"{self.source}: {error}") from None


def notice_omissions(source: str, omissions: list[str]) -> None:
    for omission in omissions:
        notice(f"{source}: {omission}.")


def refuse_negatives(table: Table, numbers: Mapping[str, Floats]) -> None:
    for role, column in numbers.items():
        if (column < 0).any():
            row = int((column < 0).argmax())
            raise table.error(row, f"{role} is {column[row]:g}, and it cannot be negative.")


def one_per_owner(
    table: Table, role: str, column: Floats, kind: str, owner: Ints, names: np.ndarray
) -> Floats:
    """The one number that each buyer or item has on its rows; NaN where it has none."""
    stated = np.full(len(names), np.nan)
    stated[owner] = column
    if (column == stated[owner]).all():  # the usual case, which needs no first rows
        return stated
    rows = np.flatnonzero(~np.isnan(column))
    first = np.full(len(names), len(column))
    np.minimum.at(first, owner[rows], rows)
    stated = np.append(column, np.nan)[first]
    differing = rows[column[rows] != stated[owner[rows]]]
    if len(differing):
        row = differing[0]
        k = owner[row]
        raise table.error(
            row,
            f'{kind} "{names[k]}" has {role} {column[row]} here and {stated[k]} on '
            f"{table.locate(int(first[k]))}. Give each {kind} one {role}.",
        )
    return stated


def refuse_repeated_pairs(edges: EdgeList) -> None:
    key = edges.item * len(edges.buyer_names) + edges.buyer
    if edges.table is None or np.diff(np.sort(key, kind="stable")).all():
        return
    order = np.argsort(key, kind="stable")
    row = order[1:][np.diff(key[order]) == 0].min()
    item = edges.item_names[edges.item[row]]
    buyer = edges.buyer_names[edges.buyer[row]]
    earlier = edges.table.locate(int((key == key[row]).argmax()))
    raise edges.error(
        row,
        f'item "{item}" and buyer "{buyer}" are paired here and on {earlier}. '
        "Give --repeats sum to add such rows up, or --repeats items to make each row an item.",
    ) from None
