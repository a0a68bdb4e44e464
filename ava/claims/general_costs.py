"""Theorem B.4 and Appendix G: the two algorithms for general costs."""

import math
from dataclasses import replace

from ava.api import solve
from ava.claims.claim import Chart, Finding, claim, column
from ava.claims.context import Context, at_most, equal, optimum
from ava.claims.ranges import ratio_range
from ava.claims.ratios import Ratio, all_hold, measured_ratio, ratio_chart, replays, worst
from ava.claims.traps import side_by_side
from ava.generators import reductions
from ava.model import Instance
from ava.model.interval import ratio

_BUYERS = 6


def _with_costs(context: Context, count: int) -> list[tuple[str, Instance, float]]:
    """Instances with general costs and 6 buyers, and their optima."""
    cases = [*context.draws(("ros",), count, items=20, buyers=_BUYERS, degree=3)]
    cases += [("random", instance) for instance in context.tiny(count, 6, _BUYERS, costs=True)]
    cases += [
        ("Theorem B.2", reductions.independent_set(vertices=_BUYERS, M=10, seed=context.seed(k)))
        for k in range(count)
    ]
    return [
        (kind, instance, optimum(instance))
        for kind, instance in cases
        if instance.is_positive.any()
    ]


def _near_miss(eps: float) -> Instance:
    """A free item pays for a far more valuable one, which just misses the greedy rule."""
    value = 0.999 * (1 - eps) / eps
    return Instance.from_matrix([[1.0], [value]], rho=1, cost=[[0.0], [value + 1]])


def _half_full_knapsacks() -> Instance:
    """For each buyer, a small dense item leaves room for only one of two large ones."""
    values = [[1], [1], [1000], [1000]]
    costs = [[0.0], [1.0001], [1000.5], [1000.5]]
    return side_by_side(Instance.from_matrix(values, rho=1, cost=costs), _BUYERS)


@claim(
    "Theorem B.4, Lemma G.1",
    "A small overshoot does not help on the hard instance; one of O(ε) buys ε·OPT.",
    "≥ ε·OPT with cost ≤ (1 + O(ε))·value",
)
def bicriteria(context: Context) -> Finding:
    """On a d-regular graph with M = d², an overshoot of 1/(M + d + 1) leaves the optimum as it
    is. The greedy rule takes every edge with value ≥ (1 − ε)·ρ·cost, and so its cost is at most
    its value over 1 − ε. An edge that just misses the rule shows that 1/ε is tight.
    """
    is_hard = True
    for degree in (2, 3, 4):
        instance = reductions.bicriteria_hard(vertices=10, degree=degree, seed=context.seed(degree))
        lenient = replace(instance, rho=instance.rho / (1 + 1 / (degree**2 + degree + 1)))
        is_hard &= equal(optimum(lenient), optimum(instance))
    cases = _with_costs(context, context.size(8, 80))
    ratios = replays(context, "bicriteria_greedy")
    rows = []
    for eps in (0.05, 0.1, 0.2, 0.4):
        highest = 0.0
        overshoot = 0.0
        near_miss = _near_miss(eps)
        for kind, instance, best in [*cases, ("near miss", near_miss, optimum(near_miss))]:
            result = solve(instance, "bicriteria_greedy", eps=eps)
            exact = ratio(best, result.value)
            ratios.append(Ratio(kind, exact, exact, 1 / eps))
            highest = max(highest, exact)
            overshoot = max(overshoot, math.inf if result.overshoot is None else result.overshoot)
        rows.append(
            {"ε": eps, "worst ratio": highest, "1/ε": 1 / eps}
            | {"largest overshoot": overshoot, "ε/(1 − ε)": eps / (1 - eps)}
        )
    return Finding(
        f"at ε = 0.1: worst ratio {rows[1]['worst ratio']:.2f}, "
        f"overshoot at most {rows[1]['largest overshoot']:.3f}",
        f"Exact, on 3 regular graphs of 10 vertices, {len(cases)} instances with 6 buyers, "
        "and a near miss for each ε.",
        {
            "a small overshoot gains nothing on the hard instance": is_hard,
            "greedy earns ε·OPT": all_hold(ratios),
            "its cost is at most value / (1 − ε)": at_most(
                column(rows, "largest overshoot"), column(rows, "ε/(1 − ε)")
            ),
        },
        [
            Chart(rows, "ε", "OPT / value", ["worst ratio"], ["1/ε"], log="y"),
            Chart(rows, "ε", "ρ·cost / value − 1", ["largest overshoot"], ["ε/(1 − ε)"]),
        ],
        [ratio_range("bicriteria_greedy, ε = 0.1", 1 / 0.1, ratios)],
        brief=f"worst ratio {rows[1]['worst ratio']:.2f} at ε = {rows[1]['ε']}",
    )


@claim(
    "Appendix G", "Serving one buyer alone is a 2n-approximation for general costs.", "≥ OPT/(2n)"
)
def single_buyer(context: Context) -> Finding:
    """One of the n buyers accounts for OPT/n, and a simple knapsack rule finds half of what that
    buyer could earn. Both factors are lost where n equal buyers each have a knapsack that the rule
    leaves half empty.
    """
    knapsacks = _half_full_knapsacks()
    cases = _with_costs(context, context.size(8, 80))
    cases.append(("half-full knapsacks", knapsacks, optimum(knapsacks)))
    ratios = [
        measured_ratio(kind, solve(instance, "single_buyer"), best, 2 * instance.n_buyers)
        for kind, instance, best in cases
    ]
    replayed = replays(context, "single_buyer")
    return Finding(
        f"worst ratio {worst(ratios)} with n = {_BUYERS}",
        f"Exact, on {len(ratios)} instances with {_BUYERS} buyers.",
        {"every allocation is feasible, with a ratio of at most 2n": all_hold(ratios + replayed)},
        [ratio_chart(ratios + replayed, "OPT / value")],
        [ratio_range(f"single_buyer, n = {_BUYERS}", 2 * _BUYERS, ratios + replayed)],
    )
