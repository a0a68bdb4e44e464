"""The four random families. Each item has edges to `degree` distinct random buyers.

With ``budgets=K`` every buyer also gets K budgets of 1, and every edge uses a uniform share of
each, up to `bid_size`.
"""

from typing import Annotated

import numpy as np

from ava.errors import InputError
from ava.model import Floats, Instance, Ints
from ava.model.instance import MOST_EDGES
from ava.parameters import Count, Range, Seed, checked

Budgets = Annotated[int, Range(0, 64)]
BidSize = Annotated[float, Range(1e-6, 1)]

_DECIMALS = 4


@checked
def market(
    items: Count = 200,
    buyers: Count = 10,
    degree: Count = 5,
    seed: Seed = 0,
    budgets: Budgets = 0,
    bid_size: BidSize = 0.1,
) -> Instance:
    """Log-normal values and unequal ρ, so that many items are ambiguous."""
    rng, buyer = _random_edges(items, buyers, degree, seed)
    scale = rng.lognormal(0, 0.3, buyers)
    value = rng.lognormal(0, 0.6, (items, 1)) * scale[buyer] * rng.lognormal(0, 0.25, buyer.shape)
    rho = scale * rng.uniform(1.9, 2.5, buyers)
    return _assemble(rng, buyer, value, rho, budgets, bid_size)


@checked
def scarce(
    items: Count = 300,
    buyers: Count = 30,
    degree: Count = 6,
    seed: Seed = 0,
    budgets: Budgets = 0,
    bid_size: BidSize = 0.1,
) -> Instance:
    """A few rich P-items (4%, and at least one), so that the natural LP is loose."""
    rng, buyer = _random_edges(items, buyers, degree, seed)
    rich, poor = rng.uniform(2, 5, buyer.shape), rng.uniform(0.5, 0.99, buyer.shape)
    value = np.where(_some_items(rng, items, 0.04), rich, poor)
    return _assemble(rng, buyer, value, np.ones(buyers), budgets, bid_size)


@checked
def crumbs(
    items: Count = 200,
    buyers: Count = 10,
    degree: Count = 5,
    seed: Seed = 0,
    budgets: Budgets = 0,
    bid_size: BidSize = 0.1,
) -> Instance:
    """Excesses too small to pay for an N-item alone, so that bundling loses."""
    rng, buyer = _random_edges(items, buyers, degree, seed)
    rich, poor = rng.uniform(1, 1.1, buyer.shape), rng.uniform(0.3, 0.9, buyer.shape)
    value = np.where(_some_items(rng, items, 0.5), rich, poor)
    return _assemble(rng, buyer, value, np.ones(buyers), budgets, bid_size)


@checked
def ros(
    items: Count = 200,
    buyers: Count = 10,
    degree: Count = 5,
    seed: Seed = 0,
    budgets: Budgets = 0,
    bid_size: BidSize = 0.1,
) -> Instance:
    """Return-on-spend constraints with log-normal costs."""
    rng, buyer = _random_edges(items, buyers, degree, seed)
    cost = rng.lognormal(0, 0.7, (items, 1)) * rng.lognormal(0, 0.2, buyer.shape)
    value = cost * rng.lognormal(-0.2, 0.3, (items, 1)) * rng.lognormal(0, 0.15, buyer.shape)
    rho = rng.uniform(1.15, 1.4, buyers)
    return _assemble(rng, buyer, value, rho, budgets, bid_size, cost)


def check_size(edges: float) -> None:
    """Refuse to generate an instance that would not fit in memory."""
    if edges > MOST_EDGES:
        raise InputError(
            f"this would make {edges:,.0f} edges, and the limit is {MOST_EDGES:,}. Ask for less."
        )


def _random_edges(
    items: int, buyers: int, degree: int, seed: int
) -> tuple[np.random.Generator, Ints]:
    """Each item's buyers, by Floyd's sampling, which needs no items × buyers array."""
    degree = min(degree, buyers)
    check_size(max(items * degree, buyers))
    rng = np.random.default_rng(seed)
    if 2 * degree >= buyers:
        everyone = np.tile(np.arange(buyers), (items, 1))
        return rng, np.sort(rng.permuted(everyone, axis=1)[:, :degree], axis=1)
    buyer = np.empty((items, degree), dtype=np.int64)
    for column, last in enumerate(range(buyers - degree, buyers)):
        pick = rng.integers(0, last + 1, items)
        taken = (buyer[:, :column] == pick[:, np.newaxis]).any(axis=1)
        buyer[:, column] = np.where(taken, last, pick)
    return rng, np.sort(buyer, axis=1)


def _some_items(rng: np.random.Generator, items: int, share: float) -> np.ndarray:
    return (rng.permutation(items) < max(1, round(share * items)))[:, np.newaxis]


def _assemble(
    rng: np.random.Generator,
    buyer: Ints,
    value: Floats,
    rho: Floats,
    budgets: int,
    bid_size: float,
    cost: Floats | None = None,
) -> Instance:
    items, degree = buyer.shape
    check_size(buyer.size * budgets)
    return Instance.from_edges(
        np.repeat(np.arange(items), degree),
        buyer.ravel(),
        np.maximum(value.ravel().round(_DECIMALS), 10.0**-_DECIMALS),
        rho.round(_DECIMALS),
        cost=1.0 if cost is None else cost.ravel().round(_DECIMALS),
        budget=np.ones((budgets, len(rho))),
        use=bid_size * rng.random((budgets, buyer.size)).round(_DECIMALS),
        resources=[f"r{k + 1}" for k in range(budgets)],
    )
