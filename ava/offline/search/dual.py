"""A subproblem's Lagrangian dual: a price for each item, and the state of the search for better.

`knapsack_bound` says why the prices give a bound.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ava.jit import kernel_with
from ava.model import Floats, Ints
from ava.offline.search.pool import Pool, empty_pool, inherit_pool
from ava.offline.search.subproblem import Subproblem

_SCALARS = np.dtype(
    [
        ("bound", float),  # that the best prices prove
        ("steps", np.int64),  # taken so far
        ("step_size", float),
        ("predicted_fall", float),  # in the bound, by the latest step
        ("best_fall", float),  # the largest in one step
        ("best_step_size", float),  # of that step
        ("found_value", float),
        # What `price`, `trial` and `scale` are to an item, these are to the joint row.
        ("joint_price", float),
        ("joint_trial", float),
        ("joint_scale", float),
    ],
    align=True,
)
_FIRST_STEP_SIZE = 0.01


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
    scalars: NDArray[np.void]  # one record: a kernel can change that, but not a tuple's number

    # Kernels cannot use these two.
    @property
    def bound(self) -> float:
        return self.scalars[0]["bound"]

    @property
    def steps(self) -> int:
        return int(self.scalars[0]["steps"])


def first_dual(problem: Subproblem, price: Floats, scale: Floats) -> Dual:
    """A dual that is fit only to inherit from."""
    scalars = np.zeros(1, _SCALARS)
    scalars["step_size"] = _FIRST_STEP_SIZE
    tight_row = np.zeros(len(problem.room), dtype=np.int64)
    none = tight_row[:0]
    return Dual(price, price, scale, price, none, none, tight_row, empty_pool(problem), scalars)


@kernel_with(patience=1.5)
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
    scalars = np.zeros(1, outer.scalars.dtype)
    new = scalars[0]
    old = outer.scalars[0]
    new["bound"] = new["predicted_fall"] = np.inf
    # Steps get short near the best prices, but those of the outer problem are the best no longer.
    new["step_size"] = new["best_step_size"] = max(old["step_size"], old["best_step_size"])
    new["found_value"] = -np.inf
    new["joint_price"] = new["joint_trial"] = old["joint_price"]
    new["joint_scale"] = old["joint_scale"]
    pool = inherit_pool(problem, outer.pool)
    return Dual(price, trial, scale, degree, found, order, tight_row, pool, scalars)
