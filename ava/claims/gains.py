"""This project's 2e/(e−1)-approximation, checked step by step. See docs/proofs.md."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ava.api import check, solve
from ava.claims import cubes, traps
from ava.claims.claim import Finding, claim
from ava.claims.context import AVA_FAMILIES, Context, at_most, equal, exactly
from ava.claims.ranges import ratio_range
from ava.claims.ratios import Ratio, all_fit, all_hold, measured_ratio, ratio_chart, replays, worst
from ava.generators import constructions, reductions, stars
from ava.model import Allocation, Instance
from ava.offline import gain_rounding as proof
from ava.offline.committed_bundling import committed_bundling
from ava.offline.gain_rounding import Bundle, GainLp, Gains
from ava.theory import optimisers


class _Steps(NamedTuple):
    """Whether each step of the proof held on one instance."""

    lp_covers_the_optimum: bool
    rounding_keeps_the_lp: bool
    forest_keeps_half: bool
    optimum_is_bounded: bool


@claim(
    "Ours, beyond Theorem 3.1",
    "Rounding the gains over greedy is a 2e/(e−1)-approximation.",
    "4e/(e−1)",
    "sharpened",
)
def gain_rounding(context: Context) -> Finding:
    """Greedy earns B. Bundles add their members' gains G, less their heads' losses L. An LP finds
    the most c·G − L, for c = 1 − 1/e, and its value is W. Rounding it keeps W, and half of that
    is left once no item is both a head and a member. The optimum is at most 2B + W/c.
    Where all buyers have one ρ, the factor is 2. On nested cubes both losses occur at once, so
    the constant is tight.
    """
    constant = 2 * optimisers.worst_contention_loss()
    lure = traps.lured_heads(50)
    cases = [*_cases(context), (lure.name, lure.instance)]
    steps = []
    ratios: list[Ratio] = []
    equal_rho_gives_two = True
    for kind, instance in cases:
        best = exactly(instance).allocation
        assert best is not None
        steps.append(_check_steps(best))
        if not steps[-1].optimum_is_bounded:
            continue  # solve would end in an error, which does not name the step
        closed_form = lure.mean(1.0) if kind == lure.name else None
        for polish in (True, False):
            result = solve(instance, "gain_rounding", gap=0, polish=polish)
            proven = result.guarantee or math.inf
            ratios.append(measured_ratio(kind, result, best.value, proven, closed_form))
            equal_rho_gives_two &= bool(np.ptp(instance.rho) > 0) or at_most(proven, 2)
    held = _Steps(*np.all(steps, axis=0).tolist())
    if held.optimum_is_bounded:
        ratios += replays(context, "gain_rounding")
        sizes = [(2, 10), (3, 8), *context.size([], [(4, 1)])]
        ratios += [_on_nested_cubes(k, copies) for k, copies in sizes]

    under_constant = [replace(measured, proven=constant) for measured in ratios]
    return Finding(
        f"constant {constant:.4f}; worst measured {worst(ratios)}",
        f"Exact, with and without polish, on {len(cases)} instances (tiny ones, 30 × 5, "
        "Max-Coverage, and some that strain one step each), on nested cubes, and on the worst "
        "that ava stress has found.",
        {
            "step 1: the LP is at least c·G − L of the bundled optimum": held.lp_covers_the_optimum,
            "step 2: rounding keeps W, with no member twice": held.rounding_keeps_the_lp,
            "step 3: disjoint bundles keep half": held.forest_keeps_half,
            "step 4: the optimum is at most 2B + W/c": held.optimum_is_bounded,
            "no ratio passes the factor proven on its instance": all_hold(ratios),
            "no such factor passes 2e/(e−1)": at_most([r.proven for r in ratios], constant),
            "with equal ρ none passes 2": equal_rho_gives_two,
            "the values on the lured heads and the cubes are the closed forms": all_fit(ratios),
        },
        [ratio_chart(under_constant, "OPT / value")],
        [ratio_range("gain_rounding", constant, under_constant, ("nested cubes", constant))],
        brief=f"worst ratio {worst(ratios)}",
    )


def _on_nested_cubes(k: int, copies: int) -> Ratio:
    good, rounded_value = cubes.nested_cubes(k, copies)
    result = solve(good.instance, "gain_rounding", gap=0)
    reached = good.value if check(good).feasible else math.inf
    return measured_ratio("nested cubes", result, reached, result.guarantee or 0.0, rounded_value)


def _cases(context: Context) -> list[tuple[str, Instance]]:
    count = context.size(3, 30)
    cases = [("tiny", instance) for instance in context.tiny(5 * count, 6, 3)]
    cases += context.draws(AVA_FAMILIES, count, items=30, buyers=5, degree=3)
    cases += [
        ("coverage", reductions.max_coverage(n_sets=8, seed=context.seed(k))) for k in range(count)
    ]
    cases += [
        ("star", stars.star(40, decoys=True)),
        ("contest", traps.contest()),
        ("nested stars", traps.nested_stars(8)),
        ("Remark 2.5", constructions.bundling_gap(0.02)),
    ]
    return [(kind, instance) for kind, instance in cases if instance.is_positive.any()]


def _check_steps(best: Allocation) -> _Steps:
    gains = proof.gains_over_greedy(best.instance)
    lp = proof.solve_gain_lp(gains, gap=0)
    rounded = proof.settle_contests(gains, proof.choose_bundles(gains, lp))
    kept = proof.disjoint_half(gains, rounded)
    greedy_value = solve(best.instance, "greedy").value
    heads = [bundle.head for bundle in kept]
    share = 0.5 if lp.has_double_roles else 1.0
    return _Steps(
        _is_solution(gains, lp)
        and at_most(greedy_value + _bundled_objective(gains, best), greedy_value + lp.value),
        _share_no_item(gains, _members(rounded)) and at_most(lp.value, gains.of(rounded)),
        _share_no_item(gains, heads + _members(kept))
        and at_most(share * gains.of(rounded), gains.of(kept)),
        at_most(best.value, proof.optimum_bound(greedy_value, lp.value)),
    )


def _is_solution(gains: Gains, lp: GainLp) -> bool:
    """Whether the LP's bundles are permissible, use each role once, and are worth its value."""
    instance = gains.instance
    as_head, as_member = np.zeros((2, instance.n_items))
    value = 0.0
    for (head, members), mass in zip(lp.bundles, lp.mass, strict=True):
        edges = [head, *members]
        if instance.margin[edges].sum() < 0 or np.ptp(instance.buyer[edges]) > 0:
            return False
        as_head[instance.item[head]] += mass
        as_member[instance.item[members]] += mass
        value += mass * _objective(gains, np.array(edges))
    return at_most([as_head, as_member], 1) and equal(value, lp.value)


def _bundled_objective(gains: Gains, best: Allocation) -> float:
    """c·G − L of the bundles that Lemma 2.4 makes, once N-edges that gain nothing are gone."""
    instance = gains.instance
    is_useful = instance.is_positive[best.edges] | (gains.change[best.edges] > 0)
    bundling = committed_bundling(Allocation.from_edges(instance, best.edges[is_useful]))
    return _objective(gains, bundling.allocation.edges)


def _objective(gains: Gains, edges: np.ndarray) -> float:
    weight = np.where(gains.instance.is_positive[edges], 1, proof.KEPT_SHARE)
    return float(weight @ gains.change[edges])


def _members(bundles: list[Bundle]) -> list[int]:
    return [edge for bundle in bundles for edge in bundle.members]


def _share_no_item(gains: Gains, edges: list[int]) -> bool:
    return len(set(gains.instance.item[edges])) == len(edges)
