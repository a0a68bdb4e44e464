"""Algorithm 4.1: rounds the Bundle-LP, with the budget checks of Appendix D."""

from functools import partial

import numpy as np

from ava.model import Floats, Instance, Ints, Mask
from ava.model.budgets import spend
from ava.model.sharing import shared
from ava.offline.disambiguation import Method, make_unambiguous
from ava.offline.protocol import Sampler
from ava.parameters import Count, Probability, checked
from ava.programs.bundle_lp import Formulation, bundle_lp
from ava.programs.bundle_recovery import BundleSolution, small_deficits
from ava.runtime.coins import new_key, random_bits, uniform
from ava.runtime.jit import kernel
from ava.theory.guarantees import offline_lp_ratio, offline_ratio
from ava.theory.optimisers import best_budget_alpha, proven_ratio

GUARANTEE = "32 at alpha = 0.3 (Theorem 4.6; unit costs, no budgets)"
PAPER_ALPHA = 0.3


@checked
def bundle_rounding(
    instance: Instance,
    rng: np.random.Generator,
    alpha: Probability | None = None,
    beta: Probability | None = None,
    disambiguate: Method = "random",
    formulation: Formulation = "edge",
    lp_draws: Count | None = None,
) -> Sampler:
    """Opens bundles as the Bundle-LP says, then offers them N-items at rate α (Algorithm 4.1).

    Parameters
    ----------
    alpha
        By default 0.3 or, with budgets, the α that maximises Appendix D's γ.
    beta
        If given, a bundle refuses deficits above β times its excess.
    lp_draws
        The number of draws of Lemma 2.6's coins, each with its LP, that share the trials.
    """
    if alpha is None:
        resources = int(np.isfinite(instance.budget).any(axis=1).sum())
        alpha = best_budget_alpha(resources) if resources else PAPER_ALPHA
    unambiguous = make_unambiguous(instance, disambiguate, rng)  # line 1
    inner = unambiguous.instance
    lp = shared(inner, ("bundle_lp", formulation), lambda: bundle_lp(inner, formulation))  # line 2

    is_covered = instance.has_unit_costs and not instance.has_budgets
    details = {"alpha_used": alpha, "lp_value": None if unambiguous.is_random else lp.value}
    if is_covered and unambiguous.is_lossless:
        details["sharper_guarantee"] = lp.weaken(proven_ratio(offline_lp_ratio, alpha, beta))
    return Sampler(
        partial(unambiguous.draw, Rounding(inner, lp, alpha, beta).draw),
        unambiguous.preparations(lp_draws),
        upper_bound=None if unambiguous.is_random else lp.optimum.upper,
        guarantee=lp.weaken(proven_ratio(offline_ratio, alpha, beta)) if is_covered else None,
        details={name: figure for name, figure in details.items() if figure is not None},
    )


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
        self.instance, self.lp = instance, lp
        self.events = np.zeros((len(lp.member), 3), dtype=np.int64)
        self._threshold = (alpha * lp.share / lp.opened[lp.bundle] * 2.0**53).astype(np.int64)
        self._admitted = small_deficits(instance, lp, beta)

    def draw(self, rng: np.random.Generator, trials: int, with_leaders: bool) -> tuple[Ints, Ints]:
        """Each item's edge in each trial and, if asked for, its bundle's P-item."""
        instance, lp = self.instance, self.lp
        edge = np.empty((trials, instance.n_items), dtype=np.int64)
        leader = np.full((trials * with_leaders, instance.n_items), -1)
        _round(
            new_key(rng),
            lp.opener,
            lp.opened,
            lp.member,
            lp.bundle,
            self._threshold,
            self._admitted,
            instance.item,
            instance.buyer,
            instance.margin,
            instance.use,
            instance.spending_limit,
            edge,
            leader,
            self.events,
        )
        return edge, leader


@kernel
def _round(
    key: int,
    opener: Ints,
    opened: Floats,
    member: Ints,
    bundle: Ints,
    threshold: Ints,
    admitted: Mask,
    item: Ints,
    buyer: Ints,
    margin: Floats,
    use: Floats,
    limit: Floats,
    edge: Ints,
    leader: Ints,
    events: Ints,
) -> None:
    p_item, n_item, p_margin, n_margin = item[opener], item[member], margin[opener], margin[member]
    # P-item p opens the bundle whose stretch of [0, 1) holds its coin; masses may sum below 1.
    begin = np.zeros(len(opener))
    for b in range(1, len(opener)):
        begin[b] = begin[b - 1] + opened[b - 1] if p_item[b] == p_item[b - 1] else 0.0
    is_open = np.zeros(len(opener), dtype=np.bool_)
    offers = np.empty(len(member) + 1, dtype=np.int64)
    items, has_budgets = edge.shape[1], len(limit) > 0

    for trial in range(len(edge)):
        coin, taken = trial * (items + len(member)), edge[trial]
        taken[:], room, left = -1, p_margin.copy(), limit.copy()
        for b in range(len(opener)):  # Phase I, lines 3–4
            is_open[b] = (
                opened[b] == 1 or 0 <= uniform(key, coin + p_item[b]) - begin[b] < opened[b]
            )
            if has_budgets and is_open[b]:
                is_open[b] = spend(left, use, opener[b], buyer[opener[b]])
            if is_open[b]:
                taken[p_item[b]] = opener[b]
                if len(leader):
                    leader[trial, p_item[b]] = p_item[b]

        count = 0
        for t in range(len(member)):  # Phase II, lines 7–9: all the sets S_i, one after another
            offers[count] = t
            count += (random_bits(key, coin + items + t) < threshold[t]) & is_open[bundle[t]]
        for k in range(count):
            t = offers[k]
            i, b = n_item[t], bundle[t]
            events[t, 0] += 1
            if (k and n_item[offers[k - 1]] == i) or (k + 1 < count and n_item[offers[k + 1]] == i):
                continue  # line 10: |S_i| > 1
            events[t, 1] += 1
            fits = admitted[t] & (room[b] + n_margin[t] >= 0)  # line 11
            if has_budgets and fits:
                fits = spend(left, use, member[t], buyer[member[t]])
            # Line 12, without a branch that the processor could not predict.
            room[b] += fits * n_margin[t]
            taken[i] = fits * (member[t] + 1) - 1
            events[t, 2] += fits
            if len(leader) and fits:
                leader[trial, i] = p_item[b]
