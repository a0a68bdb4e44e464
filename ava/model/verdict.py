"""What the referee finds."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ava.arrays import Floats, Ints
from ava.model.display import MOST_RESOURCES, MOST_ROWS, Card, Listing, number, violation_facts
from ava.tables.wording import counted


@dataclass(frozen=True)
class Violation:
    """One broken constraint.

    Attributes
    ----------
    kind
        A buyer's ``"average"`` is too low, or its ``"budget"`` is passed; an item is allocated
        ``"twice"``, or to a buyer with ``"no_edge"`` to it; or a name is ``"unknown"``.
    message
        The same in words, with the names and the numbers.
    """

    kind: Literal["average", "budget", "twice", "no_edge", "unknown"]
    message: str


@dataclass(frozen=True, eq=False, repr=False)
class Verdict:
    """What the referee found in an allocation. `ava.check` returns one.

    Attributes
    ----------
    value
        The allocation's total value.
    violations
        Each constraint that it breaks.
    items
        For each buyer, how many items it gets.
    earned, cost
        For each buyer, the total value and the total cost of its items.
    required
        For each buyer, ρ times `cost`: the least that it must earn.
    spent
        How much of its budget each buyer uses, with a row for each resource.
    buyer_names, resources
        The names of the buyers and of the resources, in the order of those arrays.
    """

    value: float
    violations: tuple[Violation, ...]
    items: Ints
    earned: Floats
    cost: Floats
    required: Floats
    spent: Floats
    buyer_names: NDArray[np.object_]
    resources: tuple[str, ...]

    @property
    def feasible(self) -> bool:
        """Whether the allocation breaks no constraint."""
        return not self.violations

    @property
    def slack(self) -> Floats:
        """For each buyer, how much more it earns than it must. A shortfall is negative."""
        return self.earned - self.required

    @property
    def overshoot(self) -> float:
        """The largest ``required / earned − 1`` among the buyers, or 0 if none falls short."""
        if all(violation.kind != "average" for violation in self.violations):
            return 0.0
        served = self.earned > 0
        return float((self.required[served] / self.earned[served]).max() - 1)

    def __repr__(self) -> str:
        return self._card().text()

    def _repr_html_(self) -> str:
        return self._card().html()

    def _card(self) -> Card:
        columns = {
            "buyer": self.buyer_names,
            "items": self.items,
            "earned": self.earned,
            "required": self.required,
            "slack": self.slack,
        }
        for k, resource in enumerate(self.resources[:MOST_RESOURCES]):
            columns[f"spent:{resource}"] = self.spent[k]
        first = {name: column[:MOST_ROWS] for name, column in columns.items()}
        state = "feasible" if self.feasible else "infeasible"
        alert = f"INFEASIBLE: {counted(len(self.violations), 'violation')}"
        return Card(
            title=f"Verdict({state}, value {number(self.value)})",
            facts=violation_facts([violation.message for violation in self.violations]),
            alerts=[] if self.feasible else [alert],
            listing=Listing(first, len(self.items), "buyer"),
        )
