"""A policy that follows the LP of the arrivals still expected, re-solved from the current slack.

The LP gives each type a share for each edge. Arrivals follow those shares in turn, not by coin,
and an edge that was blocked catches up later. The LP ignores that slack must be earned before it
is spent, so a P-item goes first to the planned buyer whose slack would run out soonest.
"""

import math
from typing import NamedTuple

import numpy as np

from ava.arrays import or_one, sum_by
from ava.jit import kernel_with
from ava.model import Distribution, Floats, Instance, Ints
from ava.model.budgets import affords, spend
from ava.model.sharing import shared
from ava.model.timing import SharedStep
from ava.online.compiled import CompiledPolicy, Edges, steps_over_arrivals
from ava.online.protocol import Setting
from ava.parameters import OpenFraction
from ava.programs.natural_lp import NaturalLp

GUARANTEE = "none; feasible at every prefix"
_PLANS_KEPT_CELLS = 2_000_000
# A plan overrates slack that is too little for any item, so taking is favoured over passing.
_BIAS_TO_TAKE = 0.5
# An unplanned N-item must leave the buyer this share of the deficits that it plans to take on.
_SPARED = 0.2
# The slack to hold back, in standard deviations of the planned excess.
_RESERVE = 0.6
# The largest share of its planned excess that a buyer saves towards that reserve.
_MOST_SAVED = 0.3
_ARRIVALS_FOR_A_RESERVE = 50
_NO_SHARE = 1e-9


class _Plan(NamedTuple):
    mass: Floats  # how often each edge is to be used
    share: Floats  # that mass as a share of its type's arrivals
    passed_share: Floats  # each type's share that is to go to nobody
    profit: Floats  # each edge's value at the LP's prices
    drain: Floats  # the deficits that each buyer is to take on


class _Progress(NamedTuple):
    """What has happened since the plan was made."""

    taken: Floats  # for each edge
    passed: Floats  # for each type
    arrived: Floats  # for each type


class Resolving(CompiledPolicy):
    """Follows the natural LP of the arrivals still expected, and solves it again from time to time.

    Parameters
    ----------
    step
        The share of the remaining arrivals that may pass between two solves.
    """

    needs_distribution = True

    def __init__(self, setting: Setting, step: OpenFraction = 0.2) -> None:
        super().__init__(setting)
        self._planner = _planner(setting, step)
        self._step = step
        self._time = 0
        self._next_solve = 0
        self._slack = np.zeros(len(setting.rho))
        self._left = setting.spending_limit

    def decide_each(self, types: Instance, sequence: Ints) -> Ints:
        chosen = np.empty_like(sequence)
        edges = Edges.of(types)
        done = 0
        while done < len(sequence):
            if self._time == self._next_solve:
                self._solve(types)
            part = sequence[done : done + self._next_solve - self._time]
            chosen[done : done + len(part)] = _follow(
                part, edges, self._plan, self._progress, self._slack, self._left
            )
            done += len(part)
            self._time += len(part)
        return chosen

    def _solve(self, types: Instance) -> None:
        remaining = max(self._planner.horizon - self._time, 1)
        self._plan = self._planner.plan(remaining, self._slack, self._left)
        self._progress = _Progress(
            np.zeros(types.n_edges), np.zeros(types.n_items), np.zeros(types.n_items)
        )
        self._next_solve += max(1, math.floor(self._step * remaining))


class _Planner:
    """Makes the plans of all trials. It keeps the LP warm, and remembers states that recur."""

    def __init__(self, distribution: Distribution, horizon: int, step: float) -> None:
        self.horizon = horizon
        self._probability = distribution.probability
        self._types = distribution.types
        self._step = step
        expected = distribution.probability * horizon
        self._lp = NaturalLp(self._types, expected, np.arange(self._types.n_edges))
        self._plans: dict[bytes, SharedStep[_Plan]] = {}

    def plan(self, remaining: int, slack: Floats, left: Floats) -> _Plan:
        key = np.concatenate([[remaining], slack, left.ravel()]).tobytes()
        if key not in self._plans:
            if len(self._plans) * self._types.n_edges >= _PLANS_KEPT_CELLS:
                return self._new_plan(remaining, slack, left)
            self._plans[key] = SharedStep(lambda: self._new_plan(remaining, slack, left))
        return self._plans[key].use()

    def _new_plan(self, remaining: int, slack: Floats, left: Floats) -> _Plan:
        types = self._types
        if remaining == 1:  # slack is worth nothing afterwards, so the best edge that fits wins
            supply = np.zeros(types.n_items)
            mass = np.zeros(types.n_edges)
            profit = types.value.copy()
        else:
            supply = self._probability * remaining
            mass, profit = self._lp.solve_from(supply, slack, left)
        if remaining >= _ARRIVALS_FOR_A_RESERVE:
            mass, profit = self._lp.solve_from(supply, self._spendable(slack, mass), left)
        share = mass / or_one(supply)[types.item]
        passed_share = (supply > 0) - sum_by(types.item, share, types.n_items)
        drain = sum_by(types.buyer, mass * np.maximum(-types.excess, 0), types.n_buyers)
        return _Plan(mass, share, passed_share, profit, drain)

    def _spendable(self, slack: Floats, mass: Floats) -> Floats:
        """The slack less a reserve against the plan's own swings; negative where it must save."""
        types = self._types
        swing = np.sqrt(sum_by(types.buyer, np.maximum(mass, 0) * types.excess**2, types.n_buyers))
        income = sum_by(types.buyer, mass * np.maximum(types.excess, 0), types.n_buyers)
        spare = slack - _RESERVE * swing
        # A shortfall is to be made up by the next solve, not by the end.
        return np.maximum(np.minimum(spare, spare / self._step), -_MOST_SAVED * income)


@shared
def _planner(setting: Setting, step: float) -> _Planner:
    distribution, horizon = setting.known_arrivals("resolving")
    return _Planner(distribution, horizon, step)


@kernel_with(steps=steps_over_arrivals)
def _follow(
    sequence: Ints, edges: Edges, plan: _Plan, progress: _Progress, slack: Floats, left: Floats
) -> Ints:
    chosen = np.full(len(sequence), -1)
    for t, i in enumerate(sequence):
        progress.arrived[i] += 1
        # Among the edges that fit: the one furthest behind its share, where −1 is passing; ...
        planned = -1
        most_due = -np.inf
        if plan.passed_share[i] > _NO_SHARE:
            most_due = plan.passed_share[i] * progress.arrived[i] - progress.passed[i]
            most_due -= _BIAS_TO_TAKE
        # ... the planned P-edge whose buyer can cover the least of its planned deficits; ...
        neediest = -1
        least_cover = 1.0
        # ... and the most profitable one, in case the plan has nothing that fits.
        fallback = -1
        most_profit = 0.0
        for e in range(edges.start[i], edges.start[i + 1]):
            j = edges.buyer[e]
            margin = edges.margin[e]
            if slack[j] + margin < 0 or not affords(left, edges.use, e, j):
                continue
            due = plan.share[e] * progress.arrived[i] - progress.taken[e]
            if plan.share[e] > _NO_SHARE and due > most_due:
                planned = e
                most_due = due
            is_planned_income = margin > 0 and plan.mass[e] - progress.taken[e] >= 0.5
            if is_planned_income and slack[j] < least_cover * plan.drain[j]:
                neediest = e
                least_cover = slack[j] / plan.drain[j]
            leaves_enough = margin >= 0 or slack[j] + margin >= _SPARED * plan.drain[j]
            if plan.profit[e] > most_profit and leaves_enough:
                fallback = e
                most_profit = plan.profit[e]

        e = fallback if most_due == -np.inf else planned
        if neediest >= 0 and e >= 0 and edges.margin[e] > 0:
            e = neediest
        chosen[t] = e
        if e < 0:
            progress.passed[i] += 1
        else:
            progress.taken[e] += 1
            slack[edges.buyer[e]] += edges.margin[e]
            spend(left, edges.use, e, edges.buyer[e])
    return chosen
