"""Fills the tables by backward induction: one small dynamic program for each account.

One more arrival adds to an account's worth V the gain

    F(s) = Σ_edges probability × E[max(0, profit + V(s + change) − V(s))].

A stage of m arrivals is done in one step. With A as the derivative of F in V, it adds the D that
solves D = m·F + (m − 1)·A·D. That is exact for m = 1, and stable for any m. It is a
linearly implicit Euler step.
"""

from typing import NamedTuple

import numpy as np

from ava.arrays import Floats, Ints, group_by
from ava.jit import kernel_with, subroutine
from ava.model import Distribution
from ava.online.planning.edge_forecasts import EdgeForecasts
from ava.online.planning.tables import Ledger, Tables, locate


class BuyerEdges(NamedTuple):
    """Buyer j's edges are ``edge[start[j]:start[j + 1]]``."""

    edge: Ints
    start: Ints
    probability: Floats  # by the edge's own number

    @classmethod
    def of(cls, distribution: Distribution) -> "BuyerEdges":
        types = distribution.types
        edge, start = group_by(types.buyer, types.n_buyers)
        return cls(edge, start, distribution.probability[types.item])


@kernel_with(steps=lambda tables, *_: tables.worth.size * tables.worth.shape[-1] ** 2)
def fill_tables(tables: Tables, ledger: Ledger, own: BuyerEdges, forecasts: EdgeForecasts) -> None:
    stages, rows, buyers, points = tables.worth.shape
    system = np.zeros((points, points + 1))
    worth = np.zeros(points)
    for row in range(rows):
        for j in range(buyers):
            if tables.top[row, j] == 0:
                continue
            worth[:] = 0
            for stage in range(stages - 1, -1, -1):
                length = tables.stage_start[stage + 1] - tables.stage_start[stage]
                system[:] = 0
                for point in range(points):
                    system[point, point] = 1
                for e in own.edge[own.start[j] : own.start[j + 1]]:
                    rate = own.probability[e] * forecasts.chance[stage, row, e]
                    shift = ledger.change[row, e] / tables.top[row, j]
                    _add_edge(system, worth, forecasts.profit[stage, row, e], shift, rate, length)
                if length > 1:
                    _solve(system)
                for point in range(points):
                    added = system[point, points]
                    # The table is for the time after the stage's middle arrival.
                    middle = worth[point] + added * (length - 1) / (2 * length)
                    tables.worth[stage, row, j, point] = middle
                    worth[point] += added


@subroutine
def _add_edge(
    system: Floats, worth: Floats, profits: Floats, shift: float, rate: float, length: int
) -> None:
    """Add one edge's terms to the equations for D, whose right side is the last column."""
    last = len(worth) - 1
    for point in range(last + 1):
        after = point * point / (last * last) + shift
        # A point stands for the amounts around it, so it may be short by half a step.
        if after + point / (last * last) < 0:
            continue
        below, part = locate(after, last)
        change = worth[below] + part * (worth[below + 1] - worth[below]) - worth[point]
        gain = 0.0
        takers = 0.0
        for level in range(len(profits)):
            gain += max(profits[level] + change, 0.0)
            takers += profits[level] + change > 0
        system[point, last + 1] += length * rate * gain / len(profits)
        flow = (length - 1) * rate * takers / len(profits)
        system[point, point] += flow
        system[point, below] -= flow * (1 - part)
        system[point, below + 1] -= flow * part


@subroutine
def _solve(system: Floats) -> None:
    """Gaussian elimination in place. The diagonal dominates, and most entries are 0."""
    size = len(system)
    for pivot in range(size):
        source = system[pivot, pivot:]
        for row in range(pivot + 1, size):
            if system[row, pivot] != 0:
                factor = system[row, pivot] / source[0]
                target = system[row, pivot:]
                for k in range(len(target)):
                    target[k] -= factor * source[k]
    for row in range(size - 1, -1, -1):
        total = system[row, size]
        for k in range(row + 1, size):
            total -= system[row, k] * system[k, size]
        system[row, size] = total / system[row, row]
