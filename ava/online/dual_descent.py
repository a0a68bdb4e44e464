"""Dual mirror descent: a multiplier for each buyer's average and each budget, and no distribution.

The method is that of Balseiro, Lu and Mirrokni (2020) for budgets, and of Feng, Padmanabhan and
Wang (2023) for a return-on-spend constraint. An arrival is wanted by the edge of highest
value + multiplier · excess − Σ multiplier · use, if that is positive. The multipliers then take a
step of order 1/√T: by a factor for an average, and by a term for a budget.

Those papers let a constraint be broken on the way, and AVA does not. So a guard passes over any
edge that would break a prefix, in favour of the next best. Their regret bounds do not hold
with this guard.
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

# The rows of `_State.buyers`. The last three are sums over the edges offered so far.
_SLACK, _LOG_MULTIPLIER, _LAST_OFFERED, _OFFERS, _VALUES, _SQUARED_EXCESSES = range(6)
# An average's multiplier stays within e^±this.
_WIDEST_LOG = 12.0


class _State(NamedTuple):
    """Each array has a column for each buyer. All but the first have a row for each resource."""

    buyers: Floats
    multiplier: Floats
    squared_uses: Floats
    left: Floats
    limit: Floats


class DualDescent(CompiledPolicy):
    """Moves a multiplier for each constraint by mirror descent, and passes what would break one.

    Parameters
    ----------
    step
        The step is this over √T, in units of the typical excess or use seen so far. Without a
        horizon, T is the number of arrivals so far.
    """

    def __init__(self, setting: Setting, step: Positive = 4.0) -> None:
        super().__init__(setting)
        self._step = float(step)
        self._time = 0
        limit = setting.spending_limit
        self._state = _State(
            buyers=np.zeros((_SQUARED_EXCESSES + 1, len(setting.rho))),
            multiplier=np.zeros(limit.shape),
            squared_uses=np.zeros(limit.shape),
            left=limit.copy(),
            limit=limit,
        )

    def decide_each(self, types: Instance, sequence: Ints) -> Ints:
        horizon = self.setting.horizon or 0
        edges = Edges.of(types)
        chosen = _decide_each(sequence, self._time, horizon, self._step, edges, self._state)
        self._time += len(sequence)
        return chosen


@kernel_with(steps=steps_over_arrivals)
def _decide_each(
    sequence: Ints, time: int, horizon: int, step: float, edges: Edges, state: _State
) -> Ints:
    chosen = np.full(len(sequence), -1)
    for k, i in enumerate(sequence):
        span = max(horizon, time + k + 1)
        rate = step / np.sqrt(span)
        wanted = -1
        wanted_score = 0.0
        chosen_score = 0.0
        for e in range(edges.start[i], edges.start[i + 1]):
            j = edges.buyer[e]
            _observe(state, edges, e, time + k, rate / span)
            score = edges.value[e] + math.exp(state.buyers[_LOG_MULTIPLIER, j]) * edges.margin[e]
            for r in range(len(state.left)):
                score -= state.multiplier[r, j] * edges.use[r, e]
            if score > wanted_score:
                wanted = e
                wanted_score = score
            has_slack = state.buyers[_SLACK, j] + edges.margin[e] >= 0
            if score > chosen_score and has_slack and affords(state.left, edges.use, e, j):
                chosen[k] = e
                chosen_score = score
        e = chosen[k]
        # A blocked edge counts too. What the guard lets through never overspends, so on its own
        # it could not raise an average's multiplier above its start.
        if wanted != e:
            _descend(state, edges, wanted, rate)
        if e >= 0:
            _descend(state, edges, e, rate)
            state.buyers[_SLACK, edges.buyer[e]] += edges.margin[e]
            spend(state.left, edges.use, e, edges.buyer[e])
    return chosen


@subkernel
def _observe(state: _State, edges: Edges, e: int, time: int, rate_per_budget: float) -> None:
    """Count an offer, and lower its buyer's budget multipliers for the time that has passed."""
    j = edges.buyer[e]
    buyers = state.buyers
    buyers[_OFFERS, j] += 1
    buyers[_VALUES, j] += edges.value[e]
    buyers[_SQUARED_EXCESSES, j] += edges.margin[e] * edges.margin[e]
    waited = time - buyers[_LAST_OFFERED, j]
    buyers[_LAST_OFFERED, j] = time
    for r in range(len(state.left)):
        state.squared_uses[r, j] += edges.use[r, e] * edges.use[r, e]
        if state.multiplier[r, j] > 0:
            fall = rate_per_budget * waited * state.limit[r, j] * _budget_scale(state, r, j)
            state.multiplier[r, j] = max(state.multiplier[r, j] - fall, 0.0)


@subkernel
def _descend(state: _State, edges: Edges, e: int, rate: float) -> None:
    j = edges.buyer[e]
    buyers = state.buyers
    typical_excess = np.sqrt(buyers[_SQUARED_EXCESSES, j] / buyers[_OFFERS, j])
    if typical_excess > 0:
        moved = buyers[_LOG_MULTIPLIER, j] - rate * edges.margin[e] / typical_excess
        buyers[_LOG_MULTIPLIER, j] = min(max(moved, -_WIDEST_LOG), _WIDEST_LOG)
    for r in range(len(state.left)):
        if state.squared_uses[r, j] > 0 and state.limit[r, j] < np.inf:
            state.multiplier[r, j] += rate * edges.use[r, e] * _budget_scale(state, r, j)


@subkernel
def _budget_scale(state: _State, r: int, j: int) -> float:
    """The mean value over the mean squared use, so that the units of neither matter."""
    return state.buyers[_VALUES, j] / state.squared_uses[r, j]
