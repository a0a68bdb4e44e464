"""Phases I and II of Algorithm 4.1, compiled, for many trials on one LP solution.

The innermost loops index by `np.uint64`, which spares numba its test for a negative index.
"""

from typing import NamedTuple

import numpy as np

from ava.jit import kernel, kernel_with, subkernel
from ava.jit.coins import new_key, random_bits, uniform
from ava.model import Floats, Instance, Ints, Mask
from ava.model.budgets import spend
from ava.programs.bundle_solution import BundleSolution, small_deficits

# The columns of `Rounding.events`.
_OFFERED, _ALONE, _TAKEN = range(3)


class _Edges(NamedTuple):
    """Some edges of the instance, with what the loops look up about each."""

    edge: Ints
    item: Ints
    buyer: Ints
    margin: Floats

    @classmethod
    def of(cls, instance: Instance, edges: Ints) -> "_Edges":
        return cls(edges, instance.item[edges], instance.buyer[edges], instance.margin[edges])


class _Plan(NamedTuple):
    """What is the same in every trial. A triple (i, j, p) is N-item i's share in bundle jp."""

    bundles: _Edges  # each bundle's P-edge
    opened: Floats  # x_pjp
    opened_before: Floats  # the sum of x_pjp over the P-item's earlier bundles
    triples: _Edges  # each triple's N-edge
    bundle: Ints  # each triple's bundle
    threshold: Ints  # the triple makes an offer if 53 random bits are below this
    is_admitted: Mask  # whether β allows the triple
    use: Floats
    spending_limit: Floats


class _Trial(NamedTuple):
    is_open: Mask
    room: Floats  # each bundle's unspent excess
    left: Floats  # what is left of the budgets
    edge: Ints  # each item's edge
    leader: Ints  # the P-item of each item's bundle; empty unless it is asked for


class Rounding:
    """Phases I and II on one LP solution.

    Attributes
    ----------
    events
        For each triple (i, j, p), the number of trials so far with jp ∈ S_i, with S_i = {jp},
        and with i allocated to jp: the events of Lemmas 4.3 and 4.4.
    """

    def __init__(
        self, instance: Instance, lp: BundleSolution, alpha: float, beta: float | None = None
    ) -> None:
        bundles = _Edges.of(instance, lp.opener)
        offer_chance = alpha * lp.share / lp.opened[lp.bundle]  # line 7
        self._plan = _Plan(
            bundles=bundles,
            opened=lp.opened,
            opened_before=_sums_before(lp.opened, bundles.item),
            triples=_Edges.of(instance, lp.member),
            bundle=lp.bundle,
            threshold=(offer_chance * 2.0**53).astype(np.int64),
            is_admitted=small_deficits(instance, lp, beta),
            use=instance.use,
            spending_limit=instance.spending_limit,
        )
        self._items = instance.n_items
        self.events = np.zeros((len(lp.member), 3), dtype=np.int64)

    def draw(self, rng: np.random.Generator, trials: int, with_leaders: bool) -> tuple[Ints, Ints]:
        """Each item's edge in each trial and, if asked for, its bundle's P-item."""
        edge = np.empty((trials, self._items), dtype=np.int64)
        leader = np.full((trials, self._items if with_leaders else 0), -1)
        _round(new_key(rng), self._plan, edge, leader, self.events)
        return edge, leader


@kernel
def _sums_before(opened: Floats, item: Ints) -> Floats:
    before = np.zeros(len(opened))
    for b in range(1, len(opened)):
        if item[b] == item[b - 1]:
            before[b] = before[b - 1] + opened[b - 1]
    return before


@kernel_with(
    steps=lambda key, plan, edge, *_: 10 * len(edge) * (len(plan.opened) + len(plan.bundle))
)
def _round(key: int, plan: _Plan, edge: Ints, leader: Ints, events: Ints) -> None:
    trials, items = edge.shape
    is_open = np.zeros(len(plan.opened), dtype=np.bool_)
    offers = np.empty(len(plan.bundle) + 1, dtype=np.int64)
    for number in range(trials):
        # A trial has one coin for each item, and then one for each triple.
        first_coin = number * (items + len(plan.bundle))
        room = plan.bundles.margin.copy()
        trial = _Trial(is_open, room, plan.spending_limit.copy(), edge[number], leader[number])
        trial.edge[:] = -1
        _open_bundles(plan, trial, key, first_coin)
        count = _make_offers(plan, trial, key, first_coin + items, offers)
        _accept_lone_offers(plan, trial, offers[:count], events)


@subkernel
def _open_bundles(plan: _Plan, trial: _Trial, key: int, first_coin: int) -> None:
    """Lines 3–4. A P-item opens the bundle whose stretch of [0, 1) holds its coin, if any does."""
    bundles = plan.bundles
    has_budgets = len(trial.left) > 0
    for b in range(len(plan.opened)):
        p = bundles.item[b]
        opens = plan.opened[b] == 1
        if not opens:
            opens = 0 <= uniform(key, first_coin + p) - plan.opened_before[b] < plan.opened[b]
        if has_budgets and opens:
            opens = spend(trial.left, plan.use, bundles.edge[b], bundles.buyer[b])
        trial.is_open[b] = opens
        if opens:
            trial.edge[p] = bundles.edge[b]
            if len(trial.leader):
                trial.leader[p] = p


@subkernel
def _make_offers(plan: _Plan, trial: _Trial, key: int, first_coin: int, offers: Ints) -> int:
    """Lines 6–9. Writes the sets S_i into `offers`, one after another, and returns their size."""
    count = 0
    for t in range(len(plan.bundle)):
        is_heads = random_bits(key, first_coin + t) < plan.threshold[t]
        offers[np.uint64(count)] = t
        count += is_heads & trial.is_open[np.uint64(plan.bundle[t])]
    return count


@subkernel
def _accept_lone_offers(plan: _Plan, trial: _Trial, offers: Ints, events: Ints) -> None:
    """Lines 10–12."""
    triples = plan.triples
    has_budgets = len(trial.left) > 0
    for k in range(len(offers)):
        t = np.uint64(offers[k])
        i = triples.item[t]
        events[t, _OFFERED] += 1
        # Line 10. The offers to one item stand side by side.
        if k > 0 and triples.item[offers[k - 1]] == i:
            continue
        if k + 1 < len(offers) and triples.item[offers[k + 1]] == i:
            continue
        events[t, _ALONE] += 1
        b = np.uint64(plan.bundle[t])
        fits = plan.is_admitted[t] & (trial.room[b] + triples.margin[t] >= 0)  # line 11
        if has_budgets and fits:
            fits = spend(trial.left, plan.use, triples.edge[t], triples.buyer[t])
        # Line 12. Multiplying by `fits` avoids a branch that the processor could not predict.
        trial.room[b] += fits * triples.margin[t]
        trial.edge[i] = fits * (triples.edge[t] + 1) - 1
        events[t, _TAKEN] += fits
        if len(trial.leader) and fits:
            trial.leader[i] = plan.bundles.item[b]
