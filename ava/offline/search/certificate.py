"""Finds the prices of a certificate. `ava.checker` says why any prices bound the optimum.

The budgets keep their prices from the natural LP. The items start from theirs, at which the bound
is at most that LP's, and are then improved as at the root of the search.
"""

from dataclasses import replace

import numpy as np

from ava.arrays import Floats, max_by, sum_by
from ava.io.certificates import Certificate, checked_bound, for_checker, name_prices
from ava.model import Instance, Ints
from ava.model.merging import merge_identical
from ava.offline.search.dual import first_dual, inherit_dual
from ava.offline.search.effort import STEPS_PER_UNIT
from ava.offline.search.knapsack_bound import StoppingRule, tighten_bound
from ava.offline.search.knapsack_workspace import new_knapsack_workspace
from ava.offline.search.start import item_prices
from ava.offline.search.subproblem import FREE, restrict, whole_problem
from ava.programs.natural_lp import natural_prices
from ava.programs.prices import BuyerRows, Prices
from ava.programs.rows import usable_edges

_MOST_STEPS = 200
_STEPS_PER_CALL = 5
_PATIENCE = 1000.0


def certify(
    instance: Instance, reached: float, work_limit: float = 5.0
) -> tuple[Certificate, float]:
    """A certificate, and the bound that the checker gets from it.

    `reached` is the value of some feasible allocation. It says how fine the prices need to be.
    """
    needed = _needed_edges(instance)
    checkable = for_checker(instance)
    if needed.n_edges == 0:
        return name_prices(instance, np.zeros(instance.n_items), np.zeros_like(instance.budget)), 0

    def checked(item_price: Floats) -> tuple[Certificate, float]:
        certificate = name_prices(instance, item_price, prices.price[:, 1:].T)
        return certificate, checked_bound(checkable, certificate)

    rows = BuyerRows.of(needed, needed.margin)
    prices = natural_prices(needed)
    start, scale = item_prices(needed, rows, prices)
    improved = _improved(needed, rows, prices, start, scale, reached, work_limit)
    found = checked(_alike_for_copies(needed, improved))
    # The checker gives up on a hard knapsack sooner than the search does.
    return found if found[1] <= prices.bound else min(found, checked(start), key=lambda c: c[1])


def _needed_edges(instance: Instance) -> Instance:
    """Without the edges that the checker leaves out too."""
    usable = instance.keep_edges(usable_edges(instance))
    use = np.where(np.isfinite(usable.budget)[:, usable.buyer], usable.use, 0.0)
    is_free = usable.is_positive & ~use.any(axis=0)
    free_value = max_by(usable.item, usable.value * is_free, usable.n_items)
    is_needed = usable.is_positive | (usable.value > free_value[usable.item])
    return replace(usable, use=use).keep_edges(is_needed)


def _improved(
    instance: Instance,
    rows: BuyerRows,
    prices: Prices,
    start: Floats,
    scale: Floats,
    reached: float,
    work_limit: float,
) -> Floats:
    """Item prices for one knapsack a buyer, in which each edge pays for what it uses."""
    budget_price = prices.price[:, 1:]
    profit = instance.value + (budget_price[instance.buyer] * rows.weight[:, 1:]).sum(axis=1)
    order: Ints = np.argsort(instance.buyer, kind="stable")
    averages = BuyerRows(rows.weight[:, :1].copy(), rows.base[:, :1].copy())
    whole = whole_problem(instance, averages, order)._replace(
        value=profit[order], settled=float((budget_price * rows.base[:, 1:]).sum())
    )
    problem = restrict(whole, np.full(len(order), FREE, dtype=np.int8))
    dual = inherit_dual(problem, first_dual(whole, start, scale))
    workspace = new_knapsack_workspace(int(np.bincount(instance.buyer).max()), 1, 0, len(order))
    work_left = int(work_limit * STEPS_PER_UNIT)
    has_stalled = False
    while not has_stalled and work_left > 0 and dual.steps < _MOST_STEPS and dual.bound > reached:
        stop = StoppingRule(reached, _PATIENCE, _STEPS_PER_CALL, work_left, prices.bound)
        has_stalled, work = tighten_bound(problem, dual, workspace, stop)
        work_left -= work
    price = np.zeros(instance.n_items)
    price[problem.outer_item] = dual.price
    return price


def _alike_for_copies(instance: Instance, price: Floats) -> Floats:
    """The bound is convex and treats copies alike, so their mean price is at least as good."""
    merged = merge_identical(instance)
    return (sum_by(merged.sequence, price, merged.types.n_items) / merged.counts)[merged.sequence]
