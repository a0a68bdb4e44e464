"""Lemma 2.4: turns a feasible allocation into permissible bundles and keeps half its value."""

import bisect
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ava.errors import InputError
from ava.model import UNALLOCATED, Allocation, Ints, referee


@dataclass(frozen=True, eq=False)
class Bundling:
    """An allocation, and for each item the P-item that leads its bundle (−1 for none)."""

    allocation: Allocation
    leader: Ints


def committed_bundling(allocation: Allocation, order: ArrayLike | None = None) -> Bundling:
    """Bundle the allocated items as they come, never moving one afterwards.

    Every prefix of `order`, a list of the items, must be feasible. By default the P-items come
    first, which suits any feasible allocation and gives Lemma 2.2. The half is proven for unit
    costs.
    """
    instance = allocation.instance
    if not referee(allocation).feasible:
        raise InputError("only a feasible allocation can be bundled.")
    if order is None:
        edges = allocation.edges[np.argsort(~instance.is_positive[allocation.edges], kind="stable")]
    else:
        edges = allocation.edge[np.asarray(order)]
        edges = edges[edges != UNALLOCATED]
    edge = np.full(instance.n_items, UNALLOCATED)
    leader = edge.copy()
    open_bundles: dict[int, list[tuple[float, int]]] = defaultdict(list)  # (room, P-item), sorted
    for e in edges.tolist():
        item = int(instance.item[e])
        margin = float(instance.margin[e])
        bundles = open_bundles[int(instance.buyer[e])]
        tightest = bisect.bisect_left(bundles, (-margin, -1))
        if margin >= 0:
            room = 0.0
            first = item
        elif tightest < len(bundles):
            room, first = bundles.pop(tightest)
        elif bundles:
            del bundles[0]  # the discarded item is charged to the bundle that it closes
            continue
        else:
            raise InputError(f'the order is infeasible at item "{instance.item_names[item]}".')
        edge[item] = e
        leader[item] = first
        bisect.insort(bundles, (room + margin, first))
    return Bundling(Allocation(instance, edge), leader)
