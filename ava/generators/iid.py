"""A distribution whose types are the items of a random family."""

from typing import Literal

import numpy as np

from ava.generators import families
from ava.model import Distribution
from ava.parameters import Count, Seed, checked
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
