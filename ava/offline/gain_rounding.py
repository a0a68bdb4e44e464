"""A 2e/(e−1)-approximation that rounds what bundles gain over `greedy`. It is this project's own.

docs/proofs.md has the proof, whose steps and letters these are. Item i's best P-edge is
worth p_i, and B = Σ p_i. In a bundle, the *head* h loses p_h − v_h, and each *member* i gains
v_i − p_i. Disjoint bundles with gains G and losses L, and all other items on their best P-edges,
are feasible and worth B + G − L.
"""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from ava.arrays import max_by
from ava.model import Allocation, Floats, Instance
from ava.model.interval import ratio
from ava.offline.polishing import polished
from ava.offline.protocol import Answer, refuse_budgets
from ava.offline.splitting import split_items
from ava.parameters import Positive, Range, checked
from ava.programs.configuration_lp import configuration_lp
from ava.programs.prices import best_edges
from ava.theory.guarantees import GAP_LOSS

GUARANTEE = "2e/(e-1) = 3.16, and 2 with equal rho, over 1 - gap (this project's; unit costs)"
# c = 1 − 1/e: the share of its gain in the LP that an item keeps when bundles compete for it.
KEPT_SHARE = 1 / GAP_LOSS


class Bundle(NamedTuple):
    """A P-edge, and N-edges of the same buyer that its excess pays for."""

    head: int
    members: list[int]


@dataclass(frozen=True, eq=False)
class Gains:
    """What each edge adds to B: a gain on an N-edge, and a loss, as at most 0, on a P-edge."""

    instance: Instance
    best: Floats  # p_i
    change: Floats

    def of(self, bundles: list[Bundle]) -> float:
        """G − L."""
        return float(sum(self.change[[head, *members]].sum() for head, members in bundles))


@dataclass(frozen=True, eq=False)
class GainLp:
    """Bundles, sorted by head, and their masses. Their c·G − L is `value`, and W ≤ `bound`."""

    bundles: list[Bundle]
    mass: list[float]
    value: float
    bound: float
    has_double_roles: bool  # whether some item may be both a head and a member


@checked
def gain_rounding(
    instance: Instance,
    gap: Annotated[float, Range(0, 0.5)] = 0.005,
    polish: bool = True,
    time_limit: Positive | None = None,
) -> Answer[Allocation]:
    """Starts from greedy, and adds the bundles that an LP finds worth their P-item's loss.

    Parameters
    ----------
    gap
        The LP is solved this close to its bound. The guarantee counts what was left.
    polish
        Whether to spend the slack that the bundles leave. Without, this is the proof's algorithm.
    time_limit
        Seconds after which the LP stops, whatever its gap.
    """
    refuse_budgets(instance, "gain_rounding")
    gains = gains_over_greedy(instance)
    lp = solve_gain_lp(gains, gap, time_limit)
    bundles = disjoint_half(gains, settle_contests(gains, choose_bundles(gains, lp)))
    edge = best_edges(instance, instance.value * instance.is_positive)
    for head, members in bundles:
        edge[instance.item[[head, *members]]] = [head, *members]
    if polish:
        edge = polished(instance, edge)

    allocation = Allocation(instance, edge)
    greedy_value = float(gains.best.sum())
    details = {"greedy_value": greedy_value, "lp_value": lp.value, "lp_bound": lp.bound}
    if not instance.has_unit_costs:
        return Answer(allocation, details=details)
    at_least = greedy_value + (lp.value / 2 if lp.has_double_roles else lp.value)
    at_most = optimum_bound(greedy_value, lp.bound)
    return Answer(
        allocation,
        guarantee=ratio(at_most, at_least),
        upper_bound=at_most,
        details=details | {"proven_value": at_least},
    )


def gains_over_greedy(instance: Instance) -> Gains:
    best = max_by(instance.item, instance.value * instance.is_positive, instance.n_items)
    return Gains(instance, best, instance.value - best[instance.item])


def solve_gain_lp(gains: Gains, gap: float, time_limit: float | None = None) -> GainLp:
    """Step 1: the most c·G − L, if each item is at most once a head and once a member.

    That is B less than the configuration LP of an instance where each item's two roles are two
    items, and a member is worth c times its gain.
    """
    instance = gains.instance
    edges = np.flatnonzero(instance.is_positive | (gains.change > 0))
    useful = instance.keep_edges(edges)
    is_member = ~useful.is_positive
    worth = np.where(is_member, KEPT_SHARE * gains.change[edges], useful.value)
    can_join = np.bincount(useful.item[is_member], minlength=instance.n_items) > 0
    has_both_roles = can_join & (gains.best > 0)
    split, origin = split_items(useful, has_both_roles)
    solution = configuration_lp(split, worth[origin], gap, time_limit)

    sets = solution.configurations
    parts = [part.tolist() for part in np.split(edges[origin[sets.edge]], sets.start[1:-1])]
    used = np.flatnonzero(np.diff(sets.start) > 1)  # a head without members adds nothing
    objective = np.where(instance.is_positive, 1, KEPT_SHARE) * gains.change
    reached = float(solution.weight[used] @ sets.total(objective[edges[origin]])[used])
    return GainLp(
        bundles=[Bundle(parts[k][0], parts[k][1:]) for k in used],
        mass=solution.weight[used].tolist(),
        value=reached,
        bound=max(solution.bound - float(gains.best.sum()), reached),
        has_double_roles=bool(has_both_roles.any()),
    )


class _Offer(NamedTuple):
    gain: float
    head_item: int
    bundle: int


def choose_bundles(gains: Gains, lp: GainLp) -> list[Bundle]:
    """Step 2: at most one bundle for each head, such that G − L is at least the LP's value.

    If each head drew one by the LP's masses, that would hold on average. So each head in turn
    takes the one that keeps this average highest, given the heads before it.
    """
    item = gains.instance.item.tolist()
    change = gains.change.tolist()
    offers: dict[int, list[_Offer]] = {}
    options: dict[int, list[int]] = {}
    for number, (head, members) in enumerate(lp.bundles):
        options.setdefault(item[head], []).append(number)
        for e in members:
            offers.setdefault(item[e], []).append(_Offer(change[e], item[head], number))
    for received in offers.values():
        received.sort(reverse=True)

    chance = list(lp.mass)
    chosen = []
    for numbers in options.values():
        for number in numbers:
            chance[number] = 0.0
        added = [
            change[head] + sum(_added_gain(change[e], offers[item[e]], chance) for e in members)
            for head, members in (lp.bundles[number] for number in numbers)
        ]
        if max(added) > 0:
            best = numbers[added.index(max(added))]
            chance[best] = 1.0
            chosen.append(lp.bundles[best])
    return chosen


def _added_gain(gain: float, offers: list[_Offer], chance: list[float]) -> float:
    """By how much a sure offer of `gain` beats the best of these, on average. They descend."""
    added = gain
    none_so_far = 1.0
    head_undrawn: dict[int, float] = {}
    for offer in offers:
        if chance[offer.bundle] > 0:
            # A head draws one bundle, so each that it did not draw makes its others likelier.
            undrawn = head_undrawn.get(offer.head_item, 1.0)
            is_drawn = chance[offer.bundle] / max(undrawn, chance[offer.bundle])
            added -= none_so_far * is_drawn * min(offer.gain, gain)
            none_so_far *= 1 - is_drawn
            head_undrawn[offer.head_item] = undrawn - chance[offer.bundle]
    return added


def settle_contests(gains: Gains, bundles: list[Bundle]) -> list[Bundle]:
    """The end of step 2: a member of several bundles stays in the one where it gains most."""
    item = gains.instance.item
    claims = [(e, head) for head, members in bundles for e in members]
    winner = {item[e]: (e, head) for e, head in sorted(claims, key=lambda c: gains.change[c[0]])}
    return [
        Bundle(head, [e for e in members if winner[item[e]] == (e, head)])
        for head, members in bundles
    ]


def disjoint_half(gains: Gains, bundles: list[Bundle]) -> list[Bundle]:
    """Step 3: bundles that share no item, and hold at least half of G − L.

    A bundle hangs below the one of which its head is a member. That one's head has a larger p, so
    the bundles form trees. Each tree keeps its even or its odd levels, whichever hold more.
    """
    item = gains.instance.item
    place: dict[int, tuple[int, int]] = {}  # for an item: its tree, and its level's parity
    seen_heads = set()
    trees: dict[int, tuple[list[Bundle], list[Bundle]]] = {}
    for head, members in sorted(bundles, key=lambda bundle: -gains.best[item[bundle.head]]):
        seen_heads.add(item[head])
        tree, parity = place.get(item[head], (head, 0))
        # Only with costs can a member be an earlier head. It is left out, to avoid a cycle.
        kept = [e for e in members if item[e] not in seen_heads]
        place |= {item[e]: (tree, 1 - parity) for e in kept}
        if gains.of([Bundle(head, kept)]) > 0:
            trees.setdefault(tree, ([], []))[parity].append(Bundle(head, kept))
    return [bundle for levels in trees.values() for bundle in max(levels, key=gains.of)]


def optimum_bound(greedy_value: float, lp_bound: float) -> float:
    """Step 4: OPT ≤ 2B + W/c, with unit costs."""
    return 2 * greedy_value + lp_bound / KEPT_SHARE
