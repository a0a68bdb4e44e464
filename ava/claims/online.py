"""Section 5: Algorithm 5.1 against the optimal online policy."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ava.api import bound, simulate
from ava.claims import traps
from ava.claims.claim import Chart, Finding, claim, column
from ava.claims.context import AVA_FAMILIES, CONFIDENCE, Context, at_most
from ava.claims.ranges import alpha_range, ratio_range
from ava.claims.ratios import Ratio, all_fit, all_hold, measured_ratio, ratio_chart, replays, worst
from ava.generators import constructions, stars
from ava.generators.iid import iid
from ava.model import Distribution, Result
from ava.online.online_rounding import PAPER_ALPHA
from ava.theory import guarantees, lower_bounds, optimisers

Cases = list[tuple[str, Distribution]]


def _solvable(context: Context, count: int, horizons: list[int]) -> Cases:
    """Distributions that are small enough for the exact online optimum."""
    cases = [("random, 4 × 2", d) for d in context.tiny_distributions(count, horizons)]
    return cases + [("Lemma A.1", constructions.iid_hard(horizon)) for horizon in (2, 4, 6)]


def _lp_against_optimum(context: Context, floor: float, name: str) -> list[dict[str, Any]]:
    return [
        {
            "instances": kind,
            "LP / online optimum": bound(d, "online_lp") / bound(d, "online_optimum"),
            name: floor,
        }
        for kind, d in _solvable(context, context.size(100, 1500), [1, 2, 3, 5, 8])
    ]


def _rounding_ratios(
    context: Context, cases: Cases, yardstick: str, proven: Callable[[float, int | None], float]
) -> list[Ratio]:
    """At the paper's α, each against what `proven` gives at its own horizon."""
    ratios = []
    for number, (kind, source) in enumerate(cases):
        result = simulate(source, "online_rounding", trials=1000, seed=context.seed(number))
        guarantee = proven(PAPER_ALPHA, source.horizon)
        ratios.append(measured_ratio(kind, result, bound(source, yardstick), guarantee))
    return ratios


def _papers_ratio(alpha: float, horizon: int | None = None) -> float:
    return optimisers.best_beta(partial(guarantees.online_ratio, horizon=horizon), alpha).ratio


def _on_the_star(context: Context, policy: str, **parameters: Any) -> tuple[Distribution, Result]:
    source = stars.iid_star(500)
    seed = context.seed(policy, parameters)
    return source, simulate(source, policy, trials=context.size(60, 600), seed=seed, **parameters)


@claim("Lemma 5.1", "The online LP is worth at least half the online optimum.", "≥ 1/2")
def online_lp(context: Context) -> Finding:
    """The LP is OPTon-Bundle-LP. The online optimum is computed exactly, by dynamic programming
    over the buyers' slack.
    """
    rows = _lp_against_optimum(context, 1 / guarantees.BUNDLING_LOSS, "proven")
    least = min(column(rows, "LP / online optimum"))
    return Finding(
        f"at least {least:.3f}",
        f"Exact, on {len(rows)} distributions with T from 1 to 8.",
        {"the LP is at least half": at_most(1 / guarantees.BUNDLING_LOSS, least)},
        [Chart(rows, "instances", "ratio", ["LP / online optimum"], ["proven"])],
        brief=f"at least {least:.3f} of it",
    )


@claim(
    "Theorem 5.4",
    "Algorithm 5.1 is a 57-approximation of the online optimum.",
    "57 at α ≈ 0.64, β ≈ 0.0766",
)
def online_constant(context: Context) -> Finding:
    """The proven ratio is 2 / min(γ/4, 1/2 − γ/(4β)), and it is minimised numerically over α and
    β. The left side of the proof's display has γ/8 for γ/4, which is a misprint. The ratios are
    measured against the exact online optimum or, where that is out of reach, against a feasible
    policy, which earns no more.
    """
    best = optimisers.best_tuning(guarantees.online_ratio)
    printed = guarantees.online_ratio(0.64, 0.0766)
    proven = _papers_ratio(PAPER_ALPHA)
    cases = _solvable(context, context.size(20, 300), [2, 4, 8])
    ratios = _rounding_ratios(context, cases, "online_optimum", _papers_ratio)
    _, rounding = _on_the_star(context, "online_rounding")
    _, greedy = _on_the_star(context, "online_greedy", use_slack=True)
    ratios.append(measured_ratio("i.i.d. star", rounding, greedy, proven))
    ratios += replays(context, "online_rounding")
    curve = [
        {"α": a / 20, "proven at the best β": _papers_ratio(a / 20), "printed": 57}
        for a in range(5, 21)
    ]
    return Finding(
        f"{printed:.3f} at the printed point; best {best.ratio:.3f} at α = {best.alpha:.4f}, "
        f"β = {best.beta:.4f}; worst measured {worst(ratios)}",
        f"Numerical optimisation; 1,000 trials on each of {len(cases)} distributions with even "
        f"T ≤ 8; {rounding.trials} on the i.i.d. star with k = 500 and T = 50,000; and the worst "
        f"that ava stress has found. {CONFIDENCE}",
        {
            "the printed point proves less than 57": best.ratio <= printed < 57,
            "the best point is the printed one": abs(best.alpha - 0.64) < 0.005
            and abs(best.beta - 0.0766) < 0.0005,
            "no measured ratio refutes the guarantee": all_hold(ratios),
        },
        [
            Chart(curve, "α", "ratio", ["proven at the best β"], ["printed"]),
            ratio_chart(ratios, "online optimum / mean value"),
        ],
        brief=f"worst ratio {worst(ratios)}",
    )


@claim(
    "Ours, beyond Theorem 5.4",
    "Algorithm 5.1 has a far smaller ratio than 57.",
    "LP ≥ half the online optimum; ratio 57",
    "sharpened",
)
def sharper_online(context: Context) -> Finding:
    """This is the project's result, not the authors'. Spread each N-item over the unspent excess
    of earlier P-items: that satisfies the LP. An offer is alone with chance exp(−α/2). A bundle
    has room for the share 1 − exp(−α/2) of its members' mass, but for one offer that its head pays
    for. The figures are for even T; an odd T has a slightly different bound of its own.
    """
    sharper = guarantees.sharper_online_ratio
    proven, paper = sharper(PAPER_ALPHA), _papers_ratio(PAPER_ALPHA)
    rows = _lp_against_optimum(context, 1.0, "bound")
    least = min(column(rows, "LP / online optimum"))
    cases = [
        ("random", iid(family, items=25, buyers=5, horizon=200, seed=context.seed(family, draw)))  # type: ignore[arg-type]
        for family in AVA_FAMILIES
        for draw in range(context.size(2, 20))
    ]
    cases += [("Lemma A.1", constructions.iid_hard(horizon)) for horizon in (10, 100)]
    cases += [("odd T", stars.iid_star(5, horizon)) for horizon in (3, 5, 101)]
    ratios = _rounding_ratios(context, cases, "online_lp", sharper)
    by_alpha = {alpha: _against_the_lp(context, alpha) for alpha in (0.3, PAPER_ALPHA, 1.0)}
    ratios.append(by_alpha[PAPER_ALPHA])
    replayed = replays(context, "online_rounding", sharper=True)
    blocked = _on_the_blocked_star(context)
    ratios += [blocked, *replayed]
    # Only the replays are measured against the online optimum; the LP can be above it.
    by_default = [r for r in replayed if not r.parameters]
    family, curve = blocked.kind, lower_bounds.blocked_iid_star_ratio
    limit = (family, curve(PAPER_ALPHA))
    return Finding(
        f"LP ≥ {least:.3f} · online optimum; ratio {proven:.2f} at α = {PAPER_ALPHA} and "
        f"{sharper(1):.2f} at α = 1; worst measured {worst(ratios)}",
        f"Exact on {len(rows)} distributions with T ≤ 8; 1,000 trials on {len(cases)} with "
        "T ≤ 200; the i.i.d. star with k = 500 and T = 50,000 at three values of α; the blocked "
        "i.i.d. star with 80 heads, against a policy that skips the blockers; and the worst that "
        f"ava stress has found, against the online optimum. {CONFIDENCE}",
        {
            "the LP is at least the online optimum": at_most(1, least),
            "the sharper ratio holds": all_hold([*ratios, *by_alpha.values()]),
            "the means on the stars are the closed forms": all_fit([*by_alpha.values(), blocked]),
        },
        [
            Chart(rows, "instances", "ratio", ["LP / online optimum"], ["bound"]),
            ratio_chart(ratios, "online LP / mean value"),
        ],
        [ratio_range("online_rounding", proven, by_default, limit, paper)],
        [alpha_range("Algorithm 5.1", PAPER_ALPHA, (family, curve), sharper)],
        brief=f"worst ratio {worst(ratios)} (bound {proven:.2f})",
    )


def _against_the_lp(context: Context, alpha: float) -> Ratio:
    source, result = _on_the_star(context, "online_rounding", alpha=alpha)
    proven = guarantees.sharper_online_ratio(alpha)
    closed_form = traps.iid_star_mean(source, alpha)
    return measured_ratio("i.i.d. star", result, bound(source, "online_lp"), proven, closed_form)


def _on_the_blocked_star(context: Context) -> Ratio:
    source = traps.blocked_iid_star(PAPER_ALPHA)
    assert source.horizon is not None
    trials = context.size(200, 2000)
    result = simulate(source, "online_rounding", trials=trials, seed=context.seed("blocked"))
    skipping = replace(source, types=source.types.keep_edges(np.arange(2)))
    greedy = simulate(skipping, "online_greedy", use_slack=True, trials=20, seed=context.seed())
    rich, small, _ = source.horizon * source.probability * source.types.value
    closed_form = rich / 2 + small / lower_bounds.blocked_iid_star_ratio(PAPER_ALPHA)
    proven = guarantees.sharper_online_ratio(PAPER_ALPHA)
    return measured_ratio("blocked i.i.d. star", result, greedy, proven, closed_form)
