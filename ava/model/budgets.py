"""Budget bookkeeping. In the compiled loops, `left` is resources × buyers."""

import numpy as np

from ava.arrays import Floats
from ava.jit import subkernel
from ava.model.instance import Instance


def most_budgets(instance: Instance) -> int:
    """K: the most limited resources that any one buyer has."""
    return int(np.isfinite(instance.budget).sum(axis=0).max(initial=0))


def budget_shares(instance: Instance) -> Floats:
    """Resources × edges: the share of its buyer's budget that each edge uses."""
    limit = instance.spending_limit[:, instance.buyer]
    with np.errstate(divide="ignore", over="ignore"):
        return np.divide(instance.use, limit, out=np.zeros(limit.shape), where=instance.use > 0)


@subkernel
def affords(left: Floats, use: Floats, edge: int, buyer: int) -> bool:
    """Whether the buyer has enough of every resource for this edge."""
    enough = True
    for k in range(len(left)):
        enough &= use[k, edge] <= left[k, buyer]
    return enough


@subkernel
def spend(left: Floats, use: Floats, edge: int, buyer: int) -> bool:
    """Charge the edge to the buyer if it can afford it, and say whether it could."""
    if not affords(left, use, edge, buyer):
        return False
    for k in range(len(left)):
        left[k, buyer] -= use[k, edge]
    return True
