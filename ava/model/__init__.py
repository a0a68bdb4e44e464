"""Instances, allocations and the referee."""

from ava.model.allocation import UNALLOCATED, Allocation
from ava.model.arrivals import Arrivals, Distribution
from ava.model.instance import TOLERANCE, Floats, Instance, Ints, Mask
from ava.model.interval import Interval
from ava.model.referee import Verdict, Violation, referee
from ava.model.result import Result

__all__ = [
    "TOLERANCE",
    "UNALLOCATED",
    "Allocation",
    "Arrivals",
    "Distribution",
    "Floats",
    "Instance",
    "Interval",
    "Ints",
    "Mask",
    "Result",
    "Verdict",
    "Violation",
    "referee",
]
