"""What the shipped policies have in common: a compiled loop behind `decide`."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ava.model import Floats, Instance, Ints
from ava.online.protocol import Arrival, Setting


class Edges(NamedTuple):
    """The arrays of an instance that the loops read. Type i owns ``start[i]`` to the next start."""

    start: Ints
    buyer: Ints
    value: Floats
    margin: Floats
    use: Floats

    @classmethod
    def of(cls, types: Instance) -> "Edges":
        return cls(types.item_start, types.buyer, types.value, types.margin, types.use)


def steps_over_arrivals(sequence: Ints, *others: object) -> float:
    """For a loop over each arrival's edges. A type may arrive often, and have many of them."""
    start = next(argument.start for argument in others if isinstance(argument, Edges))
    return 2 * (len(sequence) + float((start[sequence + 1] - start[sequence]).sum()))


class CompiledPolicy(ABC):
    """A policy that can also decide many arrivals in one call, which spares Python's overhead.

    It keeps its own account of slack and budgets, so it counts on its decisions being followed.
    """

    def __init__(self, setting: Setting) -> None:
        self.setting = setting

    @abstractmethod
    def decide_each(self, types: Instance, sequence: Ints) -> Ints:
        """Decide these further arrivals in turn: an edge of `types` for each, or −1."""

    def decide(self, arrival: Arrival) -> int | None:
        """The buyer who gets this item, or None."""
        distribution = self.setting.distribution
        if distribution is None or arrival.type is None:
            types = self._as_instance(arrival)
            edge = self.decide_each(types, np.array([0]))[0]
        else:
            types = distribution.types
            edge = self.decide_each(types, np.array([arrival.type]))[0]
        return int(types.buyer[edge]) if edge >= 0 else None

    def _as_instance(self, arrival: Arrival) -> Instance:
        return Instance.from_edges(
            np.zeros(len(arrival.buyer), dtype=np.int64),
            arrival.buyer,
            arrival.value,
            self.setting.rho,
            cost=arrival.cost,
            budget=self.setting.budget,
            use=arrival.use,
            n_items=1,
        )
