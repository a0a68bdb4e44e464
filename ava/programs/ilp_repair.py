"""Turns a point of the ILP's relaxation into an allocation. `copies` has an entry an edge."""

import numpy as np

from ava.arrays import sum_by
from ava.model import Instance, Ints
from ava.model.referee import referee_edges
from ava.programs.ilp_model import Row


def broken_rows(types: Instance, edges: Ints, copies: Ints) -> list[Row]:
    """The constraints that the referee finds broken, budgets first, as rows over `edges`."""
    verdict = referee_edges(types, edges, copies[edges])
    if verdict.feasible:
        return []
    buyer = types.buyer[edges]
    rows = []
    for resource, j in np.argwhere(verdict.spent > types.spending_limit):
        own = np.flatnonzero(buyer == j)
        rows.append(Row(own, types.use[resource, edges[own]], types.spending_limit[resource, j]))
    slack = sum_by(buyer, types.margin[edges] * copies[edges], types.n_buyers)
    for j in np.flatnonzero(slack < 0):
        own = np.flatnonzero(buyer == j)
        rows.append(Row(own, -types.margin[edges[own]], 0.0))
    return rows


def shed(types: Instance, edges: Ints, copies: Ints) -> Ints:
    """`copies` made feasible, by dropping what earns least for its load on a broken row."""
    copies = copies.copy()
    while rows := broken_rows(types, edges, copies):
        for columns, load, limit in rows:
            own = edges[columns]
            surplus = load @ copies[own] - limit
            heavy = np.flatnonzero((load > 0) & (copies[own] > 0))
            heavy = heavy[np.argsort(types.value[own[heavy]] / load[heavy], kind="stable")]
            carried = load[heavy] * copies[own[heavy]]
            dropped = np.ceil((surplus - (np.cumsum(carried) - carried)) / load[heavy])
            dropped[:1] = np.maximum(dropped[:1], 1)  # each pass gains, however the sums round
            copies[own[heavy]] -= np.clip(dropped, 0, copies[own[heavy]]).astype(np.int64)
    return copies


def top_up(types: Instance, supply: Ints, edges: Ints, copies: Ints) -> Ints:
    """`copies` with every unallocated item that still fits: P-edges first, then the cheapest."""
    copies = copies.copy()
    spare = supply - sum_by(types.item, copies.astype(float), types.n_items)
    load = np.vstack([-types.margin, types.use])
    room = np.vstack([np.zeros(types.n_buyers), types.spending_limit])
    room -= [sum_by(types.buyer, row * copies, types.n_buyers) for row in load]
    free = edges[spare[types.item[edges]] > 0]
    price = np.maximum(load[0, free], 0) / types.value[free]
    for edge in free[np.lexsort((-types.value[free], price))]:
        item, buyer = types.item[edge], types.buyer[edge]
        is_loaded = load[:, edge] > 0
        fitting = np.floor(room[is_loaded, buyer] / load[is_loaded, edge]).min(initial=spare[item])
        if fitting > 0:
            copies[edge] += int(fitting)
            spare[item] -= fitting
            room[:, buyer] -= fitting * load[:, edge]
    return copies
