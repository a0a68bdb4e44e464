"""The annealer's compiled moves.

Each free item has a few options, one of which may be "nobody". The energy of an assignment is
its distance from the price bound: the options' reduced costs plus each buyer's priced slack.
A shortfall costs a penalty, not a refusal, so the search can cross infeasible ground.

A move changes one option and then mends the buyers that it upset, either by a short chain of
best replies or, after a large change, by a sweep over all of the two buyers' options.
"""

from typing import NamedTuple

import numpy as np

from ava.model import Floats, Ints, Mask
from ava.runtime.coins import random_bits, uniform
from ava.runtime.jit import inlined, kernel

# The columns of `State.row`, and of `State.tally`.
ROW_COLUMNS, TALLY_COLUMNS = 7, 4
SLACK, PRICE, STIFFNESS, FINE, KNEE, ENERGY, FLOOR = range(ROW_COLUMNS)
VALUE, BEST_VALUE, VIOLATED, UNSAVED = range(TALLY_COLUMNS)

_CHAIN_LENGTH = 4
_REPLIES_SEEN = 8
# Half the chains discount the harm to a third buyer, trusting a later reply to mend it.
_LOW_TRUST = 0.3


class Options(NamedTuple):
    """Options sorted by item. "Nobody" is one more buyer, with no constraint."""

    item: Ints
    buyer: Ints
    value: Floats
    loss: Floats  # the reduced cost
    weight: Floats
    is_large: Mask  # its margin is worth several typical ones
    item_start: Ints
    by_buyer: Ints  # each buyer's options, largest margin first
    buyer_start: Ints
    proposals: Ints


class State(NamedTuple):
    choice: Ints
    row: Floats  # buyers × rows × the columns above
    tally: Floats
    best: Ints  # the best feasible choice so far
    unsaved: Ints  # the items whose choice may differ from `best`
    is_unsaved: Mask


@inlined
def _energy(row: Floats, j: int, r: int, slack: float) -> float:
    """Priced slack, with the corner at 0 rounded off, and a fine below 0."""
    if slack > row[j, r, KNEE]:
        return row[j, r, PRICE] * (slack - 0.5 * row[j, r, KNEE])
    return slack * (0.5 * row[j, r, STIFFNESS] * slack - (row[j, r, FINE] if slack < 0 else 0.0))


@inlined
def _change(row: Floats, weight: Floats, j: int, option: int, sign: float) -> float:
    change = 0.0
    for r in range(row.shape[1]):
        change += (
            _energy(row, j, r, row[j, r, SLACK] + sign * weight[option, r]) - row[j, r, ENERGY]
        )
    return change


@inlined
def _shift(row: Floats, weight: Floats, tally: Floats, j: int, option: int, sign: float) -> float:
    change = 0.0
    for r in range(row.shape[1]):
        slack = row[j, r, SLACK] + sign * weight[option, r]
        energy = _energy(row, j, r, slack)
        tally[VIOLATED] += int(slack < row[j, r, FLOOR]) - int(row[j, r, SLACK] < row[j, r, FLOOR])
        change += energy - row[j, r, ENERGY]
        row[j, r, SLACK], row[j, r, ENERGY] = slack, energy
    return change


@kernel
def refresh(row: Floats, tally: Floats) -> None:
    """Recompute what depends on the slacks and the penalties."""
    tally[VIOLATED] = (row[:, :, SLACK] < row[:, :, FLOOR]).sum()
    for j in range(row.shape[0]):
        for r in range(row.shape[1]):
            row[j, r, ENERGY] = _energy(row, j, r, row[j, r, SLACK])


@kernel
def anneal(options: Options, state: State, temperature: float, key: int, steps: int) -> int:
    """Try moves at one temperature for about `steps` steps, and return the steps taken."""
    item, buyer, value, loss, weight, is_large, item_start, by_buyer, buyer_start, proposals = (
        options
    )
    choice, row, tally, best, unsaved, is_unsaved = state
    nobody, work, coin = len(row) - 1, 0, 0
    undo = np.empty(len(choice), dtype=np.int64)  # a move changes an item at most once
    touched = np.empty(2 * _CHAIN_LENGTH + 2, dtype=np.int64)
    is_moved = np.zeros(len(choice), dtype=np.bool_)

    def take(new: int) -> float:
        old = choice[item[new]]
        choice[item[new]] = new
        tally[VALUE] += value[new] - value[old]
        change = loss[new] - loss[old] + _shift(row, weight, tally, buyer[old], old, -1.0)
        return change + _shift(row, weight, tally, buyer[new], new, 1.0)

    def reply(j: int, option: int, trust: float) -> tuple[int, float, int]:
        """The best way to flip one of buyer j's options. Others' penalties count by `trust`."""
        held = choice[item[option]]
        if held != option:
            change = loss[option] - loss[held] + _change(row, weight, j, option, 1.0)
            other = _change(row, weight, buyer[held], held, -1.0)
            return option, change + (other * trust if other > 0 else other), 2
        own, found, least = _change(row, weight, j, held, -1.0) - loss[held], -1, np.inf
        first, last = item_start[item[option]], item_start[item[option] + 1]
        for new in range(first, last):
            if new != held:
                other = _change(row, weight, buyer[new], new, 1.0)
                change = loss[new] + (other * trust if other > 0 else other)
                if change < least:
                    found, least = new, change
        return found, own + least, last - first

    while work < steps:
        coin, work = coin + 4, work + 4
        new = proposals[random_bits(key, coin) % len(proposals)]
        old = choice[item[new]]
        if new == old:
            continue
        allowed = -temperature * np.log(1.0 - uniform(key, coin + 1))
        touched[0], touched[1] = buyer[old], buyer[new]
        # Replies can seldom win back more than the two buyers' energy.
        hope = temperature
        for r in range(row.shape[1]):
            hope += row[buyer[old], r, ENERGY] + row[buyer[new], r, ENERGY]
        is_sweep = is_large[new] or is_large[old]
        if not is_sweep and loss[new] - loss[old] > allowed + hope:
            continue
        undo[0], moves, is_moved[item[new]] = old, 1, True
        change = take(new)
        work += 8

        if is_sweep and change > allowed:
            for sweep in range(3):  # the taker fills up, the giver sheds, the taker fills up again
                sheds = sweep == 1
                j = touched[0 if sheds else 1]
                count = 0 if j == nobody else buyer_start[j + 1] - buyer_start[j]
                for k in range(count):
                    option = by_buyer[buyer_start[j] + (count - 1 - k if sheds else k)]
                    work += 1
                    if is_moved[item[option]] or (choice[item[option]] == option) != sheds:
                        continue
                    new, gain, cost = reply(j, option, 1.0)
                    work += cost
                    if gain < 0:
                        undo[moves], moves = choice[item[new]], moves + 1
                        is_moved[item[new]] = True
                        change, work = change + take(new), work + 8

        trust = 1.0 if random_bits(key, coin + 2) & 1 else _LOW_TRUST
        buyers = 2
        while change > allowed and buyers < len(touched):
            j, worst, total = nobody, 0.0, 0.0
            for k in range(buyers):
                energy = 0.0
                for r in range(row.shape[1]):
                    energy += row[touched[k], r, ENERGY]
                total += energy
                if energy > worst:
                    j, worst = touched[k], energy
            if j == nobody or change - total > allowed + temperature:
                break
            count = buyer_start[j + 1] - buyer_start[j]
            position, found, least = (random_bits(key, coin + 3) >> buyers) % count, -1, np.inf
            for _ in range(min(count, _REPLIES_SEEN)):
                position = position + 1 if position + 1 < count else 0
                option = by_buyer[buyer_start[j] + position]
                if not is_moved[item[option]]:
                    new, gain, cost = reply(j, option, trust)
                    work += cost
                    if gain < least:
                        found, least = new, gain
            if found < 0 or least >= 0:
                break
            old = choice[item[found]]
            undo[moves], moves, is_moved[item[found]] = old, moves + 1, True
            touched[buyers], touched[buyers + 1], buyers = buyer[old], buyer[found], buyers + 2
            change, work = change + take(found), work + 12

        for k in range(moves - 1, -1, -1):
            i = item[undo[k]]
            is_moved[i] = False
            if change > allowed:
                take(undo[k])
            elif not is_unsaved[i]:
                is_unsaved[i], unsaved[int(tally[UNSAVED])] = True, i
                tally[UNSAVED] += 1
        if tally[VIOLATED] == 0 and tally[VALUE] > tally[BEST_VALUE]:
            for i in unsaved[: int(tally[UNSAVED])]:
                best[i], is_unsaved[i] = choice[i], False
            tally[BEST_VALUE], tally[UNSAVED] = tally[VALUE], 0
    return work
