"""One buyer's most profitable choice of edges: a knapsack with a row for each constraint."""

from typing import NamedTuple

import numpy as np

from ava.model import Floats, Ints, Mask
from ava.programs.knapsack import new_workspace, solve_knapsack
from ava.programs.multi_knapsack import MultiKnapsack, new_multi_knapsack, solve_multi_knapsack
from ava.runtime.jit import subroutine

_KNAPSACK_STATES = 50_000
# A flip is heavy if it weighs this many times the mean.
_HEAVY = 3.0
_MOST_HEAVY = 4
_STEPS_AT_FIRST = 200_000
SEVERAL_ROWS = -1


class Desk(NamedTuple):
    """A question about one buyer, its answer, and room to work it out."""

    # The question. The first two have an entry for each edge of the subproblem.
    profit: Floats
    rate: Floats
    room: Floats
    # The answer: a mark for each edge, and the prices of the rows in the knapsack's LP.
    chosen: Mask
    row_price: Floats
    # For each place in the list of edges.
    flip: Ints
    gain: Floats
    weight: Floats
    is_flipped: Mask
    is_tried: Mask
    is_taken: Mask
    reals: Floats
    links: Ints
    sack: MultiKnapsack | None  # None where there are no budgets, which spares compiling for them
    most_work: int  # on one question with several rows


class Choice(NamedTuple):
    profit: float  # of the marked edges; the floor if nothing better was found
    bound: float  # −∞ if no choice meets the rows
    tight_row: int  # the one row that decided the choice, or SEVERAL_ROWS
    work: int


def new_desk(edges: int, edges_of_a_buyer: int, rows: int, most_work: int) -> Desk:
    reals, links = new_workspace(_KNAPSACK_STATES)
    return Desk(
        profit=np.empty(edges),
        rate=np.empty(edges),
        room=np.empty(rows),
        chosen=np.empty(edges, dtype=bool),
        row_price=np.empty(rows),
        flip=np.empty(edges_of_a_buyer, dtype=np.int64),
        gain=np.empty(edges_of_a_buyer),
        weight=np.empty(edges_of_a_buyer),
        is_flipped=np.empty(edges_of_a_buyer, dtype=bool),
        is_tried=np.empty(edges_of_a_buyer, dtype=bool),
        is_taken=np.empty(edges_of_a_buyer, dtype=bool),
        reals=reals,
        links=links,
        sack=new_multi_knapsack(edges_of_a_buyer, rows) if rows > 1 else None,
        most_work=most_work,
    )


@subroutine
def best_choice(
    desk: Desk, load: Floats, edges: Ints, tight_row: int, floor: float, enough: float
) -> Choice:
    """Mark the best of `edges` in ``desk.chosen``, if they earn more than `floor`.

    One row is far quicker than several, so `tight_row` is tried alone first. The list is left
    sorted, which makes the next call on it quicker. The bound is within `enough` of the profit,
    unless that would take too much work.
    """
    work = 0
    if tight_row != SEVERAL_ROWS:
        profit, bound, work = _solve_one_row(desk, load, edges, tight_row, floor, enough)
        if bound <= floor + enough and profit <= floor:
            return Choice(floor, max(bound, floor), tight_row, work)
        if _meets_other_rows(desk, load, edges, tight_row):
            for k in range(len(edges) if profit > floor else 0):
                desk.chosen[edges[k]] = desk.is_taken[k]
            return Choice(max(profit, floor), bound, tight_row, work)
    profit, bound, more_work = _solve_all_rows(desk, desk.sack, load, edges, floor, enough)
    return Choice(profit, bound, SEVERAL_ROWS, work + more_work)


@subroutine
def _solve_all_rows(
    desk: Desk, sack: MultiKnapsack | None, load: Floats, edges: Ints, floor: float, enough: float
) -> tuple[float, float, int]:
    if sack is None:
        return floor, np.inf, 0
    rows = len(desk.room)
    for k in range(len(edges)):
        sack.profit[k] = desk.profit[edges[k]]
        for r in range(rows):
            sack.load[k, r] = load[edges[k], r]
    best = floor
    bound = np.inf
    top = np.inf
    steps = 0
    level = floor
    allowed = min(_STEPS_AT_FIRST, desk.most_work) if floor == -np.inf else desk.most_work
    while True:
        for r in range(rows):
            sack.room[0, r] = desk.room[r]
        profit, own_bound, own_steps = solve_multi_knapsack(sack, len(edges), level, enough, allowed)
        steps += own_steps
        bound = min(bound, own_bound)
        if profit > level:
            best = profit
            for k in range(len(edges)):
                desk.chosen[edges[k]] = sack.best[k]
        allowed = 3 * desk.most_work - steps
        if bound <= best + enough or allowed <= 0 or own_steps == 0:
            break
        if top == np.inf:
            top = bound
            level = top - 0.3 * (top - best)
        elif level <= best or own_bound > max(level, profit) + enough:
            break
        else:
            level = top - 1.3 * (top - level)
        if not level - best > 0.15 * (top - level):
            level = best
    for r in range(rows):
        desk.row_price[r] = max(sack.price[0, r], 0.0)
    return best, bound, steps // 3


@subroutine
def _solve_one_row(
    desk: Desk, load: Floats, edges: Ints, row: int, floor: float, enough: float
) -> tuple[float, float, int]:
    """Mark the best choice under this row alone in ``desk.is_taken``: its profit, bound and work.

    The buyer starts with every edge that makes room. It can gain by giving up one that makes a
    loss, or by adding another that makes a profit. Either flip uses up room, so the flips are the
    knapsack's items.
    """
    for e in edges:
        desk.rate[e] = desk.profit[e] / load[e, row] if load[e, row] != 0 else 0.0
    _sort_by_falling_rate(edges, desk.rate)
    room = desk.room[row]
    total = 0.0
    flips = 0
    for k in range(len(edges)):
        profit = desk.profit[edges[k]]
        weight = load[edges[k], row]
        desk.is_taken[k] = weight < 0 or (weight == 0 and profit > 0)
        if desk.is_taken[k]:
            total += profit
            room -= weight
        if (profit > 0 and weight > 0) or (profit < 0 and weight < 0):
            desk.flip[flips] = k
            desk.gain[flips] = abs(profit)
            desk.weight[flips] = abs(weight)
            flips += 1
    for r in range(len(desk.room)):
        desk.row_price[r] = 0.0
    if room < 0:
        return -np.inf, -np.inf, len(edges)
    split = 0
    left = room
    while split < flips and desk.weight[split] <= left:
        left -= desk.weight[split]
        split += 1
    if split < flips:
        desk.row_price[row] = desk.gain[split] / desk.weight[split]
    heavy = _set_heavy_flips_aside(desk, flips, split)
    gain, bound, steps = _best_flips(desk, flips - heavy, heavy, room, floor - total, enough)
    for k in range(flips):
        desk.is_taken[desk.flip[k]] ^= desk.is_flipped[k]
    return total + gain, total + bound, steps // 2 + 2 * len(edges) + 10


@subroutine
def _set_heavy_flips_aside(desk: Desk, flips: int, split: int) -> int:
    """If the LP splits a heavy flip, move a few heavy ones to the end. Returns their number.

    Such an LP is so loose that the knapsack could discard hardly any state.
    """
    limit = 0.0
    for k in range(flips):
        limit += _HEAVY * desk.weight[k] / flips
    heavy = 0
    while split < flips - heavy and desk.weight[split] > limit and heavy < _MOST_HEAVY:
        for k in range(split, flips - 1):
            desk.flip[k], desk.flip[k + 1] = desk.flip[k + 1], desk.flip[k]
            desk.gain[k], desk.gain[k + 1] = desk.gain[k + 1], desk.gain[k]
            desk.weight[k], desk.weight[k + 1] = desk.weight[k + 1], desk.weight[k]
        heavy += 1
        last = split
        split = flips
        for k in range(flips - heavy):
            if desk.weight[k] > limit and (split == flips or abs(k - last) < abs(split - last)):
                split = k
    return heavy


@subroutine
def _best_flips(
    desk: Desk, light: int, heavy: int, room: float, floor: float, enough: float
) -> tuple[float, float, int]:
    """Try each set of the heavy flips, with a knapsack of the light ones. Mark the best flips."""
    best = bound = -np.inf
    steps = 0
    for subset in range(1 << heavy):
        left = room
        head_start = 0.0
        for k in range(heavy):
            left -= ((subset >> k) & 1) * desk.weight[light + k]
            head_start += ((subset >> k) & 1) * desk.gain[light + k]
        if left < 0:
            continue
        gain, own_bound, own_steps = solve_knapsack(
            desk.gain[:light],
            desk.weight,
            left,
            enough,
            desk.is_tried,
            desk.reals,
            desk.links,
            max(floor, best) - head_start,
        )
        steps += own_steps
        bound = max(bound, head_start + own_bound)
        if head_start + gain > best:
            best = head_start + gain
            for k in range(light):
                desk.is_flipped[k] = desk.is_tried[k]
            for k in range(heavy):
                desk.is_flipped[light + k] = (subset >> k) & 1
    return best, bound, steps


@subroutine
def _meets_other_rows(desk: Desk, load: Floats, edges: Ints, row: int) -> bool:
    for r in range(len(desk.room)):
        if r != row:
            left = desk.room[r]
            for k in range(len(edges)):
                if desk.is_taken[k]:
                    left -= load[edges[k], r]
            if left < 0:
                return False
    return True


@subroutine
def _sort_by_falling_rate(edges: Ints, rate: Floats) -> None:
    """Shellsort: it needs no memory, and is quick on a list that is nearly sorted."""
    stride = 1
    while stride < len(edges) // 40:
        stride = 3 * stride + 1
    while stride:
        for k in range(stride, len(edges)):
            e = edges[k]
            while k >= stride and rate[edges[k - stride]] < rate[e]:
                edges[k] = edges[k - stride]
                k -= stride
            edges[k] = e
        stride //= 3
