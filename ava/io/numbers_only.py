"""An instance or a sequence of arrivals as JSON, without names. It comes back with its digest.

A table numbers its buyers in the order in which they appear, and has no place for an order of
arrival. So the suites and a result folder's evidence keep this form.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ava.model import Arrivals, Instance


def without_names(instance: Instance) -> Instance:
    """Its items, buyers and resources are named by their numbers."""
    resources = tuple(map(str, range(len(instance.resources))))
    return replace(instance, item_labels=None, buyer_labels=None, resources=resources)


def to_numbers(source: Instance | Arrivals) -> dict[str, Any]:
    if isinstance(source, Arrivals):
        forecast = None if source.forecast is None else source.forecast.tolist()
        arrivals = {"sequence": source.sequence.tolist(), "forecast": forecast}
        return to_numbers(source.types) | arrivals
    return {
        "degree": np.diff(source.item_start).tolist(),
        "buyer": source.buyer.tolist(),
        "value": source.value.tolist(),
        "cost": 1 if source.has_unit_costs else source.cost.tolist(),
        "rho": source.rho.tolist(),
        "budget": np.where(np.isinf(source.budget), -1, source.budget).tolist(),  # −1 is no limit
        "use": source.use.tolist(),
    }


def from_numbers(numbers: dict[str, Any]) -> Instance | Arrivals:
    items = len(numbers["degree"])
    budget = np.array(numbers["budget"], dtype=float)
    instance = Instance.from_edges(
        np.repeat(np.arange(items), numbers["degree"]),
        numbers["buyer"],
        numbers["value"],
        numbers["rho"],
        cost=numbers["cost"],
        budget=np.where(budget < 0, np.inf, budget) if len(budget) else None,
        use=numbers["use"] if len(budget) else None,
        n_items=items,
    )
    if "sequence" not in numbers:
        return instance
    return Arrivals(instance, numbers["sequence"], forecast=numbers["forecast"])
