"""One buyer's most profitable choice of edges: a multidimensional knapsack problem.

It has a row for each constraint. Dropping all rows but one is a relaxation, so that row's bound
holds for all rows, and its best choice is the best of all if it meets the others.
"""

from typing import NamedTuple

import numpy as np

from ava.jit import subroutine
from ava.model import Floats, Ints
from ava.offline.search.knapsack_workspace import KnapsackWorkspace
from ava.offline.search.one_row import solve_one_row
from ava.programs.multi_knapsack.branching import solve_multi_knapsack
from ava.programs.multi_knapsack.workspace import MultiKnapsack

SEVERAL_ROWS = -1
# A hard knapsack may use what easy ones have saved, up to this many times the usual work.
MOST_SAVED = 8
_STEPS_PER_WORK = 3  # a step of the simplex method is that much quicker than most


class Choice(NamedTuple):
    profit: float  # of the marked edges; the floor if nothing better was found
    bound: float  # −∞ if no choice meets the rows
    tight_row: int  # the one row that decided the choice, or SEVERAL_ROWS
    work: int


@subroutine
def best_choice(
    workspace: KnapsackWorkspace,
    load: Floats,
    edges: Ints,
    tight_row: int,
    floor: float,
    enough: float,
) -> Choice:
    """Mark the best of `edges` in ``workspace.chosen``, if they earn more than `floor`.

    One row is far quicker than several, so `tight_row` is tried alone first. The list is left
    sorted, which makes the next call on it quicker. The bound is within `enough` of the profit,
    unless that would take too much work.
    """
    work = 0
    if tight_row != SEVERAL_ROWS:
        profit, bound, work = solve_one_row(workspace, load, edges, tight_row, floor, enough)
        if bound <= floor + enough and profit <= floor:
            return Choice(floor, max(bound, floor), tight_row, work)
        if _meets_other_rows(workspace, load, edges, tight_row):
            for k in range(len(edges) if profit > floor else 0):
                workspace.chosen[edges[k]] = workspace.is_taken[k]
            return Choice(max(profit, floor), bound, tight_row, work)
    profit, bound, more_work = _solve_all_rows(
        workspace, workspace.multi_row, load, edges, floor, enough
    )
    return Choice(profit, bound, SEVERAL_ROWS, work + more_work)


@subroutine
def _solve_all_rows(
    workspace: KnapsackWorkspace,
    multi_row: MultiKnapsack | None,
    load: Floats,
    edges: Ints,
    floor: float,
    enough: float,
) -> tuple[float, float, int]:
    if multi_row is None:
        return floor, np.inf, 0
    rows = len(workspace.room)
    for k in range(len(edges)):
        multi_row.profit[k] = workspace.profit[edges[k]]
        for r in range(rows):
            multi_row.load[k, r] = load[edges[k], r]
    workspace.credit[0] = min(
        workspace.credit[0] + workspace.usual_work, MOST_SAVED * workspace.usual_work
    )
    most_steps = _STEPS_PER_WORK * workspace.credit[0]
    profit, bound, steps = solve_multi_knapsack(
        multi_row, len(edges), workspace.room, floor, enough, most_steps
    )
    workspace.credit[0] = max(workspace.credit[0] - steps // _STEPS_PER_WORK, 0)
    for k in range(len(edges) if profit > floor else 0):
        workspace.chosen[edges[k]] = multi_row.best[k]
    for r in range(rows):
        workspace.row_price[r] = max(multi_row.price[0, r], 0.0)
    return profit, bound, steps // _STEPS_PER_WORK


@subroutine
def _meets_other_rows(workspace: KnapsackWorkspace, load: Floats, edges: Ints, row: int) -> bool:
    for r in range(len(workspace.room)):
        if r != row:
            left = workspace.room[r]
            for k in range(len(edges)):
                if workspace.is_taken[k]:
                    left -= load[edges[k], r]
            if left < 0:
                return False
    return True
