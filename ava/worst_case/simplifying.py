"""Ways to make a table easier to read, with those that help most first."""

import math
from collections.abc import Iterator
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from ava.worst_case.kinds import Kinds
from ava.worst_case.space import Draft, Space, significant


class Clutter(NamedTuple):
    """How hard a table is to read. `length` grows with the digits and the counts in it."""

    kinds: int
    buyers: int
    edges: int
    length: float


def simplifications(kinds: Kinds, space: Space) -> Iterator[tuple[str, Kinds]]:
    """Tables with less `clutter`. Each has a label that names the change."""
    before = clutter(kinds)
    original = Draft.of(kinds)
    for changes in (_removals, _rescalings, _fewer_items, _rounder_numbers):
        for label, draft in changes(original):
            simpler = space.settle(draft)
            if simpler is not None and clutter(simpler) < before:
                yield label, simpler


def clutter(kinds: Kinds) -> Clutter:
    draft = Draft.of(kinds)
    counts = [*kinds.copies, kinds.horizon or 1]
    amounts = [*draft.excess[draft.has_edge], *draft.cost[draft.has_edge], *draft.rho]
    length = sum(map(_length, counts + amounts)) + sum(map(math.log2, counts))
    return Clutter(len(kinds.copies), len(kinds.rho), kinds.n_edges, round(length, 9))


def _length(number: float) -> float:
    """The effort of reading a number. 0 and 1 take none, and 0.01 less than 0.07."""
    if number in (0, 1):
        return 0
    mantissa, exponent = f"{abs(number):.8e}".split("e")
    digits = mantissa.replace(".", "").rstrip("0")
    return 3 * len(digits) - 2 * (digits == "1") - (digits in "25") + 0.1 * abs(int(exponent))


def _removals(original: Draft) -> Iterator[tuple[str, Draft]]:
    kinds, buyers = original.excess.shape
    for kind in range(kinds):
        draft = deepcopy(original)
        draft.excess[kind] = np.nan
        yield f"without kind {kind} of {kinds}", deepcopy(draft)
        for heir in {kind - 1, kind + 1} & set(range(kinds)):
            merged = deepcopy(draft)
            merged.copies[heir] += merged.copies[kind]
            yield f"kind {kind} of {kinds} joins {heir}", merged
    for buyer in range(buyers):
        draft = deepcopy(original)
        draft.excess[:, buyer] = np.nan
        yield f"without buyer {buyer} of {buyers}", draft
    for kind, buyer in np.argwhere(original.has_edge):
        draft = deepcopy(original)
        draft.excess[kind, buyer] = np.nan
        yield f"without edge {kind, buyer} of {original.excess.shape}", draft


def _rescalings(original: Draft) -> Iterator[tuple[str, Draft]]:
    """Changes of many numbers at once, which keep a tight instance tight."""
    draft = deepcopy(original)
    draft.rho /= draft.rho.max()
    yield f"rho over {original.rho.max()}", draft
    draft = deepcopy(original)
    draft.cost[:] = 1
    yield "unit costs", draft
    for buyer, column in enumerate(original.excess.T):
        if (column > 0).any():
            largest = np.nanmax(column)
            for target in _rounder(largest):
                draft = deepcopy(original)
                draft.excess[:, buyer] *= target / largest
                yield f"excesses of buyer {buyer} from {largest} to {target}", draft
    for kind, copies in enumerate(original.copies):
        if (original.excess[kind] < 0).any():
            for target in _fewer_or_rounder(copies):
                draft = deepcopy(original)
                draft.copies[kind] = target
                for buyer in np.flatnonzero(draft.excess[kind] < 0).tolist():
                    deficit = -draft.excess[kind, buyer] * copies / target
                    if deficit < draft.cost[kind, buyer]:
                        draft.excess[kind, buyer] = -significant(deficit, 1)
                yield f"the deficit of {copies} copies on {target}", draft


def _fewer_items(original: Draft) -> Iterator[tuple[str, Draft]]:
    for divisor in (original.copies.min(), 10, 2):
        draft = deepcopy(original)
        draft.copies /= divisor
        yield f"{original.copies} copies over {divisor}", draft
    for target in _fewer_or_rounder(original.horizon):
        draft = deepcopy(original)
        draft.horizon = target
        yield f"horizon {target}", draft
    for kind, copies in enumerate(original.copies):
        for target in _fewer_or_rounder(copies):
            draft = deepcopy(original)
            draft.copies[kind] = target
            yield f"copies of kind {kind} from {copies} to {target}", draft


def _rounder_numbers(original: Draft) -> Iterator[tuple[str, Draft]]:
    for name in ("rho", "excess", "cost"):
        for place, number in np.ndenumerate(getattr(original, name)):
            if number and not math.isnan(number):
                plainest = (0, 1) if name != "rho" else (1,)
                for target in (*plainest, *_rounder(number)):
                    draft = deepcopy(original)
                    getattr(draft, name)[place] = target
                    yield f"{name} {place} from {number} to {target}", draft


def _rounder(number: float) -> list[float]:
    """Shorter numbers near this one, with the shortest first."""
    size = abs(number)
    decade = 10.0 ** math.floor(math.log10(size))
    steps = [decade * step for step in (1, 2, 5, 10)]
    near = [max(s for s in steps if s <= size * 1.000001), min(s for s in steps if s >= size)]
    near += [significant(size, digits, way) for digits in (1, 2) for way in (math.floor, math.ceil)]
    return [math.copysign(target, number) for target in sorted(dict.fromkeys(near), key=_length)]


def _fewer_or_rounder(count: float) -> list[float]:
    fewer = [1, *(significant(count / divisor, 1) for divisor in (10, 2))]
    targets = [*fewer, *_rounder(count), count - 1]
    return [target for target in dict.fromkeys(map(round, targets)) if target >= 1]
