"""The second stage: the simplest table that shows what the winner shows."""

from ava.runtime.seeds import derive_seed
from ava.worst_case.climbing import Candidate
from ava.worst_case.duel import Duel, Round
from ava.worst_case.kinds import Kinds
from ava.worst_case.simplifying import clutter, simplifications
from ava.worst_case.space import Space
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
