"""Random arrivals: of a random family's items, steady or drifting, and a random walk of slack."""

from typing import Annotated, Literal

import numpy as np

from ava.generators import families
from ava.model import Arrivals, Distribution, Instance, Ints, Mask
from ava.parameters import Count, Range, Seed, checked
from ava.runtime.seeds import generator_for

Family = Literal["market", "scarce", "crumbs", "ros"]
Factor = Annotated[float, Range(1e-6, 1e6)]


@checked
def iid(
    family: Family = "market",
    items: Count = 50,
    buyers: Count = 10,
    degree: Count = 5,
    horizon: Count = 1000,
    probabilities: Literal["uniform", "random"] = "uniform",
    seed: Seed = 0,
    budgets: families.Budgets = 0,
    bid_size: families.BidSize = 0.1,
    rich: Factor = 1.0,
) -> Distribution:
    """A distribution over `items` types from a random family.

    The probabilities are equal, or uniform on the simplex. Those of the *rich* types, which have a
    P-edge, are then multiplied by `rich`. The types do not depend on `horizon`.
    """
    types = getattr(families, family)(items, buyers, degree, seed, budgets, bid_size)
    is_equal = probabilities == "uniform"
    weight = np.ones(items) if is_equal else generator_for(seed, "types").exponential(size=items)
    return Distribution(types, weight * np.where(_is_rich(types), rich, 1.0), horizon)


@checked
def drifting(
    family: Family = "market",
    items: Count = 50,
    buyers: Count = 10,
    degree: Count = 5,
    horizon: Count = 1000,
    start: Factor = 2.0,
    end: Factor = 0.5,
    seed: Seed = 0,
    budgets: families.Budgets = 0,
    bid_size: families.BidSize = 0.1,
) -> Arrivals:
    """Arrivals whose probabilities change over time, while policies are told that all are equal.

    A rich type, which has a P-edge, is `start` times as likely as another at the first arrival, and
    `end` times at the last. In between, that factor changes by the same share at each arrival.
    """
    families.check_size(horizon)
    types = getattr(families, family)(items, buyers, degree, seed, budgets, bid_size)
    is_rich = _is_rich(types)
    rich_types = int(is_rich.sum())
    odds = np.geomspace(start, end, horizon) * rich_types
    rng = generator_for(seed, "drift")
    comes_rich = rng.random(horizon) < odds / (odds + (items - rich_types))
    place = rng.integers(
        np.where(comes_rich, 0, rich_types), np.where(comes_rich, rich_types, items)
    )
    return Arrivals(types, np.argsort(~is_rich, kind="stable")[place], forecast=np.ones(items))


def _is_rich(types: Instance) -> Mask:
    return np.bincount(types.item[types.is_positive], minlength=types.n_items) > 0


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
