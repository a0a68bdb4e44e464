"""Writes an instance's ILP for another solver, in the MPS or the LP format.

Solvers differ in the names that they take. So variables and rows are named by numbers, and comments
at the top give the user's names.
"""

import json
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ava.arrays import group_by
from ava.model import Floats, Instance, Ints

# A solver's tolerance is absolute, so a row whose largest entry lies outside these is scaled.
_USUAL_ENTRIES = (1.0, 1e6)
# Some readers take only short lines.
_TERMS_PER_LINE = 5
_LONGEST_COMMENT = 200


class _Row(NamedTuple):
    """``Σ entries · x[edges] ≤ limit``."""

    name: str
    edges: list[int]
    entries: list[float]
    limit: float


def as_lp(instance: Instance) -> str:
    """The text of an .lp file.

    >>> print(as_lp(Instance.from_matrix([[9], [3]], rho=0)).partition("Maximize")[2].strip())
    value: +9.0 x_0_0 +3.0 x_1_0
    Subject To
     item_0: +1.0 x_0_0 <= 1.0
     item_1: +1.0 x_1_0 <= 1.0
     average_0: -9.0 x_0_0 -3.0 x_1_0 <= 0.0
    Binary
     x_0_0
     x_1_0
    End
    """
    names = _variables(instance)

    def total(edges: list[int], entries: list[float]) -> str:
        terms = [f"{entry:+} {names[edge]}" for edge, entry in zip(edges, entries, strict=True)]
        starts = range(0, len(terms), _TERMS_PER_LINE)
        return "\n  ".join(" ".join(terms[k : k + _TERMS_PER_LINE]) for k in starts)

    lines = [f"\\ {comment}" for comment in _comments(instance)]
    lines += ["Maximize", f" value: {total([*range(len(names))], instance.value.tolist())}"]
    lines.append("Subject To")
    lines += [f" {r.name}: {total(r.edges, r.entries)} <= {r.limit}" for r in _rows(instance)]
    lines += ["Binary", *(f" {name}" for name in names), "End"]
    return "\n".join(lines) + "\n"


def as_mps(instance: Instance) -> str:
    """The text of an .mps file, in the free format."""
    names = _variables(instance)
    rows = list(_rows(instance))
    columns = [[f"value {value}"] for value in instance.value.tolist()]
    for row in rows:
        for edge, entry in zip(row.edges, row.entries, strict=True):
            columns[edge].append(f"{row.name} {entry}")
    lines = [f"* {comment}" for comment in _comments(instance)]
    lines += ["NAME ava", "OBJSENSE", "    MAX", "ROWS", " N  value"]
    lines += [f" L  {row.name}" for row in rows]
    lines += ["COLUMNS", "    MARKER 'MARKER' 'INTORG'"]
    for name, column in zip(names, columns, strict=True):
        lines += [f"    {name} {entry}" for entry in column]
    lines += ["    MARKER 'MARKER' 'INTEND'", "RHS"]
    lines += [f"    limit {row.name} {row.limit}" for row in rows if row.limit]
    lines += ["BOUNDS", *(f" UP whole_item {name} 1" for name in names), "ENDATA"]
    return "\n".join(lines) + "\n"


def _variables(instance: Instance) -> list[str]:
    pairs = zip(instance.item.tolist(), instance.buyer.tolist(), strict=True)
    return [f"x_{item}_{buyer}" for item, buyer in pairs]


def _comments(instance: Instance) -> Iterator[str]:
    yield "Average-Value Allocation. x_I_J is 1 if buyer J gets item I."
    labels = instance.item_labels, instance.buyer_labels, instance.resources
    for kind, names in zip(("item", "buyer", "resource"), labels, strict=True):
        for number, name in enumerate(() if names is None else names):
            yield f"{kind} {number} is {json.dumps(name)}"[:_LONGEST_COMMENT]


def _rows(instance: Instance) -> Iterator[_Row]:
    """The constraints as the referee has them, with its tolerance."""
    for item in np.flatnonzero(np.diff(instance.item_start)):
        edges = np.arange(instance.item_start[item], instance.item_start[item + 1])
        yield _scaled(f"item_{item}", edges, np.ones(len(edges)), 1.0)
    order, start = group_by(instance.buyer, instance.n_buyers)
    for buyer in np.flatnonzero(np.diff(start)):
        edges = order[start[buyer] : start[buyer + 1]]
        yield _scaled(f"average_{buyer}", edges, -instance.margin[edges], 0.0)
        for k, limit in enumerate(instance.spending_limit[:, buyer].tolist()):
            if instance.use[k, edges].sum() > limit:
                yield _scaled(f"budget_{k}_{buyer}", edges, instance.use[k, edges], limit)


def _scaled(name: str, edges: Ints, entries: Floats, limit: float) -> _Row:
    """By a power of two, which rounds nothing."""
    largest = float(np.abs(entries).max()) or 1.0
    low, high = _USUAL_ENTRIES
    shift = 1 - math.frexp(largest / low)[1] if largest < low else 0
    shift = -math.frexp(largest / high)[1] if largest > high else shift
    return _Row(name, edges.tolist(), np.ldexp(entries, shift).tolist(), math.ldexp(limit, shift))
