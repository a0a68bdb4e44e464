"""This project's 2- and (4K + 4)-approximation, checked step by step. See docs/proofs.md."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ava.api import solve
from ava.arrays import sum_by
from ava.claims import budget_lemmas, cubes, traps
from ava.claims.claim import Finding, claim
from ava.claims.context import AVA_FAMILIES, Context, at_most, equal, optimum
from ava.claims.ranges import ratio_range
from ava.claims.ratios import Ratio, all_hold, measured_ratio, ratio_chart, replays, under, worst
from ava.generators import constructions
from ava.model import Floats, Instance, Ints, Mask
from ava.model.budgets import budget_shares, most_budgets
from ava.model.referee import referee_edges
from ava.offline import priced_bundles as proof
from ava.programs.configuration_lp import ConfigurationSolution

_FACTORS = (2, 8, 12, 16)  # for 0 to 3 budgets


class _Steps(NamedTuple):
    """Whether each step of the proof held on one instance."""

    lp_covers_the_optimum: bool
    prices_cover_the_harm: bool
    sales_cover_their_prices: bool
    half_is_feasible: bool


@claim(
    "Ours, beyond Theorems 3.1, 4.7",
    "Pricing bundles is a 2-approximation, and a (4K + 4)-approximation with K budgets.",
    "4e/(e−1), and O(K) for small bids",
    "sharpened",
)
def priced_bundles(context: Context) -> Finding:
    """An LP over bundles counts each head twice, so its value U is at least the optimum. A bundle's
    price is the most that selling it takes from what the others are worth in that LP, over
    D = 2K + 2. Some bundle is always worth its price, so the sales earn U/D. Only a buyer's last
    bundle can overspend, so half of that fits the budgets. Bids may have any size.
    """
    cases = _cases(context)
    steps = []
    ratios: list[Ratio] = []
    factors_are_stated = True
    for kind, instance in cases:
        best = optimum(instance)
        steps.append(_check_steps(instance, best))
        factor = _FACTORS[most_budgets(instance)]
        if not all(steps[-1]):  # solve might end in an error, which does not name the step
            ratios.append(Ratio(kind, math.inf, math.inf, factor))
            continue
        for polish in (True, False):
            result = solve(instance, "priced_bundles", gap=0, polish=polish)
            factors_are_stated &= math.isclose(result.guarantee or math.inf, factor, rel_tol=1e-5)
            ratios.append(measured_ratio(kind, result, best, factor))
    held = _Steps(*np.all(steps, axis=0).tolist())
    if all(held):
        # A replay's own guarantee also counts the default gap.
        found = replays(context, "priced_bundles")
        ratios += [replace(r, proven=min(_FACTORS, key=lambda f: abs(f - r.proven))) for r in found]
    free = under(2, ratios)
    budgeted = [measured for measured in ratios if measured.proven > 2]
    return Finding(
        f"worst measured {worst(free)} without budgets, and {worst(budgeted)} with up to three",
        f"Exact, with and without polish, on {len(cases)} instances with 0 to 3 budgets (tiny "
        "ones, 20 × 4, and some that strain one step each), and on the worst that ava stress has "
        "found.",
        {
            "step 1: the LP is solved, and at least the optimum": held.lp_covers_the_optimum,
            "step 2: no sale does more harm than its price": held.prices_cover_the_harm,
            "step 2: every sale is worth its price": held.sales_cover_their_prices,
            "step 3: half of the sales is feasible": held.half_is_feasible,
            "the guarantee is 2, or 4K + 4": factors_are_stated,
            "no ratio passes it": all_hold(ratios),
        },
        [ratio_chart(ratios, "OPT / value")],
        [
            ratio_range("priced_bundles", 2, ratios, ("lured heads", 2.0)),
            ratio_range("priced_bundles, one budget, no polish", 8, ratios),
        ],
        brief=f"worst ratio {worst(free)}; {worst(budgeted)} with budgets",
    )


def _cases(context: Context) -> list[tuple[str, Instance]]:
    count = context.size(2, 20)
    cases = [
        ("contest", traps.contest()),
        ("nested cubes", cubes.nested_cubes(2, 2).good.instance),
        ("lured heads", traps.lured_heads(50).instance),
        ("Remark 2.5", constructions.bundling_gap(0.02)),
        ("spent budget", budget_lemmas.spent_budget(20)),
    ]
    for number, tiny in enumerate(context.tiny(12 * count, 6, 3)):
        use = context.rng("use", number).choice([0, 0.1, 0.4, 0.6, 1], (number % 4, tiny.n_edges))
        cases.append(("tiny, budgets" if len(use) else "tiny", budget_lemmas.with_uses(tiny, use)))
    for resources in (0, 1):
        size = {"items": 20, "buyers": 4, "degree": 3, "budgets": resources, "bid_size": 0.5}
        drawn = context.draws(AVA_FAMILIES, count, **size)
        cases += [("random, budgets" if resources else "random", instance) for _, instance in drawn]
    return [(kind, instance) for kind, instance in cases if instance.is_positive.any()]


def _check_steps(instance: Instance, best: float) -> _Steps:
    lp = proof.solve_bundle_lp(instance, gap=0)
    sales = list(proof.sell_bundles(instance, lp))
    sold = [sale.edges for sale in sales]
    prices = np.array([sale.price for sale in sales])
    values = np.array([instance.value[edges].sum() for edges in sold])
    potential = _potentials(instance, lp, sold)
    kept = np.concatenate([np.zeros(0, dtype=np.int64), *proof.within_budgets(instance, sold)])
    verdict = referee_edges(instance, kept)
    return _Steps(
        _is_solution(instance, lp) and equal(lp.value, lp.bound) and at_most(best, lp.value),
        potential[-1] == 0 and at_most(potential[:-1], potential[1:] + prices),
        at_most(prices, values),
        verdict.feasible
        and len(set(instance.item[kept])) == len(kept)
        and at_most(values.sum() / (2 if instance.has_budgets else 1), verdict.value),
    )


def _is_solution(instance: Instance, lp: ConfigurationSolution) -> bool:
    """Whether the LP's bundles are feasible, meet its rows, and are worth its value."""
    sets = lp.configurations
    mass = lp.weight[sets.owner]
    spent = [
        sum_by(instance.buyer[sets.edge], mass * share[sets.edge], instance.n_buyers)
        for share in budget_shares(instance)
    ]
    return (
        all(referee_edges(instance, e).feasible for e in np.split(sets.edge, sets.start[1:-1]))
        and at_most(np.append(spent, np.bincount(instance.item[sets.edge], mass)), 1)
        and equal(lp.weight @ (instance.value[sets.head] + sets.total(instance.value)), lp.value)
    )


def _potentials(instance: Instance, lp: ConfigurationSolution, sold: list[Ints]) -> Floats:
    """Φ before the first sale, and after each."""
    sets = lp.configurations
    share = budget_shares(instance)

    def potential(is_unsold: Mask, room: Floats) -> float:
        left = instance.value * is_unsold[instance.item]
        weight = lp.weight * np.maximum(room[instance.buyer[sets.head]], 0) * (left[sets.head] > 0)
        return float(weight @ (left[sets.head] + sets.total(left))) / (2 * len(share) + 2)

    is_unsold, room = np.ones(instance.n_items, dtype=bool), np.ones(instance.n_buyers)
    potentials = [potential(is_unsold, room)]
    for edges in sold:
        is_unsold[instance.item[edges]] = False
        room[instance.buyer[edges[0]]] -= share[:, edges].sum(axis=1).max(initial=0)
        potentials.append(potential(is_unsold, room))
    return np.where(np.array(potentials) > 1e-12 * lp.value, potentials, 0)
