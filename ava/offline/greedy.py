"""The greedy rule of Appendix A: each item takes its most valuable P-edge."""

import numpy as np

from ava.jit import kernel
from ava.model import Allocation, Floats, Instance, Ints
from ava.model.budgets import spend
from ava.offline.protocol import Answer
from ava.programs.prices import best_edges

GUARANTEE = "the number of items (unit costs, no budgets)"


def greedy(instance: Instance) -> Answer[Allocation]:
    """Gives each item to the buyer who values it most among those it does not drag below ρ.

    With budgets, edges are taken in descending order of value for as long as they fit.
    """
    if instance.has_budgets:
        edges = np.flatnonzero(instance.is_positive)
        edges = edges[np.argsort(-instance.value[edges], kind="stable")]
        edge = np.full(instance.n_items, -1)
        left = instance.spending_limit.copy()
        _take_while_affordable(edges, instance.item, instance.buyer, instance.use, left, edge)
    else:
        edge = best_edges(instance, instance.value * instance.is_positive)
    is_covered = instance.has_unit_costs and not instance.has_budgets
    guarantee = float(max(instance.n_items, 1)) if is_covered else None
    return Answer(Allocation(instance, edge), guarantee=guarantee)


@kernel
def _take_while_affordable(
    edges: Ints, item: Ints, buyer: Ints, use: Floats, left: Floats, edge: Ints
) -> None:
    for e in edges:
        if edge[item[e]] < 0 and spend(left, use, e, buyer[e]):
            edge[item[e]] = e
