"""The arrays that an instance consists of, and all that follows from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ava.arrays import Floats, Ints, Mask, frozen, sealed, spans, starts_of

# A buyer may fall short of ρ·Σcost, or pass a budget, by this share of it and no more.
TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class Edges:
    """The fields that `Instance` describes. It adds their checks, and the ways to build them."""

    n_items: int
    item: Ints
    buyer: Ints
    value: Floats
    cost: Floats
    rho: Floats
    budget: Floats
    use: Floats
    resources: tuple[str, ...] = ()
    item_labels: NDArray[np.object_] | None = None
    buyer_labels: NDArray[np.object_] | None = None

    @property
    def n_buyers(self) -> int:
        """The number of buyers."""
        return len(self.rho)

    @property
    def n_edges(self) -> int:
        """The number of edges."""
        return len(self.value)

    @property
    def has_budgets(self) -> bool:
        """Whether any buyer has a finite budget."""
        return bool(np.isfinite(self.budget).any())

    @cached_property
    def has_unit_costs(self) -> bool:
        """Whether every cost is 1, so that each buyer's constraint is on its plain average."""
        return bool((self.cost == 1).all())

    @cached_property
    def item_names(self) -> NDArray[np.object_]:
        """Each item's name. If none were given, the names are "0", "1", and so on."""
        return _names(self.item_labels, self.n_items)

    @cached_property
    def buyer_names(self) -> NDArray[np.object_]:
        """Each buyer's name. If none were given, the names are "0", "1", and so on."""
        return _names(self.buyer_labels, self.n_buyers)

    @cached_property
    def item_start(self) -> Ints:
        """Item i owns the edges ``item_start[i]`` to ``item_start[i + 1] − 1``."""
        return sealed(starts_of(self.item, self.n_items))

    @cached_property
    def required(self) -> Floats:
        """Each edge's ρ·cost: the value that it must have to pay for itself."""
        return sealed(self.rho[self.buyer] * self.cost)

    @cached_property
    def margin(self) -> Floats:
        """Each edge's excess, plus the billionth of ρ·cost by which a buyer may fall short.

        A buyer's constraint holds when the margins of its edges sum to at least 0.
        """
        return sealed(self.value - self.required * (1 - TOLERANCE))

    @cached_property
    def is_positive(self) -> Mask:
        """For each edge, whether it is a P-edge: one whose value is at least its ρ·cost."""
        return sealed(self.margin >= 0)

    @cached_property
    def excess(self) -> Floats:
        """Each edge's value − ρ·cost. It is at least 0 on a P-edge, and below 0 on an N-edge.

        To decide feasibility as the referee does, add up `margin` instead.
        """
        exact = self.value - self.required
        return sealed(np.where(self.is_positive, np.maximum(exact, 0), exact))

    @cached_property
    def spending_limit(self) -> Floats:
        """`budget`, plus the billionth of it by which a buyer may overspend."""
        # The largest double is a common way to write "no limit", and must not overflow.
        budget = np.where(np.isinf(self.budget), np.inf, np.minimum(self.budget, 1e308))
        return sealed(budget * (1 + TOLERANCE))

    def find_edges(self, item: ArrayLike, buyer: ArrayLike) -> Ints:
        """The number of the edge between each item and its buyer, or −1 where there is none.

        Parameters
        ----------
        item, buyer
            The numbers of the items and of the buyers, pair by pair.
        """
        items = np.asarray(item, dtype=np.int64)
        buyers = np.asarray(buyer, dtype=np.int64)
        wanted = items * self.n_buyers + buyers
        keys = self._pair_keys
        found = np.minimum(np.searchsorted(keys, wanted), self.n_edges)
        known = (items >= 0) & (buyers >= 0) & (buyers < self.n_buyers)
        return np.where(known & (keys[found] == wanted), found, -1)

    @cached_property
    def _pair_keys(self) -> Ints:
        return np.append(self.item * self.n_buyers + self.buyer, np.iinfo(np.int64).max)

    def edges_of(self, items: Ints) -> Ints:
        """The numbers of all edges of some items, item by item.

        Parameters
        ----------
        items
            An array of the items' numbers.
        """
        return spans(self.item_start[items], self.item_start[items + 1] - self.item_start[items])


def _names(labels: NDArray[np.object_] | None, count: int) -> NDArray[np.object_]:
    return frozen(list(map(str, range(count))), object) if labels is None else labels
