"""The solution x of a bundle LP: as arrays for compiled loops, and as objects for plain Python."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import TypeVar

import numpy as np

from ava.model import Floats, Instance, Interval, Ints, Mask
from ava.model.interval import ratio
from ava.programs.checked_bounds import lp_interval

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Bundle:
    """The bundle jp that P-item p can open at buyer j.

    Attributes
    ----------
    item, buyer
        The numbers p and j.
    x
        x_pjp: how far the LP opens it.
    value, excess
        The P-edge's value, and how much of that is beyond ρ·cost. The tolerance is counted in.
    """

    item: int
    buyer: int
    x: float
    value: float
    excess: float


@dataclass(frozen=True, eq=False)
class Share:
    """The part of N-item i that the LP puts into one bundle jp.

    Attributes
    ----------
    item, bundle
        The number i, and the `Bundle`.
    x
        x_ijp.
    value, deficit
        The N-edge's value, and how far that is below ρ·cost. The tolerance is counted in.
    """

    item: int
    bundle: Bundle
    x: float
    value: float
    deficit: float


@dataclass(frozen=True, eq=False)
class BundleSolution:
    """An optimal solution of a bundle LP. It lists only the variables above 0, in order of item.

    Read it through `value`, `bundles_of` and `shares_of`. The arrays are for ava's own loops.

    Attributes
    ----------
    instance
        The items, or the types, that it is for.
    value
        The LP's objective.
    opener, opened
        Each bundle's P-edge (p, j), and x_pjp.
    member, bundle, share
        Each triple's N-edge (i, j), the number of its bundle, and x_ijp.
    bound
        A checked bound on the LP. It passes `value` only where the numbers defeated HiGHS.
    """

    instance: Instance
    value: float
    opener: Ints = field(repr=False)
    opened: Floats = field(repr=False)
    member: Ints = field(repr=False)
    bundle: Ints = field(repr=False)
    share: Floats = field(repr=False)
    bound: float = math.inf

    def __post_init__(self) -> None:
        # Algorithms share one solution, so none of them may change it.
        for array in (self.opener, self.opened, self.member, self.bundle, self.share):
            array.flags.writeable = False

    @cached_property
    def bundles_of(self) -> Mapping[int, tuple[Bundle, ...]]:
        """For each P-item, its possible bundles: `item`, `buyer`, `x`, `value`, `excess`."""
        return _by_item((bundle.item, bundle) for bundle in self._bundles)

    @cached_property
    def shares_of(self) -> Mapping[int, tuple[Share, ...]]:
        """For each N-item, its shares in bundles: `item`, `bundle`, `x`, `value`, `deficit`."""
        instance = self.instance
        shares = (
            Share(
                item=int(instance.item[edge]),
                bundle=self._bundles[bundle],
                x=float(x),
                value=float(instance.value[edge]),
                deficit=-float(instance.margin[edge]),
            )
            for edge, bundle, x in zip(self.member, self.bundle, self.share, strict=True)
        )
        return _by_item((share.item, share) for share in shares)

    @property
    def optimum(self) -> Interval:
        """Where the LP's optimum lies. It is a point unless the numbers defeated HiGHS."""
        return lp_interval(self.value, self.bound)

    def weaken(self, guarantee: float | None) -> float | None:
        """What is left of a guarantee if this solution falls short of the LP's optimum.

        Parameters
        ----------
        guarantee
            A ratio that is proven for rounding an optimal solution, or None.
        """
        if guarantee is None:
            return None
        weakened = guarantee * ratio(self.optimum.upper, self.optimum.lower)
        return weakened if math.isfinite(weakened) else None

    @cached_property
    def _bundles(self) -> list[Bundle]:
        instance = self.instance
        return [
            Bundle(
                item=int(instance.item[edge]),
                buyer=int(instance.buyer[edge]),
                x=float(x),
                value=float(instance.value[edge]),
                excess=float(instance.margin[edge]),
            )
            for edge, x in zip(self.opener, self.opened, strict=True)
        ]


def small_deficits(instance: Instance, lp: BundleSolution, beta: float | None) -> Mask:
    """The triples whose deficit is at most β times their bundle's excess; all, without a β."""
    if beta is None:
        return np.ones(len(lp.member), dtype=bool)
    return -instance.margin[lp.member] <= beta * instance.margin[lp.opener[lp.bundle]]


def _by_item(pairs: Iterable[tuple[int, T]]) -> Mapping[int, tuple[T, ...]]:
    groups = defaultdict(list)
    for item, entry in pairs:
        groups[item].append(entry)
    return MappingProxyType({item: tuple(group) for item, group in groups.items()})
