"""What is left of an instance once some edges are fixed in or out."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ava.jit import kernel_with
from ava.model import Floats, Instance, Ints
from ava.model.referee import SUMMATION_ERROR
from ava.programs.prices import BuyerRows
from ava.programs.units import EPSILON, exact_deficits

# An edge's status.
FREE, IN, OUT = range(3)
Statuses = NDArray[np.int8]


class Subproblem(NamedTuple):
    """The free edges, sorted by buyer. A buyer's edges must meet ``Σ load ≤ room`` in each row.

    Row 0 is the average, and the others are the budgets. Items and buyers without a free edge are
    left out, and the others are numbered anew. All buyers together must also meet one joint row.
    """

    start: Ints  # where each buyer's edges begin
    item: Ints
    value: Floats
    load: Floats  # edges × rows
    room: Floats  # buyers × rows
    joint_load: Floats
    joint_room: float
    quotas: Ints  # see `quotas.py`
    settled: float  # the value of the edges that are in, or −∞ if they break a row for good
    # The numbers that the edges, items and buyers have in the problem that this one was cut from.
    outer_edge: Ints
    outer_item: Ints
    outer_buyer: Ints
    # The numbers that the free edges have in the instance, and those of the edges that are in.
    edge: Ints
    settled_edges: Ints


def whole_problem(instance: Instance, rows: BuyerRows, order: Ints) -> Subproblem:
    """The edges in `order`, which are sorted by buyer. The rows are as lax as the referee."""
    value = instance.value[order]
    load = -rows.weight[order]
    load[:, 0] -= SUMMATION_ERROR * value
    room = rows.base * (1 + SUMMATION_ERROR)
    # Whole loads make equal sums equal to the last bit, so that a knapsack has fewer states.
    if (deficit := exact_deficits(instance, order)) is not None:
        load[:, 0] = deficit
    return Subproblem(
        start=np.searchsorted(instance.buyer[order], np.arange(instance.n_buyers + 1)),
        item=instance.item[order],
        value=value,
        load=load,
        room=room,
        joint_load=np.zeros(len(order)),
        joint_room=0.0,
        quotas=np.zeros((0, 4), dtype=np.int64),
        settled=0.0,
        outer_edge=order,
        outer_item=np.arange(instance.n_items),
        outer_buyer=np.arange(instance.n_buyers),
        edge=order,
        settled_edges=np.zeros(0, dtype=np.int64),
    )


@kernel_with(patience=1.5)
def restrict(outer: Subproblem, status: Statuses) -> Subproblem:
    """The edges that are free in `status`, less those whose item is taken by an edge that is in.

    It leaves the quotas to `inherit_quotas`.
    """
    rows = outer.room.shape[1]
    settled = outer.settled
    joint_room = outer.joint_room
    is_taken = np.zeros(len(outer.outer_item), dtype=np.bool_)
    most = 0
    settled_edges = np.empty(len(outer.settled_edges) + len(is_taken), dtype=np.int64)
    n_settled = 0
    for e in outer.settled_edges:
        settled_edges[n_settled] = e
        n_settled += 1
    for e in range(len(status)):
        most += status[e] == FREE
        if status[e] == IN:
            is_taken[outer.item[e]] = True
            settled += outer.value[e]
            joint_room -= outer.joint_load[e]
            settled_edges[n_settled] = outer.edge[e]
            n_settled += 1

    start = np.zeros(len(outer.start), dtype=np.int64)
    room = np.empty(outer.room.shape)
    item = np.empty(most, dtype=np.int64)
    value = np.empty(most)
    load = np.empty((most, rows))
    joint_load = np.empty(most)
    outer_edge = np.empty(most, dtype=np.int64)
    outer_item = np.empty(most, dtype=np.int64)
    outer_buyer = np.empty(len(room), dtype=np.int64)
    edge = np.empty(most, dtype=np.int64)
    inner_item = np.full(len(is_taken), -1)
    edges = 0
    items = 0
    buyers = 0
    for j in range(len(outer.room)):
        for e in range(outer.start[j], outer.start[j + 1]):
            i = outer.item[e]
            if status[e] != FREE or is_taken[i]:
                continue
            if inner_item[i] < 0:
                inner_item[i] = items
                outer_item[items] = i
                items += 1
            item[edges] = inner_item[i]
            value[edges] = outer.value[e]
            joint_load[edges] = outer.joint_load[e]
            outer_edge[edges] = e
            edge[edges] = outer.edge[e]
            for r in range(rows):
                load[edges, r] = outer.load[e, r]
            edges += 1
        is_open = edges > start[buyers]
        for r in range(rows):
            left = outer.room[j, r]
            size = abs(left)
            terms = 2
            for e in range(outer.start[j], outer.start[j + 1]):
                if status[e] == IN:
                    left -= outer.load[e, r]
                if status[e] != OUT:
                    size += abs(outer.load[e, r])
                    terms += 1
            # Wider by the most that rounding can add to a sum of these loads.
            room[buyers, r] = left + terms * EPSILON * size
            if room[buyers, r] < 0 and not is_open:
                settled = -np.inf
        if is_open:
            outer_buyer[buyers] = j
            buyers += 1
            start[buyers] = edges
    return Subproblem(
        start[: buyers + 1],
        item[:edges],
        value[:edges],
        load[:edges],
        room[:buyers],
        joint_load[:edges],
        joint_room,
        outer.quotas[:0],
        settled,
        outer_edge[:edges],
        outer_item[:items],
        outer_buyer[:buyers],
        edge[:edges],
        settled_edges[:n_settled],
    )
