"""How hard a table is to read. Every stage prefers the table with less clutter."""

import math
from typing import NamedTuple

from ava.worst_case.kinds import Kinds
from ava.worst_case.space import Draft


class Clutter(NamedTuple):
    """How hard a table is to read. `length` grows with the digits and the counts in it."""

    kinds: int
    buyers: int
    edges: int
    length: float


def clutter(kinds: Kinds) -> Clutter:
    draft = Draft.of(kinds)
    counts = [*kinds.copies, kinds.horizon or 1]
    amounts = [*draft.excess[draft.has_edge], *draft.cost[draft.has_edge], *draft.rho]
    amounts += [*draft.use[draft.use > 0]]
    length = sum(map(reading_effort, counts + amounts)) + sum(map(math.log2, counts))
    length += int((draft.use > 0).sum())  # a use of 1 is more to read than none
    return Clutter(len(kinds.copies), len(kinds.rho), kinds.n_edges, round(length, 9))


def reading_effort(number: float) -> float:
    """0 and 1 take none, and 0.01 takes less than 0.07."""
    if number in (0, 1):
        return 0
    mantissa, exponent = f"{abs(number):.8e}".split("e")
    digits = mantissa.replace(".", "").rstrip("0")
    return 3 * len(digits) - 2 * (digits == "1") - (digits in "25") + 0.1 * abs(int(exponent))
