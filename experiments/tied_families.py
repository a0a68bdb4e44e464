"""Random instances whose numbers tie, as those of real tables do. benchmark_solvers.py uses them.

Each family takes the numbers of items and buyers, the degree, and a random generator.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ava.arrays import sum_by
from ava.generators.random_graphs import random_sets
from ava.generators.reductions import coverage_instance
from ava.model import Floats, Instance, Mask

# A budget on cost is this share of what the buyer would spend if all items were dealt out evenly.
SHARE_OF_COST = 0.45
# A load is this share of the items that a buyer would get in such a deal.
SHARE_OF_ITEMS = 0.4


def ratings(items: int, buyers: int, degree: int, rng: Generator) -> Instance:
    """One to five stars, and a ρ between 4.1 and 4.6."""
    rho = rng.uniform(4.1, 4.6, buyers).round(4)
    stars = rng.normal(2.7, 0.9, (items, 1)) + rng.normal(0, 0.45, (items, buyers))
    return Instance.from_matrix(stars.round().clip(1, 5) * _edges(items, buyers, degree, rng), rho)


def ratings_one_rho(items: int, buyers: int, degree: int, rng: Generator) -> Instance:
    """The buyers agree less about the items, and share one ρ."""
    stars = rng.normal(2.7, 0.7, (items, 1)) + rng.normal(0, 0.8, (items, buyers))
    return Instance.from_matrix(stars.round().clip(1, 5) * _edges(items, buyers, degree, rng), 4.3)


def ratings_of_ten(items: int, buyers: int, degree: int, rng: Generator) -> Instance:
    """One to ten points, and a ρ of 7.5, 8 or 8.5."""
    points = rng.normal(5, 1.8, (items, 1)) + rng.normal(0, 1, (items, buyers))
    value = points.round().clip(1, 10) * _edges(items, buyers, degree, rng)
    return Instance.from_matrix(value, rng.choice([7.5, 8, 8.5], buyers))


def ratings_with_loads(items: int, buyers: int, degree: int, rng: Generator) -> Instance:
    return with_loads(ratings(items, buyers, degree, rng))


def cents(items: int, buyers: int, degree: int, rng: Generator) -> Instance:
    """Sales and prices in cents, a ρ in tenths, and a budget on spend in whole units."""
    cost = rng.lognormal(0, 0.5, (items, 1)).round(2) * np.ones(buyers)
    worth = rng.lognormal(0, 0.3, (items, 1)) * rng.lognormal(0, 0.2, (items, buyers))
    value = (cost * worth).round(2) * _edges(items, buyers, degree, rng)
    instance = Instance.from_matrix(value, rng.uniform(1.3, 1.7, buyers).round(1), cost=cost)
    return with_budget_on_cost(instance, degree, decimals=0)


def same_buyers(items: int, buyers: int, degree: int, rng: Generator) -> Instance:
    """Every buyer has the same value, in cents, for every item."""
    return Instance.from_matrix(_same_values(items, buyers, rng), rho=1.9)


def same_but_rho(items: int, buyers: int, degree: int, rng: Generator) -> Instance:
    rho = rng.uniform(1.8, 2.2, buyers).round(2)
    return Instance.from_matrix(_same_values(items, buyers, rng), rho)


def same_buyers_with_loads(items: int, buyers: int, degree: int, rng: Generator) -> Instance:
    return with_loads(same_buyers(items, buyers, degree, rng))


def same_but_rho_with_loads(items: int, buyers: int, degree: int, rng: Generator) -> Instance:
    return with_loads(same_but_rho(items, buyers, degree, rng))


def catalogue(items: int, buyers: int, degree: int, rng: Generator) -> Instance:
    """Copies of a tenth as many products, with values in tenths."""
    products = max(items // 10, 10)
    worth = rng.lognormal(0, 0.6, (products, 1)) * rng.lognormal(0, 0.25, (products, buyers))
    value = worth.round(1) * _edges(products, buyers, degree, rng)
    rho = rng.uniform(1.9, 2.5, buyers).round(1)
    return Instance.from_matrix(value[rng.integers(0, products, items)], rho)


def coverage(items: int, buyers: int, degree: int, rng: Generator) -> Instance:
    """Max-Coverage without a planted cover. The buyers are the sets, and the degree is k."""
    system = random_sets(rng, items - degree, buyers, degree, planted=False)
    return coverage_instance(system, degree, eps=0.1)


Family = Callable[[int, int, int, Generator], Instance]
FAMILIES: dict[str, Family] = {
    family.__name__: family
    for family in (
        ratings,
        ratings_with_loads,
        ratings_one_rho,
        ratings_of_ten,
        cents,
        same_buyers,
        same_but_rho,
        same_buyers_with_loads,
        same_but_rho_with_loads,
        catalogue,
        coverage,
    )
}


def with_loads(instance: Instance) -> Instance:
    """Each buyer may take only so many items."""
    load = np.full(instance.n_buyers, round(SHARE_OF_ITEMS * instance.n_items / instance.n_buyers))
    return replace(instance, budget=[load], use=[np.ones(instance.n_edges)], resources=("items",))


def with_budget_on_cost(instance: Instance, degree: int, decimals: int) -> Instance:
    even_spending = sum_by(instance.buyer, instance.cost, instance.n_buyers) / degree
    budget = (SHARE_OF_COST * even_spending).round(decimals)
    return replace(instance, budget=[budget], use=[instance.cost], resources=("cost",))


def _edges(items: int, buyers: int, degree: int, rng: Generator) -> Mask:
    return rng.permuted(np.tile(np.arange(buyers) < degree, (items, 1)), axis=1)


def _same_values(items: int, buyers: int, rng: Generator) -> Floats:
    return rng.lognormal(0, 0.5, (items, 1)).round(2) * np.ones(buyers)
