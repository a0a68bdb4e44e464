"""Greedy repair, which makes any assignment feasible, and then local search by shift moves."""

import numpy as np

from ava.jit import kernel
from ava.model import Floats, Instance, Ints
from ava.programs.prices import BuyerRows


def repair(instance: Instance, rows: BuyerRows, edge: Ints, preference: Ints) -> Ints:
    """A feasible allocation near `edge`. Moves are tried in the order of `preference`."""
    edge = edge.copy()
    slack = slack_of(instance.buyer, rows.weight, rows.base, edge)
    # Budgets come first: dropping a P-item for a budget can break the average.
    for row in range(rows.base.shape[1] - 1, -1, -1):
        held = edge[edge >= 0]
        held = held[(slack[instance.buyer[held], row] < 0) & (rows.weight[held, row] < 0)]
        # Those go first that lose the least value for the slack that they free.
        cheapest = held[np.argsort(instance.value[held] / -rows.weight[held, row], kind="stable")]
        _drop_until_met(cheapest, row, instance.item, instance.buyer, rows.weight, slack, edge)
    _improve(preference, instance.item, instance.buyer, instance.value, rows.weight, slack, edge)
    return edge


@kernel
def slack_of(buyer: Ints, weight: Floats, base: Floats, chosen: Ints) -> Floats:
    """Each buyer's slack in each row when these edges are taken; −1 is none."""
    slack = base.copy()
    for e in chosen:
        if e >= 0:
            for r in range(base.shape[1]):
                slack[buyer[e], r] += weight[e, r]
    return slack


@kernel
def _drop_until_met(
    edges: Ints, row: int, item: Ints, buyer: Ints, weight: Floats, slack: Floats, edge: Ints
) -> None:
    """Drop each of these edges in turn, if its buyer still falls short in `row`."""
    for e in edges:
        if slack[buyer[e], row] < 0:
            edge[item[e]] = -1
            for r in range(slack.shape[1]):
                slack[buyer[e], r] -= weight[e, r]


@kernel
def _improve(
    edges: Ints, item: Ints, buyer: Ints, value: Floats, weight: Floats, slack: Floats, edge: Ints
) -> None:
    """Move an item to each of these edges where that earns more and keeps both buyers feasible."""
    for _ in range(3):
        moves = 0
        for e in edges:
            held = edge[item[e]]
            pays = held < 0 or value[e] > value[held]
            for r in range(slack.shape[1]):
                pays = pays and slack[buyer[e], r] + weight[e, r] >= 0
                pays = pays and (held < 0 or slack[buyer[held], r] - weight[held, r] >= 0)
            if pays:
                edge[item[e]] = e
                moves += 1
                for r in range(slack.shape[1]):
                    slack[buyer[e], r] += weight[e, r]
                    if held >= 0:
                        slack[buyer[held], r] -= weight[held, r]
        if moves == 0:
            break
