"""Stars: one rich item that pays for many poor ones. The paper's roundings do badly on them."""

from functools import partial
from typing import Annotated

import numpy as np

from ava.model import Distribution, Floats, Instance, Ints, Mask
from ava.parameters import Count, Range, checked

RICH_VALUE = 2.0
# The poor arrivals need this share of the rich ones' excess, so a policy can take nearly all.
IID_LOAD = 0.9
# In a blocked star: the P-item's value, and that of an N-item which needs its whole excess.
BLOCKED_RICH_VALUE = 1.5
BLOCKER_VALUE = 0.5
# A bundle's small items need this share of its excess in all, so the LP has room for a blocker.
_CRUMB = 1e-3


@checked
def star(items: Annotated[int, Range(2, 1_000_000)] = 200, decoys: bool = False) -> Instance:
    """One buyer with ρ = 1, a P-item worth 2, and k N-items that its excess just pays for.

    Parameters
    ----------
    items
        The number k of N-items. Each is worth 1 − 1/k, so the optimum is k + 1.
    decoys
        Give every item a nearly worthless edge of the other kind, to one of two more buyers.
        The optimum stays as it is, but every item is now ambiguous.

    Examples
    --------
    >>> star(4).value.tolist(), star(4).optimum
    ([2.0, 0.75, 0.75, 0.75, 0.75], 5.0)
    """
    values = np.append(RICH_VALUE, np.full(items, 1 - 1 / items))
    return one_buyer(values, np.full(items + 1, decoys), optimum=items + 1.0)


@checked
def blocked_star(items: Annotated[int, Range(1, 10_000)] = 200) -> Instance:
    """A star whose first N-item, the blocker, needs the whole excess of the P-item.

    In Algorithm 4.1 any other N-item needs an offer, and needs the blocker to have had none. So
    the ratio tends to 1/(α(1 − α)).

    Parameters
    ----------
    items
        The number k of other N-items. Together they are worth k − 0.0005, and the P-item is worth
        1.5, so the optimum is k + 1.4995.

    Examples
    --------
    >>> blocked_star(2).value.tolist(), round(blocked_star(2).optimum, 9)
    ([1.5, 0.5, 0.99975, 0.99975], 3.4995)
    """
    return star_with_blockers(items, blockers=1, decoys=False)


@checked
def iid_star(
    items: Annotated[int, Range(2, 10_000)] = 100, horizon: Count | None = None
) -> Distribution:
    """One buyer with ρ = 1, and types worth 2 and 1 − 1/k that arrive at odds of 1 to 0.9k.

    Parameters
    ----------
    items
        The number k of N-items that one P-item pays for.
    horizon
        The number of arrivals. The default of 100k brings about a hundred P-items.
    """
    types = Instance.from_matrix([[RICH_VALUE], [1 - 1 / items]], rho=1)
    odds = np.array([1, IID_LOAD * items])
    return Distribution(types, odds, horizon or 100 * items, partial(_iid_star_optimum, items))


def star_with_blockers(items: int, blockers: int, decoys: bool) -> Instance:
    """`blocked_star` with any number of blockers, and perhaps decoys for the other items."""
    small = small_value(items)
    values = np.repeat([BLOCKED_RICH_VALUE, BLOCKER_VALUE, small], [1, blockers, items])
    has_decoy = (values != BLOCKER_VALUE) & decoys
    return one_buyer(values, has_decoy, BLOCKED_RICH_VALUE + items * small)


def small_value(items: int) -> float:
    """The value of each of a blocked star's small N-items."""
    return 1 - _CRUMB * (BLOCKED_RICH_VALUE - 1) / items


def one_buyer(values: Floats, has_decoy: Mask, optimum: float) -> Instance:
    """These values for a buyer with ρ = 1, and for some items a tiny edge of the other kind."""
    is_rich = values >= 1
    matrix = np.column_stack([values, 1e-3 * (has_decoy & is_rich), 1e-4 * (has_decoy & ~is_rich)])
    item, buyer = np.nonzero(matrix)
    rho = [1, 1, 1e-5] if has_decoy.any() else [1]
    return Instance.from_edges(item, buyer, matrix[item, buyer], rho, optimum=optimum)


def _iid_star_optimum(items: int, counts: Ints) -> float:
    rich, poor = counts.tolist()
    return RICH_VALUE * rich + (1 - 1 / items) * min(poor, rich * items)
