"""Appendix D: the roundings with budgets."""

from dataclasses import replace

import numpy as np

from ava.api import bound, generate, simulate, solve
from ava.claims import budget_lemmas
from ava.claims.claim import Chart, Finding, claim
from ava.claims.context import CONFIDENCE, Context, at_most
from ava.claims.ratios import Ratio, all_hold, measured_ratio, ratio_chart, worst
from ava.claims.sweep_checks import by_series
from ava.generators import stars
from ava.generators.iid import iid
from ava.model import Distribution, Instance
from ava.model.referee import referee_trials
from ava.offline.bundle_phases import Rounding
from ava.programs.bundle_lp import bundle_lp
from ava.report.statistics import summarise
from ava.theory import guarantees, optimisers


@claim(
    "Theorem 4.7, Lemma D.3",
    "With K budgets and small bids, there is an O(K)-approximation.",
    "Algorithm 4.1 at α = 1/(3K), budgets checked in Phase II",
    "corrected",
)
def budgets(context: Context) -> Finding:
    """The theorem holds, but by another algorithm: priced_bundles has the ratio 4K + 4, for bids of
    any size. The paper's proof fails in Lemma D.2, which ignores what P-items spend. Where they
    fill a budget no N-item fits, so Algorithm 4.1's ratio is unbounded, however small the bids.
    Where only N-items use the budgets, its bounds pass the checks, offline and online, once α
    maximises γ: the sketched 1/(3K) works only from three budgets on. As printed, Phase I can also
    overspend, so ava checks the budgets in both phases.
    """
    # These optima only scale a chart. Rough ones spare a first run the wait for the compiler.
    rough = ["instances=4", "instance.items=100", "optimum.work_limit=0.004"]
    effort = context.size(rough, ["instances=30"])
    frame = context.sweep("budgets", "budget_sweep", "algorithm=bundle_rounding", *effort)
    points = summarise(frame, ["budgets", "bid_size"])
    rows, sizes = by_series(
        points, "budgets", "budgets K", points["bid_size"].map("bid size {:g}".format)
    )
    printed = [guarantees.budget_yield(1 / (3 * resources), resources) for resources in (1, 2)]
    overspent = _unchecked_overspending(context)
    offline = [_on_a_star(context, resources) for resources in (1, 2, 4)]
    online = [_on_an_iid_star(context, resources) for resources in (1, 2)]
    spent = [_on_a_spent_budget(context, items) for items in (100, 1000, 4000)]
    as_printed = _on_a_spent_budget(context, 4000, heads=60, disambiguate="paper")
    priced = [_priced_on_a_spent_budget(heads) for heads in (10, 60)]
    lp_share = budget_lemmas.least_lp_share(context)
    alpha = optimisers.best_budget_alpha(1)
    free_room, has_room = budget_lemmas.room_where_p_items_are_free(context, alpha)
    spent_room = budget_lemmas.room_where_p_items_spend(context, alpha)
    promised_room = guarantees.budget_has_room(alpha, budget_lemmas.SMALL_BID)
    return Finding(
        f"where P-items fill the budget, priced_bundles has the ratio {worst(priced)}; "
        f"in Algorithm 4.1, {spent_room:.1%} of lone offers fit (Lemma D.2: "
        f"{promised_room:.0%}) and the ratio reaches {spent[-1].measured:.0f}; "
        f"where they use none, the lowest rate is {free_room:.0%}; "
        f"LP ≥ {lp_share:.2f} · OPT after the coins; as printed, "
        f"γ = {printed[0]:.3f} at K = 1 and Phase I overspends in {overspent:.0%} of trials",
        f"budget_sweep with {len(frame)} rows of {frame['trials'].max()} trials; stars whose "
        "N-items alone use up to 4 budgets; 10 or 60 P-items that fill a budget, with up to 4,000 "
        f"N-items; Lemma D.1 exactly, on instances of 4 × 2. Every trial is refereed. {CONFIDENCE}",
        {
            "priced_bundles is within 4K + 4 where P-items fill the budget": all_hold(priced),
            "Lemma D.1 holds in expectation": at_most(1 / guarantees.DISAMBIGUATION_LOSS, lp_share),
            "Lemma D.2 holds where P-items use no budget": has_room,
            "there the offline ratio is within 1/γ of the LP": all_hold(offline),
            "and the online ratio within 4/γ of its LP": all_hold(online),
            "Lemma D.2 fails where P-items fill the budget": spent_room < promised_room / 2,
            "there Algorithm 4.1 passes 4/γ, with and without coins": all(
                r.proven < r.at_least < np.inf for r in (spent[-1], as_printed)
            ),
            "the printed α proves nothing for K ≤ 2": max(printed) <= 1e-12,
            "the best α has γ ≥ 1/(20K)": all(_gamma(k) >= 1 / (20 * k) for k in range(1, 9)),
            "the printed Phase I can overspend": overspent > 0,
            "online, no prefix overspends": _is_feasible_online(context),
        },
        [
            ratio_chart([*offline, *online, *spent], "LP or OPT / mean value", "what γ promises"),
            Chart(rows, "budgets K", "OPT / mean value, at random", sizes),
        ],
        brief=f"ratio {worst(priced)}, where Algorithm 4.1 has {spent[-1].measured:.0f}",
    )


def _gamma(resources: int) -> float:
    return guarantees.budget_yield(optimisers.best_budget_alpha(resources), resources)


def _on_a_star(context: Context, resources: int) -> Ratio:
    """The budgets allow half of the N-items. No coin is flipped, so the factor 4 is not lost."""
    instance = budget_lemmas.with_budgets(stars.star(400), resources, use=1 / 200)
    result = solve(instance, "bundle_rounding", trials=500, seed=context.seed(resources))
    return measured_ratio("star", result, bound(instance, "bundle"), 1 / _gamma(resources))


def _on_an_iid_star(context: Context, resources: int) -> Ratio:
    """Only a quarter of the pairs of times count, and each loads a budget less than offline."""
    plain = stars.iid_star(1000, horizon=20_000)
    types = budget_lemmas.with_budgets(plain.types, resources, use=1 / 10_000)
    source = Distribution(types, plain.probability, plain.horizon)
    alpha = optimisers.best_budget_alpha(resources)
    seed = context.seed("online", resources)
    result = simulate(source, "online_rounding", alpha=alpha, trials=50, seed=seed)
    return measured_ratio("i.i.d. star", result, bound(source, "online_lp"), 4 / _gamma(resources))


def _on_a_spent_budget(
    context: Context, items: int, heads: int = 10, disambiguate: str = "random"
) -> Ratio:
    instance = budget_lemmas.spent_budget(items, heads)
    assert instance.optimum is not None
    seed = context.seed("spent", items, heads)
    result = solve(instance, "bundle_rounding", disambiguate=disambiguate, trials=4000, seed=seed)
    promised = guarantees.DISAMBIGUATION_LOSS / _gamma(1)
    return measured_ratio("spent budget", result, instance.optimum, promised)


def _priced_on_a_spent_budget(heads: int) -> Ratio:
    instance = budget_lemmas.spent_budget(1000, heads)
    assert instance.optimum is not None
    result = solve(instance, "priced_bundles", polish=False)
    return measured_ratio("spent budget", result, instance.optimum, 4 * 1 + 4)


def _is_feasible_online(context: Context) -> bool:
    """With large bids and α = 1, so that the budgets refuse items in both halves."""
    return all(
        simulate(
            iid(
                items=12,
                buyers=3,
                degree=2,
                horizon=60,
                seed=context.seed(resources),
                budgets=resources,
                bid_size=0.4,
            ),
            "online_rounding",
            alpha=1.0,
            trials=500,
            seed=context.seed("feasible", resources),
        ).feasible
        for resources in (1, 2, 4)
    )


def _unchecked_overspending(context: Context) -> float:
    """The share of trials in which Phase I overspends when it does not look at the budgets."""
    feasible = []
    for draw in range(5):
        instance = generate(
            "crumbs", budgets=1, bid_size=0.15, buyers=4, degree=1, seed=context.seed(draw)
        )
        assert isinstance(instance, Instance)
        blind = replace(instance, budget=np.full_like(instance.budget, np.inf))
        edge = Rounding(blind, bundle_lp(instance), alpha=0).draw(context.rng(draw), 200, False)[0]
        feasible.append(referee_trials(instance, edge)[1])
    return 1 - float(np.mean(feasible))
