"""Whether some numbers are the sums, means or the like of others, and how telling that is."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ava.arrays import Floats, Ints, Mask, max_by, sum_by

# A mean may leave out the zeros, which often stand for blanks, or count them.
ADDITIVE = ("sums", "means", "means with zeros")
STATISTICS = (*ADDITIVE, "largest values", "smallest values", "medians", "counts")
# Sums of 32-bit floats are this far off.
_NOISE = 1e-6
_VALUES_SEEN = 2000


class Fit(NamedTuple):
    """How some stated numbers agree with one statistic of groups of terms.

    Attributes
    ----------
    agreeing, differing, missing
        The groups whose stated number agrees, those where it does not, and those with none.
    chance
        Roughly, the probability that unrelated numbers of this size would agree as well.
    """

    statistic: str
    agreeing: int
    differing: int
    missing: int
    chance: float

    @property
    def is_whole(self) -> bool:
        return self.agreeing > 0 and self.differing == self.missing == 0


class Groups:
    """Terms in numbered groups, such as the values of each buyer."""

    def __init__(self, group: Ints, terms: Floats, count: int) -> None:
        self.size_with_zeros = np.bincount(group, minlength=count)
        self.group = group[terms != 0]
        self.terms = terms[terms != 0]
        self.size = np.bincount(self.group, minlength=count)
        self.sum = sum_by(self.group, self.terms, count)
        self.largest = np.where(self.size > 0, max_by(self.group, self.terms, count, -np.inf), 0)
        self.smallest = np.where(self.size > 0, -max_by(self.group, -self.terms, count, -np.inf), 0)

    @classmethod
    def single(cls, terms: Floats) -> "Groups":
        return cls(np.zeros(len(terms), np.int64), terms, 1)

    def statistic(self, name: str) -> Floats:
        if name == "medians":
            return self._medians()
        return {
            "sums": self.sum,
            "means": self.sum / np.maximum(self.size, 1),
            "means with zeros": self.sum / np.maximum(self.size_with_zeros, 1),
            "largest values": self.largest,
            "smallest values": self.smallest,
            "counts": self.size.astype(np.float64),
        }[name]

    def _medians(self) -> Floats:
        ordered = np.append(self.terms[np.lexsort((self.terms, self.group))], 0)
        start = np.cumsum(self.size) - self.size
        middle = (ordered[start + (self.size - 1) // 2] + ordered[start + self.size // 2]) / 2
        return np.where(self.size > 0, middle, 0)

    @np.errstate(over="ignore", invalid="ignore")
    def agree(self, statistic: str, stated: Floats, groups: Ints, step: float) -> Mask:
        """Whether each stated number is its group's statistic, up to rounding to `step`."""
        expected = self.statistic(statistic)[groups]
        return np.abs(stated - expected) <= self._slack(statistic, step)[groups]

    def _slack(self, statistic: str, step: float) -> Floats:
        size = np.abs(self.statistic(statistic))
        noise = _NOISE * np.maximum(size, np.maximum(self.largest, -self.smallest))
        if statistic not in ADDITIVE:
            return noise
        # A report adds first and rounds after. But small whole numbers are counts, and are exact.
        rounding = step * (self.size + 1) / 2 if statistic == "sums" else step
        return noise + np.minimum(rounding, size * (0.005 if step >= 1 else 0.02)) * (self.size > 1)

    def spans(self, stated: Floats) -> bool:
        """Whether each number lies within its group, as a mean with unknown weights would."""
        noise = _NOISE * np.abs(stated)
        return bool(((self.smallest <= stated + noise) & (stated - noise <= self.largest)).all())

    def best_fit(self, stated: Floats, statistics: Sequence[str]) -> Fit:
        """The statistic that most of `stated`, one number a group with 0 for none, agree with."""
        fits = [self.fit(stated, name) for name in statistics]
        return max(fits, key=lambda fit: (fit.is_whole, fit.agreeing))

    @np.errstate(over="ignore", invalid="ignore")
    def fit(self, stated: Floats, statistic: str) -> Fit:
        sample = np.append(stated[:_VALUES_SEEN], self.terms[:_VALUES_SEEN])
        step = rounding_step(sample)
        agrees = self.agree(statistic, stated, np.arange(len(stated)), step)
        agreeing = agrees & (stated != 0)
        error = np.abs(stated - self.statistic(statistic))
        is_exact = (error <= _NOISE * np.abs(stated)).all()
        window = _common_divisor(sample, step) if is_exact else 2 * self._slack(statistic, step)
        # A sum could have been anything up to its size, and the others anything within the terms.
        room = np.abs(stated) if statistic == "sums" else self.largest - self.smallest
        chances = np.maximum(window / np.maximum(room + window, 1e-300), _NOISE)
        if statistic == "sums":  # a sum of many terms is also far larger than its neighbours
            chances = chances / np.maximum(self.size - 1, 1)
        elif statistic not in ADDITIVE:
            chances = np.maximum(chances, 0.5)
        # Copies of a single term say little: an item may well be worth the same to all.
        copies = int((agreeing & (self.size == 1)).sum())
        chance = float(np.prod(chances[agreeing & (self.size > 1)])) / 2 ** min(copies, 2)
        differing = int((~agrees & (stated != 0)).sum())
        missing = int((~agrees & (stated == 0)).sum())
        return Fit(statistic, int(agreeing.sum()), differing, missing, chance)


def rounding_step(numbers: Floats) -> float:
    """The last decimal place that the numbers use, or 0 if they were not rounded.

    >>> rounding_step(np.array([3.0, 0.25])), rounding_step(np.array([1 / 3]))
    (0.01, 0.0)
    """
    sample = numbers[:_VALUES_SEEN]
    sample = sample[np.abs(sample) < 1e15]
    for places in range(10):
        if np.allclose(sample.round(places), sample, rtol=1e-14, atol=0):
            return 10.0**-places
    return 0.0


def _common_divisor(numbers: Floats, step: float) -> float:
    """Among 100, 200 and 300 a sum is no more surprising than among 1, 2 and 3."""
    if step == 0 or np.abs(numbers).max(initial=0) >= 1e15 * step:
        return step
    return step * max(int(np.gcd.reduce(np.round(numbers / step).astype(np.int64))), 1)
