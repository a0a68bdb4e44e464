"""The optimum as an interval, by the cheapest way that is open. Results repeat exactly."""

import math

from ava.model import Arrivals, Instance, Interval
from ava.model.interval import upheld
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
    check_magnitudes(source.types if isinstance(source, Arrivals) else source)
    if isinstance(source, Arrivals) and source.types.n_edges <= _TYPE_EDGES_FOR_ILP:
        limits = IlpLimits(nodes=math.ceil(min(work_limit, MOST_UNITS) * _NODES_PER_UNIT), gap=gap)
        solved = solve_ilp(source.types, source.counts, limits)
        interval = Interval(solved.value, solved.bound)
        is_interrupted = solved.interrupted
    else:
        instance = source.instance if isinstance(source, Arrivals) else source
        answer = search(instance, gap, work_limit)
        assert answer.upper_bound is not None
        value = answer.allocation.value
        interval = Interval(value, upheld(answer.upper_bound, value))
        is_interrupted = answer.interrupted
    if is_interrupted:  # the caller asked for a yardstick, not for the best so far
        raise KeyboardInterrupt
    return Interval(interval.lower, interval.lower) if interval.is_point else interval
