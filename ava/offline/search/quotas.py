"""Quotas: a branch's limits on a class's count, and the knapsacks that keep to them.

A subproblem's edges of one class are neighbours. So a quota is a row of four numbers: where the
class's edges begin and end, and the least and the most of them that may be taken.

A quota costs a knapsack no row. The edges of a class load the rows alike, so some best choice takes
them in the order of their profits: the first `least` for sure, and none after the first `most`.
"""

from typing import NamedTuple

import numpy as np

from ava.jit import kernel, subroutine
from ava.model import Floats, Ints
from ava.offline.search.dual import Dual
from ava.offline.search.knapsack_workspace import KnapsackWorkspace
from ava.offline.search.one_row import sort_by_falling_rate
from ava.offline.search.pool import EMPTY, SLOTS, Pool, add_to_scores, clear_scores
from ava.offline.search.subproblem import FREE, IN, OUT, Statuses, Subproblem

BEGIN, END, LEAST, MOST = range(4)


class Classes(NamedTuple):
    """The classes of a subproblem's edges, numbered anew."""

    of_edge: Ints
    label: Ints  # each one's number in the instance
    quotas: Ints  # a row for each, which may limit nothing
    counts: Floats  # in the pool's mixture

    @classmethod
    def of(cls, problem: Subproblem, dual: Dual, edge_class: Ints) -> "Classes":
        label = edge_class[problem.edge]
        begin = np.flatnonzero(np.append(True, label[1:] != label[:-1]))
        end = np.append(begin[1:], len(label))
        of_edge = np.repeat(np.arange(len(begin)), end - begin)
        quotas = np.column_stack([begin, end, np.zeros_like(begin), end - begin])
        quotas[of_edge[problem.quotas[:, BEGIN]]] = problem.quotas
        count = np.clip(np.add.reduceat(dual.pool.share, begin), quotas[:, LEAST], quotas[:, MOST])
        return cls(of_edge, label[begin], quotas, count)


def round_count(
    problem: Subproblem, status: Statuses, classes: Classes, c: int, upwards: bool
) -> tuple[Subproblem, Statuses]:
    """One side of a branch: class c's quota starts above its count, or ends below it."""
    begin, end, least, most = classes.quotas[c]
    below = int(classes.counts[c])
    least, most = (below + 1, most) if upwards else (least, below)
    others = problem.quotas[problem.quotas[:, BEGIN] != begin]
    status = status.copy()
    if most == 0 or least == end - begin:
        own = status[begin:end]
        own[own == FREE] = IN if upwards else OUT
    return problem._replace(quotas=np.vstack([others, [begin, end, least, most]])), status


def inherit_quotas(problem: Subproblem, outer: Subproblem, status: Statuses) -> Subproblem | None:
    """`problem` with what is left of the outer one's quotas, or None if they cannot be met."""
    if len(outer.quotas) == 0:
        return problem
    ranges = outer.quotas[:, [BEGIN, END]]
    taken = np.diff(np.searchsorted(np.flatnonzero(status == IN), ranges))
    quotas = np.hstack(
        [np.searchsorted(problem.outer_edge, ranges), outer.quotas[:, LEAST:] - taken]
    )
    size = quotas[:, END] - quotas[:, BEGIN]
    if (quotas[:, MOST] < 0).any() or (quotas[:, LEAST] > size).any():
        return None
    return problem._replace(quotas=quotas[(quotas[:, LEAST] > 0) | (quotas[:, MOST] < size)])


@kernel
def drop_choices_past_quotas(problem: Subproblem, pool: Pool) -> None:
    for quota in problem.quotas:
        j = np.searchsorted(problem.start, quota[BEGIN], side="right") - 1
        clear_scores(pool.score)
        for e in range(quota[BEGIN], quota[END]):
            add_to_scores(pool.score, pool.member[e], 1.0)
        for k in range(SLOTS):
            if not quota[LEAST] <= pool.score[k] <= quota[MOST]:
                pool.weight[j, k] = EMPTY


@subroutine
def apply_quotas(
    problem: Subproblem, workspace: KnapsackWorkspace, j: int, order: Ints
) -> tuple[int, float]:
    """Mark in ``workspace.status`` what buyer j's quotas decide, and take it out of the room.

    `order` lists its edges, and the free ones are moved to the front. Returns their number, and
    the profit of those that are in.
    """
    if len(problem.quotas) == 0:
        return len(order), 0.0
    for e in order:
        workspace.status[e] = FREE
    profit = 0.0
    for q in range(len(problem.quotas)):
        begin = problem.quotas[q, BEGIN]
        if problem.start[j] <= begin < problem.start[j + 1]:
            ranked = workspace.flip[: problem.quotas[q, END] - begin]
            for k in range(len(ranked)):
                ranked[k] = begin + k
            sort_by_falling_rate(ranked, workspace.profit)
            for k in range(problem.quotas[q, LEAST]):
                workspace.status[ranked[k]] = IN
                profit += workspace.profit[ranked[k]]
                for r in range(len(workspace.room)):
                    workspace.room[r] -= problem.load[begin, r]
            for k in range(problem.quotas[q, MOST], len(ranked)):
                workspace.status[ranked[k]] = OUT
    free = 0
    for k in range(len(order)):
        if workspace.status[order[k]] == FREE:
            order[free], order[k] = order[k], order[free]
            free += 1
    return free, profit
