"""The natural LP: AVA-ILP without integrality."""

import numpy as np

from ava.model import Floats, Instance
from ava.model.merging import merge_identical
from ava.programs.highs import Program
from ava.programs.rows import EdgeRows, contested_items

LP_OPTIONS = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
# From this size on, the interior point method is the faster way to a first basis.
_EDGES_FOR_INTERIOR_POINT = 20_000


def natural_lp(instance: Instance, supply: Floats | None = None) -> float:
    """The LP's value, with ``supply[i]`` of item i (default 1).

    >>> natural_lp(Instance.from_matrix([[2.0], [0.5], [0.5], [0.5]], rho=1))
    3.0
    """
    if supply is None:
        merged = merge_identical(instance)
        instance, supply = merged.types, merged.counts.astype(float)
    edges = np.arange(instance.n_edges)
    rows = EdgeRows(instance, supply, instance.excess, contested_items(instance, edges))
    program = Program(**LP_OPTIONS)
    program.add_rows(rows.empty_matrix(), rows.limit)
    gain = instance.value / value_unit(instance)
    program.add_columns(gain, supply[instance.item], entries=rows.columns(edges))
    return float((first_solve(program) * instance.value).sum())


def value_unit(instance: Instance) -> float:
    """What the objective is divided by."""
    return float(instance.value.mean()) if instance.n_edges else 1.0


def first_solve(program: Program) -> Floats:
    """Solve an LP that has no basis yet, and leave it ready for simplex restarts."""
    if program.n_columns >= _EDGES_FOR_INTERIOR_POINT:
        program.set_options(solver="ipm")
    x = program.solve_fully()[0]
    program.set_options(solver="simplex")
    return x
