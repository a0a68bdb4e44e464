"""Keeps a timed search from spending its time on a few large instances.

What makes an instance bad mostly shows at a small size already. So the sizes at which an
algorithm is slow are tried less often, above all early on.
"""

import math
from collections import Counter, defaultdict

from ava.worst_case.duel import Duel

# A duel may take this share of the time limit at the start, and this much at the end.
_EARLY_SHARE = 0.002
_LATE_SHARE = 0.015


class Pace:
    """Learns how long duels take at each size. Without a time limit, it holds nothing back."""

    def __init__(self, time_limit: float) -> None:
        self._time_limit = time_limit
        self._seconds: dict[int, float] = defaultdict(float)
        self._duels: Counter[int] = Counter()

    def note(self, duel: Duel, seconds: float) -> None:
        size = _size_class(duel.n_items)
        self._seconds[size] += seconds
        self._duels[size] += 1

    def welcome(self, items: int, progress: float) -> float:
        """The chance with which to accept a duel of this size, at this share of the stage."""
        means = {size: self._seconds[size] / duels for size, duels in self._duels.items()}
        wanted = _size_class(items)
        nearest = max((size for size in means if size <= wanted), default=None)
        if nearest is None:
            return 1.0
        # A size that is still untried is taken to cost in proportion to its square.
        expected = means[nearest] * 4 ** (wanted - nearest)
        share = _EARLY_SHARE * (_LATE_SHARE / _EARLY_SHARE) ** progress
        allowed = max(share * self._time_limit, 2 * min(means.values()))
        return 1.0 if expected <= allowed else (allowed / expected) ** 2


def _size_class(items: int) -> int:
    """Tables of up to 16 items are one class, and each doubling is another."""
    return max(math.ceil(math.log2(items)), 4)
