"""A policy with the ratio 3.69, and O(K) with K budgets and small bids. It is this project's own.

docs/proofs.md has the policy's steps and their proofs. Each open copy of a bundle makes an offer
with a small chance, so the loop skips from one offer to the next by exponential waiting times.
"""

import math
from typing import NamedTuple

import numpy as np

from ava.arrays import max_by, starts_of
from ava.jit import kernel_with, subkernel
from ava.jit.coins import new_key, uniform
from ava.model import Floats, Instance, Ints, Mask
from ava.model.budgets import affords, spend
from ava.model.sharing import shared
from ava.online.compiled import CompiledPolicy, Edges, steps_over_arrivals
from ava.online.protocol import Setting
from ava.online.trimming import Trimmed, trimmed_lp

GUARANTEE = (
    "3.69 against the online optimum for large T, and 3.08 with equal rho; 66K with K budgets "
    "and small bids (this project's; unit costs)"
)
# The entries of `_Trial.tally`.
_ARRIVALS, _COINS, _PLACES = range(3)


class _Plan(NamedTuple):
    """The trimmed LP: bundles by the head's type, and triples (i, j, p) by the member's."""

    horizon: int
    spends_spare: bool
    opener: Ints  # each bundle's P-edge
    opener_start: Ints
    opening_chance: Floats
    has_members: Mask
    member: Ints  # each triple's N-edge
    member_start: Ints
    bundle: Ints  # each triple's bundle
    hazard: Floats  # −ln(1 − chance that one open copy of the bundle makes an offer)
    yielding: Floats  # u, for each type
    reserve: Floats  # resources × buyers: what is held back for each arrival to come


class _Trial(NamedTuple):
    tally: Ints
    copies: Ints  # how many copies of each bundle are open
    first_copy: Ints  # where each bundle's copies begin in `room`
    room: Floats  # each open copy's unspent excess
    spare: Floats  # each buyer's slack that no bundle holds
    left: Floats  # what is left of the budgets


class TrimmedBundles(CompiledPolicy):
    """Opens bundles at any time, and offers them what the LP gives them less their largest items.

    Parameters
    ----------
    spend_spare
        Whether slack that no open bundle holds may pay for a better edge. That only adds value.
    damp
        With budgets: whether to open and offer at the low rates that the guarantee needs. Without,
        it earns much more, and has no guarantee.

    Attributes
    ----------
    copies
        For each of the LP's bundles that has members, how many copies are open.
    """

    needs_distribution = True

    def __init__(
        self,
        setting: Setting,
        rng: np.random.Generator,
        spend_spare: bool = True,
        damp: bool = True,
    ) -> None:
        super().__init__(setting)
        self._plan, self.guarantees, self.details = _prepare(setting, spend_spare, damp)
        self._key = new_key(rng)
        bundles = len(self._plan.opener)
        self.copies = np.zeros(bundles, dtype=np.int64)
        self._trial = _Trial(
            tally=np.zeros(3, dtype=np.int64),
            copies=self.copies,
            first_copy=np.zeros(bundles, dtype=np.int64),
            room=np.empty(4 * self._plan.horizon),
            spare=np.zeros(len(setting.rho)),
            left=setting.spending_limit,
        )

    def decide_each(self, types: Instance, sequence: Ints) -> Ints:
        return _decide_each(sequence, Edges.of(types), self._key, self._plan, self._trial)


@shared
def _prepare(
    setting: Setting, spend_spare: bool, damp: bool
) -> tuple[_Plan, dict[str, float], dict[str, float]]:
    distribution, horizon = setting.known_arrivals("trimmed_bundles")
    is_covered = setting.is_iid and distribution.types.has_unit_costs
    trimmed = trimmed_lp(distribution, horizon, damp and is_covered)
    ratio = trimmed.lp.weaken(trimmed.ratio) if is_covered else None
    guarantees = {} if ratio is None else {"online_lp": ratio, "online_optimum": ratio}
    plan = _plan(trimmed, distribution.probability * horizon, horizon, spend_spare)
    return plan, guarantees, {"lp_value": trimmed.lp.value}


def _plan(trimmed: Trimmed, expected: Floats, horizon: int, spend_spare: bool) -> _Plan:
    lp, rates, types = trimmed.lp, trimmed.rates, trimmed.lp.instance
    kept = np.flatnonzero(trimmed.members)
    head_type, member_type = types.item[lp.opener], types.item[lp.member[kept]]
    offer_chance = rates.offering * trimmed.members[kept] / expected[member_type]
    planned = np.append(lp.opener, lp.member[kept])
    reserve = np.zeros_like(types.budget)
    if trimmed.is_damped:
        reserve[:] = [
            max_by(types.buyer[planned], use[planned], types.n_buyers) for use in types.use
        ]
    return _Plan(
        horizon=horizon,
        spends_spare=spend_spare,
        opener=lp.opener,
        opener_start=starts_of(head_type, types.n_items),
        opening_chance=rates.opening * lp.opened / expected[head_type],
        has_members=np.bincount(lp.bundle[kept], minlength=len(lp.opener)) > 0,
        member=lp.member[kept],
        member_start=starts_of(member_type, types.n_items),
        bundle=lp.bundle[kept],
        hazard=-np.log1p(-np.minimum(offer_chance, 1 - 2.0**-53)),
        yielding=rates.yielding(trimmed.member_share),
        reserve=reserve,
    )


@kernel_with(steps=lambda *arguments: 10 * steps_over_arrivals(*arguments))
def _decide_each(sequence: Ints, edges: Edges, key: int, plan: _Plan, trial: _Trial) -> Ints:
    chosen = np.full(len(sequence), -1)
    for k, i in enumerate(sequence):
        trial.tally[_ARRIVALS] += 1
        drawn = _draw_bundle(i, key, plan, trial)  # step 1
        offered, copy = -1, -1
        if drawn < 0 or _coin(key, trial) < plan.yielding[i]:  # steps 2 and 3
            offered, copy = _best_offer(i, edges, key, plan, trial)
        if offered < 0 and drawn >= 0 and _open(drawn, edges, plan, trial):  # step 4
            chosen[k] = plan.opener[drawn]
            continue
        e = _best_edge(i, offered, edges, plan, trial)
        if e >= 0:
            chosen[k] = e
            spend(trial.left, edges.use, e, edges.buyer[e])
            if e == offered:
                trial.room[copy] += edges.margin[e]
            else:
                trial.spare[edges.buyer[e]] += edges.margin[e]
    return chosen


@subkernel
def _coin(key: int, trial: _Trial) -> float:
    trial.tally[_COINS] += 1
    return uniform(key, trial.tally[_COINS])


@subkernel
def _draw_bundle(i: int, key: int, plan: _Plan, trial: _Trial) -> int:
    """A bundle that type i heads, or −1. `room` has no place for one past the horizon."""
    coin = _coin(key, trial)
    if trial.tally[_ARRIVALS] <= plan.horizon:
        for b in range(plan.opener_start[i], plan.opener_start[i + 1]):
            coin -= plan.opening_chance[b]
            if coin < 0:
                return b
    return -1


@subkernel
def _best_offer(i: int, edges: Edges, key: int, plan: _Plan, trial: _Trial) -> tuple[int, int]:
    """The edge of the first most valuable offer that fits, and its copy's place; or −1 twice."""
    best, best_copy = -1, -1
    wait = -math.log(1 - _coin(key, trial))
    for triple in range(plan.member_start[i], plan.member_start[i + 1]):
        e, b, hazard = plan.member[triple], plan.bundle[triple], plan.hazard[triple]
        is_better = best < 0 or edges.value[e] > edges.value[best]
        if not is_better or not affords(trial.left, edges.use, e, edges.buyer[e]):
            continue
        unasked = trial.copies[b]
        while wait < unasked * hazard:
            unasked -= min(int(wait / hazard) + 1, unasked)
            copy = trial.first_copy[b] + trial.copies[b] - unasked - 1
            wait = -math.log(1 - _coin(key, trial))
            if trial.room[copy] + edges.margin[e] >= 0:
                best, best_copy = e, copy
                unasked = 0
        wait -= unasked * hazard
    return best, best_copy


@subkernel
def _open(b: int, edges: Edges, plan: _Plan, trial: _Trial) -> bool:
    """Open a copy of the bundle if its head fits the budgets, and say whether it does."""
    e = plan.opener[b]
    if not spend(trial.left, edges.use, e, edges.buyer[e]):
        return False
    if not plan.has_members[b]:
        trial.spare[edges.buyer[e]] += edges.margin[e]
        return True
    copies = trial.copies[b]
    if copies & (copies - 1) == 0:  # its places are full, so it moves to twice as many
        for copy in range(copies):
            trial.room[trial.tally[_PLACES] + copy] = trial.room[trial.first_copy[b] + copy]
        trial.first_copy[b] = trial.tally[_PLACES]
        trial.tally[_PLACES] += max(2 * copies, 1)
    trial.room[trial.first_copy[b] + copies] = edges.margin[e]
    trial.copies[b] += 1
    return True


@subkernel
def _best_edge(i: int, offered: int, edges: Edges, plan: _Plan, trial: _Trial) -> int:
    """The offered edge, or a better one that takes nothing which a bundle may need."""
    best = offered
    to_come = max(plan.horizon - trial.tally[_ARRIVALS], 0)
    for e in range(edges.start[i], edges.start[i + 1]):
        j = edges.buyer[e]
        is_free = edges.margin[e] + plan.spends_spare * trial.spare[j] >= 0
        for k in range(len(trial.left)):
            use = edges.use[k, e]
            is_free &= use == 0 or use + to_come * plan.reserve[k, j] <= trial.left[k, j]
        if is_free and (best < 0 or edges.value[e] > edges.value[best]):
            best = e
    return best
