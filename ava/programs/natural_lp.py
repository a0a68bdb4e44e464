"""The natural LP: AVA-ILP without integrality. The bundle LPs start from it."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ava.model import Floats, Instance, Ints
from ava.model.merging import merge_identical
from ava.programs.highs import Program
from ava.programs.prices import BuyerRows, Prices, best_edges, find_prices
from ava.programs.rows import EdgeRows

LP_OPTIONS = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
# From these sizes on, a basis built from prices pays. It leaves about a simplex step a buyer.
_EDGES_FOR_PRICES, _EDGES_PER_BUYER = 3_000, 10
# From this size on, new prices also beat the last basis, which can be thousands of steps away.
_EDGES_FOR_NEW_PRICES = 20_000
_DEVEX = 1


def natural_lp(instance: Instance, supply: Floats | None = None) -> float:
    """The LP's value, with ``supply[i]`` of item i (default 1).

    >>> natural_lp(Instance.from_matrix([[2.0], [0.5], [0.5], [0.5]], rho=1))
    3.0
    """
    if supply is None:
        merged = merge_identical(instance)
        instance, supply = merged.types, merged.counts.astype(float)
    lp = NaturalLp(instance, supply, np.arange(instance.n_edges))
    return float((lp.program.solve_fully()[0][: instance.n_edges] * instance.value).sum())


def value_unit(instance: Instance) -> float:
    """What an LP's objective is divided by. Unlike the mean, the median ignores a few giants."""
    sample = instance.value[:: 1 + instance.n_edges // 10_000]
    return float(np.median(sample)) if instance.n_edges else 1.0


class NaturalLp:
    """The LP over some edges, which are its first columns.

    Each buyer's row is an equation with a slack variable. Adding price × row to the objective
    then changes no value, and makes "every item takes its most profitable edge" a dual feasible
    basis, from which the simplex method needs few steps.
    """

    def __init__(
        self, instance: Instance, supply: Floats, edges: Ints, may_start_warm: bool = True
    ):
        self.instance, self.supply = instance, supply
        self.unit = value_unit(instance)
        self.rows = EdgeRows(instance, supply, instance.excess, np.ones(instance.n_items, bool))
        buyer_rows = np.arange(instance.n_items, len(self.rows.limit))
        lower = np.append(np.full(instance.n_items, -np.inf), self.rows.limit[buyer_rows])
        self.program = Program(**LP_OPTIONS)
        self.program.add_rows(self.rows.empty_matrix(), self.rows.limit, lower)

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
        offered = instance.keep_edges(edges)
        rows = BuyerRows.of(offered, offered.excess)
        prices = find_prices(offered, rows if held is None else rows._replace(base=held), supply)
        self.profit = prices.profit(instance, BuyerRows.of(instance, instance.excess))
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
        budgets = (left / rows.budget_scale)[rows.budget_rows >= 0]
        held = np.append(slack / rows.average_scale, budgets)
        self.program.set_row_bounds(
            np.append(np.full(items, -np.inf), held), np.append(supply, held)
        )
        if self._is_priced and self.instance.n_edges >= _EDGES_FOR_NEW_PRICES:
            base = np.column_stack([slack, *np.where(np.isfinite(left), left, 0)])
            self._start_from_prices(np.arange(self.instance.n_edges), supply, base)
        x, prices = self.program.solve_fully()
        prices[:items] = 0
        return x[: self.instance.n_edges], self.profit - self.unit * (self._entries @ prices)

    def _in_row_order(self, prices: Prices) -> Floats:
        rows = self.rows
        budgets = (prices.price[:, 1:].T * rows.budget_scale)[rows.budget_rows >= 0]
        return np.append(prices.price[:, 0] * rows.average_scale, budgets)
