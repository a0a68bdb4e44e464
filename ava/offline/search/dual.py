"""Prices on the items of a subproblem, and what is known about them.

With a price on each item, every buyer can choose alone. The prices plus the buyers' best profits
bound the optimum, because an allocation pays each price at most once.
"""

from typing import NamedTuple

import numpy as np

from ava.jit import kernel
from ava.model import Floats, Ints
from ava.offline.search.pool import Pool, empty_pool, inherit_pool
from ava.offline.search.subproblem import Subproblem

# The entries of `Dual.tally`. First the bound that the prices prove, the length of a step, the
# steps taken, the fall in the bound that was last predicted, and the value of `found`.
BOUND, STRIDE, STEPS, PREDICTED, FOUND_VALUE = range(5)
# Then the largest fall in one step, and the length of that step.
BEST_FALL, BEST_STRIDE = range(5, 7)
# Then the joint row's price, trial and scale.
JOINT_PRICE, JOINT_TRIAL, JOINT_SCALE = range(7, 10)
_TALLY_COLUMNS = 10
_FIRST_STRIDE = 0.01


class Dual(NamedTuple):
    # For each item.
    price: Floats  # the best so far
    trial: Floats  # the next to try
    scale: Floats  # how far a step moves the price; 0 if no two buyers compete for the item
    scratch: Floats
    found: Ints  # its edge in the best allocation met, or −1
    # For each edge: a permutation of each buyer's edges, kept in the order that its knapsack needs.
    order: Ints
    # For each buyer: the row that last decided its choice.
    tight_row: Ints
    pool: Pool
    tally: Floats


def first_dual(problem: Subproblem, price: Floats, scale: Floats) -> Dual:
    """A dual that is fit only to inherit from."""
    tally = np.zeros(_TALLY_COLUMNS)
    tally[STRIDE] = _FIRST_STRIDE
    tight_row = np.zeros(len(problem.room), dtype=np.int64)
    none = tight_row[:0]
    return Dual(price, price, scale, price, none, none, tight_row, empty_pool(problem), tally)


@kernel
def inherit_dual(problem: Subproblem, outer: Dual) -> Dual:
    items = len(problem.outer_item)
    degree = np.zeros(items)
    for i in problem.item:
        degree[i] += 1
    price = np.zeros(items)
    trial = np.zeros(items)
    scale = np.zeros(items)
    found = np.empty(items, dtype=np.int64)
    for i in range(items):
        if degree[i] > 1:
            price[i] = trial[i] = outer.price[problem.outer_item[i]]
            scale[i] = outer.scale[problem.outer_item[i]]
    order = np.empty(len(problem.item), dtype=np.int64)
    for e in range(len(order)):
        order[e] = e
    tight_row = np.empty(len(problem.room), dtype=np.int64)
    for j in range(len(tight_row)):
        tight_row[j] = outer.tight_row[problem.outer_buyer[j]]
    tally = np.zeros(_TALLY_COLUMNS)
    tally[BOUND] = tally[PREDICTED] = np.inf
    # Steps get short near the best prices, but those of the outer problem are the best no longer.
    tally[STRIDE] = tally[BEST_STRIDE] = max(outer.tally[STRIDE], outer.tally[BEST_STRIDE])
    tally[FOUND_VALUE] = -np.inf
    tally[JOINT_PRICE] = tally[JOINT_TRIAL] = outer.tally[JOINT_PRICE]
    tally[JOINT_SCALE] = outer.tally[JOINT_SCALE]
    pool = inherit_pool(problem, outer.pool)
    return Dual(price, trial, scale, degree, found, order, tight_row, pool, tally)
