"""The optimal online policy for i.i.d. arrivals, by dynamic programming.

A state is every buyer's slack and what is left of its budgets. Amounts beyond what the remaining
arrivals could use are cut down to that, which merges many states.

The referee adds up margins. Excesses merge far more states, since they are often multiples of one
unit. So they are tried first, and serve unless the tolerances left out could pay for an edge.
"""

from dataclasses import dataclass

import numpy as np

from ava.arrays import max_by, or_one
from ava.errors import UnsupportedError
from ava.model import Distribution, Floats, Instance, Ints, Mask
from ava.model.referee import SUMMATION_ERROR
from ava.model.sharing import shared
from ava.model.validation import check_magnitudes
from ava.online.compiled import CompiledPolicy
from ava.online.protocol import Setting
from ava.parameters import Count

GUARANTEE = "1 against the online optimum, on small distributions"
MOST_STATES = 200_000
# The table may have this many entries for each state that is allowed.
_ENTRIES_PER_STATE = 100


class OnlineOptimum(CompiledPolicy):
    """Follows the best possible online policy.

    Parameters
    ----------
    max_states
        It refuses a distribution whose dynamic program has more states than this.
    """

    needs_distribution = True

    def __init__(self, setting: Setting, max_states: Count = MOST_STATES) -> None:
        super().__init__(setting)
        self._table = _table_for(setting, max_states)
        self._time = 0
        self._state = 0
        self.guarantees = {"online_optimum": 1.0} if setting.is_iid else {}
        self.details = {"expected_value": self._table.value, "states": self._table.states}

    def decide_each(self, types: Instance, sequence: Ints) -> Ints:
        chosen = []
        for i in sequence.tolist():
            edge = self._table.choice[self._time][self._state, i]
            self._state = self._table.successor[self._time][self._state, edge]
            self._time += 1
            chosen.append(edge)
        return np.array(chosen, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Table:
    """The solved dynamic program. Edge −1 passes.

    Attributes
    ----------
    value
        The online optimum.
    successor, choice
        For each time: the next state by state and edge, or −1 where the edge does not fit; and
        the best edge by state and type.
    """

    value: float
    states: int
    successor: list[np.ndarray]
    choice: list[np.ndarray]


@shared
def _table_for(setting: Setting, max_states: int) -> Table:
    distribution, horizon = setting.known_arrivals("online_optimum")
    return optimal_table(distribution, horizon, max_states)


@shared
def optimal_table(
    distribution: Distribution, horizon: int, max_states: Count = MOST_STATES
) -> Table:
    """Find the states that can be reached, and then their worth, from the last arrival back."""
    types = distribution.types
    check_magnitudes(types)
    try:
        successors, final_states = _explore(distribution, types.excess, horizon, max_states)
    except _ToleranceMattersError:
        surplus = _tolerant_surplus(types)
        successors, final_states = _explore(distribution, surplus, horizon, max_states)
    edge_value = np.append(types.value, 0)
    worth = np.zeros(final_states)
    choices = []
    for successor in reversed(successors):
        outcome = np.where(successor >= 0, worth[successor], -np.inf) + edge_value
        best = np.repeat(outcome[:, -1:], types.n_items, axis=1)
        choice = np.full(best.shape, -1, dtype=np.int32)
        for e, i in enumerate(types.item.tolist()):
            is_better = outcome[:, e] > best[:, i]
            best[is_better, i] = outcome[is_better, e]
            choice[is_better, i] = e
        worth = (best * distribution.probability).sum(axis=1)
        choices.append(choice)
    return Table(float(worth[0]), sum(map(len, successors)), successors, choices[::-1])


def _tolerant_surplus(types: Instance) -> Floats:
    """With half the referee's room for rounding, margins that sum to 0 fit in any order."""
    return types.margin + SUMMATION_ERROR / 2 * types.value


class _ToleranceMattersError(Exception):
    """An edge that does not fit might do so with the tolerances of the earlier ones."""


class _Accounts:
    """A state's columns: each buyer's slack and budgets, where some edge can draw on them.

    `surplus` is what each edge adds to its buyer's slack.
    """

    def __init__(self, distribution: Distribution, surplus: Floats) -> None:
        types = distribution.types
        self._types = types
        self._can_arrive = distribution.probability[types.item] > 0
        limited_use = types.use * np.isfinite(types.budget)[:, types.buyer]
        # One row for the slack and one a resource: what each edge adds, and what it must find.
        self._change = np.vstack([surplus, -limited_use]) * self._can_arrive
        self._need = np.vstack([-types.margin * self._can_arrive, -self._change[1:]])
        draw = np.maximum(-self._change, self._need)
        largest_draw = self._most_by_buyer(draw, 0.0)
        only_draws = np.where(draw > 0, -draw, -np.inf)
        least_draw = -self._most_by_buyer(only_draws, -np.inf)
        self._is_tracked = largest_draw > 0
        self._column = np.cumsum(self._is_tracked).reshape(largest_draw.shape) - 1
        opening = np.vstack([np.zeros(types.n_buyers), types.spending_limit])
        self.first_state = opening[self._is_tracked]
        self.largest_draw = largest_draw[self._is_tracked] * (1 + 1e-9)
        left_out = (_tolerant_surplus(types) - surplus) * self._can_arrive
        self._most_left_out = max_by(types.buyer, left_out, types.n_buyers)
        # States that differ by less than this differ only by rounding.
        self._grain = or_one(least_draw[self._is_tracked]) * 1e-11

    def moves(self, states: Floats, time: int) -> tuple[Floats, Mask]:
        """By state and edge: the state afterwards, and whether the edge fits. The last passes."""
        buyer = self._types.buyer
        after = np.repeat(states[:, np.newaxis], len(buyer) + 1, axis=1)
        fits = np.tile(np.append(self._can_arrive, True), (len(states), 1))
        uncounted = time * self._most_left_out
        for row, is_tracked in enumerate(self._is_tracked):
            edges = np.flatnonzero(is_tracked[buyer])
            columns = self._column[row, buyer[edges]]
            lack = self._need[row, edges] - states[:, columns]
            if row == 0 and ((lack > 0) & (lack <= uncounted[buyer[edges]])).any():
                raise _ToleranceMattersError
            fits[:, edges] &= lack <= 0
            after[:, edges, columns] += self._change[row, edges]
        return after, fits

    def keys(self, states: Floats) -> Floats:
        """Equal for states that count as one. An amount of too many grains stands for itself."""
        with np.errstate(all="ignore"):
            grains = np.rint(states / self._grain)
        return np.where(np.isfinite(grains), grains, -states)

    def _most_by_buyer(self, rows: Floats, least: float) -> Floats:
        types = self._types
        return np.array([max_by(types.buyer, row, types.n_buyers, least) for row in rows])


def _explore(
    distribution: Distribution, surplus: Floats, horizon: int, max_states: int
) -> tuple[list[np.ndarray], int]:
    """Each time's successors, and the number of final states."""
    types = distribution.types
    accounts = _Accounts(distribution, surplus)
    states = accounts.first_state[np.newaxis]
    entries_per_state = (types.n_edges + types.n_items) * (1 + states.shape[1] // 4)
    most_entries = _ENTRIES_PER_STATE * max_states
    successors = []
    count = 0
    for remaining in range(horizon - 1, -1, -1):
        count += len(states)
        if count + remaining > max_states or count * entries_per_state > most_entries:
            raise UnsupportedError(
                f"online_optimum would need more than {max_states:,} states, or more than "
                f"{most_entries:,} table entries. Shorten the horizon, "
                "raise max_states, or use online_bound as the bound and lookahead as the policy."
            )
        after, fits = accounts.moves(states, time=horizon - 1 - remaining)
        reached = np.clip(after[fits], 0, accounts.largest_draw * remaining)
        distinct, number = _distinct_rows(accounts.keys(reached))
        successor = np.full(fits.shape, -1, dtype=np.int32)
        successor[fits] = number
        successors.append(successor)
        states = reached[distinct]
    return successors, len(states)


def _distinct_rows(rows: Floats) -> tuple[Ints, Ints]:
    """One representative of each distinct row, and each row's number among them."""
    order = np.lexsort(rows.T) if rows.shape[1] else np.arange(len(rows))
    is_new = np.append(True, (np.diff(rows[order], axis=0) != 0).any(axis=1))
    number = np.empty(len(rows), dtype=np.int64)
    number[order] = np.cumsum(is_new) - 1
    return order[is_new], number
