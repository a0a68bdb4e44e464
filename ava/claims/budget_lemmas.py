"""Lemmas D.1 and D.2, and instances with budgets on which the rounding's proof stands or falls."""

from dataclasses import replace

import numpy as np
from scipy.stats import binom

from ava.claims.context import FALSE_ALARM, Context, optimum
from ava.claims.structure import coin_outcomes
from ava.model import Floats, Instance, Ints
from ava.offline.bundle_phases import Rounding
from ava.programs.bundle_lp import bundle_lp
from ava.theory import guarantees

SMALL_BID = 0.1
_TRIALS = 4000


def with_budgets(instance: Instance, resources: int, use: float) -> Instance:
    """Budgets of 1, of which each N-edge takes `use` and a P-edge nothing."""
    return with_uses(instance, np.tile(use * ~instance.is_positive, (resources, 1)))


def with_uses(instance: Instance, use: Floats) -> Instance:
    """Budgets of 1, and these uses of them: resources × edges."""
    return replace(
        instance,
        resources=tuple(map(str, range(len(use)))),
        budget=np.ones((len(use), instance.n_buyers)),
        use=use,
        optimum=None,
    )


def spent_budget(items: int, heads: int = 10) -> Instance:
    """P-items of which ten fill the one budget, and N-items that need a sliver of it in all.

    The LP makes room for the sliver by opening one bundle a little less than fully. Nearly always
    that bundle opens all the same, and then no N-item fits, whatever α is. With 60 P-items, ten
    also survive the coins of line 1.
    """
    rich = 1.5 + np.arange(heads) / 1000
    values = np.append(rich, np.full(items, 1 - 1 / items))
    use = np.repeat([SMALL_BID, SMALL_BID / 1000 / items], [heads, items])
    instance = with_uses(Instance.from_matrix(values[:, np.newaxis], rho=1), use[np.newaxis])
    return replace(instance, optimum=float(rich[-9:].sum()) + items - 1)


def least_lp_share(context: Context) -> float:
    """Lemma D.1: the lowest E[LP after the coins] / OPT, exactly, on tiny instances."""
    shares = []
    for number, tiny in enumerate(context.tiny(context.size(8, 60), 4, 2)):
        use = context.rng("use", number).choice([0.2, 0.4, 0.7], (2, tiny.n_edges))
        instance = with_uses(tiny, use)
        expected = np.mean([bundle_lp(kept).value for kept in coin_outcomes(instance)])
        shares.append(float(expected) / optimum(instance))
    return min(shares)


def room_where_p_items_are_free(context: Context, alpha: float) -> tuple[float, bool]:
    """Lemma D.2 as far as its proof goes: the lowest rate of fitting, and whether it holds.

    The P-items are made so rich that only the budget can refuse an offer.
    """
    bid_size = 0.4
    counts = []
    for _, drawn in context.draws(
        ("scarce",), context.size(3, 20), items=80, buyers=4, degree=2, budgets=1, bid_size=bid_size
    ):
        is_rich = drawn.is_positive
        instance = replace(
            drawn, value=drawn.value * np.where(is_rich, 100, 1), use=drawn.use * ~is_rich
        )
        counts.append(_lone_and_taken(context, instance, alpha))
    alone, taken = np.hstack(counts)
    chances = binom.cdf(taken, alone, guarantees.budget_has_room(alpha, bid_size))
    is_frequent = alone >= 100
    lowest = float((taken[is_frequent] / alone[is_frequent]).min(initial=1))
    return lowest, bool(is_frequent.any() and chances.min() > FALSE_ALARM / 2 / len(chances))


def room_where_p_items_spend(context: Context, alpha: float) -> float:
    """The share of the lone offers that fit the budget on `spent_budget`."""
    alone, taken = _lone_and_taken(context, spent_budget(100), alpha).sum(axis=1)
    return float(taken / max(alone, 1))


def _lone_and_taken(context: Context, instance: Instance, alpha: float) -> Ints:
    rounding = Rounding(instance, bundle_lp(instance), alpha)
    rounding.draw(context.rng("room", instance.value.sum()), _TRIALS, False)
    return rounding.events.T[1:]
