"""The arrays that the branching and the simplex method share."""

from typing import NamedTuple

import numpy as np

from ava.model import Floats, Ints, Mask

DEEPEST = 100


class MultiKnapsack(NamedTuple):
    """A problem, its answer, and room to solve it. The first four fields are for the caller."""

    profit: Floats
    load: Floats  # columns × rows
    best: Mask  # the best choice found
    price: Floats  # depths × rows. Depth 0 ends with the LP's prices

    # For each column.
    free: Ints  # a permutation, which has the free columns first
    is_free: Mask
    is_basic: Mask
    is_taken: Mask
    net: Floats  # profit less the price of the load
    # For each candidate of the ratio test.
    candidate: Ints
    distance: Floats
    effect: Floats
    # For each depth.
    room: Floats  # depths × rows
    n_free: Ints
    gain: Floats  # the profit of the columns that are fixed
    bound: Floats
    branch: Ints  # the column that is branched on
    sides_left: Ints
    first_side: Mask
    basis: Ints  # depths × rows
    inverse: Floats  # depths × rows × rows
    # For each row.
    left: Floats  # the room that the taken columns outside the basis leave
    share: Floats  # the value of each basic column
    spare: Floats


def new_multi_knapsack(items: int, rows: int) -> MultiKnapsack:
    """Room for problems of up to so many items."""
    columns = items + rows
    depths = DEEPEST + 1
    return MultiKnapsack(
        profit=np.empty(columns),
        load=np.empty((columns, rows)),
        room=np.empty((depths, rows)),
        best=np.empty(columns, dtype=bool),
        price=np.empty((depths, rows)),
        free=np.empty(columns, dtype=np.int64),
        is_free=np.empty(columns, dtype=bool),
        is_basic=np.empty(columns, dtype=bool),
        is_taken=np.empty(columns, dtype=bool),
        net=np.empty(columns),
        candidate=np.empty(columns, dtype=np.int64),
        distance=np.empty(columns),
        effect=np.empty(columns),
        n_free=np.empty(depths, dtype=np.int64),
        gain=np.empty(depths),
        bound=np.empty(depths),
        branch=np.empty(depths, dtype=np.int64),
        sides_left=np.empty(depths, dtype=np.int64),
        first_side=np.empty(depths, dtype=bool),
        basis=np.empty((depths, rows), dtype=np.int64),
        inverse=np.empty((depths, rows, rows)),
        left=np.empty(rows),
        share=np.empty(rows),
        spare=np.empty(rows),
    )
