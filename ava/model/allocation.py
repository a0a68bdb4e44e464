"""An allocation: the edge that each item takes."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ava.arrays import Ints, frozen
from ava.errors import InputError
from ava.model.display import MOST_ROWS, Card, Listing, names_of
from ava.model.instance import Instance

if TYPE_CHECKING:
    import pandas as pd

UNALLOCATED = -1


@dataclass(frozen=True, eq=False, repr=False)
class Allocation:
    """Which buyer, if any, gets each item. It may be infeasible: `ava.check` tells.

    Build one with `from_buyers`, `from_edges` or `empty`.

    Parameters
    ----------
    instance
        The instance whose items are allocated.
    edge
        For each item, the number of the edge that takes it to its buyer, or −1 for nobody.
    """

    instance: Instance
    edge: Ints

    def __post_init__(self) -> None:
        object.__setattr__(self, "edge", frozen(_per_item(self.instance, self.edge), np.int64))
        start = self.instance.item_start
        foreign = (self.edge != UNALLOCATED) & ((self.edge < start[:-1]) | (self.edge >= start[1:]))
        if foreign.any():
            item = int(foreign.argmax())
            name = self.instance.item_names[item]
            raise InputError(f'edge {self.edge[item]} does not belong to item "{name}".')

    @classmethod
    def empty(cls, instance: Instance) -> "Allocation":
        """The allocation that gives no item to anybody.

        Parameters
        ----------
        instance
            The instance whose items stay unallocated.
        """
        return cls(instance, np.full(instance.n_items, UNALLOCATED))

    @classmethod
    def from_edges(cls, instance: Instance, edges: ArrayLike) -> "Allocation":
        """The allocation that uses exactly these edges.

        Parameters
        ----------
        instance
            The instance that the edges belong to.
        edges
            The edges' numbers, or a boolean for each edge. No two of them may share an item.
        """
        given = np.asarray(edges)
        used = np.flatnonzero(given) if given.dtype == bool else given.astype(np.int64)
        if ((used < 0) | (used >= instance.n_edges)).any():
            raise InputError(f"edges are numbered from 0 to {instance.n_edges - 1}.")
        times = np.bincount(instance.item[used], minlength=1)
        if times.max() > 1:
            raise InputError(f'item "{instance.item_names[times.argmax()]}" is allocated twice.')
        edge = np.full(instance.n_items, UNALLOCATED)
        edge[instance.item[used]] = used
        return cls(instance, edge)

    @classmethod
    def from_buyers(cls, instance: Instance, buyers: ArrayLike) -> "Allocation":
        """The allocation that gives item i to ``buyers[i]``.

        Parameters
        ----------
        instance
            The instance whose items are allocated.
        buyers
            For each item, the number of a buyer that has an edge to it, or −1 for nobody.

        Examples
        --------
        >>> Allocation.from_buyers(Instance.from_matrix([[9], [3], [2]], rho=5), [0, 0, -1])
        Allocation(2 of 3 items, value 12)
        """
        buyer = _per_item(instance, buyers)
        edge = instance.find_edges(np.arange(instance.n_items), buyer)
        missing = (buyer != UNALLOCATED) & (edge == UNALLOCATED)
        if missing.any():
            item = int(missing.argmax())
            name = instance.item_names[item]
            raise InputError(f'item "{name}" has no edge to buyer number {buyer[item]}.')
        return cls(instance, edge)

    @property
    def edges(self) -> Ints:
        """The numbers of the edges in use, in the order of their items."""
        return self.edge[self.edge != UNALLOCATED]

    @property
    def buyer(self) -> Ints:
        """For each item, the number of its buyer, or −1 for nobody."""
        return np.append(self.instance.buyer, UNALLOCATED)[self.edge]

    @property
    def value(self) -> float:
        """The total value of the edges in use."""
        return float(self.instance.value[self.edges].sum())

    def to_frame(self) -> "pd.DataFrame":
        """A data frame of ``item``, ``buyer`` and ``value``, with a row for each allocated item."""
        import pandas as pd

        instance = self.instance
        edges = self.edges
        return pd.DataFrame(
            {
                "item": instance.item_names[instance.item[edges]],
                "buyer": instance.buyer_names[instance.buyer[edges]],
                "value": instance.value[edges],
            }
        )

    def __repr__(self) -> str:
        return f"Allocation({len(self.edges)} of {len(self.edge)} items, value {self.value:g})"

    def _repr_html_(self) -> str:
        instance = self.instance
        shown = self.edges[:MOST_ROWS]
        columns: dict[str, list[str] | np.ndarray] = {
            "item": names_of(instance.item_labels, instance.item[shown]),
            "buyer": names_of(instance.buyer_labels, instance.buyer[shown]),
            "value": instance.value[shown],
        }
        return Card(repr(self), listing=Listing(columns, len(self.edges), "item")).html()


def _per_item(instance: Instance, values: ArrayLike) -> Ints:
    array = np.asarray(values)
    if array.shape != (instance.n_items,) or (array.size and array.dtype.kind not in "iu"):
        raise InputError(
            f"an allocation needs one whole number for each of the {instance.n_items} items "
            f"(-1 for none), and this has shape {array.shape} and type {array.dtype}."
        )
    return array.astype(np.int64, copy=False)
