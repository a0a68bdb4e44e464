"""Budget bookkeeping for compiled loops. `left` is resources × buyers."""

from ava.arrays import Floats
from ava.jit import subkernel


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
