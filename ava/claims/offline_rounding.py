"""Theorem 4.6, and this project's sharper bound: the ratio of Algorithm 4.1."""

from dataclasses import replace

from ava.api import solve
from ava.claims import traps
from ava.claims.claim import Chart, Finding, claim, column
from ava.claims.context import CONFIDENCE, Context, at_most, optimum
from ava.claims.offline import paper_examples
from ava.claims.ranges import alpha_range, ratio_range
from ava.claims.ratios import Ratio, all_fit, all_hold, measured_ratio, ratio_chart, replays, worst
from ava.claims.sweep_checks import by_series, within_guarantee
from ava.offline.bundle_rounding import PAPER_ALPHA
from ava.programs.bundle_lp import bundle_lp
from ava.report.statistics import summarise
from ava.theory import guarantees, lower_bounds, optimisers

_ALPHAS = (0.1, PAPER_ALPHA, 0.5, 0.7, 0.9)


@claim("Theorem 4.6", "Algorithm 4.1 is a 32-approximation.", "32 at α ≈ 0.3, β ≈ 0.156")
def offline_constant(context: Context) -> Finding:
    """The proven ratio is 4 / min(γ, 1 − γ/β), and it is minimised numerically over α and β. On
    random instances the algorithm does far better, and keeps gaining beyond that α. On a star the
    ratio tends to 4/α, and to 4/(α(1 − α)) if a first N-item can use up the bundle.
    """
    best = optimisers.best_tuning(guarantees.offline_ratio)
    printed = guarantees.offline_ratio(0.3, 0.156)
    proven = optimisers.best_beta(guarantees.offline_ratio, PAPER_ALPHA).ratio
    sizes = context.size(
        ["instances=2", "instance.items=100", "optimum.work_limit=0.3"], ["instances=20"]
    )
    frame = context.sweep(
        "alpha", "alpha_sweep", "instance=market,scarce", "algorithm.disambiguate=paper", *sizes
    )
    points = summarise(frame, ["alpha"])
    rows, families = by_series(points, "alpha", "α", points["instance"])
    for row in rows:
        row["proven"] = points["guarantee"][points["alpha"] == row["α"]].max()

    as_printed = _on_stars(context, "paper", proven)
    for number, (kind, instance) in enumerate(paper_examples()):
        seed = context.seed(number)
        result = solve(
            instance, "bundle_rounding", disambiguate="paper", trials=640, lp_draws=64, seed=seed
        )
        as_printed.append(measured_ratio(kind, result, optimum(instance), proven))
    by_default = _on_stars(context, "decoys", proven)
    replayed = replays(context, "bundle_rounding")
    ratios = [*as_printed, *by_default, *replayed]
    as_printed += [r for r in replayed if r.parameters == {"disambiguate": "paper"}]
    by_default += [r for r in replayed if not r.parameters]
    sharper = _sharper_with_coins(PAPER_ALPHA)
    as_printed, by_default = (
        [replace(r, proven=sharper) for r in own] for own in (as_printed, by_default)
    )
    family = "blocked star"
    limit = (family, lower_bounds.blocked_star_ratio(PAPER_ALPHA))
    curve = (family, lower_bounds.blocked_star_ratio)
    return Finding(
        f"{printed:.3f} at the printed point; best {best.ratio:.3f} at α = {best.alpha:.4f}, "
        f"β = {best.beta:.4f}; worst measured {worst(ratios)}",
        f"Numerical optimisation; alpha_sweep with {len(frame)} rows of {frame['trials'].max():,} "
        "trials and Lemma 2.6's coins; and at α = 0.3, stars of 200 N-items with those coins or "
        f"with decoys, the paper's examples, and the worst that ava stress has found. {CONFIDENCE}",
        {
            "the printed point proves less than 32": best.ratio <= printed < 32,
            "the best point is the printed one": abs(best.alpha - 0.3) < 0.01
            and abs(best.beta - 0.156) < 0.001,
            "no measured ratio refutes the guarantee": within_guarantee(frame) and all_hold(ratios),
            "nor this project's sharper one": all_hold([*as_printed, *by_default]),
            "the means on the stars are the closed forms": all_fit(ratios),
        },
        [
            Chart(rows, "α", "OPT / mean value", families, ["proven"], log="y"),
            ratio_chart(ratios, "OPT / mean value"),
        ],
        [
            ratio_range("bundle_rounding, as printed", sharper, as_printed, limit, proven),
            ratio_range("bundle_rounding, by default", sharper, by_default, limit, proven),
        ],
        [alpha_range("Algorithm 4.1 with coins", PAPER_ALPHA, curve, _sharper_with_coins)],
        brief=f"worst ratio {worst(ratios)}",
    )


def _sharper_with_coins(alpha: float) -> float:
    return guarantees.DISAMBIGUATION_LOSS * guarantees.sharper_offline_ratio(alpha)


def _on_stars(context: Context, coins: traps.Coins, proven: float) -> list[Ratio]:
    draws = context.size(40, 400)
    ratios = []
    for single in (traps.star(200, coins), traps.blocked_star(200, coins)):
        trap = single.repeated(12)
        result = solve(
            trap.instance,
            "bundle_rounding",
            disambiguate="paper" if coins == "paper" else "random",
            trials=10 * draws,
            lp_draws=draws,
            seed=context.seed(trap.name, coins),
        )
        ratios.append(
            measured_ratio(trap.name, result, trap.optimum, proven, trap.mean(PAPER_ALPHA))
        )
    return ratios


@claim(
    "Ours, beyond Theorem 4.6",
    "Where it flips no coins, Algorithm 4.1 has exactly the ratio 1/(α(1 − α)²).",
    "Bundle-LP ≥ OPT/2 on unambiguous instances",
    "sharpened",
)
def sharper_offline(context: Context) -> Finding:
    """This is the project's result, not the authors'. Spread each N-item of a feasible allocation
    over its buyer's P-items in proportion to their excess: that satisfies the LP. So the ratio to
    the LP is the ratio to the optimum, given unit costs, no budgets, and a line 1 that flips no
    coin because the instance is unambiguous or has one ρ. An offer that is alone, and comes
    before its bundle's offers have passed the excess, is taken, but for one that the head pays
    for. The filled star shows that no more can be proven.
    """
    count = context.size(100, 1500)
    rows = [
        {"instances": kind, "Bundle-LP / OPT": bundle_lp(tiny).value / optimum(tiny), "bound": 1.0}
        for kind in ("unit costs", "general costs")
        for tiny in context.tiny(count, 6, 3, "general" in kind)
    ]
    least = min(column(rows, "Bundle-LP / OPT"))
    proven = guarantees.sharper_offline_ratio(PAPER_ALPHA)
    cases = [*context.draws(("scarce", "crumbs"), context.size(2, 30), items=150, buyers=10)]
    ratios = []
    for number, (kind, instance) in enumerate([*cases, *paper_examples()]):
        result = solve(instance, "bundle_rounding", trials=2000, seed=context.seed(number))
        ratios.append(measured_ratio(kind, result, result.details["lp_value"], proven))
    hard = [traps.star(200, "none"), traps.blocked_star(200, "none"), traps.filled_star(5, 100)]
    by_alpha = {alpha: [_on_trap(context, trap, alpha) for trap in hard] for alpha in _ALPHAS}
    trapped = [ratio for found in by_alpha.values() for ratio in found]
    replayed = replays(context, "bundle_rounding", sharper=True)
    against_the_optimum = [*by_alpha[PAPER_ALPHA], *(r for r in replayed if not r.parameters)]
    large = _on_trap(context, traps.filled_star(*context.size((10, 300), (20, 600))), PAPER_ALPHA)
    trapped.append(large)
    ratios += [*by_alpha[PAPER_ALPHA], large, *(r for r in replayed if r.proven < 2 * proven)]

    variant = "bundle_rounding, without coins"
    family = "filled star"
    limit = (family, lower_bounds.filled_star_ratio(PAPER_ALPHA))
    curve = (family, lower_bounds.filled_star_ratio)
    # Lemma 2.2 and Theorem 4.6's ratio to the LP give this much where no coin is flipped.
    to_the_lp = optimisers.best_beta(guarantees.offline_lp_ratio, PAPER_ALPHA).ratio
    paper = guarantees.BUNDLING_LOSS * to_the_lp
    return Finding(
        f"Bundle-LP ≥ {least:.3f} · OPT; ratio {proven:.2f}, worst measured {worst(ratios)}",
        f"Exact on {len(rows)} instances of 6 × 3; 2,000 trials on {len(cases)} random instances "
        f"with one ρ and on the paper's examples; three kinds of star at {len(_ALPHAS)} values of "
        f"α. {CONFIDENCE}",
        {
            "the Bundle-LP is at least the optimum": at_most(1, least),
            "the sharper ratio holds": all_hold([*ratios, *trapped, *replayed]),
            "the means on the stars are the closed forms": all_fit(trapped),
        },
        [
            Chart(rows, "instances", "ratio", ["Bundle-LP / OPT"], ["bound"]),
            ratio_chart(ratios, "Bundle-LP or OPT / mean value"),
        ],
        [ratio_range(variant, proven, against_the_optimum, limit, paper)],
        [
            alpha_range(
                "Algorithm 4.1 without coins", PAPER_ALPHA, curve, guarantees.sharper_offline_ratio
            )
        ],
        brief=f"worst ratio {worst(ratios)} (bound {proven:.2f})",
    )


def _on_trap(context: Context, trap: traps.Trap, alpha: float) -> Ratio:
    trials = context.size(4000, 40_000)
    seed = context.seed(trap.name, alpha)
    result = solve(trap.instance, "bundle_rounding", alpha=alpha, trials=trials, seed=seed)
    proven = guarantees.sharper_offline_ratio(alpha)
    return measured_ratio(trap.name, result, trap.optimum, proven, trap.mean(alpha))
