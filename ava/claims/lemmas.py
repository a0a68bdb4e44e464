"""The events in the two rounding analyses, counted inside the algorithms themselves."""

import numpy as np
from scipy.stats import binom

from ava.api import generate
from ava.claims.claim import Chart, Finding, claim
from ava.claims.context import (
    CONFIDENCE,
    FALSE_ALARM,
    Context,
    at_most,
    doubt,
    exactly,
)
from ava.model import Distribution, Floats, Instance
from ava.offline.bundle_phases import Rounding
from ava.offline.disambiguation import make_unambiguous
from ava.online.online_rounding import OnlineRounding
from ava.online.protocol import Setting
from ava.programs.bundle_lp import bundle_lp
from ava.programs.bundle_solution import BundleSolution, small_deficits
from ava.theory.guarantees import has_room

_ALPHAS = (0.1, 0.3, 0.5, 0.7, 0.9)
_BETAS = (0.156, 0.5)
_BATCHES = 60


def _crowded_bundle() -> Instance:
    """A small deficit that a large one can crowd out, which random instances seldom have."""
    return Instance.from_matrix([[2.0], [0.9], [0.05]], rho=1)


def _large_deficits_are_paid_for(instance: Instance, lp: BundleSolution) -> bool:
    """Lemma 4.5."""
    worth, opened = instance.value[lp.member] * lp.share, instance.value[lp.opener] @ lp.opened
    return all(
        at_most(worth[~small_deficits(instance, lp, b)].sum(), opened / b)
        for b in (0.05, *_BETAS, 1)
    )


@claim(
    "Lemmas 4.2–4.5",
    "Algorithm 4.1 sells a constant share of the LP’s small-deficit N-edges.",
    "α(1 − α)·x and 1 − α/(1 − β)",
)
def offline_lemmas(context: Context) -> Finding:
    """For every triple (i, j, p) the rounding counts how often bundle jp makes item i an offer,
    how often that offer is the only one, and how often the item then fits. The figure shows the
    lowest frequency among the triples with enough mass to measure well. Where a bound is nearly
    tight, the lowest of many frequencies can dip below it by chance.
    """
    count, trials = context.size((3, 100_000), (20, 400_000))
    drawn = context.draws(("market", "scarce"), count, items=80, buyers=8, degree=4)
    instances = [
        make_unambiguous(instance, "random", context.rng()).instance for _, instance in drawn
    ]
    instances.append(_crowded_bundle())
    solved = [(instance, bundle_lp(instance)) for instance in instances]
    chances: dict[str, list[Floats]] = {
        "offers come at rate α·x": [],
        "Lemma 4.3": [],
        "Lemma 4.4": [],
    }
    alone_rows, fit_rows = [], []
    for alpha in _ALPHAS:
        lowest_alone, lowest_fit = 1.0, dict.fromkeys(_BETAS, 1.0)
        for number, (instance, lp) in enumerate(solved):
            rounding, rng = Rounding(instance, lp, alpha), context.rng(alpha, number)
            for _ in range(trials // 10_000):
                rounding.draw(rng, 10_000, False)
            offered, alone, taken = rounding.events.T
            rate = np.minimum(alpha * lp.share, 1)
            chances["offers come at rate α·x"] += [
                binom.cdf(offered, trials, rate),
                binom.sf(offered - 1, trials, rate),
            ]
            chances["Lemma 4.3"].append(binom.cdf(alone, trials, (1 - alpha) * rate))
            heavy = lp.share > 0.1
            lowest_alone = (alone / trials / lp.share)[heavy].min(initial=lowest_alone)
            for beta in _BETAS:
                small = small_deficits(instance, lp, beta)
                chances["Lemma 4.4"].append(
                    binom.cdf(taken[small], alone[small], has_room(alpha, beta))
                )
                lowest_fit[beta] = (taken / np.maximum(alone, 1))[small & heavy].min(
                    initial=lowest_fit[beta]
                )
        alone_rows.append(
            {"α": alpha, "lowest alone": lowest_alone, "α(1 − α)": alpha * (1 - alpha)}
        )
        fit_rows.append(
            {"α": alpha}
            | {f"lowest fit, β = {b}": lowest_fit[b] for b in _BETAS}
            | {f"bound, β = {b}": has_room(alpha, b) for b in _BETAS}
        )
    p_values = {name: np.concatenate(parts) for name, parts in chances.items()}
    tests = sum(map(len, p_values.values()))
    tiny = [
        make_unambiguous(i, "random", context.rng()).instance
        for i in context.tiny(context.size(30, 300), 6, 3)
    ]
    return Finding(
        "lowest rates at α = 0.3: "
        f"alone {alone_rows[1]['lowest alone']:.3f} (bound {alone_rows[1]['α(1 − α)']:.3f}), "
        f"fits {fit_rows[1]['lowest fit, β = 0.156']:.3f} (bound "
        f"{fit_rows[1]['bound, β = 0.156']:.3f})",
        f"{tests:,} exact binomial tests from {trials:,} trials for each α, "
        f"on {len(solved)} instances of up to 80 × 8; "
        f"Lemma 4.2 on {len(tiny)} of 6 × 3. {CONFIDENCE}",
        {
            "Lemma 4.2": all(
                at_most(exactly(i, "best_bundling").value, bundle_lp(i).value) for i in tiny
            ),
            **{name: len(p) > 0 and p.min() > FALSE_ALARM / tests for name, p in p_values.items()},
            "Lemma 4.5": all(_large_deficits_are_paid_for(*pair) for pair in solved),
        },
        [
            Chart(alone_rows, "α", "P(only offer) / x", ["lowest alone"], ["α(1 − α)"]),
            Chart(
                fit_rows, "α", "P(fits | only offer)", list(fit_rows[0])[1:3], list(fit_rows[0])[3:]
            ),
        ],
        brief=f"lone offers at rate {alone_rows[1]['lowest alone']:.3f} "
        f"(bound {alone_rows[1]['α(1 − α)']:.3f})",
    )


@claim(
    "Lemmas 5.2, 5.3",
    "Algorithm 5.1 sells a constant share of the LP’s small-deficit N-edges.",
    "α(1 − α/2)·x/T² and 1 − α/(2(1 − β))",
)
def online_lemmas(context: Context) -> Finding:
    """Summed over the T²/4 pairs of an opening time and a later arrival, Lemma 5.2 promises each
    triple α(1 − α/2)·x/4 lone offers. Lemma 5.3 bounds the share of those that fit. The first
    bound is nearly tight at small α, so the lowest of many rates can dip below it by chance.
    """
    (count, runs), horizon, beta = context.size((2, 80), (8, 300)), 400, 0.156
    sources = [
        generate(
            "iid", family=family, items=25, buyers=4, degree=3, seed=context.seed(family, draw)
        )
        for family in ("market", "scarce")
        for draw in range(count)
    ]
    sources.append(Distribution(_crowded_bundle(), np.ones(3)))
    margins: dict[str, list[Floats]] = {"Lemma 5.2": [], "Lemma 5.3": []}
    rows = []
    for alpha in _ALPHAS:
        row = {"α": alpha, "lowest alone": 1.0, "α(1 − α/2)": alpha * (1 - alpha / 2)}
        row |= {"lowest fit": 1.0, f"bound, β = {beta}": has_room(alpha / 2, beta)}
        for number, source in enumerate(sources):
            assert isinstance(source, Distribution)
            lp, alone, taken = _online_events(
                source, horizon, alpha, runs, context.rng(alpha, number)
            )
            promised = row["α(1 − α/2)"] * lp.share / 4
            # A batch's mean is close to normal only where it counts enough events.
            heavy = promised * runs >= 5
            small = heavy & small_deficits(source.types, lp, beta)
            margins["Lemma 5.2"].append((alone - promised)[:, heavy])
            margins["Lemma 5.3"].append((taken - has_room(alpha / 2, beta) * alone)[:, small])
            row["lowest alone"] = (4 * alone.mean(0) / lp.share)[heavy].min(
                initial=row["lowest alone"]
            )
            fits = taken.sum(0)[small] / np.maximum(alone.sum(0)[small], 1e-9)
            row["lowest fit"] = fits.min(initial=row["lowest fit"])
        rows.append(row)
    joined = {name: np.hstack(parts) for name, parts in margins.items()}
    tests = sum(batches.shape[1] for batches in joined.values())
    factor = doubt(1 / np.sqrt(_BATCHES), _BATCHES, tests)
    middle = rows[len(rows) // 2]
    return Finding(
        f"lowest rates at α = {middle['α']}: "
        f"alone {middle['lowest alone']:.3f} (bound {middle['α(1 − α/2)']:.3f}), "
        f"fits {middle['lowest fit']:.3f} (bound {middle[f'bound, β = {beta}']:.3f})",
        f"{tests:,} t-tests on {_BATCHES} batches of {runs} runs with T = {horizon}, "
        f"on {len(sources)} "
        f"distributions of up to 25 types. {CONFIDENCE}",
        {
            name: b.size > 0 and bool((b.mean(0) + factor * b.std(0, ddof=1) >= 0).all())
            for name, b in joined.items()
        },
        [
            Chart(rows, "α", "lone offers / (x/4)", ["lowest alone"], ["α(1 − α/2)"]),
            Chart(rows, "α", "P(fits | only offer)", ["lowest fit"], [f"bound, β = {beta}"]),
        ],
        brief=f"lone offers at rate {middle['lowest alone']:.3f} "
        f"(bound {middle['α(1 − α/2)']:.3f})",
    )


def _online_events(
    source: Distribution, horizon: int, alpha: float, runs: int, rng: np.random.Generator
) -> tuple[BundleSolution, Floats, Floats]:
    """The LP and, as batches × triples, the mean counts of lone offers and of those taken."""
    types = source.types
    setting = Setting(types.rho, types.budget, horizon, source)
    batches = []
    for _ in range(_BATCHES):
        events = []
        for sequence in source.draw_sequences(rng, horizon, runs):
            policy = OnlineRounding(setting, rng, alpha)
            policy.decide_each(types, sequence)
            events.append(policy.events)
        batches.append(np.mean(events, axis=0))
    means = np.array(batches)
    return policy.lp, means[:, :, 0], means[:, :, 1]
