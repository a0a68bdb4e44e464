"""The LP at one node of the search, solved by a small dual simplex method.

Each row gets a column for its unused room, so the rows are equations and any prices on them give a
valid bound. That bound is always worked out from the given numbers. So a rounding error in the
simplex method can cost time, but cannot cut off a solution.
"""

import numpy as np

from ava.jit import subroutine
from ava.programs.multi_knapsack.workspace import MultiKnapsack

_PIVOTS_PER_ROW = 6
_TINY = 1e-9
_ROUNDING = 1e-14


@subroutine
def start_lp(sack: MultiKnapsack, items: int) -> float:
    """Add the rows' own columns, as the first basis.

    Returns a profit that every choice passes, or infinity if some row cannot be met.
    """
    rows = len(sack.left)
    least = 0.0
    size = 0.0
    for k in range(items):
        least += min(sack.profit[k], 0.0)
        size += abs(sack.profit[k])
    for r in range(rows):
        most_unused = sack.room[0, r]
        largest = 0.0
        for k in range(items):
            most_unused -= min(sack.load[k, r], 0.0)
            largest = max(largest, abs(sack.load[k, r]))
        if most_unused < 0:
            return np.inf
        most_unused = (most_unused + _TINY * largest) or 1.0
        sack.profit[items + r] = 0.0
        sack.price[0, r] = 0.0
        sack.basis[0, r] = items + r
        for other in range(rows):
            sack.load[items + r, other] = most_unused if other == r else 0.0
            sack.inverse[0, r, other] = 1 / most_unused if other == r else 0.0
    for k in range(items + rows):
        sack.free[k] = k
        sack.is_free[k] = True
        sack.is_basic[k] = k >= items
        sack.is_taken[k] = False
    sack.n_free[0] = items + rows
    sack.gain[0] = 0.0
    return least - (size or 1.0)


@subroutine
def solve_lp(sack: MultiKnapsack, items: int, depth: int, cutoff: float) -> tuple[float, int]:
    """Pivot until the LP is solved or its bound falls to `cutoff`. Returns that, and the work."""
    rows = len(sack.left)
    pivots_left = _PIVOTS_PER_ROW * (rows + 1)
    work = 10
    while True:
        bound = _price_columns(sack, depth)
        work += sack.n_free[depth] + rows
        if bound <= cutoff:
            return bound, work
        _fix_columns(sack, items, depth, bound - cutoff)
        leaving, violation = _most_violated(sack, depth)
        if leaving < 0 or pivots_left == 0:
            return bound, work
        entering = _move_prices(sack, depth, leaving, violation, bound - cutoff)
        work += sack.n_free[depth] + rows
        pivots_left -= 1
        if entering >= 0:
            _pivot(sack, depth, leaving, entering, violation > 0)


@subroutine
def _price_columns(sack: MultiKnapsack, depth: int) -> float:
    """Take each free column that profits at the prices, and return the bound that this gives."""
    rows = len(sack.left)
    bound = sack.gain[depth]
    size = 0.0
    for r in range(rows):
        bound += sack.price[depth, r] * sack.room[depth, r]
        size += abs(sack.price[depth, r] * sack.room[depth, r])
        sack.left[r] = sack.room[depth, r]
    for position in range(sack.n_free[depth]):
        k = sack.free[position]
        net = sack.profit[k]
        scale = 0.0
        for r in range(rows):
            charge = sack.price[depth, r] * sack.load[k, r]
            net -= charge
            scale += abs(charge)
        sack.net[k] = net
        bound += max(net, 0.0)
        size += scale
        if sack.is_basic[k]:
            continue
        if abs(net) > _TINY * scale:  # a tied column stays where the ratio test left it
            sack.is_taken[k] = net > 0
        if sack.is_taken[k]:
            for r in range(rows):
                sack.left[r] -= sack.load[k, r]
    return bound + _ROUNDING * size if size < np.inf else np.inf


@subroutine
def fix_column(sack: MultiKnapsack, depth: int, position: int) -> None:
    k = sack.free[position]
    sack.n_free[depth] -= 1
    sack.free[position] = sack.free[sack.n_free[depth]]
    sack.free[sack.n_free[depth]] = k
    sack.is_free[k] = False
    if sack.is_taken[k]:
        sack.gain[depth] += sack.profit[k]
        for r in range(len(sack.left)):
            sack.room[depth, r] -= sack.load[k, r]


@subroutine
def _fix_columns(sack: MultiKnapsack, items: int, depth: int, gap: float) -> None:
    """Fix the items that cannot change sides without losing the whole gap."""
    for position in range(sack.n_free[depth] - 1, -1, -1):
        k = sack.free[position]
        loss = sack.net[k] if sack.is_taken[k] else -sack.net[k]
        if loss >= gap and k < items and not sack.is_basic[k]:
            fix_column(sack, depth, position)


@subroutine
def _most_violated(sack: MultiKnapsack, depth: int) -> tuple[int, float]:
    """The place in the basis whose share is farthest out of range (or −1), and by how much."""
    rows = len(sack.left)
    found = -1
    worst = 0.0
    for place in range(rows):
        share = 0.0
        for r in range(rows):
            share += sack.inverse[depth, place, r] * sack.left[r]
        sack.share[place] = share
        top = 1.0 if sack.is_free[sack.basis[depth, place]] else 0.0
        violation = share if share < 0 else max(share - top, 0.0)
        if abs(violation) > max(abs(worst), _TINY):
            found = place
            worst = violation
    return found, worst


@subroutine
def _move_prices(
    sack: MultiKnapsack, depth: int, leaving: int, violation: float, gap: float
) -> int:
    """Move the prices for as long as that lowers the bound, and return the entering column.

    If the bound falls without end, they move far enough to close the gap, and no column enters.
    """
    rows = len(sack.left)
    sign = -1.0 if violation > 0 else 1.0
    count = int(np.int64(0))
    for position in range(sack.n_free[depth]):
        k = sack.free[position]
        rate = 0.0
        for r in range(rows):
            rate += sack.inverse[depth, leaving, r] * sack.load[k, r]
        rate *= sign if sack.is_taken[k] else -sign
        if rate > _TINY and not sack.is_basic[k]:
            sack.candidate[count] = k
            sack.distance[count] = abs(sack.net[k]) / rate
            sack.effect[count] = rate
            count += 1
    passed, slope = _pass_candidates(sack, count, abs(violation))
    if passed < count:
        distance = sack.distance[passed]
    else:
        distance = 0.0
        for position in range(count):
            distance = max(distance, sack.distance[position])
        distance += 2 * gap / slope
    for position in range(passed):
        sack.is_taken[sack.candidate[position]] ^= True
    for r in range(rows):
        sack.price[depth, r] += sign * distance * sack.inverse[depth, leaving, r]
    return sack.candidate[passed] if passed < count else -1


@subroutine
def _pass_candidates(sack: MultiKnapsack, count: int, slope: float) -> tuple[int, float]:
    """Put first the nearest candidates whose effects sum to less than `slope`, and then the next.

    Returns their number, and what is left of the slope. This is quickselect with weights.
    """
    low = int(np.int64(0))
    high = count
    while low < high:
        _swap_candidates(sack, (low + high) // 2, high - 1)
        middle = low
        effect = 0.0
        for position in range(low, high - 1):
            distance = sack.distance[position]
            pivot = sack.distance[high - 1]
            # Ties go to either side in turn, or many equal items would take quadratic time.
            if distance < pivot or (distance == pivot and position & 1):
                effect += sack.effect[position]
                _swap_candidates(sack, position, middle)
                middle += 1
        _swap_candidates(sack, middle, high - 1)
        if effect >= slope:
            high = middle
        elif effect + sack.effect[middle] >= slope - _TINY:
            return middle, slope - effect
        else:
            slope -= effect + sack.effect[middle]
            low = middle + 1
    return low, slope


@subroutine
def _swap_candidates(sack: MultiKnapsack, a: int, b: int) -> None:
    sack.candidate[a], sack.candidate[b] = sack.candidate[b], sack.candidate[a]
    sack.distance[a], sack.distance[b] = sack.distance[b], sack.distance[a]
    sack.effect[a], sack.effect[b] = sack.effect[b], sack.effect[a]


@subroutine
def _pivot(sack: MultiKnapsack, depth: int, place: int, entering: int, is_above: bool) -> None:
    rows = len(sack.left)
    leaving = sack.basis[depth, place]
    sack.is_basic[leaving] = False
    if sack.is_free[leaving]:
        sack.is_taken[leaving] = is_above
    sack.is_basic[entering] = True
    sack.basis[depth, place] = entering
    for other in range(rows):
        entry = 0.0
        for r in range(rows):
            entry += sack.inverse[depth, other, r] * sack.load[entering, r]
        sack.spare[other] = entry
    for r in range(rows):
        scaled = sack.inverse[depth, place, r] / sack.spare[place]
        for other in range(rows):
            sack.inverse[depth, other, r] -= sack.spare[other] * scaled
        sack.inverse[depth, place, r] = scaled
