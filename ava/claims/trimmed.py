"""This project's policy with the ratio 3.69, checked step by step. See docs/proofs.md."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ava.api import bound, simulate
from ava.arrays import max_by, sum_by
from ava.claims import budget_lemmas, traps
from ava.claims.claim import Finding, claim
from ava.claims.context import AVA_FAMILIES, CONFIDENCE, Context, at_most, doubt
from ava.claims.ranges import ratio_range
from ava.claims.ratios import Ratio, all_fit, all_hold, measured_ratio, ratio_chart, replays, worst
from ava.generators import stars
from ava.generators.iid import iid
from ava.model import Distribution, Floats
from ava.model.budgets import budget_shares
from ava.online import trimming
from ava.online.protocol import Setting
from ava.online.trimmed_bundles import TrimmedBundles
from ava.online.trimming import Trimmed
from ava.theory.trimming import DOUBLE_ROLES, SINGLE_ROLES, member_yield, trimmed_ratio

_HORIZON = 200
_LONG_HORIZON = 10**6
# No check makes more sampled comparisons than this.
_COMPARISONS = 10_000


class _Steps(NamedTuple):
    """Whether each step of the proof held on one distribution."""

    trimming_is_cheap: bool
    the_rest_fits: bool
    bundles_open: bool
    members_gain: bool
    budgets_last: bool


class _Runs(NamedTuple):
    """Each has a row for each trial."""

    taken: Floats  # how often each edge was taken
    taken_early: Floats  # the same, in the first half of the time
    copies: Floats  # how many copies of each bundle opened


@claim(
    "Ours, beyond Theorem 5.4",
    "Trimming bundles is a 3.69-approximation online, and O(K) with K budgets and small bids.",
    "57",
    "sharpened",
)
def trimmed_bundles(context: Context) -> Finding:
    """Each bundle of the online LP gives up its κ largest members, which are worth at most κ heads.
    Then any further member is likely to fit. Bundles open at any time, and an item takes its best
    offer. With budgets, bundles open and offer at low rates, so that a budget rarely runs out.
    """
    shares = np.linspace(0, 1, 2001)
    constant = trimmed_ratio(shares, _LONG_HORIZON, DOUBLE_ROLES)
    equal_rho = trimmed_ratio(shares, _LONG_HORIZON, SINGLE_ROLES)
    cases = _cases(context)
    held = _Steps(*np.all([_check_steps(context, source) for _, source in cases], axis=0).tolist())
    ratios = [_against_the_lp(context, kind, source) for kind, source in cases]
    star = stars.iid_star(200)
    result = simulate(star, "trimmed_bundles", trials=context.size(60, 600), seed=context.seed())
    greedy = simulate(star, "online_greedy", use_slack=True, trials=60, seed=context.seed("greedy"))
    closed_form = traps.trimmed_star_mean(star)
    on_the_star = measured_ratio("i.i.d. star", result, greedy, constant, closed_form)
    replayed = replays(context, "trimmed_bundles")
    ratios += [on_the_star, *replayed]
    most = trimmed_ratio(shares, 2, DOUBLE_ROLES)  # without budgets, at the worst horizon
    free = [measured for measured in ratios if measured.proven <= most]
    damped = [measured for measured in ratios if most < measured.proven < math.inf]
    # The replays, like the star, are against what a real policy earns.
    found = [replace(measured, proven=constant) for measured in replayed if measured in free]
    return Finding(
        f"constant {constant:.3f}, and {equal_rho:.3f} with equal ρ; worst measured {worst(free)} "
        f"without budgets, and {worst(damped)} with small bids",
        f"{_trials(context):,} trials on each of {len(cases)} distributions (random ones, and some "
        "that strain one step each), against the LP; the i.i.d. star with k = 200 against a greedy "
        f"policy; and the worst that ava stress has found. {CONFIDENCE}",
        {
            "trimming costs a bundle at most κ heads": held.trimming_is_cheap,
            "κ more of its largest member would still fit": held.the_rest_fits,
            "step 1: a drawn bundle is likely to open": held.bundles_open,
            "step 2: members keep γ of their gain": held.members_gain,
            "damped bundles spend a budget at a pace of at most θ + θα": held.budgets_last,
            "step 3: no ratio passes the guarantee": all_hold(ratios),
            "the constants are 3.69 and 3.08": constant <= 3.69 and equal_rho <= 3.08,
            "the mean on the star is the closed form": all_fit(ratios),
        },
        [ratio_chart(ratios, "LP or optimum / mean value")],
        [ratio_range("trimmed_bundles", constant, [on_the_star, *found], ("i.i.d. star", math.e))],
        brief=f"worst ratio {worst(free)} (bound {constant:.2f})",
    )


def _trials(context: Context) -> int:
    return context.size(1500, 20_000)


def _cases(context: Context) -> list[tuple[str, Distribution]]:
    cases = [
        ("random", iid(family, items=25, buyers=5, horizon=_HORIZON, seed=context.seed(family, n)))  # type: ignore[arg-type]
        for family in AVA_FAMILIES
        for n in range(context.size(1, 5))
    ]
    cases += [("chain", traps.iid_chain(paid_for)) for paid_for in (7, 30)]
    lone = stars.iid_star(220, _HORIZON)
    cases.append(("lone head", lone))
    for resources in (1, 2):
        # Heads alone could spend the budgets, and so could members.
        use = np.tile([0.02, 0.005], (resources, 1))
        types = budget_lemmas.with_uses(stars.iid_star(20).types, use)
        cases.append(("budgets", Distribution(types, np.array([1.0, 4.0]), 2 * _HORIZON)))
    spending = budget_lemmas.with_uses(types, np.array([[0.02, 0.0001]]))
    return [*cases, ("budgets", replace(cases[-1][1], types=spending))]


def _against_the_lp(context: Context, kind: str, source: Distribution) -> Ratio:
    seed = context.seed(kind, source.types.value.sum())
    result = simulate(source, "trimmed_bundles", spend_spare=False, trials=300, seed=seed)
    proven = result.guarantees.get("online_lp", 0.0)
    return measured_ratio(kind, result, bound(source, "online_lp"), proven)


def _check_steps(context: Context, source: Distribution) -> _Steps:
    assert source.horizon is not None
    trimmed = trimming.trimmed_lp(source, source.horizon, damp=True)
    lp, rates, types = trimmed.lp, trimmed.rates, source.types
    bundles = len(lp.opener)
    worth = types.value if trimmed.is_damped else np.maximum(trimming.gains(types), 0)
    removed = worth[lp.member] * (lp.share / lp.opened[lp.bundle] - trimmed.members)
    deficit = -types.margin[lp.member] * (trimmed.members > 0)
    load = sum_by(lp.bundle, deficit * trimmed.members, bundles)
    runs = _run(context, source, source.horizon)
    # Near the end, a budget that the bundles can no longer use up is free for others.
    spent = [
        2 * runs.taken_early @ (share * (types.buyer == buyer))
        for share in budget_shares(types)
        for buyer in range(types.n_buyers)
    ]
    return _Steps(
        at_most(sum_by(lp.bundle, removed, bundles), rates.trim * types.value[lp.opener]),
        at_most(load + rates.trim * max_by(lp.bundle, deficit, bundles), types.margin[lp.opener]),
        trimmed.is_damped or _bundles_open(trimmed, runs, source.horizon),
        trimmed.is_damped or _members_gain(trimmed, runs, source),
        all(_may_reach(-used, -rates.opening * (1 + rates.offering)) for used in spent),
    )


def _run(context: Context, source: Distribution, horizon: int) -> _Runs:
    types = source.types
    setting = Setting(types.rho, types.budget, horizon, source, is_iid=True)
    rng = context.rng("steps", types.value.sum())
    chosen, copies = [], []
    for sequence in rng.choice(types.n_items, (_trials(context), horizon), p=source.probability):
        policy = TrimmedBundles(setting, rng, spend_spare=False)
        chosen.append(policy.decide_each(types, sequence))
        copies.append(policy.copies)

    def counts(times: int) -> Floats:
        rows = [np.bincount(edges[:times] + 1, minlength=types.n_edges + 1) for edges in chosen]
        return np.array(rows, dtype=float)[:, 1:]

    return _Runs(counts(horizon), counts(horizon // 2), np.array(copies))


def _bundles_open(trimmed: Trimmed, runs: _Runs, horizon: int) -> bool:
    """Only bundles with members are counted. The others owe nothing to anyone."""
    lp = trimmed.lp
    chance = 1 - trimmed.rates.give_way * (horizon - 1) / (2 * horizon)
    counted = np.unique(lp.bundle[trimmed.members > 0])
    return all(_may_reach(runs.copies[:, b], chance * lp.opened[b]) for b in counted)


def _members_gain(trimmed: Trimmed, runs: _Runs, source: Distribution) -> bool:
    assert source.horizon is not None
    lp, types = trimmed.lp, source.types
    gain = np.maximum(trimming.gains(types), 0)
    planned = gain[lp.member] * trimmed.members * lp.opened[lp.bundle]
    promised = sum_by(types.item[lp.member], planned, types.n_items)
    promised *= member_yield(trimmed.member_share, source.horizon, trimmed.rates)
    # A type that is promised very little may get nothing in all the trials.
    counted = np.flatnonzero(promised * len(runs.taken) > 100 * gain.max())
    return all(_may_reach(runs.taken @ (gain * (types.item == i)), promised[i]) for i in counted)


def _may_reach(samples: Floats, target: float) -> bool:
    stderr = float(samples.std(ddof=1)) / math.sqrt(len(samples))
    return at_most(target, samples.mean() + doubt(stderr, len(samples), _COMPARISONS))
