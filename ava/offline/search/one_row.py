"""A buyer's best choice under one row: a 0/1 knapsack problem with loads of either sign."""

import numpy as np

from ava.jit import subroutine
from ava.model import Floats, Ints
from ava.offline.search.knapsack_workspace import KnapsackWorkspace
from ava.programs.knapsack import solve_knapsack

# A flip is heavy if it weighs this many times the mean.
_HEAVY = 3.0
_MOST_HEAVY = 4


@subroutine
def solve_one_row(
    workspace: KnapsackWorkspace, load: Floats, edges: Ints, row: int, floor: float, enough: float
) -> tuple[float, float, int]:
    """Mark this row's best choice in ``workspace.is_taken``. Returns profit, bound and work.

    The buyer starts with every edge that makes room. It can gain by giving up one that makes a
    loss, or by adding another that makes a profit. Either flip uses up room, so the flips are the
    knapsack's items.
    """
    for e in edges:
        workspace.rate[e] = workspace.profit[e] / load[e, row] if load[e, row] != 0 else 0.0
    sort_by_falling_rate(edges, workspace.rate)
    room = workspace.room[row]
    total = 0.0
    flips = int(np.int64(0))
    for k in range(len(edges)):
        profit = workspace.profit[edges[k]]
        weight = load[edges[k], row]
        workspace.is_taken[k] = weight < 0 or (weight == 0 and profit > 0)
        if workspace.is_taken[k]:
            total += profit
            room -= weight
        if (profit > 0 and weight > 0) or (profit < 0 and weight < 0):
            workspace.flip[flips] = k
            workspace.gain[flips] = abs(profit)
            workspace.weight[flips] = abs(weight)
            flips += 1
    for r in range(len(workspace.room)):
        workspace.row_price[r] = 0.0
    if room < 0:
        return -np.inf, -np.inf, len(edges)
    split = int(np.int64(0))
    left = room
    while split < flips and workspace.weight[split] <= left:
        left -= workspace.weight[split]
        split += 1
    if split < flips:
        workspace.row_price[row] = workspace.gain[split] / workspace.weight[split]
    heavy = _set_heavy_flips_aside(workspace, flips, split)
    gain, bound, steps = _best_flips(workspace, flips - heavy, heavy, room, floor - total, enough)
    for k in range(flips):
        workspace.is_taken[workspace.flip[k]] ^= workspace.is_flipped[k]
    return total + gain, total + bound, steps // 2 + 2 * len(edges) + 10


@subroutine
def _set_heavy_flips_aside(workspace: KnapsackWorkspace, flips: int, split: int) -> int:
    """If the LP splits a heavy flip, move a few heavy ones to the end. Returns their number.

    Such an LP is so loose that the knapsack could discard hardly any state.
    """
    limit = 0.0
    for k in range(flips):
        limit += _HEAVY * workspace.weight[k] / flips
    heavy = 0
    while split < flips - heavy and workspace.weight[split] > limit and heavy < _MOST_HEAVY:
        for k in range(split, flips - 1):
            workspace.flip[k], workspace.flip[k + 1] = workspace.flip[k + 1], workspace.flip[k]
            workspace.gain[k], workspace.gain[k + 1] = workspace.gain[k + 1], workspace.gain[k]
            workspace.weight[k], workspace.weight[k + 1] = (
                workspace.weight[k + 1],
                workspace.weight[k],
            )
        heavy += 1
        last = split
        split = flips
        for k in range(flips - heavy):
            if workspace.weight[k] > limit and (
                split == flips or abs(k - last) < abs(split - last)
            ):
                split = k
    return heavy


@subroutine
def _best_flips(
    workspace: KnapsackWorkspace, light: int, heavy: int, room: float, floor: float, enough: float
) -> tuple[float, float, int]:
    """Try each set of the heavy flips, with a knapsack of the light ones. Mark the best flips."""
    best = bound = -np.inf
    steps = 0
    for subset in range(1 << heavy):
        left = room
        head_start = 0.0
        for k in range(heavy):
            left -= ((subset >> k) & 1) * workspace.weight[light + k]
            head_start += ((subset >> k) & 1) * workspace.gain[light + k]
        if left < 0:
            continue
        gain, own_bound, own_steps = solve_knapsack(
            workspace.gain[:light],
            workspace.weight,
            left,
            enough,
            workspace.is_tried,
            workspace.reals,
            workspace.links,
            max(floor, best) - head_start,
        )
        steps += own_steps
        bound = max(bound, head_start + own_bound)
        if head_start + gain > best:
            best = head_start + gain
            for k in range(light):
                workspace.is_flipped[k] = workspace.is_tried[k]
            for k in range(heavy):
                workspace.is_flipped[light + k] = (subset >> k) & 1
    return best, bound, steps


@subroutine
def sort_by_falling_rate(edges: Ints, rate: Floats) -> None:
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
