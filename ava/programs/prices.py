"""Prices on the buyers' rows: the dual of the natural LP, without an LP solver.

Once the rows are priced, each item just takes its most profitable edge or none. So any prices
give a valid bound in one pass over the edges. L-BFGS minimises a smoothed form of that bound.
"""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize

from ava.arrays import max_by, or_one, sum_by
from ava.jit import kernel_with
from ava.jit.arithmetic import sum_in_order
from ava.model import Floats, Instance, Ints

# The width of the soft maximum, as a share of each item's largest value.
SMOOTHING = (0.1, 0.02, 4e-3, 8e-4, 1.6e-4)
_STEPS_PER_WIDTH = 40


class BuyerRows(NamedTuple):
    """A buyer is satisfied when ``base[j] + Σ weight[e] ≥ 0`` in every column.

    Column 0 is the average; the others are the budgets.
    """

    weight: Floats
    base: Floats

    @classmethod
    def of(cls, instance: Instance, surplus: Floats) -> "BuyerRows":
        limited = np.isfinite(instance.budget)
        use = instance.use * limited[:, instance.buyer]
        base = np.vstack(
            [np.zeros(instance.n_buyers), np.where(limited, instance.spending_limit, 0)]
        )
        return cls(np.ascontiguousarray(np.vstack([surplus, -use]).T), np.ascontiguousarray(base.T))


@dataclass(eq=False)
class Prices:
    """A price for each buyer and row, and the bound on the optimum that they prove."""

    price: Floats
    bound: float

    def profit(self, instance: Instance, rows: BuyerRows) -> Floats:
        """Each edge's value with its effect on the buyer's rows priced in."""
        return instance.value + np.einsum("er,er->e", self.price[instance.buyer], rows.weight)

    def reduced_costs(self, instance: Instance, rows: BuyerRows) -> Floats:
        """How much less profit each edge makes than its item's best choice, which may be nobody."""
        profit = self.profit(instance, rows)
        return max_by(instance.item, profit, instance.n_items)[instance.item] - profit


class _StopError(Exception):
    pass


def find_prices(
    instance: Instance,
    rows: BuyerRows,
    supply: Floats,
    go_on: Callable[[Prices], bool] = lambda _: True,
    start: Floats | None = None,
    smoothing: tuple[float, ...] = SMOOTHING,
    steps: int = _STEPS_PER_WIDTH,
) -> Prices:
    """Nearly optimal prices. `go_on` sees the best so far after each pass, and may stop it."""
    buyers = instance.n_buyers
    largest = or_one(max_by(instance.item, instance.value, instance.n_items))
    mass = supply[instance.item] / largest[instance.item]
    flat = np.column_stack([sum_by(instance.buyer, mass * w * w, buyers) for w in rows.weight.T])
    best = Prices(np.zeros_like(rows.base), np.inf)
    unit = float((largest * supply).sum()) / max(buyers, 1)

    def smoothed(price: Floats, width: float, with_curvature: bool) -> tuple[float, Floats, Floats]:
        soft, hard, slope, curvature = _dual_pass(
            instance.item_start,
            instance.buyer,
            instance.value,
            *rows,
            supply,
            price,
            largest * width,
            with_curvature,
        )
        if hard < best.bound:
            best.price, best.bound = price, hard
        if not go_on(best):
            raise _StopError
        return soft / unit, slope / unit, curvature / unit

    def scaled(z: Floats, step: Floats, width: float) -> tuple[float, Floats]:
        soft, slope, _ = smoothed(z.reshape(step.shape) * step, width, False)
        return soft, (slope * step).ravel()

    if instance.n_edges == 0 or unit == 0:
        return Prices(best.price, 0.0)
    price = best.price if start is None else start
    with contextlib.suppress(_StopError):
        for width in smoothing:
            step = 1 / np.sqrt(or_one(smoothed(price, width, True)[2] + 0.02 * flat / unit))
            found = minimize(
                scaled,
                (price / step).ravel(),
                args=(step, width),
                jac=True,
                method="L-BFGS-B",
                bounds=Bounds(0, np.inf),
                options={"maxfun": steps, "ftol": width * 1e-5, "gtol": 1e-9},
            )
            price = np.maximum(found.x, 0).reshape(step.shape) * step
    return best


def best_edges(instance: Instance, score: Floats) -> Ints:
    """Each item's edge of highest score, the first among equals, or −1 if none is above 0."""
    top = max_by(instance.item, score, instance.n_items)
    winners = np.flatnonzero((score > 0) & (score == top[instance.item]))
    winners = winners[np.diff(instance.item[winners], prepend=-1) > 0]
    edge = np.full(instance.n_items, -1)
    edge[instance.item[winners]] = winners
    return edge


@kernel_with(patience=1.5)
def _dual_pass(
    start: Ints,
    buyer: Ints,
    value: Floats,
    weight: Floats,
    base: Floats,
    supply: Floats,
    price: Floats,
    width: Floats,
    with_curvature: bool,
) -> tuple[float, float, Floats, Floats]:
    """The smoothed bound, the true bound, and the gradient and Hessian diagonal of the first."""
    rows = base.shape[1]
    soft = hard = sum_in_order((price * base).ravel())
    slope, curvature = base.copy(), np.zeros_like(base)
    odds = np.empty(len(base))
    for i in range(len(supply)):
        first, degree = start[i], start[i + 1] - start[i]
        top = 0.0
        for k in range(degree):
            profit = value[first + k]
            for r in range(rows):
                profit += price[buyer[first + k], r] * weight[first + k, r]
            odds[k], top = profit, max(top, profit)
        floor = top - 20 * width[i]
        total = math.exp(-top / width[i]) if floor < 0 else 0.0
        for k in range(degree):
            odds[k] = math.exp((odds[k] - top) / width[i]) if odds[k] > floor else 0.0
            total += odds[k]
        hard += supply[i] * top
        soft += supply[i] * (top + width[i] * math.log(max(total, 1.0)))
        for k in range(degree):
            if odds[k] > 0:
                chance, j = odds[k] / total, buyer[first + k]
                for r in range(rows):
                    w = weight[first + k, r]
                    slope[j, r] += supply[i] * chance * w
                    if with_curvature:
                        curvature[j, r] += supply[i] * chance * (1 - chance) * w * w / width[i]
    return soft, hard, slope, curvature
