"""A policy that learns a price for each buyer's slack, and needs no distribution.

An arrival goes to the feasible edge of highest value + price · excess, if that is positive. The
price steers the buyer's slack towards a reserve: it falls at once as the slack rises, and its
level drifts for as long as the slack is off target. The reserve grows as √t and, where the
horizon is known, is spent towards the end.
"""

from typing import Any

import numpy as np

from ava.model import Floats, Instance, Ints
from ava.model.budgets import affords, spend
from ava.online.protocol import Player, Setting
from ava.parameters import Positive
from ava.runtime.jit import kernel

GUARANTEE = "none; feasible at every prefix"

# The rows of the state. Those from _USED on are one a resource.
_SLACK, _LEVEL, _OFFERS, _VALUES, _SQUARES, _USED = range(6)
_LOWEST_LEVEL, _HIGHEST_LEVEL = -4.0, 6.0


class Pacing(Player):
    """Prices each buyer's slack and budgets as items arrive.

    Parameters
    ----------
    reserve
        The target slack, in units of a typical excess times √(arrivals per buyer).
    learning_rate
        How fast a price's level drifts.
    """

    def __init__(self, setting: Setting, reserve: Positive = 0.4, learning_rate: Positive = 0.03):
        self._setting, self._tuning = setting, (reserve, learning_rate)

    def start(self, rng: np.random.Generator) -> None:
        self._time, self._left = 0, self._setting.spending_limit
        self._state = np.zeros((_USED + len(self._left), len(self._setting.rho)))

    def play(self, types: Instance, sequence: Ints) -> Ints:
        clock, self._time = (self._time, self._setting.horizon or 0), self._time + len(sequence)
        edges = types.item_start, types.buyer, types.value, types.margin, types.use
        state = self._state, self._left, self._setting.spending_limit
        arguments: Any = (*clock, *edges, *self._tuning, *state)
        return _play(sequence, *arguments)


@kernel
def _play(
    sequence: Ints,
    time: int,
    horizon: int,
    start: Ints,
    buyer: Ints,
    value: Floats,
    margin: Floats,
    use: Floats,
    reserve: float,
    learning_rate: float,
    state: Floats,
    left: Floats,
    limit: Floats,
) -> Ints:
    edge = np.full(len(sequence), -1)
    for k, i in enumerate(sequence):
        seen, best = time + k + 1, 0.0
        is_timed = seen <= horizon
        span = min(seen, horizon - seen) if is_timed else seen
        for e in range(start[i], start[i + 1]):
            j = buyer[e]
            state[_OFFERS, j] += 1
            state[_VALUES, j] += value[e]
            state[_SQUARES, j] += margin[e] ** 2
            offers = state[_OFFERS, j]
            target = reserve * np.sqrt(state[_SQUARES, j] / offers * span / state.shape[1])
            shortage = 1 - state[_SLACK, j] / target if target > 0 else -np.inf
            level = state[_LEVEL, j] + learning_rate * max(shortage, -2.0) / np.sqrt(offers)
            state[_LEVEL, j] = min(max(level, _LOWEST_LEVEL), _HIGHEST_LEVEL)
            score = value[e] + np.exp(state[_LEVEL, j] + shortage) * margin[e]
            for r in range(len(left)):
                state[_USED + r, j] += use[r, e]
                if use[r, e] > 0 and 0 < limit[r, j] < np.inf:
                    # A budget's price rises steeply once spending runs ahead of the clock.
                    lead = 1 - left[r, j] / limit[r, j] - (seen / horizon if is_timed else 1.0)
                    steepness = 3 * np.sqrt(limit[r, j] * offers / state[_USED + r, j])
                    rate = state[_VALUES, j] / state[_USED + r, j]
                    score -= 0.5 * rate * np.exp(min(steepness * lead, 50.0)) * use[r, e]
            if score > best and state[_SLACK, j] + margin[e] >= 0 and affords(left, use, e, j):
                edge[k], best = e, score
        if edge[k] >= 0:
            state[_SLACK, buyer[edge[k]]] += margin[edge[k]]
            spend(left, use, edge[k], buyer[edge[k]])
    return edge
