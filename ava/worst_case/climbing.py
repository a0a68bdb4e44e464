"""The first stage: random starts, and then changes that raise the ratio."""

import math
from dataclasses import dataclass

from ava.runtime.seeds import derive_seed, generator_for
from ava.worst_case.clutter import clutter
from ava.worst_case.duel import Duel, Round, cautious_share, share_stderr
from ava.worst_case.kinds import Kinds
from ava.worst_case.measurement import Measurement
from ava.worst_case.moves import neighbour, random_start, rescaled
from ava.worst_case.pace import Pace
from ava.worst_case.space import Space
from ava.worst_case.worker import Outcome

_ROUNDS = (Round(6, -0.3), Round(32, 0.3, 3), Round(128, 0.8, 2.2), Round(128, 1.3, 1.3))
# A random algorithm's last few per cent show only in many more trials. They are sought once the
# leader has withstood this many duels, in this share of the duels, and only by rescaling it.
_POLISHING_ROUNDS = (
    Round(32, -1),
    *(Round(128, limit / 10, 3) for limit in range(-8, 8)),
    Round(128, 1, 1),
)
_DUELS_BEFORE_POLISHING = 150
_POLISHING_SHARE = 0.2
_LEAST_POLISHED_GAIN = 0.002
_MOST_CLIMBERS = 6
# The share of the effort that goes to random starts alone, and their share of the duels later.
_ONLY_STARTS = 0.15
_LATER_STARTS = 0.12
_ONE_CLIMBER_FROM = 0.7
_START_SIZE = 200
# The first starts are small, as nothing is known yet of the algorithm's speed.
_SMALL_STARTS = 6
_SMALL_START_SIZE = 10
# A champion's first round is run once for this many duels.
_DUELS_PER_FIRST_SEED = 40
# The share that one more edge, and a little more to read, must add to the ratio.
_PRICE_OF_EDGE = 0.002
_PRICE_OF_LENGTH = 0.0001
# Where measuring takes many trials, a smaller gain than this is not worth confirming.
_LEAST_NOISY_GAIN = 0.015
_ATTEMPTS = 30


@dataclass
class Candidate:
    """A table and what has been measured on it. Having been chosen for it, it looks too good."""

    kinds: Kinds
    measured: Measurement
    duels_withstood: int = 0

    @property
    def is_refutation(self) -> bool:
        return self.measured.guarantee_status == "refuted"


class Climbing:
    """A few climbers, each of which holds a champion. The weaker ones drop out over time."""

    def __init__(self, space: Space, seed: int, pace: Pace) -> None:
        self.evaluations = 0
        self._pace = pace
        self._space = space
        self._seed = seed
        self._rng = generator_for(seed, "moves")
        self._proposed = 0
        self._climbers: list[Candidate] = []
        self._climber_of: dict[Kinds, Candidate] = {}
        self._tried: set[tuple[Kinds, Kinds]] = set()
        self._rematches: list[tuple[Kinds, Candidate]] = []
        self._infeasible: Candidate | None = None
        self._refutation: Candidate | None = None

    @property
    def is_done(self) -> bool:
        return self._infeasible is not None

    @property
    def has_result(self) -> bool:
        return bool(self._climbers)

    @property
    def is_exact(self) -> bool:
        return all(climber.measured.is_exact for climber in self._climbers)

    @property
    def status(self) -> str:
        if not self._climbers:
            return "starting"
        ratio = self._climbers[0].measured.ratio
        return f"{self.evaluations:,} instances tried, ratio so far about {ratio:.3g}"

    @property
    def best(self) -> Candidate | None:
        """An infeasible answer, else a refuted guarantee, else the highest ratio."""
        leader = min(self._climbers, key=_rank, default=None)
        if leader is not None and leader.is_refutation:
            return self._infeasible or leader
        return self._infeasible or self._refutation or leader

    def propose(self, progress: float) -> Duel:
        """The next duel, when this share of the stage's effort is spent."""
        self._climbers.sort(key=_rank)
        phase = max(progress - _ONLY_STARTS, 0) / (_ONE_CLIMBER_FROM - _ONLY_STARTS)
        places = max(math.ceil(_MOST_CLIMBERS ** (1 - phase)), 1)
        del self._climbers[places:]
        while self._rematches:
            kinds, climber = self._rematches.pop()
            if any(climber is other for other in self._climbers):
                return self._duel(kinds, climber.kinds)
        if self._is_polishing_due() and (duel := self._polish()):
            return duel
        is_move_due = progress >= _ONLY_STARTS and self._rng.random() > _LATER_STARTS
        if self._climbers and is_move_due and (duel := self._move(progress)):
            return duel
        is_full = len(self._climbers) >= places
        return self._duel(self._start(progress), self._climbers[-1].kinds if is_full else None)

    def absorb(self, duel: Duel, outcome: Outcome) -> None:
        self.evaluations += 1
        if outcome.seconds is not None:
            self._pace.note(duel, outcome.seconds)
        climber = self._climber_of.get(duel.champion) if duel.champion else None
        if duel.champion and outcome.champion is not None:
            self._note(Candidate(duel.champion, outcome.champion))
            if climber is not None and climber.kinds == duel.champion:
                climber.measured += outcome.champion
        if climber is not None:
            climber.duels_withstood += 1
        if outcome.challenger is None:
            return
        self._note(Candidate(duel.challenger, outcome.challenger))
        if duel.champion is None:
            self._climbers.append(Candidate(duel.challenger, outcome.challenger))
            self._climber_of[duel.challenger] = self._climbers[-1]
        elif outcome.is_won and climber is not None:
            if climber.kinds != duel.champion:  # another challenger won meanwhile
                self._rematches.append((duel.challenger, climber))
                return
            climber.kinds = duel.challenger
            climber.measured = outcome.challenger
            climber.duels_withstood = 0
            self._climber_of[duel.challenger] = climber

    def _move(self, progress: float) -> Duel | None:
        """A champion against an untried change to itself. The leaders get more turns."""
        for _ in range(_ATTEMPTS):
            place = self._rng.integers(len(self._climbers), size=2).min()
            champion = self._climbers[place].kinds
            changed = neighbour(champion, self._space, self._rng)
            if changed is None or changed == champion or (changed, champion) in self._tried:
                continue
            if changed.n_items <= champion.n_items or self._has_time_for(changed, progress):
                self._tried.add((changed, champion))
                return self._duel(changed, champion)
        return None

    def _is_polishing_due(self) -> bool:
        if not self._climbers or self._climbers[0].measured.is_exact:
            return False
        is_stuck = self._climbers[0].duels_withstood >= _DUELS_BEFORE_POLISHING
        return is_stuck and self._rng.random() < _POLISHING_SHARE

    def _polish(self) -> Duel | None:
        champion = self._climbers[0].kinds
        changed = rescaled(champion, self._space, self._rng)
        # Making a table smaller is left to the next stage.
        if changed is None or changed == champion or sum(changed.copies) < sum(champion.copies):
            return None
        seeds = self._seeds(len(_POLISHING_ROUNDS))
        return Duel(changed, champion, _POLISHING_ROUNDS, seeds, _LEAST_POLISHED_GAIN)

    def _start(self, progress: float) -> Kinds:
        is_large = progress >= _ONLY_STARTS and self._rng.random() < 0.3
        size = self._space.items if is_large else min(self._space.items, _START_SIZE)
        if self._proposed < _SMALL_STARTS:
            size = min(size, _SMALL_START_SIZE)
        for _ in range(_ATTEMPTS):
            start = random_start(self._space, self._rng, size)
            if self._has_time_for(start, progress):
                break
        return start

    def _has_time_for(self, kinds: Kinds, progress: float) -> bool:
        return self._rng.random() < self._pace.welcome(kinds.n_items, progress)

    def _note(self, candidate: Candidate) -> None:
        """A guarantee can depend on the instance, so a lower ratio may still refute it."""
        if candidate.measured.violations:
            self._infeasible = self._infeasible or candidate
        elif candidate.is_refutation:
            self._refutation = min(candidate, self._refutation or candidate, key=_rank)

    def _duel(self, challenger: Kinds, champion: Kinds | None) -> Duel:
        rounds = _ROUNDS if champion else _ROUNDS[:2]
        handicap = self._handicap(challenger, champion) if champion else 0.0
        return Duel(challenger, champion, rounds, self._seeds(len(rounds)), handicap)

    def _seeds(self, rounds: int) -> tuple[int, ...]:
        """Those of the next duel."""
        number = self._proposed
        self._proposed += 1
        first = derive_seed(self._seed, "first round", number // _DUELS_PER_FIRST_SEED)
        return first, *(derive_seed(self._seed, "duel", number, k) for k in range(1, rounds))

    def _handicap(self, challenger: Kinds, champion: Kinds) -> float:
        new, old = clutter(challenger), clutter(champion)
        price = _PRICE_OF_EDGE * (new.edges - old.edges)
        price += _PRICE_OF_LENGTH * (new.length - old.length)
        is_noisy = not self._climber_of[champion].measured.is_exact
        return price + _LEAST_NOISY_GAIN * (is_noisy and new.edges >= old.edges)


def _rank(candidate: Candidate) -> float:
    return cautious_share(candidate.measured) + share_stderr(candidate.measured)
