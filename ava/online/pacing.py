"""A policy that learns a price for each buyer's slack, and needs no distribution.

An arrival goes to the feasible edge of highest value + price · excess, if that is positive. The
price steers the buyer's slack towards a reserve: it falls at once as the slack rises, and its
level drifts for as long as the slack is off target. The reserve grows as √t and, where the
horizon is known, is spent towards the end.
"""

import math
from typing import NamedTuple

import numpy as np

from ava.jit import kernel_with, subkernel
from ava.model import Floats, Instance, Ints
from ava.model.budgets import affords, spend
from ava.online.compiled import CompiledPolicy, Edges, steps_over_arrivals
from ava.online.protocol import Setting
from ava.parameters import Positive

GUARANTEE = "none; feasible at every prefix"

# The rows of `_State.buyers`. Slack and level aside, they are sums over the edges offered so far.
_SLACK, _LEVEL, _OFFERS, _VALUES, _SQUARED_EXCESSES = range(5)
_LOWEST_LEVEL = -4.0
_HIGHEST_LEVEL = 6.0


class _Tuning(NamedTuple):
    horizon: int  # 0 where it is unknown
    reserve: float
    learning_rate: float


class _State(NamedTuple):
    """Each array has a column for each buyer. All but the first have a row for each resource."""

    buyers: Floats
    offered_use: Floats
    left: Floats
    limit: Floats


class Pacing(CompiledPolicy):
    """Prices each buyer's slack and budgets as items arrive.

    Parameters
    ----------
    reserve
        The target slack, in units of a typical excess times √(arrivals per buyer).
    learning_rate
        How fast a price's level drifts.
    """

    def __init__(
        self, setting: Setting, reserve: Positive = 0.4, learning_rate: Positive = 0.03
    ) -> None:
        super().__init__(setting)
        self._tuning = _Tuning(setting.horizon or 0, reserve, learning_rate)
        self._time = 0
        limit = setting.spending_limit
        self._state = _State(
            buyers=np.zeros((_SQUARED_EXCESSES + 1, len(setting.rho))),
            offered_use=np.zeros(limit.shape),
            left=limit.copy(),
            limit=limit,
        )

    def decide_each(self, types: Instance, sequence: Ints) -> Ints:
        chosen = _decide_each(sequence, self._time, Edges.of(types), self._tuning, self._state)
        self._time += len(sequence)
        return chosen


@kernel_with(steps=steps_over_arrivals)
def _decide_each(sequence: Ints, time: int, edges: Edges, tuning: _Tuning, state: _State) -> Ints:
    chosen = np.full(len(sequence), -1)
    buyers = state.buyers
    for k, i in enumerate(sequence):
        seen = time + k + 1
        is_timed = seen <= tuning.horizon
        span = min(seen, tuning.horizon - seen) if is_timed else seen
        elapsed = seen / tuning.horizon if is_timed else 1.0
        best = 0.0
        for e in range(edges.start[i], edges.start[i + 1]):
            j = edges.buyer[e]
            margin = edges.margin[e]
            buyers[_OFFERS, j] += 1
            buyers[_VALUES, j] += edges.value[e]
            buyers[_SQUARED_EXCESSES, j] += margin * margin
            score = edges.value[e] + _learn_slack_price(buyers, j, span, tuning) * margin
            for r in range(len(state.left)):
                state.offered_use[r, j] += edges.use[r, e]
                if edges.use[r, e] > 0 and 0 < state.limit[r, j] < np.inf:
                    score -= _budget_price(state, r, j, elapsed) * edges.use[r, e]
            has_slack = buyers[_SLACK, j] + margin >= 0
            if score > best and has_slack and affords(state.left, edges.use, e, j):
                chosen[k] = e
                best = score
        e = chosen[k]
        if e >= 0:
            buyers[_SLACK, edges.buyer[e]] += edges.margin[e]
            spend(state.left, edges.use, e, edges.buyer[e])
    return chosen


@subkernel
def _learn_slack_price(buyers: Floats, j: int, span: int, tuning: _Tuning) -> float:
    """Let buyer j's level drift by how short it is of its reserve, and return its price."""
    offers = buyers[_OFFERS, j]
    variance = buyers[_SQUARED_EXCESSES, j] / offers * span / buyers.shape[1]
    target = tuning.reserve * np.sqrt(variance)
    shortage = 1 - buyers[_SLACK, j] / target if target > 0 else -np.inf
    level = buyers[_LEVEL, j] + tuning.learning_rate * max(shortage, -2.0) / np.sqrt(offers)
    buyers[_LEVEL, j] = min(max(level, _LOWEST_LEVEL), _HIGHEST_LEVEL)
    return math.exp(buyers[_LEVEL, j] + shortage)


@subkernel
def _budget_price(state: _State, r: int, j: int, elapsed: float) -> float:
    """It rises steeply once the share spent runs ahead of the share of time that has passed."""
    lead = 1 - state.left[r, j] / state.limit[r, j] - elapsed
    steepness = 3 * np.sqrt(state.limit[r, j] * state.buyers[_OFFERS, j] / state.offered_use[r, j])
    value_per_use = state.buyers[_VALUES, j] / state.offered_use[r, j]
    return 0.5 * value_per_use * math.exp(min(steepness * lead, 50.0))
