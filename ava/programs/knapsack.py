"""The 0/1 knapsack problem on real weights.

Dynamic programming over undominated (weight, profit) states. It starts from the greedy
solution and widens a core of undecided items around the first one that does not fit.
"""

import numpy as np

from ava.model import Floats, Ints, Mask
from ava.runtime.jit import kernel


def new_workspace(states: int) -> tuple[Floats, Ints]:
    """Room for a solve that creates up to `states` states."""
    return np.empty((4, states + 2)), np.empty((4, states + 2), dtype=np.int64)


@kernel
def solve_knapsack(
    profit: Floats,
    weight: Floats,
    capacity: float,
    enough: float,
    chosen: Mask,
    reals: Floats,
    links: Ints,
) -> tuple[float, float, int]:
    """Mark the best set in `chosen`, and return its profit, a bound and the steps taken.

    Profits and weights are positive, and sorted by profit / weight, descending. The bound is
    within `enough` of the profit unless the workspace runs out, and it is valid even then.
    """
    count, most = len(profit), reals.shape[1] - 2
    load = gain = 0.0
    split = 0
    while split < count and load + weight[split] <= capacity:
        load, gain, split = load + weight[split], gain + profit[split], split + 1
    chosen[:split], chosen[split:count] = True, False
    if split == count:
        return gain, gain, count

    # Each state is a node in a tree of flips against the greedy solution.
    parent, flip = links[2], links[3]
    now, states, nodes, steps = 0, 1, 1, count
    reals[0, 0], reals[2, 0], links[0, 0] = load, gain, 0
    best, best_node = gain, 0
    bound = gain + (capacity - load) * profit[split] / weight[split]
    inside, outside = split - 1, split
    while states and (inside >= 0 or outside < count) and nodes + states <= most:
        if outside < count and (inside < 0 or outside - split <= split - 1 - inside):
            item, sign, outside = outside, 1.0, outside + 1
        else:
            item, sign, inside = inside, -1.0, inside - 1
        add_rate = profit[outside] / weight[outside] if outside < count else 0.0
        drop_rate = profit[inside] / weight[inside] if inside >= 0 else np.inf
        loads, gains, node = reals[now], reals[2 + now], links[now]
        now = 1 - now
        a = b = kept = 0
        richest, bound = -np.inf, best
        while a < states or b < states:
            flipped = a == states or (b < states and loads[b] + sign * weight[item] < loads[a])
            if flipped:
                load, gain = loads[b] + sign * weight[item], gains[b] + sign * profit[item]
                origin, b = node[b], b + 1
            else:
                load, gain, origin, a = loads[a], gains[a], node[a], a + 1
            if gain <= richest:
                continue
            richest = gain
            hope = gain + (capacity - load) * (add_rate if load <= capacity else drop_rate)
            is_record = load <= capacity and gain > best
            if not is_record and hope <= best + enough:
                continue
            if flipped:
                parent[nodes], flip[nodes] = origin, item
                origin, nodes = nodes, nodes + 1
            if is_record:
                best, best_node = gain, origin
            bound = max(bound, hope)
            reals[now, kept], reals[2 + now, kept], links[now, kept] = load, gain, origin
            kept += 1
        steps += 2 * states
        states = kept
    while best_node:
        chosen[flip[best_node]] = not chosen[flip[best_node]]
        best_node = parent[best_node]
    return best, max(bound, best + enough), steps
