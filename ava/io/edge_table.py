"""Turns a table with one row an edge into the parts of an instance."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np

from ava.errors import InputError
from ava.io.names import read_names
from ava.io.numbers import Decimal, parse_numbers
from ava.io.opening import find_columns
from ava.io.table import Table
from ava.model import Floats, Ints

REQUIRED = ("item", "buyer", "value")


@dataclass(eq=False)
class EdgeList:
    """What a file says. In `per_buyer` and `per_edge`, keyed by role, NaN marks a blank."""

    source: str
    item: Ints
    buyer: Ints
    value: Floats
    item_names: np.ndarray
    buyer_names: np.ndarray
    per_edge: dict[str, Floats] = field(default_factory=dict)
    per_buyer: dict[str, Floats] = field(default_factory=dict)
    probability: Floats | None = None
    table: Table | None = None

    def error(self, edge: int, cause: str) -> InputError:
        if self.table is None:
            return InputError(f"{self.source}: {cause}")
        return self.table.error(edge, cause)


def parse_edge_table(table: Table, mapping: Mapping[str, str], decimal: Decimal | None) -> EdgeList:
    columns = find_columns(
        table, REQUIRED, ("cost", "rho", "probability", "budget", "use"), mapping
    )
    if len(table) == 0:
        raise InputError(f"{table.source}: has a header and no rows.")
    with ThreadPoolExecutor(1) as beside:  # Arrow lets go of the GIL
        numbered = beside.submit(read_names, table, "item", columns.pop("item"))
        buyer, buyers = read_names(table, "buyer", columns.pop("buyer"))
        numbers = parse_numbers(table, columns, decimal)
        item, items = numbered.result()
    refuse_negatives(table, {role: x for role, x in numbers.items() if role != "value"})
    _refuse_repeated_pairs(table, item, buyer, items, buyers)
    edges = EdgeList(table.source, item, buyer, numbers.pop("value"), items, buyers, table=table)
    if np.isnan(edges.value).any():
        raise table.error(
            int(np.isnan(edges.value).argmax()), "the value is missing. Write 0 for no edge."
        )
    for role, column in numbers.items():
        if role == "probability":
            edges.probability = one_per_owner(table, role, column, "item", item, items)
        elif role == "rho" or role.startswith("budget:"):
            edges.per_buyer[role] = one_per_owner(table, role, column, "buyer", buyer, buyers)
        else:
            edges.per_edge[role] = column
    return edges


def refuse_negatives(table: Table, numbers: Mapping[str, Floats]) -> None:
    for role, column in numbers.items():
        if (column < 0).any():
            row = int((column < 0).argmax())
            raise table.error(row, f"{role} is {column[row]:g}, and it cannot be negative.")


def one_per_owner(
    table: Table, role: str, column: Floats, kind: str, owner: Ints, names: np.ndarray
) -> Floats:
    """The one number that each buyer or item has on its rows; NaN where it has none."""
    rows = np.flatnonzero(~np.isnan(column))
    first = np.full(len(names), len(column))
    np.minimum.at(first, owner[rows], rows)
    stated = np.append(column, np.nan)[first]
    differing = rows[column[rows] != stated[owner[rows]]]
    if len(differing):
        row, k = differing[0], owner[differing[0]]
        raise table.error(
            row,
            f'{kind} "{names[k]}" has {role} {column[row]} here and {stated[k]} on '
            f"{table.locate(int(first[k]))}. Give each {kind} one {role}.",
        )
    return stated


def _refuse_repeated_pairs(
    table: Table, item: Ints, buyer: Ints, items: np.ndarray, buyers: np.ndarray
) -> None:
    key = item * len(buyers) + buyer
    if np.diff(np.sort(key, kind="stable")).all():
        return
    order = np.argsort(key, kind="stable")
    row = order[1:][np.diff(key[order]) == 0].min()
    raise table.error(
        row,
        f'item "{items[item[row]]}" and buyer "{buyers[buyer[row]]}" are paired here and on '
        f"{table.locate(int((key == key[row]).argmax()))}. Keep one row for each pair.",
    )
