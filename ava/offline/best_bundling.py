"""The best bundling-based solution (Definition 2.1), exactly."""

import numpy as np

from ava.errors import UnsupportedError
from ava.model import Allocation, Instance, Interval, Ints
from ava.model.merging import merge_identical, unmerge
from ava.offline.greedy import greedy
from ava.offline.ilp import copies_used
from ava.offline.protocol import Answer, refuse_budgets
from ava.parameters import Count, Positive, checked
from ava.programs.bundle_recovery import Sides
from ava.programs.ilp import IlpLimits, solve_ilp
from ava.runtime.progress import report_gap
from ava.theory.guarantees import BUNDLING_LOSS

GUARANTEE = "2 (Lemma 2.2; unit costs)"
MOST_PAIRS = 5_000_000


@checked
def best_bundling(
    instance: Instance, node_limit: Count | None = None, time_limit: Positive | None = None
) -> Answer[Allocation]:
    """Finds the best allocation that splits into permissible bundles, by integer programming.

    Parameters
    ----------
    node_limit, time_limit
        Stop after so many nodes, or so many seconds. The guarantee counts the gap that is left.
    """
    refuse_budgets(instance, "best_bundling")
    bundles, origin = _one_buyer_per_bundle(instance)
    merged = merge_identical(bundles)
    start = copies_used(merged, greedy(bundles).allocation.edges)
    limits = IlpLimits(seconds=time_limit, nodes=node_limit)
    solved = solve_ilp(merged.types, merged.counts, limits, start, report_gap)
    loss = Interval(solved.value, solved.bound).ratio_to(solved.value).upper
    return Answer(
        Allocation.from_edges(instance, origin[unmerge(merged, solved.copies).edges]),
        guarantee=BUNDLING_LOSS * loss if instance.has_unit_costs and loss < np.inf else None,
        interrupted=solved.interrupted,
        details={"bundling_bound": solved.bound},
    )


def _one_buyer_per_bundle(instance: Instance) -> tuple[Instance, Ints]:
    """An instance whose allocations are the bundlings of this one, and each edge's origin."""
    sides = Sides.of(instance)
    buyer = instance.buyer[sides.opener]
    size = sides.count_pairs(buyer)
    if size > MOST_PAIRS:
        raise UnsupportedError(
            f"best_bundling would need {size:,} variables, and its limit is "
            f"{MOST_PAIRS:,}. Use matroid_gap or search."
        )
    member, bundle = sides.pairs(buyer)
    fits = instance.margin[member] + instance.margin[sides.opener[bundle]] >= 0
    origin = np.append(sides.opener, member[fits])
    bundle = np.append(np.arange(len(buyer)), bundle[fits])
    order = np.lexsort((bundle, instance.item[origin]))
    origin = origin[order]
    bundle = bundle[order]
    bundles = Instance.from_edges(
        instance.item[origin],
        bundle,
        instance.value[origin],
        instance.rho[buyer],
        cost=instance.cost[origin],
        n_items=instance.n_items,
    )
    return bundles, origin
