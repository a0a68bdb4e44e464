"""HiGHS, CP-SAT and SCIP on the plain ILP, one thread each and otherwise at their defaults.

Each returns the edges that it chose, its bound and the seconds that the solve took; building the
model is not counted. Solvers are imported late: highspy and ortools clash in one process.
"""

import math
import time

import numpy as np

from ava.arrays import group_by
from ava.model import Instance, Ints

Answer = tuple[Ints, float, float]


def highs(instance: Instance, seconds: float) -> Answer:
    from scipy import sparse

    from ava.programs.highs import Program

    edges = np.arange(instance.n_edges)
    program = Program()
    program.add_columns(instance.value, 1, integer=True)
    program.add_rows(sparse.csr_array((np.ones(len(edges)), (instance.item, edges))), 1)
    program.add_rows(sparse.csr_array((-instance.excess, (instance.buyer, edges))), 0)
    start = time.perf_counter()
    outcome = program.solve(seconds)
    chosen = edges[:0] if outcome.x is None else np.flatnonzero(outcome.x > 0.5)
    return chosen, outcome.bound, time.perf_counter() - start


def cp_sat(instance: Instance, seconds: float) -> Answer:
    from ortools.sat.python import cp_model

    # The families have 4 decimals, so ρ·cost has 8 and these integers are exact.
    value_scale, excess_scale = 1e4, 1e4 if instance.has_unit_costs else 1e8
    excess = np.rint(instance.excess * excess_scale).astype(int)
    model = cp_model.CpModel()
    x = [model.new_bool_var("") for _ in range(instance.n_edges)]
    by_item, by_buyer = _edge_lists(instance)
    for edges in by_item:
        model.add_at_most_one(x[e] for e in edges)
    for edges in by_buyer:
        model.add(cp_model.LinearExpr.weighted_sum([x[e] for e in edges], excess[edges]) >= 0)
    value = np.rint(instance.value * value_scale).astype(int)
    model.maximize(cp_model.LinearExpr.weighted_sum(x, value))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, seconds
    start = time.perf_counter()
    found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    took = time.perf_counter() - start
    chosen = np.flatnonzero([found and solver.value(variable) for variable in x])
    return chosen, solver.best_objective_bound / value_scale if found else math.inf, took


def scip(instance: Instance, seconds: float) -> Answer:
    from pyscipopt import Model, quicksum

    model = Model()
    model.hideOutput()
    x = [model.addVar(vtype="B", obj=value) for value in instance.value.tolist()]
    model.setMaximize()
    by_item, by_buyer = _edge_lists(instance)
    for edges in by_item:
        model.addCons(quicksum(x[e] for e in edges) <= 1)
    for edges in by_buyer:
        model.addCons(quicksum(float(instance.excess[e]) * x[e] for e in edges) >= 0)
    model.setParam("limits/time", seconds)
    start = time.perf_counter()
    model.optimize()
    took = time.perf_counter() - start
    best = model.getBestSol() if model.getNSols() else None
    chosen = np.flatnonzero([best is not None and best[variable] > 0.5 for variable in x])
    bound = model.getDualbound()
    return chosen, math.inf if model.isInfinity(bound) else bound, took


def _edge_lists(instance: Instance) -> tuple[list[list[int]], ...]:
    groups = group_by(instance.item, instance.n_items), group_by(instance.buyer, instance.n_buyers)
    return tuple(
        [part.tolist() for part in np.split(order, start[1:-1]) if len(part)]
        for order, start in groups
    )
