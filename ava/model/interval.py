"""A quantity that is known to lie between two numbers."""

import math
from dataclasses import dataclass

from ava.errors import SolverError
from ava.model.edges import TOLERANCE


@dataclass(frozen=True)
class Interval:
    """[best feasible value, best proven bound]: a point only when the optimum is proven."""

    lower: float
    upper: float

    def __post_init__(self) -> None:
        if not self.lower <= self.upper:
            raise ValueError(f"an interval cannot run from {self.lower} down to {self.upper}")

    @property
    def gap(self) -> float:
        """The width as a share of the upper end."""
        if math.isinf(self.upper):
            return 1.0
        return 0.0 if self.upper == 0 else (self.upper - self.lower) / self.upper

    @property
    def is_point(self) -> bool:
        return self.gap <= TOLERANCE

    def ratio_to(self, value: float) -> "Interval":
        """OPT / ALG, with this interval as OPT.

        >>> Interval(4, 6).ratio_to(2), Interval(0, 6).ratio_to(0)
        (Interval(lower=2.0, upper=3.0), Interval(lower=1.0, upper=inf))
        """
        return Interval(ratio(self.lower, value), ratio(self.upper, value))


def upheld(bound: float, value: float, rounding: float = TOLERANCE) -> float:
    """`bound`, raised to a feasible `value` that passes it by a share of at most `rounding`.

    >>> upheld(0.3, 0.1 + 0.2)
    0.30000000000000004
    """
    if not bound >= value * (1 - rounding):
        raise SolverError(
            f"the bound {bound:.12g} is wrong, since {value:.12g} can be earned. This is a fault "
            "in ava: please report it with the instance, and use another algorithm meanwhile."
        )
    return max(bound, value)


def ratio(optimum: float, value: float) -> float:
    """OPT / ALG. Earning nothing gives infinity, unless there was nothing to earn."""
    if value == 0:
        return 1.0 if optimum == 0 else math.inf
    return optimum / value
