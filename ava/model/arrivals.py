"""Items that arrive one at a time: in a fixed sequence, or i.i.d. from a distribution."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ava.arrays import Floats, Ints, as_numbers, frozen, starts_of
from ava.errors import InputError
from ava.model.instance import MOST_EDGES, Instance
from ava.model.validation import check_numbers
from ava.tables.labelled import by_name


@dataclass(frozen=True, eq=False)
class Arrivals:
    """A sequence of item types. It stores each type's edges once, however often it arrives."""

    types: Instance
    sequence: Ints
    optimum: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "sequence", frozen(self.sequence, np.int64))
        outside = (self.sequence < 0) | (self.sequence >= self.types.n_items)
        if self.sequence.ndim != 1 or outside.any():
            raise InputError(f"a sequence lists types from 0 to {self.types.n_items - 1}.")

    @classmethod
    def of_items(cls, instance: Instance, types: Instance, sequence: Ints) -> "Arrivals":
        """The items of `instance`, where item k is a copy of type ``sequence[k]``."""
        arrivals = cls(types, sequence, instance.optimum)
        vars(arrivals)["instance"] = instance  # it has the user's names, and need not be built
        return arrivals

    @classmethod
    def one_each(cls, instance: Instance) -> "Arrivals":
        """The items of `instance` in their order, each as a type of its own."""
        return cls.of_items(instance, instance, np.arange(instance.n_items))

    @property
    def counts(self) -> Ints:
        """How often each type arrives."""
        return np.bincount(self.sequence, minlength=self.types.n_items)

    @cached_property
    def instance(self) -> Instance:
        """The same arrivals with one item each. The k-th "chair" is named "chair#k"."""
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
        """Turn each arrival's edge of `types` into its edge of `instance`; −1 stays."""
        shift = self.instance.item_start[:-1] - self.types.item_start[self.sequence]
        return np.where(type_edge < 0, type_edge, type_edge + shift)


@dataclass(frozen=True, eq=False)
class Distribution:
    """Item types with their probabilities, which are normalised to sum to 1.

    Attributes
    ----------
    probability
        One weight a type. A series or a dict is matched with the types' names.
    horizon
        The number of arrivals that the distribution was built for, if any.
    expost_optimum
        The optimum as a function of the types' counts, where it has a closed form.
    """

    types: Instance
    probability: Floats
    horizon: int | None = None
    expost_optimum: Callable[[Ints], float] | None = None

    def __post_init__(self) -> None:
        labels = self.types.item_labels
        names = None if labels is None else labels.tolist()
        given = by_name("probability", "item", self.probability, names)
        weight = as_numbers("probability", given, (self.types.n_items,))
        check_numbers("probability", weight, lambda i: f'item "{self.types.item_names[i]}"')
        if not 0 < weight.sum() < np.inf:
            raise InputError("the probabilities must have a finite sum above 0.")
        object.__setattr__(self, "probability", frozen(weight / weight.sum(), np.float64))

    @classmethod
    def as_stored(cls, types: Instance, probability: Floats, horizon: int | None) -> "Distribution":
        """Probabilities that sum to 1 already keep their last digit, which dividing can change."""
        distribution = cls(types, probability, horizon)
        if abs(probability.sum() - 1) < 1e-14:
            object.__setattr__(distribution, "probability", frozen(probability, np.float64))
        return distribution

    def draw(self, rng: np.random.Generator, horizon: int) -> Arrivals:
        """Draw `horizon` i.i.d. arrivals."""
        return self.as_arrivals(self.draw_sequences(rng, horizon, 1)[0])

    def as_arrivals(self, sequence: Ints) -> Arrivals:
        """This sequence of types, with its optimum where that has a closed form."""
        if self.expost_optimum is None:
            return Arrivals(self.types, sequence)
        counts = np.bincount(sequence, minlength=self.types.n_items)
        return Arrivals(self.types, sequence, self.expost_optimum(counts))

    def draw_sequences(self, rng: np.random.Generator, horizon: int, trials: int) -> Ints:
        """A trials × horizon array of types. Drawing it in several calls gives the same rows."""
        return rng.choice(self.types.n_items, size=(trials, horizon), p=self.probability)
