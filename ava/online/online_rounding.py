"""Algorithm 5.1: rounds OPTon-Bundle-LP, with the budget checks of Appendix D.

This is the fast version. ava/plain/online_rounding.py draws from the same distribution, and is
the one to read first.

Line 6 flips a coin for every open bundle. All that matters is whether exactly one comes up
heads, and which. Those chances are fixed once the first half ends, so they are worked out then,
and each later arrival draws from them with one number.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ava.arrays import starts_of
from ava.jit import kernel, subkernel
from ava.jit.coins import new_key, uniform
from ava.model import Floats, Instance, Ints, Mask
from ava.model.budgets import spend
from ava.model.sharing import shared
from ava.online.compiled import CompiledPolicy
from ava.online.protocol import Setting
from ava.parameters import Probability
from ava.programs.bundle_lp import Formulation, online_lp
from ava.programs.bundle_solution import BundleSolution, small_deficits
from ava.theory.guarantees import (
    BUNDLING_LOSS,
    online_lp_ratio,
    sharper_online_ratio,
    small_deficit_online_ratio,
)
from ava.theory.optimisers import best_beta

GUARANTEE = (
    "56.26 against the online optimum at alpha = 0.64 (Theorem 5.4 at its best beta; "
    "the paper rounds up to 57; unit costs, no budgets)"
)
PAPER_ALPHA = 0.64
# The columns of `OnlineRounding.events`.
_ALONE, _TAKEN = range(2)


class _Plan(NamedTuple):
    """The LP's support: bundles by P-type, and triples (i, j, p) by N-type."""

    buyer: Ints  # this and the next two have an entry for each edge of the types
    margin: Floats
    use: Floats
    opener: Ints  # each bundle's P-edge
    opener_start: Ints
    opening_chance: Floats
    member: Ints  # each triple's N-edge
    member_start: Ints
    bundle: Ints  # each triple's bundle
    hazard: Floats  # −ln(1 − chance that one open copy of the bundle makes an offer)
    odds: Floats  # that chance over its complement
    is_admitted: Mask  # whether β allows the triple


class _Trial(NamedTuple):
    copies: Ints  # how many copies of each bundle are open
    first_copy: Ints  # where each bundle's copies begin in `room`
    room: Floats  # each open copy's unspent excess
    alone: Floats  # each triple's chance of being the only offer, summed up within its type
    one_offer: Floats  # each type's chance of exactly one offer
    left: Floats  # what is left of the budgets
    events: Ints


class _Preparation(NamedTuple):
    """What all trials have in common."""

    lp: BundleSolution
    plan: _Plan
    half: int
    guarantees: dict[str, float]
    details: dict[str, float]


class OnlineRounding(CompiledPolicy):
    """Opens bundles in the first half, then offers them N-items at rate α (Algorithm 5.1).

    Parameters
    ----------
    alpha
        The α of line 6.
    beta
        If given, a bundle refuses deficits above β times its excess.
    formulation
        Whether the LP has a variable for each edge, or each x_ijp. Both have the same value.

    Attributes
    ----------
    events
        For each triple, how often it made the only offer, and how often that was taken: the
        events of Lemmas 5.2 and 5.3.
    """

    needs_distribution = True

    def __init__(
        self,
        setting: Setting,
        rng: np.random.Generator,
        alpha: Probability = PAPER_ALPHA,
        beta: Probability | None = None,
        formulation: Formulation = "edge",
    ) -> None:
        super().__init__(setting)
        prepared = _prepare(setting, alpha, beta, formulation)
        self.lp = prepared.lp
        self.guarantees = prepared.guarantees
        self.details = prepared.details
        self.events = np.zeros((len(self.lp.member), 2), dtype=np.int64)
        self._plan = prepared.plan
        self._key = new_key(rng)
        self._time = 0
        self._trial = _Trial(
            copies=np.zeros(len(self.lp.opener), dtype=np.int64),
            first_copy=np.zeros(len(self.lp.opener), dtype=np.int64),
            room=np.empty(prepared.half),
            alone=np.empty(len(self.lp.member)),
            one_offer=np.empty(len(self._plan.member_start) - 1),
            left=setting.spending_limit,
            events=self.events,
        )

    def decide_each(self, types: Instance, sequence: Ints) -> Ints:
        chosen = _decide_each(sequence, self._time, self._key, self._plan, self._trial)
        self._time += len(sequence)
        return chosen


@shared
def _prepare(
    setting: Setting, alpha: float, beta: float | None, formulation: Formulation
) -> _Preparation:
    distribution, horizon = setting.known_arrivals("online_rounding")
    types = distribution.types
    lp = online_lp(distribution, horizon, formulation)  # line 1
    expected = distribution.probability * horizon
    p_type = types.item[lp.opener]
    n_type = types.item[lp.member]
    offer_chance = alpha * lp.share / (lp.opened[lp.bundle] * expected[n_type])  # line 6
    offer_chance = np.minimum(offer_chance, 1 - 2.0**-53)
    plan = _Plan(
        buyer=types.buyer,
        margin=types.margin,
        use=types.use,
        opener=lp.opener,
        opener_start=starts_of(p_type, types.n_items),
        opening_chance=lp.opened / expected[p_type],  # line 3
        member=lp.member,
        member_start=starts_of(n_type, types.n_items),
        bundle=lp.bundle,
        hazard=-np.log1p(-offer_chance),
        odds=offer_chance / (1 - offer_chance),
        is_admitted=small_deficits(types, lp, beta),
    )
    guarantees = {}
    details = {"lp_value": lp.value}
    ratio = lp.weaken(best_beta(partial(online_lp_ratio, horizon=horizon), alpha, beta).ratio)
    if setting.is_iid and types.has_unit_costs and not types.has_budgets and ratio is not None:
        guarantees = {"online_lp": ratio, "online_optimum": BUNDLING_LOSS * ratio}
        details["sharper_guarantee"] = lp.weaken(_sharper_ratio(alpha, beta, horizon)) or math.inf
    return _Preparation(lp, plan, horizon // 2, guarantees, details)


def _sharper_ratio(alpha: float, beta: float | None, horizon: int) -> float:
    """A bundle that refuses nothing has both of this project's bounds."""
    small = best_beta(partial(small_deficit_online_ratio, horizon=horizon), alpha, beta).ratio
    return min(small, sharper_online_ratio(alpha, horizon)) if beta is None else small


@kernel
def _decide_each(sequence: Ints, time: int, key: int, plan: _Plan, trial: _Trial) -> Ints:
    """Arrival t has the coins 2t and 2t + 1."""
    chosen = np.full(len(sequence), -1)
    half = len(trial.room)
    early = min(max(half - time, 0), len(sequence))
    _open_bundles(sequence[:early], time, key, plan, trial, chosen[:early])
    if early < len(sequence) and time + early == half:
        _lay_out_copies(plan, trial)
        _work_out_lone_offers(plan, trial)
    _fill_bundles(sequence[early:], time + early, key, plan, trial, chosen[early:])
    return chosen


@subkernel
def _open_bundles(
    sequence: Ints, time: int, key: int, plan: _Plan, trial: _Trial, chosen: Ints
) -> None:
    """Lines 2–3. A type's chances may sum below 1, and then it may open nothing."""
    has_budgets = len(trial.left) > 0
    for k, p in enumerate(sequence):
        coin = uniform(key, 2 * (time + k))
        for b in range(plan.opener_start[p], plan.opener_start[p + 1]):
            coin -= plan.opening_chance[b]
            if coin < 0:
                e = plan.opener[b]
                if not has_budgets or spend(trial.left, plan.use, e, plan.buyer[e]):
                    chosen[k] = e
                    trial.copies[b] += 1
                break


@subkernel
def _fill_bundles(
    sequence: Ints, time: int, key: int, plan: _Plan, trial: _Trial, chosen: Ints
) -> None:
    """Lines 4–11."""
    has_budgets = len(trial.left) > 0
    for k, i in enumerate(sequence):
        coin = uniform(key, 2 * (time + k))
        if coin >= trial.one_offer[i]:
            continue  # line 9: no offer, or several
        triple = plan.member_start[i]
        while trial.alone[triple] <= coin:
            triple += 1
        trial.events[triple, _ALONE] += 1
        e = plan.member[triple]
        b = plan.bundle[triple]
        copy = trial.first_copy[b] + int(uniform(key, 2 * (time + k) + 1) * trial.copies[b])
        fits = plan.is_admitted[triple] and trial.room[copy] + plan.margin[e] >= 0  # line 10
        if fits and (not has_budgets or spend(trial.left, plan.use, e, plan.buyer[e])):
            chosen[k] = e  # line 11
            trial.room[copy] += plan.margin[e]
            trial.events[triple, _TAKEN] += 1


@subkernel
def _lay_out_copies(plan: _Plan, trial: _Trial) -> None:
    first = 0
    for b in range(len(trial.copies)):
        trial.first_copy[b] = first
        trial.room[first : first + trial.copies[b]] = plan.margin[plan.opener[b]]
        first += trial.copies[b]


@subkernel
def _work_out_lone_offers(plan: _Plan, trial: _Trial) -> None:
    """P(only this copy offers) = P(no copy offers) × this copy's odds."""
    for i in range(len(plan.member_start) - 1):
        triples = range(plan.member_start[i], plan.member_start[i + 1])
        hazard = 0.0
        for triple in triples:
            hazard += trial.copies[plan.bundle[triple]] * plan.hazard[triple]
        nobody_offers = math.exp(-hazard) if hazard else 1.0
        odds = 0.0
        for triple in triples:
            odds += trial.copies[plan.bundle[triple]] * plan.odds[triple]
            trial.alone[triple] = nobody_offers * odds
        trial.one_offer[i] = nobody_offers * odds
