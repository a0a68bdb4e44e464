"""An allocation: the edge that each item takes."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ava.arrays import Ints, frozen
from ava.errors import InputError
from ava.model.instance import Instance

if TYPE_CHECKING:
    import pandas as pd

UNALLOCATED = -1


@dataclass(frozen=True, eq=False, repr=False)
class Allocation:
    """For each item, the number of its edge or −1. Whether it is feasible is for the referee."""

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
        return cls(instance, np.full(instance.n_items, UNALLOCATED))

    @classmethod
    def from_edges(cls, instance: Instance, edges: ArrayLike) -> "Allocation":
        """The allocation that uses exactly these edges (their numbers, or a mask)."""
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
        """The allocation that gives item i to ``buyers[i]``, or to nobody where that is −1."""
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
        """The edges in use, in item order."""
        return self.edge[self.edge != UNALLOCATED]

    @property
    def buyer(self) -> Ints:
        """Each item's buyer, or −1."""
        return np.append(self.instance.buyer, UNALLOCATED)[self.edge]

    @property
    def value(self) -> float:
        return float(self.instance.value[self.edges].sum())

    def to_frame(self) -> "pd.DataFrame":
        """One row for each allocated item: ``item``, ``buyer``, ``value``."""
        import pandas as pd

        instance, edges = self.instance, self.edges
        return pd.DataFrame(
            {
                "item": instance.item_names[instance.item[edges]],
                "buyer": instance.buyer_names[instance.buyer[edges]],
                "value": instance.value[edges],
            }
        )

    def __repr__(self) -> str:
        return f"Allocation({len(self.edges)} of {len(self.edge)} items, value {self.value:g})"


def _per_item(instance: Instance, values: ArrayLike) -> Ints:
    array = np.asarray(values)
    if array.shape != (instance.n_items,) or (array.size and array.dtype.kind not in "iu"):
        raise InputError(
            f"an allocation needs one whole number for each of the {instance.n_items} items "
            f"(-1 for none), and this has shape {array.shape} and type {array.dtype}."
        )
    return array.astype(np.int64, copy=False)
