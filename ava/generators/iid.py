"""Distributions: the items of a random family as types, and a random walk of slack."""

from typing import Annotated, Literal

import numpy as np

from ava.generators import families
from ava.model import Distribution, Instance, Ints
from ava.parameters import Count, Range, Seed, checked
from ava.runtime.seeds import generator_for


@checked
def iid(
    family: Literal["market", "scarce", "crumbs", "ros"] = "market",
    items: Count = 50,
    buyers: Count = 10,
    degree: Count = 5,
    horizon: Count = 1000,
    probabilities: Literal["uniform", "random"] = "uniform",
    seed: Seed = 0,
    budgets: families.Budgets = 0,
    bid_size: families.BidSize = 0.1,
) -> Distribution:
    """A distribution over `items` types from a random family.

    The probabilities are equal, or uniform on the simplex. The types do not depend on `horizon`.
    """
    types = getattr(families, family)(items, buyers, degree, seed, budgets, bid_size)
    is_equal = probabilities == "uniform"
    weight = np.ones(items) if is_equal else generator_for(seed, "types").exponential(size=items)
    return Distribution(types, weight, horizon)


@checked
def iid_walk(
    drift: Annotated[float, Range(-0.5, 0.5)] = 0.0, horizon: Count = 1000
) -> Distribution:
    """One buyer whose slack is a random walk: excesses +1, −1 and −3, at ρ = 4.

    A fifth of the arrivals are of the last type. A policy that takes all the others gains `drift`
    in slack for each arrival. At 0 that is the natural LP's plan, and its slack has no drift.
    """
    types = Instance.from_matrix([[5.0], [3.0], [1.0]], rho=4)
    probability = np.array([0.4 + drift / 2, 0.4 - drift / 2, 0.2])
    return Distribution(types, probability, horizon, _walk_optimum)


def _walk_optimum(counts: Ints) -> float:
    """The smaller deficit also has the larger value, so it is paid for first."""
    rich, middling, poor = counts.tolist()
    taken = min(rich, middling)
    return float(5 * rich + 3 * taken + min((rich - taken) // 3, poor))
