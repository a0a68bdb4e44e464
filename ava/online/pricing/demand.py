"""What the buyers would buy at given prices, each on its own.

This only guides the search for prices. So its grid of slacks is coarse, and its buyers blur the
choice between buying and passing, which makes their demand change smoothly. The demand is
then a gradient of the smoothed Lagrangian dual, found by one pass backward and one forward.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ava.arrays import Floats
from ava.jit import inlined, rough_kernel
from ava.online.pricing.market import Offers

CELLS = 128
Singles = NDArray[np.float32]


class Terms(NamedTuple):
    value: Floats  # for each edge
    price: Floats  # periods × counts × types
    shift: Floats  # the cells by which each edge moves its buyer's slack
    blur: Floats  # for each edge


class _Move(NamedTuple):
    """One edge at one price. It moves the slack by `whole` cells and `part` of another."""

    probability: np.float32
    profit: np.float32
    blur: np.float32
    whole: int
    part: np.float32


@rough_kernel
def demand(offers: Offers, terms: Terms) -> tuple[Floats, Floats]:
    """The buyers who want each type × the chance of each count, and the uses of each edge."""
    periods, counts, _ = terms.price.shape
    wanted = np.zeros(terms.price.shape)
    taken = np.zeros(len(terms.value))
    # The cells above the grid stand for its top.
    worth = np.zeros((periods + 1, counts, 2 * CELLS), np.float32)
    for j in range(len(offers.start) - 1):
        _fill_worth(offers, terms, j, worth)
        _add_demand(offers, terms, j, worth, wanted, taken)
    return wanted, taken


@inlined
def _fill_worth(offers: Offers, terms: Terms, j: int, worth: Singles) -> None:
    """Buyer j's dynamic program, from the end back. Only differences between slacks are kept."""
    periods, counts, _ = terms.price.shape
    rich = np.float32(offers.rich_probability)
    for t in range(periods - 1, -1, -1):
        for count in range(min(counts, t + 1)):
            now = worth[t, count]
            same = worth[t + 1, count]
            raised = worth[t + 1, min(count + 1, counts - 1)]
            for cell in range(CELLS):
                now[cell] = same[cell] + rich * (raised[cell] - same[cell])
            for e in range(offers.start[j], offers.start[j + 1]):
                later = worth[t + 1, min(count + offers.is_rich[e], counts - 1)]
                _add_gains(now, later, _move(offers, terms, t, count, e))
            lowest = now[0]
            for cell in range(CELLS):
                now[cell] -= lowest
            now[CELLS:] = now[CELLS - 1]


@inlined
def _add_demand(
    offers: Offers, terms: Terms, j: int, worth: Singles, wanted: Floats, taken: Floats
) -> None:
    """Follow the chance of each count and each slack of buyer j, from the start on."""
    periods, counts, _ = terms.price.shape
    rich = np.float32(offers.rich_probability)
    chance = np.zeros((counts, 2 * CELLS), np.float32)
    chance[0, 0] = 1
    flow = np.zeros(CELLS, np.float32)
    for t in range(periods):
        after = np.zeros_like(chance)
        for count in range(min(counts, t + 1)):
            _add_multiple(after[count], chance[count, :CELLS], np.float32(1) - rich)
            _add_multiple(after[min(count + 1, counts - 1)], chance[count, :CELLS], rich)
            for e in range(offers.start[j], offers.start[j + 1]):
                then = min(count + offers.is_rich[e], counts - 1)
                move = _move(offers, terms, t, count, e)
                share = _move_chances(chance[count], after[then], worth[t + 1, then], move, flow)
                wanted[t, count, offers.item[e]] += share
                taken[e] += share * offers.probability[e]
        for count in range(counts):
            after[count, CELLS - 1] += after[count, CELLS:].sum()
        chance = after


@inlined
def _move(offers: Offers, terms: Terms, t: int, count: int, e: int) -> _Move:
    whole = np.floor(terms.shift[e])
    return _Move(
        np.float32(offers.probability[e]),
        np.float32(terms.value[e] - terms.price[t, count, offers.item[e]]),
        np.float32(terms.blur[e]),
        int(whole),
        np.float32(terms.shift[e] - whole),
    )


@inlined
def _willingness(gain: np.float32, blur: np.float32) -> np.float32:
    """The chance that a buyer takes an edge: 0 at a gain of −blur, and 1 at +blur."""
    return min(max(np.float32(0.5) * (gain + blur) / blur, np.float32(0)), np.float32(1))


@inlined
def _add_gains(now: Singles, later: Singles, move: _Move) -> None:
    """Add what one edge is expected to bring to the worth of each slack that can take it."""
    first = max(-move.whole, 0)
    worth = now[first:CELLS]
    stay = later[first:]
    below = later[first + move.whole :]
    above = later[first + move.whole + 1 :]
    for k in range(len(worth)):
        gain = move.profit + below[k] + move.part * (above[k] - below[k]) - stay[k]
        will = _willingness(gain, move.blur)
        worth[k] += move.probability * will * (gain + move.blur - move.blur * will)


@inlined
def _move_chances(
    chance: Singles, after: Singles, later: Singles, move: _Move, flow: Singles
) -> float:
    """Move the chances of the slacks that take one edge, and return their sum."""
    first = max(-move.whole, 0)
    source = chance[first:CELLS]
    stay = later[first:]
    below = later[first + move.whole :]
    above = later[first + move.whole + 1 :]
    total = np.float32(0)
    for k in range(len(source)):
        gain = move.profit + below[k] + move.part * (above[k] - below[k]) - stay[k]
        flow[k] = source[k] * _willingness(gain, move.blur)
        total += flow[k]
    moved = flow[: len(source)]
    upwards = move.probability * move.part
    _add_multiple(after[first:], moved, -move.probability)
    _add_multiple(after[first + move.whole :], moved, move.probability - upwards)
    _add_multiple(after[first + move.whole + 1 :], moved, upwards)
    return float(total)


@inlined
def _add_multiple(target: Singles, source: Singles, factor: np.float32) -> None:
    for k in range(len(source)):
        target[k] += factor * source[k]
