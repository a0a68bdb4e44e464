"""Instances, allocations and the referee."""

from ava.arrays import Floats, Ints, Mask
from ava.model.allocation import UNALLOCATED, Allocation
from ava.model.arrivals import Arrivals
from ava.model.distribution import Distribution
from ava.model.edges import TOLERANCE
from ava.model.instance import Instance
from ava.model.interval import Interval
from ava.model.referee import referee
from ava.model.result import Result
from ava.model.verdict import Verdict, Violation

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
