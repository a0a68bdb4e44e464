"""A policy that follows the LP of the arrivals still expected, re-solved from the current slack.

The LP gives each type a share for each edge. Arrivals follow those shares in turn, not by coin,
and an edge that was blocked catches up later. The LP ignores that slack must be earned before it
is spent, so a P-item goes first to the planned buyer whose slack would run out soonest.
"""

import math
from typing import NamedTuple

import numpy as np

from ava.model import Floats, Instance, Ints
from ava.model.arrays import or_one, sum_by
from ava.model.budgets import affords, spend
from ava.online.protocol import Player, Setting
from ava.parameters import OpenFraction
from ava.programs.natural_lp import NaturalLp
from ava.runtime.jit import kernel

GUARANTEE = "none; feasible at every prefix"
_PLANS_KEPT_CELLS = 2_000_000
# A plan overrates slack that is too little for any item, so taking is favoured over passing.
_BIAS_TO_TAKE = 0.5
_SPARED = 0.2
_RESERVE = 0.6
_MOST_SAVED = 0.3
_ARRIVALS_FOR_A_RESERVE = 50
_NO_SHARE = 1e-9


class _Plan(NamedTuple):
    mass: Floats  # how often each edge is to be used
    share: Floats  # that mass as a share of its type's arrivals
    passed_share: Floats  # each type's share that is to go to nobody
    profit: Floats  # each edge's value at the LP's prices
    drain: Floats  # the deficits that each buyer is to take on


class Resolving(Player):
    """Re-solves the natural LP each time a share `step` of the remaining arrivals has passed."""

    needs_distribution = True

    def __init__(self, setting: Setting, step: OpenFraction = 0.2) -> None:
        self._distribution, self._horizon = setting.known_arrivals("resolving")
        self._types = types = self._distribution.types
        self._step = step
        expected = self._distribution.probability * self._horizon
        self._lp = NaturalLp(types, expected, np.arange(types.n_edges))
        self._plans: dict[bytes, _Plan] = {}

    def start(self, rng: np.random.Generator) -> None:
        self._time = self._next_solve = 0
        self._slack, self._left = np.zeros(self._types.n_buyers), self._types.spending_limit.copy()

    def play(self, types: Instance, sequence: Ints) -> Ints:
        edge, done = np.empty_like(sequence), 0
        edges = types.item_start, types.buyer, types.margin, types.use
        while done < len(sequence):
            if self._time == self._next_solve:
                remaining = max(self._horizon - self._time, 1)
                self._plan = self._plan_for(remaining)
                self._counts = np.zeros(types.n_edges), *np.zeros((2, types.n_items))
                self._next_solve += max(1, math.floor(self._step * remaining))
            part = sequence[done : done + self._next_solve - self._time]
            state = *self._counts, self._slack, self._left
            edge[done : done + len(part)] = _follow(part, *edges, *self._plan, *state)
            done, self._time = done + len(part), self._time + len(part)
        return edge

    def _plan_for(self, remaining: int) -> _Plan:
        types = self._types
        key = np.concatenate([[remaining], self._slack, self._left.ravel()]).tobytes()
        if key in self._plans:
            return self._plans[key]
        supply = self._distribution.probability * remaining
        if remaining == 1:  # slack is worth nothing afterwards, so the best edge that fits wins
            supply, mass, profit = 0 * supply, np.zeros(types.n_edges), types.value.copy()
        else:
            mass, profit = self._lp.solve_from(supply, self._slack, self._left)
        if remaining >= _ARRIVALS_FOR_A_RESERVE:
            mass, profit = self._lp.solve_from(supply, self._spendable(mass), self._left)
        share = mass / or_one(supply)[types.item]
        passed = (supply > 0) - sum_by(types.item, share, types.n_items)
        drain = sum_by(types.buyer, mass * np.maximum(-types.excess, 0), types.n_buyers)
        plan = _Plan(mass, share, passed, profit, drain)
        if len(self._plans) * types.n_edges < _PLANS_KEPT_CELLS:
            self._plans[key] = plan
        return plan

    def _spendable(self, mass: Floats) -> Floats:
        """The slack less a reserve against the plan's own swings; negative where it must save."""
        types = self._types
        swing = np.sqrt(sum_by(types.buyer, np.maximum(mass, 0) * types.excess**2, types.n_buyers))
        income = sum_by(types.buyer, mass * np.maximum(types.excess, 0), types.n_buyers)
        spare = self._slack - _RESERVE * swing
        # A shortfall is to be made up by the next solve, not by the end.
        return np.maximum(np.minimum(spare, spare / self._step), -_MOST_SAVED * income)


@kernel
def _follow(
    sequence: Ints,
    start: Ints,
    buyer: Ints,
    margin: Floats,
    use: Floats,
    mass: Floats,
    share: Floats,
    passed_share: Floats,
    profit: Floats,
    drain: Floats,
    taken: Floats,
    passed: Floats,
    arrived: Floats,
    slack: Floats,
    left: Floats,
) -> Ints:
    edge = np.full(len(sequence), -1)
    for t, i in enumerate(sequence):
        arrived[i] += 1
        planned, most_due = -1, -np.inf
        if passed_share[i] > _NO_SHARE:
            most_due = passed_share[i] * arrived[i] - passed[i] - _BIAS_TO_TAKE
        neediest, shortest = -1, 1.0
        fallback, best = -1, 0.0
        for e in range(start[i], start[i + 1]):
            j = buyer[e]
            if slack[j] + margin[e] < 0 or not affords(left, use, e, j):
                continue
            if share[e] > _NO_SHARE and share[e] * arrived[i] - taken[e] > most_due:
                planned, most_due = e, share[e] * arrived[i] - taken[e]
            if margin[e] > 0 and mass[e] - taken[e] >= 0.5 and slack[j] < shortest * drain[j]:
                neediest, shortest = e, slack[j] / drain[j]
            # An unplanned N-item must leave the buyer enough for its own plan for a while.
            if profit[e] > best and (margin[e] >= 0 or slack[j] + margin[e] >= _SPARED * drain[j]):
                fallback, best = e, profit[e]
        e = fallback if most_due == -np.inf else planned
        edge[t] = e = neediest if neediest >= 0 and e >= 0 and margin[e] > 0 else e
        if e < 0:
            passed[i] += 1
        else:
            taken[e] += 1
            slack[buyer[e]] += margin[e]
            spend(left, use, e, buyer[e])
    return edge
