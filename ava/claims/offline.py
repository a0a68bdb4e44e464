"""Sections 3 and 4: Matroid GAP, and the gap of the natural LP."""

import math

import numpy as np

from ava.api import check, solve
from ava.claims import cubes, traps
from ava.claims.claim import Chart, Finding, claim, column
from ava.claims.context import (
    AVA_FAMILIES,
    CONFIDENCE,
    Context,
    doubt,
    equal,
    exactly,
    may_reach,
    optimum,
)
from ava.claims.ranges import ratio_range
from ava.claims.ratios import Ratio, all_fit, all_hold, measured_ratio, ratio_chart, replays, worst
from ava.generators import constructions, reductions
from ava.model import Instance
from ava.model.interval import ratio
from ava.offline.disambiguation import make_unambiguous
from ava.programs.bundle_lp import bundle_lp
from ava.programs.natural_lp import natural_lp
from ava.theory import optimisers


def paper_examples() -> list[tuple[str, Instance]]:
    """The paper's own examples."""
    examples = [
        constructions.bundling_gap(0.05),
        constructions.integrality_gap(10),
        constructions.supply(6, copies=6),
    ]
    return [("examples", instance) for instance in examples]


@claim(
    "Theorems 3.1, 3.2",
    "The reduction to Matroid GAP is a 4e/(e−1)-approximation.",
    "4e/(e−1)",
)
def matroid_gap(context: Context) -> Finding:
    """Each P-item draws one bundle from the configuration LP, which earns 1 − 1/e of the best
    bundling. The constant is the product of two numerical optimisations: the best coin for
    Lemma 2.6, and the worst contention for one item. On a star with decoys the coins alone lose
    three quarters of the N-items. On lured stars the draws then lose 1/e of the rest, so the
    constant is tight.
    """
    contention = optimisers.worst_contention_loss()
    constant = optimisers.best_coin_loss() * contention
    count, trials = context.size((4, 2000), (30, 10_000))
    cases = [*context.draws(AVA_FAMILIES, count, items=30, buyers=5, degree=3), *paper_examples()]
    cases += [
        ("coverage", reductions.max_coverage(n_sets=8, seed=context.seed(k))) for k in range(count)
    ]
    cases = [(kind, instance) for kind, instance in cases if instance.is_positive.any()]
    shares, ratios, keeps_share = [], [], True
    for number, (kind, instance) in enumerate(cases):
        inner = make_unambiguous(instance, "random", context.rng(number)).instance
        alone = solve(inner, "matroid_gap", gap=0, trials=trials, seed=context.seed(number))
        whole = solve(instance, "matroid_gap", gap=0, trials=trials, seed=context.seed(number))
        bundled = exactly(inner, "best_bundling").value
        keeps_share &= may_reach(alone, bundled / contention, 2 * len(cases))
        share = alone.mean / bundled if bundled else 1.0
        shares.append({"instances": kind, "measured": share, "1 − 1/e": 1 / contention})
        ratios.append(measured_ratio(kind, whole, optimum(instance), constant))
    star = traps.star(40, "decoys").repeated(4)
    draws = context.size(200, 2000)
    result = solve(
        star.instance, "matroid_gap", gap=0, trials=draws, lp_draws=draws, seed=context.seed()
    )
    # A bundle takes all the N-items that are left, as Algorithm 4.1's would at α = 1.
    ratios.append(measured_ratio(star.name, result, star.optimum, constant, star.mean(1.0)))
    ratios += replays(context, "matroid_gap")
    sizes = [(2, 2, 50), (4, 3, 3), *context.size([], [(6, 4, 1)])]
    ratios += [_on_lured_stars(context, *size, constant) for size in sizes]
    limit = ("lured stars", constant)
    return Finding(
        f"constant {constant:.4f}; worst measured {worst(ratios)}; at least "
        f"{min(column(shares, 'measured')):.3f} of the best bundling",
        f"{trials:,} trials on each of {len(cases)} instances (30 × 5, Max-Coverage, and the "
        f"paper's examples), {draws:,} on four stars of 40 N-items with decoys, and the worst that "
        "ava stress has found, against exact optima; and lured stars, of whose N-items exactly "
        f"half survive the coins. {CONFIDENCE}",
        {
            "the derived constant is the printed one": equal(constant, 4 * math.e / (math.e - 1)),
            "1 − 1/e of the best bundling is earned": keeps_share,
            "the ratio to OPT is within the constant": all_hold(ratios),
            "the means on the stars are the closed forms": all_fit(ratios),
        },
        [
            Chart(shares, "instances", "share of the best bundling", ["measured"], ["1 − 1/e"]),
            ratio_chart(ratios, "OPT / mean value"),
        ],
        [ratio_range("matroid_gap", constant, ratios, limit)],
        brief=f"worst ratio {worst(ratios)}",
    )


def _on_lured_stars(context: Context, k: int, r: int, copies: int, proven: float) -> Ratio:
    """The heads' coins are averaged exactly. Half of the N-items survive, as if they were many.

    The closed form is for up to r heads, where every choice of options covers as many words.
    """
    good = check(cubes.lured_stars(k, r, 2 * copies))
    halved = cubes.lured_stars(k, r, copies).instance
    mean = stray = 0.0
    fits = True
    for heads in range(1, k + 1):
        survivors = halved.take_items(np.arange(k - heads, halved.n_items))
        result = solve(survivors, "matroid_gap", gap=0, trials=400, seed=context.seed(k, heads))
        chance = math.comb(k, heads) / 2**k
        mean += chance * result.mean
        stray += chance * doubt(result.stderr, result.samples, 2 * k)
        closed_form = heads + copies * r**k * cubes.covered_share(heads, r)
        fits &= heads > r or abs(result.mean / closed_form - 1) < traps.CLOSED_FORM_ERROR
    at_least = ratio(good.value, mean + stray) if good.feasible else math.inf
    return Ratio("lured stars", ratio(good.value, mean), at_least, proven, fits_closed_form=fits)


@claim(
    "Example 4.1",
    "The natural LP has a gap of Ω(n), which the Bundle-LP closes.",
    "n + 1 against ≈ 2",
)
def integrality_gap(context: Context) -> Finding:
    """The natural LP spreads one P-item over n buyers and sells every N-item. The optimum is
    2 + (n − 1)ε. The Bundle-LP sells an N-item only as far as its bundle is open.
    """
    eps, rows = 0.001, []
    for n in (2, 5, 10, 20, 50, *context.size((), (100, 500))):
        instance = constructions.integrality_gap(n, eps)
        values = natural_lp(instance).upper, bundle_lp(instance).value, optimum(instance)
        rows.append(
            {"buyers n": n} | dict(zip(("natural LP", "Bundle-LP", "OPT"), values, strict=True))
        )
    sizes = np.array(column(rows, "buyers n"))
    return Finding(
        "natural LP {:.0f}, Bundle-LP {:.3f}, OPT {:.3f}".format(*values) + f" at n = {n}",
        f"Exact, for {len(rows)} sizes with ε = {eps}.",
        {
            "the natural LP is n + 1": equal(column(rows, "natural LP"), sizes + 1),
            "the optimum is 2 + (n − 1)ε": equal(column(rows, "OPT"), 2 + (sizes - 1) * eps),
            "the Bundle-LP equals the optimum": equal(
                column(rows, "Bundle-LP"), column(rows, "OPT")
            ),
        },
        [Chart(rows, "buyers n", "value", ["natural LP", "Bundle-LP"], ["OPT"], log="xy")],
        brief=f"gap {values[0] / values[2]:.0f} at n = {n}",
    )
