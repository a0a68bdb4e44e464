"""What a buyer's slack and budgets are worth, and the bids that follow from it.

A buyer has an *account* for its slack, in row 0, and one for each budget. For each account a table
says how much more the buyers together will earn if it holds a given amount. Time is cut into
*stages*, and each stage has its own tables. Together they are a separable, piecewise-linear
approximation of the value function, and their slopes are bid prices.
"""

from typing import NamedTuple

import numpy as np

from ava.arrays import Floats, Ints
from ava.jit import kernel_with, subkernel
from ava.model import Instance


class Ledger(NamedTuple):
    """The edges, as changes to the accounts. Type i owns ``start[i]`` to the next start."""

    start: Ints
    buyer: Ints
    value: Floats
    change: Floats  # rows × edges
    opening: Floats  # rows × buyers

    @classmethod
    def of(cls, types: Instance) -> "Ledger":
        change = np.vstack([types.margin, -types.use])
        opening = np.vstack([np.zeros(types.n_buyers), types.spending_limit])
        return cls(types.item_start, types.buyer, types.value, change, opening)


class Tables(NamedTuple):
    """Point g of G + 1 is the amount (g/G)² × `top`, since small amounts need the finer steps."""

    stage_start: Ints  # the first arrival of each stage, and then the horizon
    top: Floats  # rows × buyers; 0 for an account that cannot run out
    worth: Floats  # stages × rows × buyers × points


@subkernel
def locate(share: float, last: int) -> tuple[int, float]:
    """The point below a share of the top, and how far the share is on the way to the next."""
    position = min(max(share, 0.0), 1.0) * last * last
    point = min(int(np.sqrt(position)), last - 1)
    return point, (position - point * point) / (2 * point + 1)


@subkernel
def _worth_of(worth: Floats, share: float) -> float:
    point, part = locate(share, len(worth) - 1)
    return worth[point] + part * (worth[point + 1] - worth[point])


@subkernel
def change_in_worth(
    tables: Tables, stage: int, row: int, buyer: int, held: float, change: float
) -> float:
    """What an account gains in worth, or −∞ if it does not hold enough."""
    if held + change < 0:
        return -np.inf
    top = tables.top[row, buyer]
    if top == 0:
        return 0.0
    worth = tables.worth[stage, row, buyer]
    return _worth_of(worth, (held + change) / top) - _worth_of(worth, held / top)


@kernel_with(steps=lambda sequences, time, ledger, *_: 10 * sequences.size * ledger.opening.size)
def sell(sequences: Ints, time: int, ledger: Ledger, tables: Tables, held: Floats) -> Ints:
    """Give each arrival to the highest bid above 0: its value plus the changes in worth.

    Each row of `sequences` is a run from `time` on, with its own rows × buyers in `held`.
    """
    chosen = np.full(sequences.shape, -1)
    for run in range(len(sequences)):
        stage = 0
        for k, i in enumerate(sequences[run]):
            while stage + 1 < len(tables.worth) and time + k >= tables.stage_start[stage + 1]:
                stage += 1
            best = 0.0
            for e in range(ledger.start[i], ledger.start[i + 1]):
                j = ledger.buyer[e]
                bid = ledger.value[e]
                for row in range(len(ledger.change)):
                    change = ledger.change[row, e]
                    bid += change_in_worth(tables, stage, row, j, held[run, row, j], change)
                if bid > best:
                    chosen[run, k] = e
                    best = bid
            e = chosen[run, k]
            if e >= 0:
                for row in range(len(ledger.change)):
                    held[run, row, ledger.buyer[e]] += ledger.change[row, e]
    return chosen
