"""Section 5: Algorithm 5.1 against the optimal online policy."""

import math
from typing import Any

import numpy as np

from ava.api import bound, generate, simulate
from ava.claims.claim import Chart, Finding, Observed, claim, column
from ava.claims.context import AVA_FAMILIES, CONFIDENCE, Context, at_most, may_reach
from ava.generators import constructions
from ava.model import Distribution, Instance
from ava.theory import guarantees, optimisers

Cases = list[tuple[str, Distribution]]


def _solvable(context: Context, count: int, horizons: list[int]) -> Cases:
    """Distributions that are small enough for the exact online optimum."""
    cases = [("random, 4 × 2", d) for d in context.tiny_distributions(count, horizons)]
    return cases + [("Lemma A.1", constructions.iid_hard(horizon)) for horizon in (2, 4, 6)]


def _rare_p_item(pays_for: int) -> Distribution:
    """One buyer whose value is mostly in N-items, of which Algorithm 5.1 keeps least."""
    types = Instance.from_matrix([[1 + pays_for / 64], [1 - 1 / 64]], rho=1)
    return Distribution(types, np.array([1.0, pays_for]), horizon=200)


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
    context: Context, cases: Cases, yardstick: str, tuning: optimisers.Tuning
) -> tuple[list[dict[str, Any]], bool]:
    rows, holds = [], True
    for number, (kind, source) in enumerate(cases):
        result = simulate(
            source, "online_rounding", alpha=tuning.alpha, trials=1000, seed=context.seed(number)
        )
        best = bound(source, yardstick)
        holds &= may_reach(result, best / tuning.ratio, len(cases))
        if best > 0:
            ratio = best / result.mean if result.mean else math.inf
            rows.append({"instances": kind, "measured": ratio, "proven": tuning.ratio})
    return rows, holds


@claim("Lemma 5.1", "OPTon-Bundle-LP is worth at least half the online optimum.", "≥ 1/2")
def online_lp(context: Context) -> Finding:
    """The online optimum is computed exactly, by dynamic programming over the buyers' slack."""
    rows = _lp_against_optimum(context, 1 / guarantees.BUNDLING_LOSS, "proven")
    least = min(column(rows, "LP / online optimum"))
    return Finding(
        f"at least {least:.3f}",
        f"Exact, on {len(rows)} distributions with T from 1 to 8.",
        {"the LP is at least half": at_most(1 / guarantees.BUNDLING_LOSS, least)},
        [Chart(rows, "instances", "ratio", ["LP / online optimum"], ["proven"])],
    )


@claim(
    "Theorem 5.4",
    "Algorithm 5.1 is a 57-approximation of the online optimum.",
    "57 at α ≈ 0.64, β ≈ 0.0766",
)
def online_constant(context: Context) -> Finding:
    """The proven ratio is 2 / min(γ/4, 1/2 − γ/(4β)), and it is minimised numerically over α and
    β. The measured ratios are against the exact online optimum.
    """
    best, printed = (
        optimisers.best_tuning(guarantees.online_ratio),
        guarantees.online_ratio(0.64, 0.0766),
    )
    cases = _solvable(context, context.size(30, 300), [2, 4, 8])
    cases += [("rare P-item", _rare_p_item(pays_for)) for pays_for in (2, 4, 8, 16)]
    rows, holds = _rounding_ratios(context, cases, "online_optimum", best)
    curve = [
        {
            "α": a / 20,
            "proven at the best β": optimisers.best_beta(guarantees.online_ratio, a / 20).ratio,
            "printed": 57,
        }
        for a in range(5, 21)
    ]
    return Finding(
        f"{printed:.3f} at the printed point; best {best.ratio:.3f} at α = {best.alpha:.4f}, "
        f"β = {best.beta:.4f}; worst measured {max(column(rows, 'measured')):.2f}",
        "Numerical optimisation; "
        f"then 1,000 trials on each of {len(rows)} distributions with even T ≤ 200. {CONFIDENCE}",
        {
            "the printed point proves less than 57": best.ratio <= printed < 57,
            "the best point is the printed one": abs(best.alpha - 0.64) < 0.005
            and abs(best.beta - 0.0766) < 0.0005,
            "no measured ratio refutes the guarantee": holds,
        },
        [
            Chart(curve, "α", "ratio", ["proven at the best β"], ["printed"]),
            Chart(rows, "instances", "online optimum / mean", ["measured"], ["proven"], log="y"),
        ],
        [Observed("online_rounding", best.ratio, column(rows, "measured"))],
    )


@claim(
    "this project",
    "The online LP bounds the online optimum itself, "
    "and Algorithm 5.1's γ is twice the printed one.",
    "LP ≥ half the online optimum; ratio 57",
    "sharpened",
)
def sharper_online(context: Context) -> Finding:
    """This is the project's result, not the authors'. Spread each N-item over the unspent excess
    of earlier P-items: that satisfies the LP. And Lemmas 5.2 and 5.3 multiply to twice the γ that
    Theorem 5.4 uses. Both hold for even T.
    """
    best, rows = (
        optimisers.best_tuning(guarantees.sharper_online_ratio),
        _lp_against_optimum(context, 1.0, "sharper bound"),
    )
    cases: Any = [
        (
            family,
            generate(
                "iid",
                family=family,
                items=25,
                buyers=5,
                horizon=200,
                seed=context.seed(family, draw),
            ),
        )
        for family in AVA_FAMILIES
        for draw in range(context.size(3, 20))
    ]
    cases += [("Lemma A.1", constructions.iid_hard(horizon)) for horizon in (10, 100)]
    ratios, holds = _rounding_ratios(context, cases, "online_lp", best)
    least = min(column(rows, "LP / online optimum"))
    return Finding(
        f"LP ≥ {least:.3f} · online optimum; ratio {best.ratio:.2f} at α = {best.alpha:.3f}, "
        f"β = {best.beta:.4f}; worst measured {max(column(ratios, 'measured')):.2f}",
        f"Exact on {len(rows)} distributions with T ≤ 8; "
        f"1,000 trials on {len(ratios)} with T ≤ 200. {CONFIDENCE}",
        {
            "the LP is at least the online optimum": at_most(1, least),
            "the sharper ratio holds": holds,
        },
        [
            Chart(rows, "instances", "ratio", ["LP / online optimum"], ["sharper bound"]),
            Chart(ratios, "instances", "online LP / mean", ["measured"], ["proven"]),
        ],
    )
