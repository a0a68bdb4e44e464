"""Algorithm 5.1: rounds OPTon-Bundle-LP, with the budget checks of Appendix D.

Line 6 flips a coin for every open bundle. All that matters is whether exactly one comes up
heads, and which. Those chances are fixed once the first half ends, so they are worked out then,
and each later arrival draws from them with one number. The distribution is the printed one.
"""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ava.model import Floats, Instance, Ints, Mask
from ava.model.arrays import starts_of
from ava.model.budgets import spend
from ava.online.protocol import Player, Setting
from ava.parameters import Probability
from ava.programs.bundle_lp import Formulation, online_lp
from ava.programs.bundle_solution import small_deficits
from ava.runtime.coins import new_key, uniform
from ava.runtime.jit import kernel
from ava.theory.guarantees import BUNDLING_LOSS, online_lp_ratio, sharper_online_ratio
from ava.theory.optimisers import best_beta

GUARANTEE = "57 against the online optimum at alpha = 0.64 (Theorem 5.4; unit costs, no budgets)"
PAPER_ALPHA = 0.64


class _Plan(NamedTuple):
    """The LP's support: bundle types by P-type, and triples by N-type."""

    opener: Ints
    opener_start: Ints
    opening_chance: Floats
    member: Ints
    member_start: Ints
    bundle: Ints
    hazard: Floats  # −ln(1 − chance that one open copy of the bundle makes an offer)
    odds: Floats  # that chance over its complement
    admitted: Mask


class _Trial(NamedTuple):
    copies: Ints  # how many of each bundle type are open
    first_copy: Ints
    room: Floats  # each open copy's unspent excess
    alone: Floats  # each triple's chance of being the only offer, summed up within its type
    left: Floats


class OnlineRounding(Player):
    """Opens bundles in the first half, then offers them N-items at rate α (Algorithm 5.1).

    Attributes
    ----------
    events
        For each triple, how often so far it made the only offer, and how often that was taken:
        the events of Lemmas 5.2 and 5.3.
    """

    needs_distribution = True
    is_random = True

    def __init__(
        self,
        setting: Setting,
        alpha: Probability = PAPER_ALPHA,
        beta: Probability | None = None,
        formulation: Formulation = "edge",
    ) -> None:
        distribution, horizon = setting.known_arrivals("online_rounding")
        types, expected = distribution.types, distribution.probability * horizon
        self.lp = lp = online_lp(distribution, horizon, formulation)
        p_type, n_type = types.item[lp.opener], types.item[lp.member]
        offer = alpha * lp.share / (lp.opened[lp.bundle] * expected[n_type])  # line 6
        offer = np.minimum(offer, 1 - 2.0**-53)
        self._plan = _Plan(
            lp.opener,
            starts_of(p_type, types.n_items),
            lp.opened / expected[p_type],  # line 3
            lp.member,
            starts_of(n_type, types.n_items),
            lp.bundle,
            -np.log1p(-offer),
            offer / (1 - offer),
            small_deficits(types, lp, beta),
        )
        self._setting, self._half = setting, horizon // 2
        self.events = np.zeros((len(lp.member), 2), dtype=np.int64)
        self.details = {"lp_value": lp.value}
        ratio = lp.weaken(best_beta(partial(online_lp_ratio, horizon=horizon), alpha, beta).ratio)
        if setting.is_iid and types.has_unit_costs and not types.has_budgets and ratio is not None:
            self.guarantees = {"online_lp": ratio, "online_optimum": BUNDLING_LOSS * ratio}
            sharper = best_beta(partial(sharper_online_ratio, horizon=horizon), alpha, beta)
            self.details |= {"sharper_guarantee": lp.weaken(sharper.ratio) or math.inf}

    def start(self, rng: np.random.Generator) -> None:
        self._key, self._time = new_key(rng), 0
        copies, first_copy = np.zeros((2, len(self.lp.opener)), dtype=np.int64)
        room, alone = np.empty(self._half), np.empty(len(self.lp.member))
        self._trial = _Trial(copies, first_copy, room, alone, self._setting.spending_limit)

    def play(self, types: Instance, sequence: Ints) -> Ints:
        arrays: Any = (types.buyer, types.margin, types.use, *self._plan, *self._trial, self.events)
        edge = _play(sequence, self._time, self._key, *arrays)
        self._time += len(sequence)
        return edge


@kernel
def _play(
    sequence: Ints,
    time: int,
    key: int,
    buyer: Ints,
    margin: Floats,
    use: Floats,
    opener: Ints,
    opener_start: Ints,
    opening_chance: Floats,
    member: Ints,
    member_start: Ints,
    bundle: Ints,
    hazard: Floats,
    odds: Floats,
    admitted: Mask,
    copies: Ints,
    first_copy: Ints,
    room: Floats,
    alone: Floats,
    left: Floats,
    events: Ints,
) -> Ints:
    edge, half, has_budgets = np.full(len(sequence), -1), len(room), len(left) > 0
    for k, i in enumerate(sequence):
        coin = uniform(key, 2 * (time + k))
        if time + k < half:  # lines 2–3; the chances may sum below 1
            for b in range(opener_start[i], opener_start[i + 1]):
                coin -= opening_chance[b]
                if coin < 0:
                    if not has_budgets or spend(left, use, opener[b], buyer[opener[b]]):
                        edge[k] = opener[b]
                        copies[b] += 1
                    break
            continue
        if time + k == half:
            laid_out = 0
            for b in range(len(copies)):
                first_copy[b], laid_out = laid_out, laid_out + copies[b]
                room[first_copy[b] : laid_out] = margin[opener[b]]
            _chances_of_one_offer(member_start, bundle, hazard, odds, copies, alone)
        t, end = member_start[i], member_start[i + 1]
        if t < end and coin < alone[end - 1]:  # lines 5–9: |S| = 1
            while alone[t] <= coin:
                t += 1
            e, b = member[t], bundle[t]
            copy = first_copy[b] + int(uniform(key, 2 * (time + k) + 1) * copies[b])
            events[t, 0] += 1
            fits = admitted[t] and room[copy] + margin[e] >= 0  # line 10
            if fits and (not has_budgets or spend(left, use, e, buyer[e])):
                edge[k] = e  # line 11
                room[copy] += margin[e]
                events[t, 1] += 1
    return edge


@kernel
def _chances_of_one_offer(
    member_start: Ints, bundle: Ints, hazard: Floats, odds: Floats, copies: Ints, alone: Floats
) -> None:
    for i in range(len(member_start) - 1):
        total = weight = 0.0
        for t in range(member_start[i], member_start[i + 1]):
            total += copies[bundle[t]] * hazard[t]
        nobody_offers = np.exp(-total) if total else 1.0
        for t in range(member_start[i], member_start[i + 1]):
            weight += copies[bundle[t]] * odds[t]
            alone[t] = nobody_offers * weight
