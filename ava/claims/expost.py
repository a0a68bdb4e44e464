"""Appendix A: online algorithms against the ex-post optimum."""

import math

import numpy as np
import pandas as pd
from scipy.stats import binom

from ava.api import bound, simulate, solve
from ava.claims.claim import Chart, Finding, claim, column
from ava.claims.context import AVA_FAMILIES, CONFIDENCE, Context, at_most, doubt, equal, optimum
from ava.claims.ranges import ratio_range
from ava.claims.ratios import Ratio, all_hold, measured_ratio, ratio_chart, replays
from ava.claims.sweep_checks import with_interval, within_guarantee
from ava.generators import constructions, stars
from ava.online.online_rounding import PAPER_ALPHA
from ava.report.intervals import t_quantile
from ava.report.statistics import summarise
from ava.theory import guarantees, optimisers


def _horizon_sweep(context: Context, instance: str, algorithm: str) -> pd.DataFrame:
    horizons = context.size("10,100,1000,10000", "10,100,1000,10000,100000")
    frame = context.sweep("horizon", "horizon_sweep", f"horizon={horizons}", "yardstick=optimum")
    return frame[(frame["instance"] == instance) & (frame["algorithm"] == algorithm)]


@claim(
    "Appendix A",
    "Under adversarial arrivals the best competitive ratio grows like T.",
    "OPT = T + 1 − ε",
    "corrected",
)
def adversarial(context: Context) -> Finding:
    """No policy can take any of the first T − 1 items, so each earns 1 + εT at most. The items
    add up to T + ε, not the printed T + 1 − ε, which leaves the conclusion as it is. With ε = 1/T
    the ratio is T/2. Greedy is T-competitive.
    """
    horizon, eps = 20, 0.001
    example = constructions.adversarial(horizon, eps, context.seed())
    best = optimum(example.instance)
    policies = [
        solve(example, name, trials=5) for name in ("online_rounding", "pacing", "resolving")
    ]
    frame = _horizon_sweep(context, "adversarial", "online_greedy")
    rows = [
        {"horizon T": row.horizon, "greedy": row.ratio_upper, "T": row.horizon}
        for row in frame.itertuples()
    ]
    cases = [*context.draws(AVA_FAMILIES, context.size(5, 50), items=horizon, buyers=4, degree=2)]
    cases.append(("Appendix A", example.instance))
    ratios = [
        measured_ratio(kind, solve(instance, "online_greedy"), optimum(instance), horizon)
        for kind, instance in cases
    ]
    ratios += replays(context, "online_greedy")
    return Finding(
        f"OPT = {best:.3f} = T + ε at T = {horizon}; "
        f"greedy's ratio is {rows[-1]['greedy']:,.0f} at T = {rows[-1]['T']:,}",
        f"Exact: integer programming at T = {horizon}, horizon_sweep beyond, "
        f"and greedy on {len(ratios)} instances.",
        {
            "the optimum is T + ε": equal([best, example.optimum], horizon + eps),
            "the printed optimum is off": not equal(best, horizon + 1 - eps),
            "no policy earns above 1 + εT": all(
                r.feasible and at_most(r.value, 1 + eps * horizon) for r in policies
            ),
            "the ratio is at least T/2": at_most(frame["horizon"] / 2, frame["ratio_lower"]),
            "greedy is T-competitive": all_hold(ratios) and within_guarantee(frame),
        },
        [Chart(rows, "horizon T", "OPT / value", ["greedy"], ["T"], log="xy")],
        [ratio_range(f"online_greedy, T = {horizon}", horizon, ratios)],
        brief=f"ratio {rows[-1]['greedy']:,.0f} at T = {rows[-1]['T']:,}",
    )


@claim(
    "Lemma A.1",
    "Under i.i.d. arrivals every competitive ratio is Ω(ln T / ln ln T).",
    "online ≤ 3 − ε, while E[OPT] grows",
)
def iid_lower_bound(context: Context) -> Finding:
    """With hindsight each P-item goes to the buyer whose N-item came most often, which is the
    fullest bin of a balls-and-bins process. A policy must choose blind. An experiment shows the
    growth over a range of T; it does not prove the asymptotic bound.
    """
    frame = _horizon_sweep(context, "iid_hard", "online_rounding")
    rows = [
        {
            "horizon T": row.horizon,
            "E[OPT]": row.opt_upper,
            "E[OPT] ±": t_quantile(row.trials) * row.opt_stderr,
        }
        | {"online LP": row.lp_value, "ln T / ln ln T": guarantees.balls_in_bins(row.horizon)}
        for row in frame.itertuples()
    ]
    small = [constructions.iid_hard(horizon) for horizon in (2, 3, 5, 7)]
    samples = [d.draw(context.rng(k), d.types.n_items) for d in small for k in range(5)]
    spread = np.array([doubt(row.opt_stderr, row.trials, len(frame)) for row in frame.itertuples()])
    high, growth = frame["opt_upper"].to_numpy() + spread, np.array(column(rows, "ln T / ln ln T"))
    return Finding(
        f"online ≤ {frame['lp_value'].max():.4f}; "
        f"E[OPT] from {rows[0]['E[OPT]']:.1f} to {rows[-1]['E[OPT]']:.1f} "
        f"as T goes from {rows[0]['horizon T']} to {rows[-1]['horizon T']:,}",
        "The exact online optimum for T ≤ 7 and its LP bound beyond; "
        f"E[OPT] from {frame['trials'].max():,} "
        f"sequences for each T, by horizon_sweep. {CONFIDENCE}",
        {
            "the closed form is the optimum": all(
                equal(optimum(a.instance), a.optimum) for a in samples
            ),
            "the online optimum is at most 3 − ε": all(
                at_most(bound(d, "online_optimum"), 3 - 1 / d.types.n_items) for d in small
            ),
            "so is its LP bound": at_most(frame["lp_value"], 3 - 1 / frame["horizon"]),
            "E[OPT] keeps up with ln T / ln ln T": at_most(growth, high),
            "E[OPT] ends clearly above 3": rows[-1]["E[OPT]"] - spread[-1] > 3,
        },
        [
            Chart(
                rows,
                "horizon T",
                "expected value",
                ["E[OPT]", "online LP"],
                ["ln T / ln ln T"],
                log="x",
            )
        ],
        brief=f"E[OPT] / online LP is {rows[-1]['E[OPT]'] / rows[-1]['online LP']:.1f} "
        f"at T = {rows[-1]['horizon T']:,}",
    )


@claim(
    "Theorem A.5, Remark A.6",
    "Algorithm 5.1 is O(ln T / ln ln T)-competitive, and O(1) on a fixed distribution.",
    "E[OPT] ≤ O(V[OFF]) ≤ O(κ)·V[ON]",
)
def expost_upper_bound(context: Context) -> Finding:
    """Counts stay below κ times their mean, so OPToff-Bundle-LP bounds the expected optimum, and
    it is within a multiple of κ of the online LP. With the distribution fixed, the counts
    concentrate and the ratio levels off. Algorithm 5.1 is held to the product of these factors
    and Theorem 5.4's ratio to the online LP and, on a long run of a fixed distribution, to that
    ratio alone.
    """
    hard = _horizon_sweep(context, "iid_hard", "online_rounding")
    fixed = _horizon_sweep(context, "fixed distribution", "online_rounding")
    rows, is_concentrated = [], True
    for row in hard[hard["horizon"] <= context.size(1000, 10_000)].itertuples():
        kappa = guarantees.kappa(row.horizon, 1.0)
        tail = row.horizon * binom.sf(np.ceil(kappa) - 1, row.horizon, 1 / row.horizon)
        is_concentrated &= tail <= row.horizon**-2
        off = bound(constructions.iid_hard(row.horizon), "expost_lp")
        least = row.opt_lower - doubt(row.opt_stderr, row.trials, len(hard))
        rows.append(
            {
                "horizon T": row.horizon,
                "E[OPT]": row.opt_upper,
                "V[OFF]": off,
                "V[ON]": row.lp_value,
            }
            | {"2⌈κ⌉·V[ON]": 2 * np.ceil(kappa) * row.lp_value, "E[OPT] at least": least}
        )
    ratios = [
        {"horizon T": a["horizon"]}
        | with_interval("Lemma A.1", a)
        | with_interval("fixed distribution", b)
        for a, b in zip(
            *(summarise(f, ["horizon"]).to_dict("records") for f in (hard, fixed)), strict=True
        )
    ]
    before, last = column(ratios, "fixed distribution")[-2:]
    constant = optimisers.best_beta(guarantees.online_lp_ratio, PAPER_ALPHA).ratio
    competitive = [
        Ratio("Lemma A.1", row.ratio_upper, row.ratio_lower, _chain(row.horizon, constant))
        for row in hard.itertuples()
    ]
    competitive += [
        _on_a_star(context, "rare P-item", 10_000, 100_000, _chain(100_000, constant)),
        _on_a_star(context, "long run", 100, 100_000, constant),
    ]
    return Finding(
        f"at T = {rows[-1]['horizon T']:,}: E[OPT] {rows[-1]['E[OPT]']:.1f}, "
        f"V[OFF] {rows[-1]['V[OFF]']:.1f}, "
        f"V[ON] {rows[-1]['V[ON]']:.1f}; "
        f"on a fixed distribution the ratio levels off at {last:.2f}",
        "Binomial tails and LPs exactly, on Lemma A.1's instance; ratios by horizon_sweep, "
        "and on two i.i.d. stars with T = 100,000, whose P-items pay for 10,000 and 100 N-items. "
        f"{CONFIDENCE}",
        {
            "counts pass κ with chance at most 1/T²": is_concentrated,
            "E[OPT] ≤ 2·V[OFF]": at_most(
                column(rows, "E[OPT] at least"), 2 * np.array(column(rows, "V[OFF]"))
            ),
            "V[OFF] ≤ 2⌈κ⌉·V[ON]": at_most(column(rows, "V[OFF]"), column(rows, "2⌈κ⌉·V[ON]")),
            "Algorithm 5.1's ratio is within what they prove": all_hold(competitive),
            "a tenfold T adds under 10% to the fixed ratio": last <= 1.1 * before
            and last <= constant,
        },
        [
            Chart(
                rows, "horizon T", "value", ["V[OFF]", "E[OPT]", "V[ON]"], ["2⌈κ⌉·V[ON]"], log="xy"
            ),
            Chart(
                ratios,
                "horizon T",
                "E[OPT] / mean of Algorithm 5.1",
                ["Lemma A.1", "fixed distribution"],
                log="x",
            ),
            ratio_chart(competitive, "E[OPT] / mean of Algorithm 5.1"),
        ],
        brief=f"ratio {last:.2f} on a fixed distribution",
    )


def _chain(horizon: int, lp_ratio: float) -> float:
    """E[OPT] ≤ 2·V[OFF] ≤ 4⌈κ⌉·V[ON], where every type is expected at least once."""
    return 4 * math.ceil(guarantees.kappa(horizon, 1.0)) * lp_ratio


def _on_a_star(context: Context, kind: str, items: int, horizon: int, proven: float) -> Ratio:
    """The ex-post optimum of each sequence has a closed form."""
    source = stars.iid_star(items, horizon)
    result = simulate(
        source, "online_rounding", trials=context.size(60, 400), seed=context.seed(kind)
    )
    assert source.expost_optimum is not None
    # With this many counts, the optimum's sampling error is small beside the algorithm's.
    counts = context.rng(kind).multinomial(horizon, source.probability, 20_000)
    best = float(np.mean([source.expost_optimum(row) for row in counts]))
    return measured_ratio(kind, result, best, proven)
