"""Section 2 and Appendix C: bundles, unambiguous instances, and supply."""

import itertools
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np

from ava.api import solve
from ava.arrays import sum_by
from ava.claims.claim import Chart, Finding, claim, column
from ava.claims.context import (
    AVA_FAMILIES,
    Context,
    at_most,
    equal,
    exactly,
    optimum,
)
from ava.claims.ranges import ratio_range
from ava.claims.ratios import Ratio, all_hold, replays
from ava.generators import constructions
from ava.model import Allocation, Instance, referee
from ava.model.merging import multiply_supply
from ava.offline.committed_bundling import Bundling, committed_bundling
from ava.offline.disambiguation import make_unambiguous
from ava.offline.splitting import convert_back
from ava.theory.guarantees import BUNDLING_LOSS, DISAMBIGUATION_LOSS


def _allocation(instance: Instance, algorithm: str, **parameters: Any) -> Allocation:
    allocation = solve(instance, algorithm, **parameters).allocation
    assert allocation is not None
    return allocation


def _is_permissible(bundling: Bundling) -> bool:
    """Definition 2.1, checked apart from the code that makes bundles."""
    allocation, instance = bundling.allocation, bundling.allocation.instance
    edges = allocation.edges
    leader = bundling.leader[instance.item[edges]]
    return bool(
        np.array_equal(instance.is_positive[edges], leader == instance.item[edges])
        and np.array_equal(allocation.buyer[leader], instance.buyer[edges])
        and (sum_by(leader, instance.margin[edges], instance.n_items) >= -1e-12).all()
    )


@claim(
    "Lemmas 2.2, 2.4", "Bundling keeps half of an allocation’s value, offline and online.", "≥ 1/2"
)
def bundling(context: Context) -> Finding:
    """A bundle is one P-item with the N-items that its own excess pays for. The procedure takes
    an allocation item by item and never moves an item between bundles. It is run on good offline
    allocations with the P-items first, and on an online policy's in the order of arrival.
    """
    count, rows, sound = context.size(10, 100), [], True
    cases = [*context.draws(AVA_FAMILIES, count, items=100, buyers=5, degree=3)]
    cases += [("Remark 2.5", constructions.bundling_gap(eps)) for eps in (0.2, 0.05, 0.01)]
    for family, instance in cases:
        offline = _allocation(instance, "search", work_limit=0.02, gap=0.02)
        online = _allocation(instance, "online_greedy", use_slack=True)
        row: dict[str, Any] = {"instances": family, "proven": 1 / BUNDLING_LOSS}
        for name, given, order in (
            ("offline", offline, None),
            ("online", online, np.arange(instance.n_items)),
        ):
            bundles = committed_bundling(given, order)
            sound &= _is_permissible(bundles) and set(bundles.allocation.edges) <= set(given.edges)
            row[name] = bundles.allocation.value / given.value if given.value else 1.0
        rows.append(row)
    least = min(column(rows, "offline") + column(rows, "online"))
    return Finding(
        f"at least {least:.3f} kept",
        f"Exact, on {2 * len(rows)} allocations: {count} instances of 100 × 5 a family, "
        "and Remark 2.5's.",
        {"every bundle is permissible": sound, "half is kept": at_most(1 / BUNDLING_LOSS, least)},
        [Chart(rows, "instances", "share of the value kept", ["offline", "online"], ["proven"])],
    )


@claim("Remark 2.5", "Bundling can lose a factor of 2.", "OPT / best bundling → 2")
def bundling_tight(context: Context) -> Finding:
    """No single P-item of this instance can pay for an N-item, but together they pay for all.
    The printed counts are not whole numbers, so they are rounded up.
    """
    rows, matches = [], True
    for eps in (0.3, 0.2, 0.1, 0.05, 0.02, 0.01, *context.size((), (0.005, 0.002))):
        instance = constructions.bundling_gap(eps)
        best, bundled = optimum(instance), exactly(instance, "best_bundling").value
        matches &= equal(best, instance.optimum)
        rows.append({"ε": eps, "OPT / best bundling": best / bundled, "limit": BUNDLING_LOSS})
    ratios, epsilons = np.array(column(rows, "OPT / best bundling")), np.array(column(rows, "ε"))
    typical = [
        optimum(instance) / exactly(instance, "best_bundling").value
        for _, instance in context.draws(
            AVA_FAMILIES, context.size(3, 20), items=16, buyers=3, degree=2
        )
        if instance.is_positive.any()
    ]
    measured = [Ratio("Remark 2.5", ratio, ratio, BUNDLING_LOSS) for ratio in ratios]
    measured += [Ratio("random", ratio, ratio, BUNDLING_LOSS) for ratio in typical]
    measured += replays(context, "best_bundling")
    return Finding(
        f"{ratios[-1]:.3f} at ε = {epsilons[-1]:g}",
        "Exact, by integer programming, "
        f"for {len(rows)} values of ε, {len(typical)} random instances of 16 × 3, "
        "and the worst that ava stress has found.",
        {
            "the closed form is the optimum": matches,
            "the ratio is within 4ε of 2": at_most(BUNDLING_LOSS - 4 * epsilons, ratios),
            "no ratio is above 2": all_hold(measured),
        },
        [Chart(rows, "ε", "ratio", ["OPT / best bundling"], ["limit"], log="x")],
        [ratio_range("best_bundling", BUNDLING_LOSS, measured, ("Remark 2.5", BUNDLING_LOSS))],
        brief=f"factor {ratios[-1]:.3f} at ε = {epsilons[-1]:g}",
    )


def coin_outcomes(instance: Instance) -> Iterator[Instance]:
    """What Lemma 2.6 leaves of an instance, for each outcome of its coins."""
    for coins in itertools.product([0.25, 0.75], repeat=instance.n_items):
        scripted: Any = SimpleNamespace(random=lambda _, coins=coins: np.array(coins))
        yield make_unambiguous(instance, "paper", scripted).instance


@claim("Lemma 2.6", "A coin for each item leaves a bundling worth OPT/4 on average.", "≥ 1/4")
def unambiguous_random(context: Context) -> Finding:
    """A fair coin for each item drops either its P-edges or its N-edges. The expectation is
    taken over every outcome of the coins.
    """
    count, items, rows, is_unambiguous = context.size(12, 100), 5, [], True
    cases = [("random, 5 × 2", instance) for instance in context.tiny(count, items, 2)]
    cases += [
        ("Example 2.7", constructions.supply(4)),
        ("Remark 2.5", constructions.bundling_gap(0.5)),
    ]
    for kind, instance in cases:
        values = []
        for kept in coin_outcomes(instance):
            is_unambiguous &= not set(kept.item[kept.is_positive]) & set(
                kept.item[~kept.is_positive]
            )
            values.append(exactly(kept, "best_bundling").value)
        share = np.mean(values) / optimum(instance)
        rows.append({"instances": kind, "measured": share, "proven": 1 / DISAMBIGUATION_LOSS})
    least = min(column(rows, "measured"))
    return Finding(
        f"at least {least:.3f} of OPT",
        f"Exact, over all coin outcomes on {len(rows)} instances of 5 or 6 items.",
        {
            "every outcome is unambiguous": is_unambiguous,
            "a quarter is kept": at_most(1 / DISAMBIGUATION_LOSS, least),
        },
        [Chart(rows, "instances", "expected best bundling / OPT", ["measured"], ["proven"])],
    )


def _chain(length: int, is_cycle: bool) -> Instance:
    """Item k is a P-item for buyer k, whose excess pays for item k + 1."""
    values = 1.02 * np.eye(length) + 0.98 * np.eye(length, k=-1)
    values[0, -1] += 0.98 * is_cycle
    return Instance.from_matrix(values, 1)


@claim("Lemma C.1", "Splitting the ambiguous items loses at most half of a bundling.", "≥ 1/2")
def unambiguous_split(context: Context) -> Finding:
    """Each ambiguous item is split into a positive and a negative copy. A bundling may then use
    both, and the conversion resolves those conflicts. In the cycles and paths every item is used
    twice, which is the worst case.
    """
    count, rows, feasible = context.size(10, 100), [], True
    cases = [*context.draws(("market",), count, items=60, buyers=6, degree=4)]
    cases += [
        (kind, _chain(n, kind == "cycles")) for kind in ("cycles", "paths") for n in (2, 3, 6, 15)
    ]
    for kind, instance in cases:
        split = make_unambiguous(instance, "split", context.rng())
        bundles = committed_bundling(
            _allocation(split.instance, "search", work_limit=0.02, gap=0.01)
        )
        edge = np.append(split.origin, -1)[bundles.allocation.edge]
        converted = Allocation(
            instance, convert_back(instance, edge[None], bundles.leader[None])[0]
        )
        feasible &= referee(converted).feasible
        kept = converted.value / bundles.allocation.value if bundles.allocation.value else 1.0
        rows.append({"instances": kind, "measured": kept, "proven": 0.5})
    least = min(column(rows, "measured"))
    return Finding(
        f"at least {least:.3f} kept",
        f"Exact, on bundlings of {count} market instances of 60 × 6, 4 cycles and 4 paths.",
        {"every conversion is feasible": feasible, "half is kept": at_most(0.5, least)},
        [Chart(rows, "instances", "share of the value kept", ["measured"], ["proven"])],
    )


@claim(
    "Example 2.7, Lemma 2.8",
    "k times the supply can give about k²/2 times the value, and at most O(k²).",
    "from ≈ 2 to ≈ k²",
)
def supply(context: Context) -> Finding:
    """In the example the optimum goes from 2 + (k − 1)ε to k² + k. The lemma's proof gives a
    factor of at most 2k², which is checked on random instances.
    """
    eps, rows, matches = 0.01, [], True
    others = [(instance, optimum(instance)) for instance in context.tiny(context.size(8, 60), 5, 3)]
    for k in (2, 3, 4, 6, 8, *context.size((), (12,))):
        example = constructions.supply(k, eps)
        once, copied = optimum(example), optimum(multiply_supply(example, k))
        matches &= equal([once, copied], [2 + (k - 1) * eps, k * k + k])
        worst = max(optimum(multiply_supply(instance, k)) / value for instance, value in others)
        rows.append({"k": k, "Example 2.7": copied / once, "worst random": worst, "2k²": 2 * k * k})
    gains = np.maximum(column(rows, "Example 2.7"), column(rows, "worst random"))
    return Finding(
        f"from {once:.2f} to {copied:.0f} at k = {k}",
        "Exact, by integer programming, "
        f"on the example and {len(others)} random instances of 5 × 3.",
        {
            "the example has the stated optima": matches,
            "no gain is above 2k²": at_most(gains, column(rows, "2k²")),
        },
        [
            Chart(
                rows,
                "k",
                "gain from k-fold supply",
                ["Example 2.7", "worst random"],
                ["2k²"],
                log="y",
            )
        ],
        brief=f"{copied / once:.1f} times the value at k = {k}",
    )
