"""HiGHS, CP-SAT and SCIP on the plain ILP, one thread each and otherwise at their defaults.

Each returns the edges that it chose, its bound and the seconds that the solve took; building the
model is not counted. Solvers are imported late: highspy and ortools clash in one process.
"""

import math
import time
from collections.abc import Iterator

import numpy as np

from ava.arrays import group_by
from ava.model import Floats, Instance, Ints

Answer = tuple[Ints, float, float]


class Trace:
    """A solver's value and bound over time, as points (seconds, value, bound)."""

    def __init__(self) -> None:
        self.start()

    def start(self) -> None:
        self.points = [(0.0, 0.0, math.inf)]
        self._began = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    def note(self, value: float = 0.0, bound: float = math.inf) -> None:
        _, best_value, best_bound = self.points[-1]
        if value > best_value or bound < best_bound:
            self.points.append((self.seconds, max(value, best_value), min(bound, best_bound)))


def highs(instance: Instance, seconds: float, trace: Trace) -> Answer:
    from scipy import sparse

    from ava.programs.highs import Program

    edges = np.arange(instance.n_edges)
    program = Program()
    program.add_columns(instance.value, 1, integer=True)
    program.add_rows(sparse.csr_array((np.ones(len(edges)), (instance.item, edges))), 1)
    program.add_rows(sparse.csr_array((-instance.excess, (instance.buyer, edges))), 0)
    for use, budget in zip(instance.use, instance.budget, strict=True):
        program.add_rows(sparse.csr_array((use, (instance.buyer, edges))), budget)
    program.watch(lambda x, bound: trace.note(0.0 if x is None else x @ instance.value, bound))
    trace.start()
    outcome = program.solve(seconds)
    chosen = edges[:0] if outcome.x is None else np.flatnonzero(outcome.x > 0.5)
    return chosen, outcome.bound, trace.seconds


def cp_sat(instance: Instance, seconds: float, trace: Trace) -> Answer:
    from ortools.sat.python import cp_model

    # The families have 4 decimals, so ρ·cost has 8 and these integers are exact.
    value_scale = 1e4
    row_scale = 1e4 if instance.has_unit_costs and not instance.has_budgets else 1e8
    model = cp_model.CpModel()
    x = [model.new_bool_var("") for _ in range(instance.n_edges)]
    for edges in _edges_of_each(instance.item, instance.n_items):
        model.add_at_most_one(x[e] for e in edges)
    for edges, load, limit in _buyer_rows(instance):
        whole = np.rint(load * row_scale).astype(int)
        total = cp_model.LinearExpr.weighted_sum([x[e] for e in edges], whole)
        model.add(total <= round(limit * row_scale))
    value = np.rint(instance.value * value_scale).astype(int)
    model.maximize(cp_model.LinearExpr.weighted_sum(x, value))

    class Watcher(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            trace.note(value=self.objective_value / value_scale)

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_time_in_seconds = seconds
    solver.best_bound_callback = lambda bound: trace.note(bound=bound / value_scale)
    trace.start()
    found = solver.solve(model, Watcher()) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    took = trace.seconds
    chosen = np.flatnonzero([found and solver.value(variable) for variable in x])
    return chosen, solver.best_objective_bound / value_scale if found else math.inf, took


def scip(instance: Instance, seconds: float, trace: Trace) -> Answer:
    from pyscipopt import SCIP_EVENTTYPE, Model, quicksum

    model = Model()
    model.hideOutput()
    x = [model.addVar(vtype="B", obj=value) for value in instance.value.tolist()]
    model.setMaximize()
    for edges in _edges_of_each(instance.item, instance.n_items):
        model.addCons(quicksum(x[e] for e in edges) <= 1)
    for edges, load, limit in _buyer_rows(instance):
        model.addCons(
            quicksum(w * x[e] for e, w in zip(edges, load.tolist(), strict=True)) <= limit
        )
    model.setParam("limits/time", seconds)

    def bound() -> float:
        return math.inf if model.isInfinity(model.getDualbound()) else model.getDualbound()

    model.attachEventHandlerCallback(
        lambda *_: trace.note(model.getPrimalbound(), bound()),
        [SCIP_EVENTTYPE.BESTSOLFOUND, SCIP_EVENTTYPE.DUALBOUNDIMPROVED],
    )
    trace.start()
    model.optimize()
    took = trace.seconds
    best = model.getBestSol() if model.getNSols() else None
    chosen = np.flatnonzero([best is not None and best[variable] > 0.5 for variable in x])
    return chosen, bound(), took


def _buyer_rows(instance: Instance) -> Iterator[tuple[list[int], Floats, float]]:
    """Each buyer's average and budgets, as rows ``load @ x[edges] ≤ limit``."""
    for edges in _edges_of_each(instance.buyer, instance.n_buyers):
        yield edges, -instance.excess[edges], 0.0
        for use, budget in zip(instance.use, instance.budget, strict=True):
            yield edges, use[edges], float(budget[instance.buyer[edges[0]]])


def _edges_of_each(owner: Ints, owners: int) -> list[list[int]]:
    order, start = group_by(owner, owners)
    return [part.tolist() for part in np.split(order, start[1:-1]) if len(part)]
