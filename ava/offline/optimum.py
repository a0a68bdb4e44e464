"""The optimum as an interval, by the cheapest way that is open. Results repeat exactly."""

import math
from collections.abc import Callable

from ava.model import Allocation, Arrivals, Instance, Interval
from ava.model.arrivals import as_instance
from ava.model.interval import upheld
from ava.model.merging import unmerge
from ava.model.validation import check_magnitudes
from ava.offline.search import search
from ava.offline.search.effort import MOST_UNITS
from ava.programs.ilp import IlpLimits, solve_ilp

_TYPE_EDGES_FOR_ILP = 2_000
_NODES_PER_UNIT = 100


def optimum_interval(
    source: Instance | Arrivals, work_limit: float = 2.0, gap: float = 0.0
) -> Interval:
    """The closed form; else the ILP over a few types with their counts; else `search`."""
    if source.optimum is not None:
        return Interval(source.optimum, source.optimum)
    return _solve(source, work_limit, gap)[0]


def solved_optimum(
    source: Instance | Arrivals, work_limit: float, gap: float
) -> tuple[Interval, Allocation]:
    """The solvers' interval, even beside a closed form, and the allocation at its lower end."""
    interval, allocate = _solve(source, work_limit, gap)
    return interval, allocate()


def _solve(
    source: Instance | Arrivals, work_limit: float, gap: float
) -> tuple[Interval, Callable[[], Allocation]]:
    """The allocation is built only on demand, since that lists long arrivals item by item."""
    check_magnitudes(source.types if isinstance(source, Arrivals) else source)
    if isinstance(source, Arrivals) and source.types.n_edges <= _TYPE_EDGES_FOR_ILP:
        limits = IlpLimits(nodes=math.ceil(min(work_limit, MOST_UNITS) * _NODES_PER_UNIT), gap=gap)
        solved = solve_ilp(source.types, source.counts, limits)
        return _settled(solved.value, solved.bound, solved.interrupted), (
            lambda: unmerge(source, solved.copies)
        )
    answer = search(as_instance(source), gap, work_limit)
    assert answer.upper_bound is not None
    value = answer.allocation.value
    bound = upheld(answer.upper_bound, value)
    return _settled(value, bound, answer.interrupted), lambda: answer.allocation


def _settled(value: float, bound: float, is_interrupted: bool) -> Interval:
    if is_interrupted:  # the caller asked for a yardstick, not for the best so far
        raise KeyboardInterrupt
    interval = Interval(value, bound)
    return Interval(value, value) if interval.is_point else interval
