"""What each account can expect from each edge, as seen in simulated runs.

An edge is worth taking if its bid beats every other buyer's. So to one account, its *profit* is its
value, plus the change in worth of the buyer's other accounts, less the best rival bid. Its
distribution is kept as the means of a few quantile bins, exponentially smoothed over the rounds.
"""

from typing import NamedTuple

import numpy as np

from ava.arrays import Floats
from ava.jit import kernel, kernel_with
from ava.online.planning.tables import Ledger, Tables, change_in_worth


class EdgeForecasts(NamedTuple):
    chance: Floats  # stages × rows × edges: that the buyer's other accounts can pay for the edge
    profit: Floats  # the same × levels: equally likely profits, given that they can

    @classmethod
    def without_rivals(cls, ledger: Ledger, stages: int, levels: int) -> "EdgeForecasts":
        chance = np.ones((stages, *ledger.change.shape))
        return cls(chance, np.repeat((chance * ledger.value)[..., np.newaxis], levels, axis=-1))

    def learn(
        self, ledger: Ledger, tables: Tables, stage: int, held: Floats, weight: float
    ) -> None:
        """Move by `weight` towards what is seen in the runs whose accounts are `held`."""
        seen = _profits(ledger, tables, stage, held)
        seen.sort(axis=-1)
        _blend(self.chance[stage], self.profit[stage], seen, weight)


@kernel_with(steps=lambda ledger, tables, stage, held: 10 * ledger.change.size * len(held))
def _profits(ledger: Ledger, tables: Tables, stage: int, held: Floats) -> Floats:
    """Rows × edges × runs, with −∞ where another account cannot pay."""
    rows, edges = ledger.change.shape
    profit = np.empty((rows, edges, len(held)))
    gain = np.empty((rows, edges))
    for i in range(len(ledger.start) - 1):
        for run in range(len(held)):
            winner = -1
            best = 0.0
            second = 0.0
            for e in range(ledger.start[i], ledger.start[i + 1]):
                j = ledger.buyer[e]
                bid = ledger.value[e]
                for row in range(rows):
                    change = ledger.change[row, e]
                    gain[row, e] = change_in_worth(tables, stage, row, j, held[run, row, j], change)
                    bid += gain[row, e]
                second = max(second, min(bid, best))
                if bid > best:
                    winner = e
                    best = bid
            for e in range(ledger.start[i], ledger.start[i + 1]):
                for row in range(rows):
                    total = ledger.value[e] - (second if e == winner else best)
                    for other in range(rows):
                        if other != row:
                            total += gain[other, e]
                    profit[row, e, run] = total
    return profit


@kernel
def _blend(chance: Floats, profit: Floats, seen: Floats, weight: float) -> None:
    """Each level moves towards the mean of its share of the finite profits in `seen`, sorted."""
    rows, edges, runs = seen.shape
    levels = profit.shape[-1]
    for row in range(rows):
        for e in range(edges):
            blocked = 0
            while blocked < runs and seen[row, e, blocked] == -np.inf:
                blocked += 1
            count = runs - blocked
            chance[row, e] += weight * (count / runs - chance[row, e])
            if count == 0:
                continue
            for level in range(levels):
                first = blocked + level * count // levels
                end = max(blocked + (level + 1) * count // levels, first + 1)
                total = 0.0
                for run in range(first, end):
                    total += seen[row, e, run]
                profit[row, e, level] += weight * (total / (end - first) - profit[row, e, level])
