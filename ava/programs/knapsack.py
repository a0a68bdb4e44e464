"""The 0/1 knapsack problem on real weights.

Every solution is the greedy one with some items flipped. The LP's price of weight says how much
each flip loses at least, so only a core of cheap flips matters. These are dealt into two lists of
undominated (weight, profit) states, and the best pair of states is the optimum. Where profits
follow weights, as they do near the best prices, two short lists are far quicker than one long one.
"""

import numpy as np

from ava.jit import subkernel, subroutine
from ava.jit.arithmetic import signed, unsigned
from ava.model import Floats, Ints, Mask

# The rows of the workspace. A state's link is twice its parent's place, plus 1 if it flips ITEM.
_LOAD, _GAIN = range(2)
_LINK, _ITEM = range(2)
_STEPS_BEFORE_PAIRING = 40


def new_workspace(states: int) -> tuple[Floats, Ints]:
    """Room for a solve that creates up to `states` states."""
    return np.empty((2, states + 4)), np.empty((2, states + 4), dtype=np.int64)


@subkernel
def solve_knapsack(
    profit: Floats,
    weight: Floats,
    capacity: float,
    enough: float,
    chosen: Mask,
    reals: Floats,
    links: Ints,
    floor: float = 0.0,
) -> tuple[float, float, int]:
    """Mark the best set in `chosen`, and return its profit, a bound and the steps taken.

    Profits and weights are positive, and sorted by profit / weight, descending. Sets that earn at
    most `floor` are not looked for. The bound is within `enough` of the profit or of the floor,
    unless the workspace runs out, and it is valid even then.
    """
    count = len(profit)
    room = capacity
    greedy = 0.0
    split = 0
    while split < count and weight[split] <= room:
        room -= weight[split]
        greedy += profit[split]
        split += 1
    for k in range(count):
        chosen[k] = k < split
    if split == count:
        return greedy, greedy, count

    # From here on, profits and weights count from those of the greedy solution.
    price = profit[split] / weight[split]
    ceiling = price * room
    best = 0.0
    wanted = max(best, floor - greedy) + enough
    bound = 0.0
    for state in (0, 2):
        reals[_LOAD, state] = reals[_GAIN, state] = 0.0
        reals[_LOAD, state + 1] = np.inf  # ends the list
    short = (0, 1)  # where each list begins and ends
    long = (2, 3)
    best_pair = (0, 2)
    used = 4
    paired_at = 4
    for turn in range(2 * max(split, count - split)):
        item = split + turn // 2 if turn % 2 == 0 else split - 1 - turn // 2
        if item < 0 or item >= count:
            continue
        loss = abs(profit[item] - price * weight[item])
        if ceiling - loss <= wanted:
            continue
        if used + 2 * (short[1] - short[0]) + 1 > reals.shape[1]:
            bound = max(bound, ceiling - loss)
            continue
        sign = -1.0 if item < split else 1.0
        flip = (sign * weight[item], sign * profit[item], item)
        end = _extend(reals, links, short, used, flip, price, wanted - ceiling)
        short = (used, end)
        used = end + 1
        if short[1] - short[0] > long[1] - long[0]:
            short, long = long, short
        if used > 2 * paired_at + _STEPS_BEFORE_PAIRING:
            paired_at = used
            best, best_pair = _best_pair(reals, short, long, room, best, best_pair)
            wanted = max(wanted, best + enough)
    if used > paired_at:
        best, best_pair = _best_pair(reals, short, long, room, best, best_pair)
    for state in best_pair:
        while state >= 4:
            if links[_LINK, state] & 1:
                chosen[links[_ITEM, state]] ^= True
            state = links[_LINK, state] >> 1
    return greedy + best, greedy + max(bound, wanted, best), count + 3 * used


@subroutine
def _extend(
    reals: Floats,
    links: Ints,
    old: tuple[int, int],
    end: int,
    flip: tuple[float, float, int],
    price: float,
    least_net: float,
) -> int:
    """Merge a list with its own flipped states into a new one at `end`, and return where it ends.

    The loop has no branches, which a processor could not predict.
    """
    weight, profit, item = flip
    plain = flipped = unsigned(old[0])
    kept = unsigned(end)
    richest = -np.inf
    heaviest = -np.inf
    for _ in range(2 * (old[1] - old[0])):
        flips = reals[_LOAD, flipped] + weight < reals[_LOAD, plain]
        parent = flipped if flips else plain
        flipped += unsigned(flips)
        plain += unsigned(not flips)
        load = reals[_LOAD, parent] + flips * weight
        gain = reals[_GAIN, parent] + flips * profit
        is_kept = (gain > richest) & (gain - price * load > least_net)
        richest = max(richest, gain)  # a conditional would be compiled as a branch
        kept -= unsigned(is_kept & (load == heaviest))
        heaviest = load if is_kept else heaviest
        reals[_LOAD, kept] = load
        reals[_GAIN, kept] = gain
        links[_LINK, kept] = 2 * signed(parent) + flips
        links[_ITEM, kept] = item
        kept += unsigned(is_kept)
    reals[_LOAD, kept] = np.inf
    return signed(kept)


@subroutine
def _best_pair(
    reals: Floats,
    first: tuple[int, int],
    second: tuple[int, int],
    room: float,
    best: float,
    pair: tuple[int, int],
) -> tuple[float, tuple[int, int]]:
    """The best two states, one from each list, that fit in `room`, unless `best` is better."""
    a = first[0]
    b = second[1] - 1
    while a < first[1] and b >= second[0]:
        fits = reals[_LOAD, unsigned(a)] + reals[_LOAD, unsigned(b)] <= room
        gain = reals[_GAIN, unsigned(a)] + reals[_GAIN, unsigned(b)]
        if fits & (gain > best):
            best = gain
            pair = (a, b)
        a += fits
        b -= not fits
    return best, pair
