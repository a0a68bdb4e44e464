"""Appendix D: Algorithm 4.1 with budgets."""

from dataclasses import replace

import numpy as np

from ava.api import generate
from ava.claims.claim import Chart, Finding, claim, column
from ava.claims.context import (
    Context,
)
from ava.claims.sweep_checks import by_series
from ava.model import Instance
from ava.model.referee import referee_trials
from ava.offline.bundle_phases import Rounding
from ava.programs.bundle_lp import bundle_lp
from ava.report.statistics import summarise
from ava.theory import guarantees, optimisers


@claim(
    "Theorem 4.7, Appendix D",
    "With K budgets and small bids, Algorithm 4.1 stays feasible and loses a factor O(K).",
    "α = 1/(3K), budgets checked in Phase II",
    "corrected",
)
def budgets(context: Context) -> Finding:
    """As printed, α = 1/(3K) makes γ negative for one budget and zero for two, and Phase I can
    overspend. Mended, α maximises γ and both phases check the budgets. The printed proof ignores
    what P-items spend, so the ratios here are empirical.
    """
    effort = context.size(
        ["instances=8", "instance.items=100", "optimum.work_limit=0.05"], ["instances=30"]
    )
    frame = context.sweep("budgets", "budget_sweep", "algorithm=bundle_rounding", *effort)
    points = summarise(frame, ["budgets", "bid_size"])
    rows, sizes = by_series(
        points, "budgets", "budgets K", points["bid_size"].map("bid size {:g}".format)
    )
    gammas = [
        {"budgets K": k, "mended α": guarantees.budget_yield(optimisers.best_budget_alpha(k), k)}
        | {"printed α": guarantees.budget_yield(1 / (3 * k), k), "no guarantee below": 0.0}
        for k in (1, 2, 3, 4, 6, 8)
    ]
    overspent = _unchecked_overspending(context)
    return Finding(
        f"printed: γ = {gammas[0]['printed α']:.3f} at K = 1, "
        f"and Phase I overspends in {overspent:.0%} of trials; "
        f"mended: γ = {gammas[0]['mended α']:.3f}, no overspending, "
        f"ratio at most {frame['ratio_upper'].max():.2f}",
        f"budget_sweep with {len(frame)} rows of {frame['trials'].max()} trials, "
        "each trial refereed; "
        "Phase I unchecked on 5 instances with bids up to 15% of a budget.",
        {
            "the printed α proves nothing for K ≤ 2": max(column(gammas[:2], "printed α")) <= 1e-12,
            "the printed Phase I can overspend": overspent > 0,
            "the mended α has γ ≥ 1/(20K)": all(
                row["mended α"] >= 1 / (20 * row["budgets K"]) for row in gammas
            ),
            "ratios are within 4/γ": all(
                r.ratio_lower <= 4 / guarantees.budget_yield(r.alpha_used, r.budgets)
                for r in frame.itertuples()
            ),
        },
        [
            Chart(gammas, "budgets K", "γ", ["printed α", "mended α"], ["no guarantee below"]),
            Chart(rows, "budgets K", "OPT / mean value", sizes),
        ],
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
