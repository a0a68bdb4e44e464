"""The annealer's compiled moves: ejection chains (Glover, 1996) on an augmented Lagrangian.

Each item that may move has a few options: some of its edges, and "nobody". A buyer has one row
for its average and one for each budget, and a row is met when its slack is at least 0.

The annealer lowers an energy, which measures how far an assignment is below the bound that the
prices prove. It is the sum of the chosen options' reduced costs and of the price of every slack.
A negative slack is allowed but fined, so the search can pass through infeasible assignments.

A move gives one item another option, which upsets the buyer that loses it and the one that gets
it. Further changes, called replies, then try to mend those buyers. The move with all its replies
is kept if it raises the energy by no more than a random allowance (Metropolis's rule), and is
undone otherwise.
"""

import math
from typing import NamedTuple

import numpy as np

from ava.jit import inlined, kernel, kernel_with
from ava.jit.coins import random_bits, uniform
from ava.model import Floats, Ints, Mask

# The columns of `State.row`. STIFFNESS is the energy's curvature around a slack of 0, up to the
# slack KNEE. FINE is paid on each unit of shortfall, and a slack below FLOOR violates the row.
ROW_COLUMNS = 7
SLACK, PRICE, STIFFNESS, FINE, KNEE, ENERGY, FLOOR = range(ROW_COLUMNS)
# The entries of `State.tally`. The last two count the violated rows and the unsaved items.
TALLY_COLUMNS = 4
VALUE, BEST_VALUE, VIOLATED, UNSAVED = range(TALLY_COLUMNS)

# A chain has at most this many replies, and each is the best of this many options.
_CHAIN_LENGTH = 4
_REPLIES_SEEN = 8
# Half of the chains count only this share of the harm that a reply does to a third buyer,
# in the hope that the next reply mends it.
_DISCOUNTED_HARM = 0.3


class Options(NamedTuple):
    """The options, sorted by item. "Nobody" is the last buyer, and has no constraint."""

    item: Ints
    buyer: Ints
    value: Floats
    loss: Floats  # the reduced cost: how much less it earns, at the prices, than the item's best
    weight: Floats  # options × rows: what it adds to each slack of its buyer
    is_large: Mask  # whether it moves its buyer's average much more than most options do
    item_start: Ints
    by_buyer: Ints  # each buyer's options, largest margin first
    buyer_start: Ints
    proposals: Ints  # the options that may start a move


class State(NamedTuple):
    """The arrays that the moves change."""

    choice: Ints  # each item's option
    row: Floats  # buyers × rows × the columns above
    tally: Floats
    best: Ints  # the best feasible choice so far
    unsaved: Ints  # the items whose choice may differ from `best`
    is_unsaved: Mask


@inlined
def _energy(row: Floats, j: int, r: int, slack: float) -> float:
    """The energy of buyer j's row r at this slack: linear above the knee, and quadratic below."""
    if slack > row[j, r, KNEE]:
        return row[j, r, PRICE] * (slack - 0.5 * row[j, r, KNEE])
    fine = row[j, r, FINE] if slack < 0 else 0.0
    return slack * (0.5 * row[j, r, STIFFNESS] * slack - fine)


@inlined
def _change(row: Floats, weight: Floats, j: int, option: int, sign: float) -> float:
    """How buyer j's energy would change if it got the option (sign 1) or lost it (sign -1)."""
    change = 0.0
    for r in range(row.shape[1]):
        slack = row[j, r, SLACK] + sign * weight[option, r]
        change += _energy(row, j, r, slack) - row[j, r, ENERGY]
    return change


@inlined
def _shift(row: Floats, weight: Floats, tally: Floats, j: int, option: int, sign: float) -> float:
    """Make the change that `_change` only works out."""
    change = 0.0
    for r in range(row.shape[1]):
        slack = row[j, r, SLACK] + sign * weight[option, r]
        energy = _energy(row, j, r, slack)
        tally[VIOLATED] += int(slack < row[j, r, FLOOR]) - int(row[j, r, SLACK] < row[j, r, FLOOR])
        change += energy - row[j, r, ENERGY]
        row[j, r, SLACK] = slack
        row[j, r, ENERGY] = energy
    return change


@kernel
def refresh(row: Floats, tally: Floats) -> None:
    """Recompute what depends on the slacks and the penalties."""
    tally[VIOLATED] = (row[:, :, SLACK] < row[:, :, FLOOR]).sum()
    for j in range(row.shape[0]):
        for r in range(row.shape[1]):
            row[j, r, ENERGY] = _energy(row, j, r, row[j, r, SLACK])


@kernel_with(
    patience=2, steps=lambda options, state, temperature, key, steps: 2 * steps, only_indexes=True
)
def anneal(options: Options, state: State, temperature: float, key: int, steps: int) -> int:
    """Try moves at one temperature for about `steps` steps, and return the steps taken.

    The parts of a move are inner functions, which share the arrays.
    """
    item, buyer, value, loss, weight, is_large, item_start, by_buyer, buyer_start, proposals = (
        options
    )
    choice, row, tally, best, unsaved, is_unsaved = state
    nobody = len(row) - 1
    # What the current move has done. It changes each item at most once.
    given_up = np.empty(len(choice), dtype=np.int64)
    is_moved = np.zeros(len(choice), dtype=np.bool_)
    touched = np.empty(2 * _CHAIN_LENGTH + 2, dtype=np.int64)  # buyers: each giver, then its taker

    def take(new: int) -> float:
        """Give an item the option `new`, and return the change in energy."""
        old = choice[item[new]]
        choice[item[new]] = new
        tally[VALUE] += value[new] - value[old]
        change = loss[new] - loss[old] + _shift(row, weight, tally, buyer[old], old, -1.0)
        return change + _shift(row, weight, tally, buyer[new], new, 1.0)

    def remember(i: int, moved: int) -> int:
        """Note item i's option before it changes, and return the new number of moved items."""
        given_up[moved] = choice[i]
        is_moved[i] = True
        return moved + 1

    def reply(j: int, option: int, harm_share: float) -> tuple[int, float, int]:
        """Let buyer j take this option or, if it holds it, pass the item on as well as it can.

        Returns the item's new option, the change in energy, and the steps taken. A rise in the
        other buyer's energy counts only by `harm_share`.
        """
        held = choice[item[option]]
        if held != option:
            change = loss[option] - loss[held] + _change(row, weight, j, option, 1.0)
            other = _change(row, weight, buyer[held], held, -1.0)
            return option, change + (other * harm_share if other > 0 else other), 2
        own = _change(row, weight, j, held, -1.0) - loss[held]
        found = -1
        least = np.inf
        first = item_start[item[option]]
        last = item_start[item[option] + 1]
        for new in range(first, last):
            if new != held:
                other = _change(row, weight, buyer[new], new, 1.0)
                change = loss[new] + (other * harm_share if other > 0 else other)
                if change < least:
                    found = new
                    least = change
        return found, own + least, last - first

    def sweep(change: float, moved: int, work: int) -> tuple[float, int, int]:
        """Make every reply that pays: the taker fills up, the giver sheds, the taker fills up."""
        for turn in range(3):
            sheds = turn == 1
            j = touched[0 if sheds else 1]
            count = 0 if j == nobody else buyer_start[j + 1] - buyer_start[j]
            for k in range(count):
                option = by_buyer[buyer_start[j] + (count - 1 - k if sheds else k)]
                work += 1
                if is_moved[item[option]] or (choice[item[option]] == option) != sheds:
                    continue
                new, effect, cost = reply(j, option, 1.0)
                work += cost
                if effect < 0:
                    moved = remember(item[new], moved)
                    change += take(new)
                    work += 8
        return change, moved, work

    def most_upset(n_touched: int) -> tuple[int, float]:
        """The touched buyer with the most energy, and the total energy of all of them."""
        j = nobody
        worst = 0.0
        total = 0.0
        for k in range(n_touched):
            energy = 0.0
            for r in range(row.shape[1]):
                energy += row[touched[k], r, ENERGY]
            total += energy
            if energy > worst:
                j = touched[k]
                worst = energy
        return j, total

    def best_reply(j: int, bits: int, harm_share: float, work: int) -> tuple[int, float, int]:
        """Buyer j's best reply among a few neighbouring options, from a random place on."""
        count = buyer_start[j + 1] - buyer_start[j]
        position = bits % count
        found = -1
        least = np.inf
        for _ in range(min(count, _REPLIES_SEEN)):
            position = position + 1 if position + 1 < count else 0
            option = by_buyer[buyer_start[j] + position]
            if not is_moved[item[option]]:
                new, effect, cost = reply(j, option, harm_share)
                work += cost
                if effect < least:
                    found = new
                    least = effect
        return found, least, work

    work = 0
    coin = 0
    while work < steps:
        coin += 4  # a move draws up to four random numbers
        work += 4
        new = proposals[random_bits(key, coin) % len(proposals)]
        old = choice[item[new]]
        if new == old:
            continue
        allowed = -temperature * math.log(1.0 - uniform(key, coin + 1))
        touched[0] = buyer[old]
        touched[1] = buyer[new]
        # Replies can seldom win back more than the two buyers' energy, so a dearer move is skipped.
        hope = temperature
        for r in range(row.shape[1]):
            hope += row[buyer[old], r, ENERGY] + row[buyer[new], r, ENERGY]
        is_large_move = is_large[new] or is_large[old]
        if not is_large_move and loss[new] - loss[old] > allowed + hope:
            continue
        moved = remember(item[new], 0)
        change = take(new)
        work += 8

        # It takes many small replies to make up for one large option.
        if is_large_move and change > allowed:
            change, moved, work = sweep(change, moved, work)

        # A chain: the most upset buyer replies, which upsets another, who may reply in turn.
        harm_share = 1.0 if random_bits(key, coin + 2) & 1 else _DISCOUNTED_HARM
        n_touched = 2
        while change > allowed and n_touched < len(touched):
            j, total_energy = most_upset(n_touched)
            if j == nobody or change - total_energy > allowed + temperature:
                break
            bits = random_bits(key, coin + 3) >> n_touched
            new, effect, work = best_reply(j, bits, harm_share, work)
            if new < 0 or effect >= 0:
                break
            touched[n_touched] = buyer[choice[item[new]]]
            touched[n_touched + 1] = buyer[new]
            n_touched += 2
            moved = remember(item[new], moved)
            change += take(new)
            work += 12

        # Undo the move, or keep it. As an inner function, this would slow the kernel down.
        for k in range(moved - 1, -1, -1):
            i = item[given_up[k]]
            is_moved[i] = False
            if change > allowed:
                take(given_up[k])
            elif not is_unsaved[i]:
                is_unsaved[i] = True
                unsaved[int(tally[UNSAVED])] = i
                tally[UNSAVED] += 1
        if tally[VIOLATED] == 0 and tally[VALUE] > tally[BEST_VALUE]:
            for i in unsaved[: int(tally[UNSAVED])]:  # only these items differ from `best`
                best[i] = choice[i]
                is_unsaved[i] = False
            tally[BEST_VALUE] = tally[VALUE]
            tally[UNSAVED] = 0
    return work
