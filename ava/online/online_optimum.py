"""The optimal online policy for i.i.d. arrivals, by dynamic programming.

A state is every buyer's slack and what is left of its budgets. Amounts beyond what the remaining
arrivals could use are cut down to that, which merges many states.
"""

import numpy as np

from ava.errors import UnsupportedError
from ava.model import Distribution, Floats, Instance, Ints
from ava.model.arrays import max_by, or_one
from ava.model.sharing import shared
from ava.online.protocol import Player, Setting
from ava.parameters import Count

GUARANTEE = "1 against the online optimum, on small distributions"
MOST_STATES = 200_000
# The table may have this many entries for each state that is allowed.
_ENTRIES_PER_STATE = 100


class OnlineOptimum(Player):
    """Follows the best possible online policy. It refuses past `max_states` states."""

    needs_distribution = True

    def __init__(self, setting: Setting, max_states: Count = MOST_STATES) -> None:
        self._table = optimal_table(*setting.known_arrivals("online_optimum"), max_states)
        self.details = {"expected_value": self._table.value, "states": self._table.states}
        if setting.is_iid:
            self.guarantees = {"online_optimum": 1.0}

    def start(self, rng: np.random.Generator) -> None:
        self._time = self._state = 0

    def play(self, types: Instance, sequence: Ints) -> Ints:
        edges = []
        for i in sequence.tolist():
            edges.append(self._table.choice[self._time][self._state, i])
            self._state = self._table.successor[self._time][self._state, edges[-1]]
            self._time += 1
        return np.array(edges, dtype=np.int64)


@shared
def optimal_table(
    distribution: Distribution, horizon: int, max_states: Count = MOST_STATES
) -> "_Table":
    """The solved program. Its `value` is the online optimum."""
    return _Table(distribution, horizon, max_states)


class _Table:
    """For each time: ``successor[state, edge]`` and ``choice[state, type]``. Edge −1 passes."""

    def __init__(self, distribution: Distribution, horizon: int, max_states: int) -> None:
        self.types = types = distribution.types
        self.successor: list[np.ndarray] = []
        self.choice: list[np.ndarray] = []
        self.states = 0
        worth = np.zeros(self._explore(distribution, horizon, max_states))
        for successor in reversed(self.successor):
            outcome = np.where(successor >= 0, worth[successor], -np.inf) + np.append(
                types.value, 0
            )
            best = np.repeat(outcome[:, -1:], types.n_items, axis=1)
            choice = np.full(best.shape, -1, dtype=np.int32)
            for e, i in enumerate(types.item.tolist()):
                is_better = outcome[:, e] > best[:, i]
                best[is_better, i], choice[is_better, i] = outcome[is_better, e], e
            worth = (best * distribution.probability).sum(axis=1)
            self.choice.append(choice)
        self.choice.reverse()
        self.value = float(worth[0])

    def _explore(self, distribution: Distribution, horizon: int, max_states: int) -> int:
        """Fill in the successors, and return the number of final states."""
        types = self.types
        arrives = distribution.probability[types.item] > 0
        limited = np.isfinite(types.budget)
        # One row for the slack and one a resource: what an edge adds, and what it must find.
        change = np.vstack([types.excess, -types.use * limited[:, types.buyer]]) * arrives
        need = np.vstack([-types.margin, -change[1:]])
        drain = np.array([max_by(types.buyer, -row, types.n_buyers) for row in change])
        least = -np.array(
            [
                max_by(types.buyer, np.where(r < 0, r, -np.inf), types.n_buyers, -np.inf)
                for r in change
            ]
        )
        is_tracked = drain > 0
        column = np.cumsum(is_tracked).reshape(drain.shape) - 1
        state = np.vstack([np.zeros(types.n_buyers), types.spending_limit])[is_tracked][np.newaxis]
        grain, drain = or_one(least[is_tracked]) * 1e-11, drain[is_tracked] * (1 + 1e-9)
        entries = 0
        for remaining in range(horizon - 1, -1, -1):
            self.states += len(state)
            entries += len(state) * (types.n_edges + types.n_items) * (1 + state.shape[1] // 4)
            if self.states + remaining > max_states or entries > _ENTRIES_PER_STATE * max_states:
                raise UnsupportedError(
                    f"online_optimum would need more than {max_states:,} states, or more than "
                    f"{_ENTRIES_PER_STATE * max_states:,} table entries. Shorten the horizon, "
                    "raise max_states, or use online_lp as the bound and resolving as the policy."
                )
            after = np.repeat(state[:, np.newaxis], types.n_edges + 1, axis=1)
            fits = np.tile(np.append(arrives, True), (len(state), 1))
            for row, tracked in enumerate(is_tracked):
                edges = np.flatnonzero(tracked[types.buyer])
                columns = column[row, types.buyer[edges]]
                fits[:, edges] &= state[:, columns] >= need[row, edges]
                after[:, edges, columns] += change[row, edges]
            reached = np.clip(after[fits], 0, drain * remaining)
            successor = np.full(fits.shape, -1, dtype=np.int32)
            first, successor[fits] = _distinct_rows(np.rint(reached / grain))
            self.successor.append(successor)
            state = reached[first]
        return len(state)


def _distinct_rows(rows: Floats) -> tuple[Ints, Ints]:
    """One representative of each distinct row, and each row's number among them."""
    order = np.lexsort(rows.T) if rows.shape[1] else np.arange(len(rows))
    is_new = np.append(True, (np.diff(rows[order], axis=0) != 0).any(axis=1))
    number = np.empty(len(rows), dtype=np.int64)
    number[order] = np.cumsum(is_new) - 1
    return order[is_new], number
