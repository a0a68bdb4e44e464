"""The last stage: a measurement of the chosen table on seeds that played no part in choosing it."""

from ava.runtime.seeds import derive_seed
from ava.worst_case.duel import Duel, Round
from ava.worst_case.kinds import Kinds
from ava.worst_case.measurement import Measurement
from ava.worst_case.worker import Outcome

_FIRST_TRIALS = 4
_MOST_DOUBLINGS = 7
# An algorithm that asks for no random numbers may still use some, so it is run this often.
_RUNS_THAT_AGREE = 12
# More trials are of little use once `ratio_lower` is this close to `ratio`.
_CLOSE_ENOUGH = 0.99
_MOST_SAMPLES = 100_000


class Confirming:
    """Pools runs in the order of their seeds. They start short, in case the algorithm is slow."""

    def __init__(self, kinds: Kinds, seed: int) -> None:
        self.measured: Measurement | None = None
        self.is_done = False
        self._kinds = kinds
        self._seed = seed
        self._proposed = 0
        self._next_check = 1_000

    @property
    def status(self) -> str:
        return f"measuring afresh, {self.measured.samples if self.measured else 0:,} samples"

    def propose(self, progress: float) -> Duel:
        number = self._proposed
        self._proposed += 1
        trials = _FIRST_TRIALS * 2 ** min(number // 2, _MOST_DOUBLINGS)
        seed = derive_seed(self._seed, "fresh", number)
        return Duel(self._kinds, None, (Round(trials),), (seed,), is_fresh=True)

    def absorb(self, duel: Duel, outcome: Outcome) -> None:
        if outcome.challenger is None:
            return
        run = outcome.challenger
        measured = self.measured = run if self.measured is None else self.measured + run
        if measured.is_exact or measured.violations:
            self.is_done = measured.samples >= _RUNS_THAT_AGREE
        elif measured.samples >= self._next_check:
            self._next_check = 2 * measured.samples
            is_close = measured.ratio_lower >= _CLOSE_ENOUGH * measured.ratio
            is_open = measured.guarantee_status != "refuted" and measured.passes_guarantee
            self.is_done = (is_close and not is_open) or measured.samples >= _MOST_SAMPLES
