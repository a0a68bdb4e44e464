"""Finds identical items, so that a solver can treat them as one type with a supply."""

from dataclasses import replace

import numpy as np

from ava.arrays import Floats, Ints, group_by, starts_of, sum_by
from ava.jit import kernel
from ava.model.allocation import UNALLOCATED, Allocation
from ava.model.arrivals import Arrivals
from ava.model.instance import Instance


def merge_identical(instance: Instance, *alike: Floats) -> Arrivals:
    """`instance` as a sequence of distinct types, numbered in order of first appearance.

    Items of one type also agree in any further figures that are given for each edge.

    >>> merged = merge_identical(Instance.from_matrix([[2, 1], [3, 0], [2, 1]], rho=1))
    >>> merged.sequence.tolist(), merged.counts.tolist()
    ([0, 1, 0], [2, 1])
    """
    first = _first_identical(instance.item_start, _bits(instance, instance.buyer, *alike))
    is_first = first == np.arange(instance.n_items)
    types = instance if is_first.all() else instance.take_items(np.flatnonzero(is_first))
    return Arrivals.of_items(instance, types, (np.cumsum(is_first) - 1)[first])


def first_identical_buyers(instance: Instance) -> Ints:
    """For each buyer, the first with the same edges and ρ. Their budgets may differ.

    >>> first_identical_buyers(Instance.from_matrix([[2, 1, 2], [3, 0, 3]], rho=1)).tolist()
    [0, 1, 0]
    """
    order, start = group_by(instance.buyer, instance.n_buyers)
    bits = _bits(instance, instance.item, instance.rho[instance.buyer])
    return _first_identical(start, bits[order])


def _bits(instance: Instance, *more: Ints | Floats) -> Ints:
    """A row for each edge, which holds its numbers bit for bit."""
    columns = [*more, instance.value, instance.cost, *instance.use]
    return np.column_stack([column.view(np.int64) for column in columns])


def unmerge(merged: Arrivals, copies: Ints) -> Allocation:
    """The allocation of the items in which edge e of the types is used ``copies[e]`` times."""
    types = merged.types
    if (sum_by(types.item, copies.astype(np.float64), types.n_items) > merged.counts).any():
        raise ValueError("more copies of a type are allocated than there are")
    edges = np.repeat(np.arange(types.n_edges), copies)
    kind = types.item[edges]
    rank = np.arange(len(edges)) - starts_of(kind, types.n_items)[kind]
    by_type = np.argsort(merged.sequence, kind="stable")
    type_edge = np.full(len(merged.sequence), UNALLOCATED)
    type_edge[by_type[starts_of(merged.sequence, types.n_items)[kind] + rank]] = edges
    return Allocation(merged.instance, merged.item_edges(type_edge))


def multiply_supply(instance: Instance, k: int) -> Instance:
    """The instance with k copies of every item (Lemma 2.8)."""
    copies = Arrivals(instance, np.repeat(np.arange(instance.n_items), k))
    return replace(copies.instance, optimum=instance.optimum if k == 1 else None)


@kernel
def _first_identical(start: Ints, bits: Ints) -> Ints:
    """For each item, the first item with the same rows of `bits`, by open addressing."""
    items = len(start) - 1
    size = 2 * items + 1
    table = np.full(size, -1)
    first = np.arange(items)
    for i in range(items):
        own = bits[start[i] : start[i + 1]].ravel()
        digest = np.int64(17)
        for word in own:
            digest = (digest ^ word ^ (digest >> 29)) * 0x2545F4914F6CDD1D
        slot = (digest ^ (digest >> 32)) % size
        while table[slot] >= 0:
            other = table[slot]
            if np.array_equal(own, bits[start[other] : start[other + 1]].ravel()):
                first[i] = other
                break
            slot = (slot + 1) % size
        else:
            table[slot] = i
    return first
