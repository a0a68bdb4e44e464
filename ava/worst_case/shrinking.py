"""The second stage: the simplest table that shows what the winner shows."""

import math
from collections.abc import Iterator
from copy import deepcopy

import numpy as np

from ava.runtime.seeds import derive_seed
from ava.worst_case.climbing import Candidate
from ava.worst_case.clutter import clutter, reading_effort
from ava.worst_case.duel import Duel, Round
from ava.worst_case.kinds import Kinds
from ava.worst_case.space import Draft, Space, significant
from ava.worst_case.worker import Outcome

_ROUNDS = (
    Round(6, -1.5),
    Round(32, -1, 2),
    Round(128, -0.5, 1.5),
    Round(128, 0, 1.5),
    Round(128, 0.3, 1.2),
    Round(128, 0.8, 0.8),
)
_ROUNDS_FOR_VIOLATION = (Round(6), Round(32), Round(128))
# The share of the winner's ratio that all the simplifying together may cost.
_ALLOWED_LOSS = 0.005


class Shrinking:
    """Tries simplifications until none is left. Each is compared with the winner itself."""

    def __init__(self, winner: Candidate, space: Space, seed: int) -> None:
        self.best = winner
        self.is_done = False
        self._winner = winner
        self._space = space
        self._seed = seed
        self._proposed = 0
        self._failed: set[str | Kinds] = set()
        self._labels: dict[Kinds, str] = {}
        self._queue = simplifications(winner.kinds, space)
        self._has_changed = False

    @property
    def status(self) -> str:
        return f"simplifying an instance with {len(self.best.kinds.copies)} kinds of item"

    def propose(self, progress: float) -> Duel | None:
        """The next duel, or None while nothing is left to try."""
        for label, kinds in self._queue:
            if not self._failed & {label, kinds} and kinds not in self._labels:
                self._labels[kinds] = label
                return self._duel(kinds)
        if self._has_changed and not self._labels:  # what failed before may work now
            self._has_changed = False
            self._failed = {entry for entry in self._failed if isinstance(entry, Kinds)}
            self._queue = simplifications(self.best.kinds, self._space)
            return self.propose(progress)
        return None

    def absorb(self, duel: Duel, outcome: Outcome) -> None:
        label = self._labels.pop(duel.challenger)
        if outcome.challenger is None:
            self._failed |= {label, duel.challenger}
            return
        found = Candidate(duel.challenger, outcome.challenger)
        is_news = bool(found.measured.violations) and not self.best.measured.violations
        if not is_news and not self._shows_as_much(found, outcome.is_won):
            self._failed |= {label, duel.challenger}
            return
        if is_news or clutter(found.kinds) < clutter(self.best.kinds):
            self.best = found
            self._has_changed = True
            self._queue = simplifications(found.kinds, self._space)

    def _shows_as_much(self, found: Candidate, keeps_ratio: bool) -> bool:
        if self.best.measured.violations:
            return bool(found.measured.violations)
        return keeps_ratio and (found.measured.passes_guarantee or not self._winner.is_refutation)

    def _duel(self, kinds: Kinds) -> Duel:
        self._proposed += 1
        if self.best.measured.violations:
            rounds = _ROUNDS_FOR_VIOLATION
            return Duel(kinds, None, rounds, self._seeds(len(rounds)))
        return Duel(kinds, self._winner.kinds, _ROUNDS, self._seeds(len(_ROUNDS)), -_ALLOWED_LOSS)

    def _seeds(self, rounds: int) -> tuple[int, ...]:
        """The winner's early rounds are run once for all. The later ones have new seeds."""
        names = (k if k < 2 else (k, self._proposed) for k in range(rounds))
        return tuple(derive_seed(self._seed, "shrinking", name) for name in names)


def simplifications(kinds: Kinds, space: Space) -> Iterator[tuple[str, Kinds]]:
    """Tables with less `clutter`, by the changes that help most first. A label names each."""
    before = clutter(kinds)
    original = Draft.of(kinds)
    for changes in (_removals, _rescalings, _fewer_items, _rounder_numbers):
        for label, draft in changes(original):
            simpler = space.settle(draft)
            if simpler is not None and clutter(simpler) < before:
                yield label, simpler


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
    for resource in range(len(original.use)):
        draft = deepcopy(original)
        draft.use[resource] = 0
        yield f"without resource {resource} of {len(original.use)}", draft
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
    for name in ("rho", "excess", "cost", "use"):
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
    shortest_first = sorted(dict.fromkeys(near), key=reading_effort)
    return [math.copysign(target, number) for target in shortest_first]


def _fewer_or_rounder(count: float) -> list[float]:
    fewer = [1, *(significant(count / divisor, 1) for divisor in (10, 2))]
    targets = [*fewer, *_rounder(count), count - 1]
    return [target for target in dict.fromkeys(map(round, targets)) if target >= 1]
