"""Reduced-cost fixing by probing: fixes the edges that are needed, or useless, to reach a cutoff.

A buyer's knapsack is solved again with one edge forced the other way, or else bounded by its LP.
That shows how much profit the flip loses at least.

Why no allocation that reaches the cutoff is lost: by the argument in `knapsack_bound`, its value is
at most the bound, less the profit that each buyer forgoes, less the prices of the unsold items. No
such loss is negative, so none of their sums exceeds the gap between bound and cutoff. Giving an
item to a buyer, or to nobody, flips at most one edge of each buyer, so those flips' losses add up.
An option that loses more than the gap is out, and an item's last option is in.
"""

from typing import NamedTuple

import numpy as np

from ava.jit import kernel, kernel_with, subroutine
from ava.model import Floats, Ints, Mask
from ava.offline.search.best_choice import Choice, best_choice
from ava.offline.search.dual import Dual
from ava.offline.search.knapsack_bound import choose_at
from ava.offline.search.knapsack_workspace import KnapsackWorkspace
from ava.offline.search.pool import EMPTY, SLOTS
from ava.offline.search.subproblem import FREE, IN, OUT, Statuses, Subproblem
from ava.programs.units import EPSILON

_KNAPSACK_PRECISION = 0.01
# A flip is not probed if it is known to lose less than this share of the gap.
_SMALL_LOSS = 0.3
# Nor is an edge whose profit and priced load are below this share of the gap.
_LARGE = 0.5


class Probes(NamedTuple):
    """For each edge, about its buyer's best choice."""

    is_taken: Mask
    least_loss: Floats  # from flipping the edge
    most_loss: Floats  # an estimate, which only saves work
    others: Ints  # room for a list of edges


@kernel_with(patience=4, steps=lambda problem, *_: 30 * problem.load.size, only_indexes=True)
def probe(
    problem: Subproblem, dual: Dual, workspace: KnapsackWorkspace, cutoff: float, most_work: int
) -> tuple[Statuses, float, int]:
    """Each edge's status, the share of them that it fixed (∞ if none is left open), the work."""
    edges = len(problem.item)
    probes = Probes(
        np.zeros(edges, dtype=np.bool_),
        np.zeros(edges),
        np.zeros(edges),
        np.empty(edges, dtype=np.int64),
    )
    gap = dual.scalars[0]["bound"] - cutoff
    enough = _KNAPSACK_PRECISION * gap / len(problem.room)
    bound = problem.settled
    for price in dual.price:
        bound += price
    joint_price = float(dual.scalars[0]["joint_price"])
    size = bound + abs(joint_price * problem.joint_room)
    bound += joint_price * problem.joint_room
    work = 5 * edges
    for j in range(len(problem.room)):
        best = choose_at(problem, dual, workspace, j, dual.price, joint_price, enough)
        bound += best.bound
        work += best.work
        _note_cheap_flips(problem, dual, workspace, probes, j, best.bound, gap)
        _bound_flips_by_lp(problem, workspace, probes, j, best.bound)
        for k in range(problem.start[j], problem.start[j + 1]):
            e = dual.order[k]
            size += abs(workspace.profit[e])
            is_unclear = probes.least_loss[e] <= gap and probes.most_loss[e] > _SMALL_LOSS * gap
            is_large = max(dual.scale[problem.item[e]], abs(workspace.profit[e])) > _LARGE * gap
            if is_unclear and is_large and work < most_work:
                work += _solve_flipped(problem, dual, workspace, probes, j, e, best, gap, enough)
    gap = bound + (edges + 2) * EPSILON * size - cutoff
    status, fixed = fix_edges(problem, dual.price, probes, gap)
    return status, fixed, work


@subroutine
def _note_cheap_flips(
    problem: Subproblem,
    dual: Dual,
    workspace: KnapsackWorkspace,
    probes: Probes,
    j: int,
    best: float,
    gap: float,
) -> None:
    """The pool's choices that are nearly as good as the best show which flips lose little."""
    pool = dual.pool
    near = 0
    for k in range(SLOTS):
        if pool.weight[j, k] != EMPTY and best - pool.score[k] < _SMALL_LOSS * gap:
            near |= 1 << k
    for e in range(problem.start[j], problem.start[j + 1]):
        probes.is_taken[e] = workspace.chosen[e]
        flips = ~pool.member[e] if workspace.chosen[e] else pool.member[e]
        probes.most_loss[e] = 0.0 if near & flips else np.inf


@subroutine
def _bound_flips_by_lp(
    problem: Subproblem, workspace: KnapsackWorkspace, probes: Probes, j: int, best: float
) -> None:
    """The prices of the buyer's rows bound every flipped choice at once."""
    bound = 0.0
    for r in range(len(workspace.room)):
        bound += workspace.row_price[r] * problem.room[j, r]
    size = abs(bound)
    for e in range(problem.start[j], problem.start[j + 1]):
        net = workspace.profit[e]
        for r in range(len(workspace.room)):
            net -= workspace.row_price[r] * problem.load[e, r]
            size += abs(workspace.row_price[r] * problem.load[e, r])
        bound += max(net, 0.0)
        probes.least_loss[e] = max(net if probes.is_taken[e] else -net, 0.0)
    bound += (problem.start[j + 1] - problem.start[j] + 2) * EPSILON * size
    for e in range(problem.start[j], problem.start[j + 1]):
        loss = best - (bound - probes.least_loss[e])
        probes.least_loss[e] = loss if loss > 0 else 0.0


@subroutine
def _solve_flipped(
    problem: Subproblem,
    dual: Dual,
    workspace: KnapsackWorkspace,
    probes: Probes,
    j: int,
    edge: int,
    best: Choice,
    gap: float,
    enough: float,
) -> int:
    """Find out how much buyer j loses by flipping this edge, and return the work."""
    count = 0
    for e in dual.order[problem.start[j] : problem.start[j + 1]]:
        if e != edge:
            probes.others[count] = e
            count += 1
    others = probes.others[:count]
    is_added = not probes.is_taken[edge]
    for r in range(len(workspace.room)):
        workspace.room[r] = problem.room[j, r] - is_added * problem.load[edge, r]
    to_match = best.bound - is_added * workspace.profit[edge]
    choice = best_choice(
        workspace, problem.load, others, best.tight_row, to_match - 1.05 * gap, enough
    )
    probes.least_loss[edge] = max(probes.least_loss[edge], to_match - choice.bound)
    loss = to_match - choice.profit
    if loss < gap:
        for e in others:
            if workspace.chosen[e] != probes.is_taken[e]:
                probes.most_loss[e] = min(probes.most_loss[e], loss)
    return choice.work + count


@kernel
def fix_edges(
    problem: Subproblem, price: Floats, probes: Probes, gap: float
) -> tuple[Statuses, float]:
    """The fixing rule."""
    edges = len(problem.item)
    status = np.zeros(edges, dtype=np.int8)
    if not gap >= 0:
        return status, np.inf
    # What an item's takers lose if none of them gets it. The cap keeps rounding errors small.
    own_loss = np.zeros(edges)
    takers_loss = np.zeros(len(price))
    for e in range(edges):
        own_loss[e] = min(probes.least_loss[e], 2 * gap)
        takers_loss[problem.item[e]] += probes.is_taken[e] * own_loss[e]
    options = np.zeros(len(price))
    for i in range(len(price)):
        options[i] = takers_loss[i] + price[i] <= gap  # nobody
    for e in range(edges):
        loss = takers_loss[problem.item[e]] + (-own_loss[e] if probes.is_taken[e] else own_loss[e])
        if loss > gap:
            status[e] = OUT
        else:
            options[problem.item[e]] += 1
    for count in options:
        if count == 0:
            return status, np.inf
    fixed = 0
    for e in range(edges):
        if status[e] == FREE and options[problem.item[e]] == 1:
            status[e] = IN
        fixed += status[e] != FREE
    return status, fixed / edges
