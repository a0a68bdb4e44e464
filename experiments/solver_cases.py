"""The instances on which benchmark_solvers.py compares `search` with other solvers."""

from typing import NamedTuple

import numpy as np
import tied_families

from ava.generators import families
from ava.model import Instance

FAMILIES = ("market", "scarce", "crumbs", "ros")


class Case(NamedTuple):
    """A random family at one size. `budgets` is a number of resources, or "cost"."""

    family: str
    items: int
    buyers: int
    degree: int
    budgets: int | str = 0
    bid_size: float = 0.1

    @property
    def title(self) -> str:
        budgets = {0: "", 1: ", 1 budget", "cost": ", a budget on cost"}.get(
            self.budgets, f", {self.budgets} budgets"
        )
        return f"`{self.family}` {self.items:,} × {self.buyers:,}, {self.degree}{budgets}"

    def draw(self, seed: int) -> Instance:
        size = self.items, self.buyers, self.degree
        if tied := tied_families.FAMILIES.get(self.family):
            return tied(*size, np.random.default_rng(seed))
        generate = getattr(families, self.family)
        if self.budgets != "cost":
            return generate(*size, seed, self.budgets, self.bid_size)
        return tied_families.with_budget_on_cost(generate(*size, seed), self.degree, decimals=4)


# Small enough for a general solver to prove some. A bid size of 0.25 makes the budgets bind.
SMALL = [
    Case(family, *size)
    for family in FAMILIES
    for size in [
        (60, 5, 3),
        (60, 5, 3, 2, 0.25),
        (120, 8, 4),
        (120, 8, 4, 1, 0.25),
        (120, 8, 4, 3, 0.25),
        (200, 10, 5),
    ]
]
MEDIUM = [
    *(
        Case(family, *size)
        for family in ("market", "ros")
        for size in [(500, 20, 5), (1000, 25, 5)]
    ),
    Case("scarce", 300, 30, 6),
]
LARGE = [
    Case("scarce", 1_000, 100, 10),
    Case("market", 2_000, 50, 8),
    Case("market", 2_000, 50, 8, 3),
    Case("crumbs", 2_000, 50, 8),
    Case("ros", 2_000, 50, 8),
    Case("ros", 2_000, 50, 8, "cost"),
    Case("market", 20_000, 200, 10),
    Case("scarce", 20_000, 1_000, 10),
]
_TIED_SIZES = [(60, 4, 3), (200, 8, 4), (600, 16, 6)]
_COVERAGE_SIZES = [(60, 40, 5), (200, 40, 4), (600, 30, 3)]
TIED = [
    Case(family, *size)
    for family in tied_families.FAMILIES
    for size in (_COVERAGE_SIZES if family == "coverage" else _TIED_SIZES)
]
