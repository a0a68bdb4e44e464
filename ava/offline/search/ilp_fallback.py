"""Falls back on the ILP where that beats the tree: merging identical items removes their symmetry.

Reduced-cost fixing first drops the edges that no allocation better than the incumbent can use. The
ILP's bound thus holds for every better allocation, which is all that `Incumbent.note_bound` needs.
"""

import math
from typing import NamedTuple

import numpy as np

from ava.arrays import max_by
from ava.model import TOLERANCE, Instance
from ava.model.merging import merge_identical, unmerge
from ava.offline.ilp import copies_used
from ava.offline.search.effort import STEPS_PER_UNIT, Effort, Working
from ava.offline.search.incumbent import Incumbent
from ava.programs.ilp import IlpLimits, solve_ilp
from ava.programs.prices import Prices
from ava.runtime.progress import report_gap

# The ILP gets an instance if at most this share of its edges are distinct, or if they are few.
_DISTINCT_SHARE = 0.7
_FEW_EDGES = 100
_SHARE_OF_ALLOWANCE = 0.4
# For each unit of the allowance, the ILP may have this many distinct edges, and visit these nodes.
_EDGES_PER_UNIT = 250
_NODES_PER_UNIT = 300


class IdenticalItems(NamedTuple):
    """How far an instance consists of identical items."""

    distinct_edges: int
    hold_most_excess: bool  # then every branch of the tree has many mirror images

    @classmethod
    def of(cls, instance: Instance) -> "IdenticalItems":
        merged = merge_identical(instance)
        types = merged.types
        excess = max_by(types.item, types.margin, types.n_items) * merged.counts
        return cls(types.n_edges, bool(excess[merged.counts > 1].sum() > excess.sum() / 2))


def suits_ilp(instance: Instance, identical: IdenticalItems, effort: Effort) -> bool:
    merging_pays = (
        identical.hold_most_excess or identical.distinct_edges <= _DISTINCT_SHARE * instance.n_edges
    )
    return identical.distinct_edges <= max(
        _EDGES_PER_UNIT * effort.units * merging_pays, _FEW_EDGES
    )


def solve_by_ilp(incumbent: Incumbent, prices: Prices, effort: Effort) -> Working[None]:
    """The ILP over the edges that a better allocation could use."""
    instance = incumbent.instance
    # An allocation that uses an edge is worth at most the prices' bound less its reduced cost.
    loss = prices.reduced_costs(instance, incumbent.rows)
    is_hopeful = loss <= prices.bound - incumbent.value + TOLERANCE * prices.bound
    is_hopeful[incumbent.edge[incumbent.edge >= 0]] = True
    hopeful = np.flatnonzero(is_hopeful)
    merged = merge_identical(instance.keep_edges(hopeful))
    edge_among_hopeful = np.where(incumbent.edge >= 0, np.searchsorted(hopeful, incumbent.edge), -1)
    share = min(_SHARE_OF_ALLOWANCE, 1 - effort.used)
    limits = IlpLimits(
        seconds=None if effort.seconds is None else share * effort.seconds,
        nodes=None if effort.work is None else math.ceil(share * effort.work * _NODES_PER_UNIT),
        gap=incumbent.target_gap if incumbent.target_gap > TOLERANCE else 0.0,
    )

    def report(value: float, bound: float) -> None:
        report_gap(max(value, incumbent.value), min(bound, incumbent.bound))

    start = copies_used(merged, edge_among_hopeful)
    answer = solve_ilp(merged.types, merged.counts, limits, start, report)
    effort.is_interrupted |= answer.interrupted
    work = incumbent.offer(np.append(hopeful, -1)[unmerge(merged, answer.copies).edge])
    incumbent.note_bound(answer.bound)
    yield work + share * (effort.work or 0) * STEPS_PER_UNIT
