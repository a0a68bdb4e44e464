"""The Lagrangian relaxation of "each item goes to at most one buyer": one knapsack for each buyer.

It is the usual one for generalised assignment (Fisher, Jaikumar and Van Wassenhove, 1986).

Why it is a bound: give each item a price of at least 0. An allocation pays each price at most once,
so its value is at most the sum of the prices, plus each buyer's profit: its value less what it
pays. A buyer's edges meet its rows, so that profit is at most the optimum of its knapsack, in which
it may have any item. The joint row is priced in the same way. A knapsack that is cut short counts
with its upper bound, and the most that rounding can lose is added. So all prices give a bound, and
`proximal_bundle` only decides how tight it is.
"""

from typing import NamedTuple

import numpy as np

from ava.jit import kernel_with, subroutine
from ava.model import Floats
from ava.offline.search.best_choice import SEVERAL_ROWS, Choice, best_choice
from ava.offline.search.dual import Dual
from ava.offline.search.knapsack_workspace import KnapsackWorkspace
from ava.offline.search.pool import recall, remember
from ava.offline.search.proximal_bundle import propose_prices
from ava.offline.search.quotas import apply_quotas
from ava.offline.search.subproblem import IN, Subproblem
from ava.programs.units import EPSILON

# The precision of a proposal, and of all knapsacks together, as shares of the fall in the bound.
_PROPOSAL_PRECISION = 0.1
_KNAPSACK_PRECISION = 0.01
# The step size grows if the bound falls by more than this share of the prediction, and shrinks if
# it rises by as much.
_SURPRISE = 0.5
_LONGER = 1.5
_SHORTER = 0.8
# A rise of this share of the gap shortens nothing: the step has still added choices to the pool.
_HARMLESS = 0.003
# A step is too timid if it gains nearly all that was predicted, and more than a negligible share
# of the gap.
_AS_PREDICTED = 0.9
_NEGLIGIBLE = 1e-7
_MUCH_LONGER = 2.5


class StoppingRule(NamedTuple):
    """When `tighten_bound` stops."""

    cutoff: float  # once the bound is below this
    patience: float  # once that is more than so many predicted steps away
    steps: int
    work: int
    known_bound: float  # from the outer problem; it says how exact the first step must be


@kernel_with(patience=11, steps=lambda problem, *_: 150 * problem.load.size, only_indexes=True)
def tighten_bound(
    problem: Subproblem, dual: Dual, workspace: KnapsackWorkspace, stop: StoppingRule
) -> tuple[bool, int]:
    """Improve the prices. Returns whether it ran out of patience, and the work."""
    scalars = dual.scalars[0]
    work = 0
    is_too_timid = True
    for _ in range(stop.steps):
        gap = min(scalars["bound"], stop.known_bound) - stop.cutoff
        if scalars["steps"] > 0:
            gap = scalars["bound"] - stop.cutoff
            tolerance = _PROPOSAL_PRECISION * min(scalars["predicted_fall"], gap)
            estimate, cost = propose_prices(problem, dual, tolerance)
            work += cost
            scalars["predicted_fall"] = scalars["bound"] - estimate
            if scalars["predicted_fall"] * stop.patience < gap and not is_too_timid:
                return True, work
        enough = (
            _KNAPSACK_PRECISION * max(min(scalars["predicted_fall"], gap), 0.0) / len(problem.room)
        )
        bound, cost = _try_prices(problem, dual, workspace, enough)
        work += cost
        fall = scalars["bound"] - bound
        if scalars["steps"] > 0:
            if fall > scalars["best_fall"]:
                scalars["best_fall"] = fall
                scalars["best_step_size"] = scalars["step_size"]
            is_too_timid = fall > _AS_PREDICTED * scalars["predicted_fall"] > _NEGLIGIBLE * gap
            if fall > _SURPRISE * scalars["predicted_fall"]:
                scalars["step_size"] *= _MUCH_LONGER if is_too_timid else _LONGER
            elif -fall > max(_SURPRISE * scalars["predicted_fall"], _HARMLESS * gap):
                scalars["step_size"] *= _SHORTER
        scalars["steps"] += 1
        if fall > 0:
            scalars["bound"] = bound
            scalars["joint_price"] = scalars["joint_trial"]
            for i in range(len(dual.price)):
                dual.price[i] = dual.trial[i]
        if scalars["bound"] < stop.cutoff or work > stop.work:
            break
    return False, work


@subroutine
def choose_at(
    problem: Subproblem,
    dual: Dual,
    workspace: KnapsackWorkspace,
    j: int,
    price: Floats,
    joint_price: float,
    enough: float,
) -> Choice:
    """Buyer j's best choice at these prices, which is left in the workspace and in the pool."""
    first = problem.start[j]
    last = problem.start[j + 1]
    for e in range(first, last):
        workspace.profit[e] = (
            problem.value[e] - price[problem.item[e]] - joint_price * problem.joint_load[e]
        )
    for r in range(len(workspace.room)):
        workspace.room[r] = problem.room[j, r]
    known = recall(problem, dual.pool, j, workspace.profit, workspace.chosen)
    order = dual.order[first:last]
    free, sure = apply_quotas(problem, workspace, j, order)
    floor = known - sure
    choice = best_choice(workspace, problem.load, order[:free], dual.tight_row[j], floor, enough)
    for e in order[free : len(order) if choice.profit > floor else free]:
        workspace.chosen[e] = workspace.status[e] == IN
    choice = Choice(choice.profit + sure, choice.bound + sure, choice.tight_row, choice.work)
    if choice.profit > known + 1e-13 * abs(choice.profit):
        remember(problem, dual.pool, j, workspace.chosen)
    return choice


@subroutine
def _try_prices(
    problem: Subproblem, dual: Dual, workspace: KnapsackWorkspace, enough: float
) -> tuple[float, int]:
    """The bound at the trial prices, and the work. Choices that do not clash are an allocation."""
    takers = dual.scratch
    joint_price = float(dual.scalars[0]["joint_trial"])
    bound = problem.settled
    for i in range(len(takers)):
        bound += dual.trial[i]
        takers[i] = 0
    size = bound + abs(joint_price * problem.joint_room)
    bound += joint_price * problem.joint_room
    value = problem.settled
    work = 3 * len(problem.item) + len(takers)
    for j in range(len(problem.room)):
        choice = choose_at(problem, dual, workspace, j, dual.trial, joint_price, enough)
        work += choice.work
        if choice.bound == -np.inf:
            return -np.inf, work
        bound += choice.bound
        dual.tight_row[j] = choice.tight_row
        if choice.tight_row == SEVERAL_ROWS and dual.scalars[0]["steps"] == 0:
            dual.tight_row[j] = _only_priced_row(workspace.row_price)
        if choice.profit == -np.inf:
            value = -np.inf
        for e in range(problem.start[j], problem.start[j + 1]):
            size += abs(workspace.profit[e])
            if workspace.chosen[e]:
                takers[problem.item[e]] += 1
                value += problem.value[e] if takers[problem.item[e]] == 1 else -np.inf
    if value > dual.scalars[0]["found_value"]:
        dual.scalars[0]["found_value"] = value
        for i in range(len(takers)):
            dual.found[i] = -1
        for e in range(len(problem.item)):
            if workspace.chosen[e]:
                dual.found[problem.item[e]] = e
    return bound + (len(problem.item) + 2) * EPSILON * size, work


@subroutine
def _only_priced_row(price: Floats) -> int:
    found = SEVERAL_ROWS
    for r in range(len(price)):
        if price[r] > 1e-9:
            if found != SEVERAL_ROWS:
                return SEVERAL_ROWS
            found = r
    return found
