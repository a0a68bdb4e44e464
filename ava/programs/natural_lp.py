"""The natural LP: AVA-ILP without integrality. The bundle LPs start from it."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ava.arrays import sum_by
from ava.model import Floats, Instance, Interval, Ints
from ava.model.merging import merge_identical
from ava.model.validation import check_magnitudes
from ava.programs.checked_bounds import (
    feasible_value,
    lp_interval,
    natural_bound,
    safe_surplus,
    share_within,
    share_within_supply,
)
from ava.programs.highs import Program
from ava.programs.prices import BuyerRows, Prices, best_edges, find_prices
from ava.programs.rows import EdgeRows

LP_OPTIONS = {
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}
# From these sizes on, a basis built from prices pays. It leaves about a simplex step a buyer.
_EDGES_FOR_PRICES, _EDGES_PER_BUYER = 3_000, 10
# From this size on, new prices also beat the last basis, which can be thousands of steps away.
_EDGES_FOR_NEW_PRICES = 20_000
_DEVEX = 1
_LARGEST_GAIN = 1e5


def natural_lp(instance: Instance, supply: Floats | None = None) -> Interval:
    """The LP's optimum, with ``supply[i]`` of item i (default 1). Its upper end is checked.

    >>> natural_lp(Instance.from_matrix([[2.0], [0.5], [0.5], [0.5]], rho=1))
    Interval(lower=3.0, upper=3.0)
    """
    check_magnitudes(instance)
    if supply is None:
        merged = merge_identical(instance)
        instance, supply = merged.types, merged.counts.astype(float)
    can_pay = sum_by(
        instance.buyer, supply[instance.item] * instance.is_positive, instance.n_buyers
    )
    if not can_pay.all():
        instance = instance.keep_edges(can_pay[instance.buyer] > 0)
    return _solve(instance, supply)[0]


def natural_prices(instance: Instance) -> Prices:
    """The LP's prices on the buyers' rows, and its bound."""
    merged = merge_identical(instance)
    interval, price = _solve(merged.types, merged.counts.astype(float))
    return Prices(price, interval.upper)


def _solve(instance: Instance, supply: Floats) -> tuple[Interval, Floats]:
    surplus = safe_surplus(instance, supply)
    lp = NaturalLp(instance, supply, np.arange(instance.n_edges), surplus=surplus)
    x, dual = lp.program.solve_fully()
    mass = np.clip(x[: instance.n_edges], 0, supply[instance.item])
    mass *= share_within_supply(instance, supply, mass)
    price = lp.buyer_prices(dual)
    bound = natural_bound(instance, surplus, supply, price)
    return lp_interval(feasible_value(instance, surplus, mass), bound), price


def value_unit(value: Floats, most_earned: float) -> float:
    """What an LP's objective is divided by, if no one variable earns more than `most_earned`.

    Unlike the mean, the median ignores a few giants. But HiGHS fails on gains that are too large.
    """
    if most_earned == 0:
        return float(value.max(initial=1))
    median = np.median(value[:: 1 + len(value) // 10_000])
    return float(np.clip(median, most_earned / _LARGEST_GAIN, most_earned))


class NaturalLp:
    """The LP over some edges, which are its first columns.

    Each buyer's row is an equation with a slack variable. Adding price × row to the objective
    then changes no value, and makes "every item takes its most profitable edge" a dual feasible
    basis, from which the simplex method needs few steps. `surplus` is what an edge adds to its
    buyer's row, by default its excess.
    """

    def __init__(
        self,
        instance: Instance,
        supply: Floats,
        edges: Ints,
        may_start_warm: bool = True,
        surplus: Floats | None = None,
    ):
        self.instance, self.supply = instance, supply
        self._surplus = surplus = instance.excess if surplus is None else surplus
        self.unit = value_unit(instance.value, _most_earned(instance, surplus, supply))
        self.rows = EdgeRows(instance, supply, surplus)
        buyer_rows = np.arange(instance.n_items, len(self.rows.limit))
        lower = np.append(np.full(instance.n_items, -np.inf), self.rows.limit[buyer_rows])
        self.program = Program(**LP_OPTIONS)
        self.program.add_rows(self.rows.empty_matrix(), self.rows.limit, lower)

        # The prices that are already part of the objective.
        self._price = np.zeros((instance.n_buyers, 1 + len(instance.resources)))
        self.profit = instance.value
        self.add_variables(edges)
        slacks = sparse.eye_array(len(self.rows.limit), len(buyer_rows), k=-instance.n_items)
        self.program.add_columns(np.zeros(len(buyer_rows)), entries=slacks)
        is_large = may_start_warm and len(edges) >= _EDGES_FOR_PRICES
        self._is_priced = is_large and len(edges) >= _EDGES_PER_BUYER * instance.n_buyers
        if self._is_priced:
            self._start_from_prices(edges, supply)
        elif is_large:
            self.program.start_afresh()

    def _start_from_prices(self, edges: Ints, supply: Floats, held: Floats | None = None) -> None:
        """`held` is what the buyers have in each row, if they do not start from nothing."""
        instance = self.instance
        offered = instance if len(edges) == instance.n_edges else instance.keep_edges(edges)
        rows = BuyerRows.of(instance, self._surplus)
        offered_rows = BuyerRows(rows.weight[edges], rows.base if held is None else held)
        prices = find_prices(offered, offered_rows, supply)
        self._price = prices.price
        self.profit = prices.profit(instance, rows)
        objective = np.append(self.profit[edges], -self._in_row_order(prices))
        self.program.set_objective(objective / self.unit)
        choice = best_edges(offered, self.profit[edges])
        self.program.set_options(simplex_dual_edge_weight_strategy=_DEVEX)
        self.program.set_basis(choice[choice >= 0], np.flatnonzero(choice >= 0))

    @cached_property
    def _entries(self) -> Any:
        return self.rows.columns(np.arange(self.instance.n_edges)).T

    def add_variables(self, edges: Ints) -> Ints:
        """Add a column for each of these edges, repeats included, and return their numbers."""
        entries = self.rows.columns(edges, self.program.n_rows)
        most = self.supply[self.instance.item[edges]]
        return self.program.add_columns(self.profit[edges] / self.unit, most, entries=entries)

    def solve_from(self, supply: Floats, slack: Floats, left: Floats) -> tuple[Floats, Floats]:
        """Solve again, over all edges, for buyers who already hold `slack` and `left`.

        Returns each edge's mass, and its profit at the LP's prices on the buyers' rows.
        """
        rows, items = self.rows, self.instance.n_items
        left = np.minimum(left, rows.most_spent)
        budgets = (left / rows.budget_scale)[rows.budget_rows >= 0]
        held = np.append(slack / rows.average_scale, budgets)
        self.program.set_row_bounds(
            np.append(np.full(items, -np.inf), held), np.append(supply, held)
        )
        if self._is_priced and self.instance.n_edges >= _EDGES_FOR_NEW_PRICES:
            base = np.column_stack([slack, *np.where(rows.budget_rows >= 0, left, 0)])
            self._start_from_prices(np.arange(self.instance.n_edges), supply, base)
        x, prices = self.program.solve_fully()
        prices[:items] = 0
        return x[: self.instance.n_edges], self.profit - self.unit * (self._entries @ prices)

    def buyer_prices(self, dual: Floats) -> Floats:
        """The price of each buyer's average and of its budgets, in the instance's own units."""
        rows = self.rows
        average = dual[rows.average_rows] / rows.average_scale
        can_bind = rows.most_spent == self.instance.spending_limit
        budgets = dual[rows.budget_rows] / rows.budget_scale
        price = np.maximum(self._price + self.unit * np.column_stack([average, *budgets]), 0)
        price[:, 1:] *= can_bind.T
        return price

    def _in_row_order(self, prices: Prices) -> Floats:
        rows = self.rows
        budgets = (prices.price[:, 1:].T * rows.budget_scale)[rows.budget_rows >= 0]
        return np.append(prices.price[:, 0] * rows.average_scale, budgets)


def _most_earned(instance: Instance, surplus: Floats, supply: Floats) -> float:
    """The most that one copy of an edge can earn. It may fit its buyer's rows only in part."""
    buyer, copies = instance.buyer, supply[instance.item]
    income = sum_by(buyer, copies * np.maximum(surplus, 0), instance.n_buyers)
    share = share_within(-surplus, income[buyer])
    for use, limit in zip(instance.use, instance.spending_limit, strict=True):
        share = np.minimum(share, share_within(use, limit[buyer]))
    return float((instance.value * share)[copies > 0].max(initial=0))
