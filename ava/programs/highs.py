"""The one door to HiGHS. It maximises, runs on one thread and checks every status."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ava.arrays import Floats, Ints
from ava.errors import SolverError
from ava.jit.clock import working_time
from ava.programs.solver_thread import run_on_solver_thread

_Status = highspy.HighsModelStatus
_STOPPED = (_Status.kTimeLimit, _Status.kIterationLimit, _Status.kSolutionLimit, _Status.kInterrupt)
_DEFAULTS = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
# HiGHS counts nodes and steps in 32 bits.
LARGEST_COUNT = 2**31 - 1
PRIMAL_SIMPLEX = 4
# What to try, in turn, on an LP whose numbers have defeated HiGHS.
_REMEDIES: tuple[dict[str, Any], ...] = (
    {"solver": "simplex", "presolve": "off"},
    {"simplex_strategy": PRIMAL_SIMPLEX},
    {"primal_feasibility_tolerance": 1e-7, "dual_feasibility_tolerance": 1e-7},
    {"solver": "ipm"},
)
# Far more steps than a sound LP needs. On others HiGHS can go round in circles for ever.
_SIMPLEX_STEPS_PER_VARIABLE = 10
_INTERIOR_STEPS = 500


@dataclass(frozen=True, eq=False)
class Outcome:
    """How a solve ended.

    Attributes
    ----------
    finished
        Whether the program was solved to optimality, not stopped by a limit or by `stop_when`.
    x
        The best feasible point, or None where none was found.
    bound
        HiGHS's bound on the objective; infinite where it has none.
    prices
        The rows' dual values for a finished LP: ≥ 0 on a binding upper limit.
    """

    finished: bool
    x: Floats | None
    objective: float
    bound: float
    prices: Floats


class Program:
    """A maximisation over non-negative variables with rows ``A x ≤ limit``.

    It can grow between solves, and an LP then restarts from its last basis. HiGHS's tolerances
    are absolute, so callers scale rows and objective to about 1.

    >>> program = Program()
    >>> _ = program.add_columns([3.0, 2.0], upper=1)
    >>> _ = program.add_rows(sparse.csr_array([[1.0, 1.0]]), 1.5)
    >>> program.solve().objective
    4.0
    """

    def __init__(self, **options: Any) -> None:
        self._highs = highspy.Highs()
        self._is_integer = self._is_afresh = self._is_abandoned = False
        self.set_options(**(_DEFAULTS | options))
        _check(self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize), "set the sense")

    @property
    def n_columns(self) -> int:
        return self._highs.getNumCol()

    @property
    def n_rows(self) -> int:
        return self._highs.getNumRow()

    def set_options(self, **options: Any) -> None:
        for name, value in options.items():
            _check(self._highs.setOptionValue(name, value), f"set {name}={value!r}")

    def add_columns(
        self,
        objective: ArrayLike,
        upper: ArrayLike = math.inf,
        *,
        integer: bool = False,
        entries: Any = None,
    ) -> Ints:
        """Add variables and return their numbers. `entries` is sparse, rows × new columns."""
        gain = np.asarray(objective, dtype=np.float64)
        count = len(gain)
        columns = self.n_columns + np.arange(count)
        matrix = sparse.csc_array((self.n_rows, count) if entries is None else entries)
        status = self._highs.addCols(
            count, gain, np.zeros(count), _spread(upper, count), *_packed(matrix)
        )
        _check(status, "add columns")
        if integer and count:
            self._is_integer = True
            kinds = np.full(count, highspy.HighsVarType.kInteger.value, dtype=np.uint8)
            status = self._highs.changeColsIntegrality(count, columns.astype(np.int32), kinds)
            _check(status, "make columns integer")
        return columns

    def add_rows(self, matrix: Any, limit: ArrayLike, lower: ArrayLike = -math.inf) -> Ints:
        """Add the rows ``lower ≤ matrix @ x ≤ limit`` and return their numbers."""
        matrix = sparse.csr_array(matrix)
        count = matrix.shape[0]
        rows = self.n_rows + np.arange(count)
        status = self._highs.addRows(
            count, _spread(lower, count), _spread(limit, count), *_packed(matrix)
        )
        _check(status, "add rows")
        return rows

    def set_objective(self, objective: Floats) -> None:
        """Give every column a new gain."""
        columns = np.arange(self.n_columns, dtype=np.int32)
        _check(self._highs.changeColsCost(len(columns), columns, objective), "change the objective")

    def set_bounds(self, columns: Ints, lower: ArrayLike, upper: ArrayLike) -> None:
        count = len(columns)
        status = self._highs.changeColsBounds(
            count, columns.astype(np.int32), _spread(lower, count), _spread(upper, count)
        )
        _check(status, "change bounds")

    def set_row_bounds(self, lower: Floats, limit: Floats) -> None:
        """Give every row new bounds."""
        rows = np.arange(self.n_rows, dtype=np.int32)
        _check(self._highs.changeRowsBounds(len(rows), rows, lower, limit), "change the rows")

    def start_afresh(self) -> None:
        """Have the next `solve_fully` drop the basis, presolve, and use interior points."""
        self._is_afresh = True
        _check(self._highs.clearSolver(), "drop the basis")
        self.set_options(solver="ipm")

    def set_basis(self, columns: Ints, tight_rows: Ints) -> None:
        """Start the simplex method with these columns in place of these rows' slacks."""
        kind = highspy.HighsBasisStatus
        column_status = np.full(self.n_columns, kind.kLower, dtype=object)
        row_status = np.full(self.n_rows, kind.kBasic, dtype=object)
        column_status[columns], row_status[tight_rows] = kind.kBasic, kind.kUpper
        basis = highspy.HighsBasis()
        basis.col_status, basis.row_status = column_status.tolist(), row_status.tolist()
        basis.alien = False
        _check(self._highs.setBasis(basis), "set a basis")

    def suggest(self, x: Floats) -> None:
        """Offer a feasible point as the MIP's start.

        It must be whole. HiGHS would complete a part by a smaller MIP, and tell `watch` its bound.
        """
        if len(x) != self.n_columns:
            raise ValueError(f"a start has {len(x)} of the {self.n_columns} variables")
        columns = np.arange(len(x), dtype=np.int32)
        _check(self._highs.setSolution(len(x), columns, x.astype(np.float64)), "set a start")

    def watch(self, report: Callable[[Floats | None, float], None]) -> None:
        """Have a MIP call ``report(x, bound)`` with each better point, and with None between."""
        self._highs.cbMipImprovingSolution.subscribe(
            lambda e: report(np.array(e.data_out.mip_solution), _known(e.data_out.mip_dual_bound))
        )
        self._highs.cbMipInterrupt.subscribe(
            lambda e: report(None, _known(e.data_out.mip_dual_bound))
        )

    def stop_when(self, should_stop: Callable[[], bool]) -> None:
        """End a MIP early once `should_stop` says so."""
        self._highs.cbMipInterrupt.subscribe(lambda e: e.interrupt(should_stop()))

    def solve(
        self, time_limit: float | None = None, leave_when: Callable[[], bool] = lambda: False
    ) -> Outcome:
        """Solve, for about `time_limit` seconds at most: HiGHS looks at its clock rarely.

        An infeasible or unbounded program raises `SolverError`. A MIP's heuristics overlook
        `stop_when` for seconds. `leave_when` ends the wait for them, and the use of this program.
        """
        if self.n_columns == 0:
            return Outcome(True, np.zeros(0), 0.0, 0.0, np.zeros(self.n_rows))
        highs = self._highs
        self._is_abandoned = False
        # An LP's limit counts all solves so far; a MIP's starts again.
        used = 0.0 if self._is_integer else highs.getRunTime()
        self.set_options(time_limit=math.inf if time_limit is None else used + max(time_limit, 0.0))
        if not run_on_solver_thread(highs.run, self._abandon, leave_when):
            return Outcome(False, None, -math.inf, math.inf, np.zeros(0))
        status, info = highs.getModelStatus(), highs.getInfo()
        finished = status == _Status.kOptimal
        if not finished and status not in _STOPPED:
            raise SolverError(f"HiGHS ended with: {highs.modelStatusToString(status)}.")
        solution = highs.getSolution()
        found = finished or info.primal_solution_status == highspy.kSolutionStatusFeasible
        objective = info.objective_function_value if found else -math.inf
        bound = info.mip_dual_bound if self._is_integer else objective if finished else math.inf
        return Outcome(
            finished,
            np.array(solution.col_value) if found else None,
            objective,
            _known(bound) if info.valid else math.inf,
            np.array(solution.row_dual if finished and not self._is_integer else []),
        )

    def solve_fully(self, deadline: float = math.inf) -> tuple[Floats, Floats]:
        """The optimal point and the rows' prices of an LP, as far as HiGHS can tell.

        Where no method finishes by the `deadline` of `working_time`, both are all zero. Callers
        check what they get in any case.
        """
        steps = 1_000 + _SIMPLEX_STEPS_PER_VARIABLE * (self.n_rows + self.n_columns)
        self.set_options(
            simplex_iteration_limit=min(steps, LARGEST_COUNT), ipm_iteration_limit=_INTERIOR_STEPS
        )
        outcome = self._try_to_finish(deadline) or self._try_remedies(deadline)
        if self._is_afresh:
            self._is_afresh = False
            self.set_options(solver="simplex")
        if outcome is None or outcome.x is None:
            return np.zeros(self.n_columns), np.zeros(self.n_rows)
        return outcome.x, outcome.prices

    def reduced_gains(self) -> Floats:
        """What each column of the last LP gains beyond the prices of its rows."""
        solution = self._highs.getSolution()
        return np.array(solution.col_dual) if solution.dual_valid else np.zeros(self.n_columns)

    def _abandon(self) -> None:
        """End the solve that is running. Callbacks that were there all along would slow it."""
        highs = self._highs
        highs.setOptionValue("time_limit", 0.0)  # presolve has no callback
        for callback in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
            callback.subscribe(lambda e: e.interrupt(self._is_abandoned))
        self._is_abandoned = True

    def _try_to_finish(self, deadline: float) -> Outcome | None:
        if (seconds := deadline - working_time()) <= 0:
            return None
        try:
            outcome = self.solve(seconds)
        except SolverError:
            return None
        return outcome if outcome.finished else None

    def _try_remedies(self, deadline: float) -> Outcome | None:
        usual = self._highs.getOptions()
        outcome = None
        for remedy in _REMEDIES:
            _check(self._highs.clearSolver(), "drop the basis")
            self.set_options(**remedy)
            if outcome := self._try_to_finish(deadline):
                break
        _check(self._highs.passOptions(usual), "restore its options")
        return outcome


def _check(status: Any, action: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS could not {action}.")


def _known(bound: float) -> float:
    return bound if math.isfinite(bound) else math.inf


def _spread(values: ArrayLike, count: int) -> Floats:
    return np.array(np.broadcast_to(values, count), dtype=np.float64)


def _packed(matrix: Any) -> tuple[Any, ...]:
    matrix.sum_duplicates()
    starts, indices = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
    return matrix.nnz, starts, indices, matrix.data.astype(np.float64)
