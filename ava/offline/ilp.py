"""The exact optimum, from AVA-ILP (Section 1.3)."""

from typing import Annotated

import numpy as np

from ava.errors import notice
from ava.model import TOLERANCE, Allocation, Arrivals, Instance, Ints
from ava.model.merging import merge_identical, unmerge
from ava.offline.greedy import greedy
from ava.offline.protocol import Answer
from ava.parameters import Count, Positive, Range, checked
from ava.programs.ilp import IlpLimits, solve_ilp
from ava.runtime.progress import report_gap

GUARANTEE = "optimal, or a proven interval when it is stopped"


@checked
def ilp(
    instance: Instance,
    gap: Annotated[float, Range(0, 1)] = 0.0,
    node_limit: Count | None = None,
    time_limit: Positive | None = None,
) -> Answer[Allocation]:
    """Solves the integer program on HiGHS. Identical items share one variable.

    Parameters
    ----------
    gap
        Stop once (bound − value) / bound is at most this.
    node_limit, time_limit
        Stop after so many nodes of branch and bound, or so many seconds.
    """
    merged = merge_identical(instance)
    start = copies_used(merged, greedy(instance).allocation.edges)
    limits = IlpLimits(seconds=time_limit, nodes=node_limit, gap=gap)
    solved = solve_ilp(merged.types, merged.counts, limits, start, report_gap)
    has_limit = time_limit is not None or node_limit is not None or solved.interrupted
    if not has_limit and solved.value < solved.bound * (1 - max(gap, TOLERANCE)):
        notice("ilp: these numbers are too far apart for a proof, so the answer has a gap.")
    allocation = unmerge(merged, solved.copies)
    return Answer(allocation, upper_bound=solved.bound, interrupted=solved.interrupted)


def copies_used(merged: Arrivals, edges: Ints) -> Ints:
    """For each edge of the types, how many of these edges of the items are copies of it."""
    shift = merged.types.item_start[merged.sequence] - merged.instance.item_start[:-1]
    return np.bincount(edges + shift[merged.instance.item[edges]], minlength=merged.types.n_edges)
