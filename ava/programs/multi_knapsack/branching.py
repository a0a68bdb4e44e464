"""Depth-first branch and bound on the knapsack's LP."""

import numpy as np

from ava.jit import subroutine
from ava.model import Floats
from ava.programs.multi_knapsack.simplex import fix_column, solve_lp, start_lp
from ava.programs.multi_knapsack.workspace import DEEPEST, MultiKnapsack

_STEPS_FOR_A_FIRST_CHOICE = 200_000
# The first level lies this share of the gap below the bound, and each next one so much deeper.
_FIRST_DEPTH = 0.3
_DEEPENING = 1.3
_NEARLY_THERE = 0.15


@subroutine
def solve_multi_knapsack(
    sack: MultiKnapsack, items: int, room: Floats, floor: float, enough: float, most_steps: int
) -> tuple[float, float, int]:
    """Look for a choice that earns more than `floor`, and mark the best in ``sack.best``.

    Returns its profit (or `floor`), a bound, and the steps taken. The bound is within `enough` of
    the profit unless the steps run out, and it is valid even then.

    A search that is cut short proves hardly more than the LP. So if a first one is, the next look
    only above a level, which falls from the bound. Each that ends lowers the bound to its level.
    """
    best = level = floor
    bound = top = np.inf
    steps = 0
    allowed = (
        most_steps // 3 if floor > -np.inf else min(most_steps // 3, _STEPS_FOR_A_FIRST_CHOICE)
    )
    while True:
        for r in range(len(room)):
            sack.room[0, r] = room[r]
        profit, own_bound, own_steps = _search(sack, items, level, enough, allowed)
        steps += own_steps
        allowed = most_steps - steps
        bound = min(bound, own_bound)
        best = profit if profit > level else best
        is_stuck = top < np.inf and own_bound > profit + enough
        if bound <= best + enough or allowed <= 0 or is_stuck or not abs(bound) < np.inf:
            return best, bound, steps
        if top == np.inf:
            top = bound
            level = top - _FIRST_DEPTH * (top - best)
        else:
            level = top - _DEEPENING * (top - level)
        if not level - best > _NEARLY_THERE * (top - level) > 0:
            level = best


@subroutine
def _search(
    sack: MultiKnapsack, items: int, floor: float, enough: float, most_steps: int
) -> tuple[float, float, int]:
    """One depth-first search, with the same results as `solve_multi_knapsack`."""
    rows = len(sack.left)
    least = start_lp(sack, items)
    if least == np.inf:
        return floor, -np.inf, items
    best = floor
    open_bound = -np.inf
    steps = 0
    depth = int(np.int64(0))
    while depth >= 0:
        cutoff = max(best + enough, least)
        bound, work = solve_lp(sack, items, depth, cutoff)
        steps += work * (rows + 2)
        sack.sides_left[depth] = 0
        if bound > cutoff:
            best = _round(sack, items, depth, best)
            sack.bound[depth] = bound
            if bound > best + enough and _choose_branch(sack, items, depth):
                sack.sides_left[depth] = 2
        while depth >= 0:
            if sack.sides_left[depth] and sack.bound[depth] > best + enough:
                if steps < most_steps and depth < DEEPEST:
                    break
                open_bound = max(open_bound, sack.bound[depth])
            depth -= 1
        if depth >= 0:
            _descend(sack, items, depth)
            depth += 1
    return best, max(open_bound, best + enough), steps


@subroutine
def _round(sack: MultiKnapsack, items: int, depth: int, best: float) -> float:
    """Round the LP's point, and keep it if it fits and beats `best`. Returns the best profit."""
    rows = len(sack.left)
    for place in range(rows):
        if sack.is_free[sack.basis[depth, place]]:
            sack.is_taken[sack.basis[depth, place]] = sack.share[place] > 0.5
    gain = sack.gain[depth]
    for r in range(rows):
        sack.spare[r] = sack.room[depth, r]
    for position in range(sack.n_free[depth]):
        k = sack.free[position]
        if k < items and sack.is_taken[k]:
            gain += sack.profit[k]
            for r in range(rows):
                sack.spare[r] -= sack.load[k, r]
    for r in range(rows):
        if sack.spare[r] < 0:
            return best
    if gain <= best:
        return best
    for k in range(items):
        sack.best[k] = sack.is_taken[k]
    return gain


@subroutine
def _choose_branch(sack: MultiKnapsack, items: int, depth: int) -> bool:
    """Choose a free item, a fractional one of large load if possible, and say if there is one."""
    rows = len(sack.left)
    found = -1
    most = -np.inf
    for place in range(rows):
        k = sack.basis[depth, place]
        if k < items and sack.is_free[k]:
            size = 0.0
            for r in range(rows):
                size += abs(sack.price[depth, r] * sack.load[k, r])
            score = min(sack.share[place], 1 - sack.share[place]) * size
            if found < 0 or score > most:
                found = k
                most = score
    for position in range(sack.n_free[depth] if found < 0 else 0):
        if sack.free[position] < items:
            found = sack.free[position]
    if found >= 0:
        sack.branch[depth] = found
        sack.first_side[depth] = sack.is_taken[found]
    return found >= 0


@subroutine
def _descend(sack: MultiKnapsack, items: int, depth: int) -> None:
    """Set up the next child of the node at this depth."""
    rows = len(sack.left)
    child = depth + 1
    sack.n_free[child] = sack.n_free[depth]
    sack.gain[child] = sack.gain[depth]
    branch_position = int(np.int64(0))
    for position in range(sack.n_free[depth]):
        k = sack.free[position]
        sack.is_free[k] = True
        sack.is_basic[k] = False
        if k == sack.branch[depth]:
            branch_position = position
    for place in range(rows):
        sack.room[child, place] = sack.room[depth, place]
        sack.price[child, place] = sack.price[depth, place]
        sack.basis[child, place] = sack.basis[depth, place]
        sack.is_basic[sack.basis[depth, place]] = True
        for r in range(rows):
            sack.inverse[child, place, r] = sack.inverse[depth, place, r]
    sack.is_taken[sack.branch[depth]] = sack.first_side[depth] == (sack.sides_left[depth] == 2)
    sack.sides_left[depth] -= 1
    fix_column(sack, child, branch_position)
    _fix_by_dominance(sack, items, child, sack.branch[depth])


@subroutine
def _fix_by_dominance(sack: MultiKnapsack, items: int, depth: int, branched: int) -> None:
    """If that item is taken, so are all better ones. If it is left, so are all worse ones.

    An item is better if it has no more load, and more profit or the same and an earlier place.
    Swapping it in for a worse one never hurts, so some best choice obeys the rule. Without it,
    items of equal loads would take each other's place in the LP, one branch after another.
    """
    is_taken = sack.is_taken[branched]
    sign = 1.0 if is_taken else -1.0
    for position in range(sack.n_free[depth] - 1, -1, -1):
        k = sack.free[position]
        lead = sign * (sack.profit[k] - sack.profit[branched])
        follows = k < items and (lead > 0 or (lead == 0 and (k < branched) == is_taken))
        for r in range(len(sack.left) if follows else 0):
            follows = follows and sign * (sack.load[k, r] - sack.load[branched, r]) <= 0
        if follows:
            sack.is_taken[k] = is_taken
            fix_column(sack, depth, position)
