"""Items that arrive one at a time, in a fixed sequence."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ava.arrays import Floats, Ints, frozen, starts_of
from ava.errors import InputError
from ava.model.display import MOST_ROWS, Card, names_of, number
from ava.model.edge_display import edge_facts, edge_listing
from ava.model.instance import MOST_EDGES, Instance
from ava.model.weights import type_weights
from ava.tables.wording import counted


@dataclass(frozen=True, eq=False, repr=False)
class Arrivals:
    """Items that arrive in a fixed order, each as a copy of one of a few types.

    A type's edges are stored once, however often it arrives.

    Parameters
    ----------
    types
        An instance with one item for each type.
    sequence
        For each arrival, the number of its type.
    optimum
        The best total value for these arrivals, if you know it.
    forecast
        A weight for each type. Policies are told these as the types' probabilities.

    Examples
    --------
    >>> Arrivals(Instance.from_matrix([[9], [3]], rho=5), [0, 1, 1])
    Arrivals(3 arrivals, 2 types, 1 buyer)
    """

    types: Instance
    sequence: Ints
    optimum: float | None = None
    forecast: Floats | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "sequence", frozen(self.sequence, np.int64))
        outside = (self.sequence < 0) | (self.sequence >= self.types.n_items)
        if self.sequence.ndim != 1 or outside.any():
            raise InputError(f"a sequence lists types from 0 to {self.types.n_items - 1}.")
        if self.forecast is not None:
            forecast = type_weights("forecast", self.types, self.forecast)
            object.__setattr__(self, "forecast", forecast)

    @classmethod
    def of_items(cls, instance: Instance, types: Instance, sequence: Ints) -> "Arrivals":
        """The arrivals of an instance's items, when you know already which are alike.

        Parameters
        ----------
        instance
            The items, in their order of arrival.
        types
            An instance with one item for each type.
        sequence
            For each item, the number of the type that it is a copy of. This is not checked.
        """
        arrivals = cls(types, sequence, instance.optimum)
        vars(arrivals)["instance"] = instance  # it has the user's names, and need not be built
        return arrivals

    @classmethod
    def one_each(cls, instance: Instance) -> "Arrivals":
        """The arrivals of an instance's items, each as a type of its own.

        Parameters
        ----------
        instance
            The items, in their order of arrival.
        """
        return cls.of_items(instance, instance, np.arange(instance.n_items))

    @property
    def counts(self) -> Ints:
        """How often each type arrives."""
        return np.bincount(self.sequence, minlength=self.types.n_items)

    @cached_property
    def instance(self) -> Instance:
        """An instance with an item for each arrival. The k-th "chair" is named "chair#k"."""
        edges = int((np.diff(self.types.item_start) * self.counts).sum())
        if edges > MOST_EDGES:
            raise InputError(
                f"item by item these arrivals have {edges:,} edges, "
                f"and the limit is {MOST_EDGES:,}."
            )
        names = None
        if self.types.item_labels is not None:
            order = np.argsort(self.sequence, kind="stable")
            copy = np.empty_like(order)
            first = starts_of(self.sequence, self.types.n_items)[self.sequence[order]]
            copy[order] = np.arange(len(order)) - first + 1
            names = self.types.item_labels[self.sequence] + "#" + copy.astype(str).astype(object)
        return replace(self.types.take_items(self.sequence, names), optimum=self.optimum)

    def item_edges(self, type_edge: Ints) -> Ints:
        """Turn edges of `types` into the matching edges of `instance`.

        Parameters
        ----------
        type_edge
            For each arrival, the number of an edge of its type. A −1, for none, stays −1.
        """
        shift = self.instance.item_start[:-1] - self.types.item_start[self.sequence]
        return np.where(type_edge < 0, type_edge, type_edge + shift)

    def __repr__(self) -> str:
        sizes = [
            counted(len(self.sequence), "arrival"),
            counted(self.types.n_items, "type"),
            counted(self.types.n_buyers, "buyer"),
        ]
        return f"Arrivals({', '.join(sizes)})"

    def _repr_html_(self) -> str:
        first = names_of(self.types.item_labels, self.sequence[:MOST_ROWS])
        if len(self.sequence) > MOST_ROWS:
            first.append("…")
        facts = [("order", ", ".join(first)), *edge_facts(self.types)]
        if self.optimum is not None:
            facts.append(("optimum", number(self.optimum)))
        listing = edge_listing(self.types, {"arrivals": self.counts})
        return Card(repr(self), facts, listing=listing).html()


def as_instance(source: Instance | Arrivals) -> Instance:
    """An instance itself, or the items of a sequence of arrivals."""
    return source.instance if isinstance(source, Arrivals) else source
