"""Solves AVA-ILP: HiGHS gets a relaxation, and every point that it finds is refereed."""

import contextlib
import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ava.arrays import max_by
from ava.errors import SolverError
from ava.jit.clock import children_cpu_time, own_clock, working_time
from ava.model import TOLERANCE, Floats, Instance, Ints
from ava.model.interval import upheld
from ava.programs.highs import LARGEST_COUNT, Outcome
from ava.programs.ilp_model import IlpModel
from ava.programs.ilp_repair import broken_rows, shed, top_up
from ava.programs.rows import usable_edges
from ava.runtime.interrupts import on_interrupt
from ava.workers.child_process import ChildProcess

# From this size on, HiGHS can overrun its time limit by many seconds.
_EDGES_FOR_OWN_PROCESS = 3_000
_GRACE_SECONDS = 0.05
# Near misses can be too many to cut off one by one. The answer is then an interval.
_MOST_SOLVES = 100
# Thousands of tiny items beside a huge one can keep HiGHS on the last digits for ever.
_NODES_AT_TWO_SCALES = 100
# A value this close to the bound is the optimum.
_CLOSED = TOLERANCE / 2


@dataclass(frozen=True, eq=False)
class IlpAnswer:
    """How often each edge is used, the value of that, and a proven bound on the optimum."""

    copies: Ints
    value: float
    bound: float
    interrupted: bool = False
    is_final: bool = True


@dataclass(frozen=True, eq=False)
class IlpLimits:
    """When to stop short of a proof. A node limit repeats exactly; a time limit does not."""

    seconds: float | None = None
    nodes: int | None = None
    gap: float = 0.0


def solve_ilp(
    types: Instance,
    supply: Ints,
    limits: IlpLimits,
    start: Ints | None = None,
    observe: Callable[[float, float], None] = lambda value, bound: None,
) -> IlpAnswer:
    """The best allocation of ``supply[i]`` copies of each type i; `start` is a feasible one.

    `observe` is told the value and the bound as they move. Ctrl-C ends the solve like a limit
    does, and the answer says so.
    """
    interrupted = threading.Event()

    def emit(answer: IlpAnswer) -> None:
        observe(answer.value, answer.bound)

    with on_interrupt(interrupted.set):
        if types.n_edges >= _EDGES_FOR_OWN_PROCESS:
            answer = _solve_in_own_process(types, supply, limits, start, emit, interrupted)
        else:
            answer = _Ilp(types, supply, limits, start, emit, interrupted).solve()
    return replace(answer, interrupted=interrupted.is_set())


class _Ilp:
    """One solve. It emits each better answer."""

    def __init__(
        self,
        types: Instance,
        supply: Ints,
        limits: IlpLimits,
        start: Ints | None,
        emit: Callable[[IlpAnswer], None],
        interrupted: threading.Event,
    ) -> None:
        self.types = types
        self.supply = supply
        self.limits = limits
        self.emit = emit
        self.interrupted = interrupted
        self.best = _first_answer(types, supply, start)
        self.plain_bound = self.best.bound
        self.is_careful = False
        self.began = working_time()
        self.model = self._build(np.flatnonzero(usable_edges(types, supply)))

    def _build(self, edges: Ints) -> IlpModel:
        model = IlpModel(self.types, self.supply, edges)
        model.program.set_options(mip_rel_gap=self.limits.gap)
        if self.limits.nodes is not None:
            model.program.set_options(mip_max_nodes=min(self.limits.nodes, LARGEST_COUNT))
        model.program.stop_when(lambda: self.interrupted.is_set() or self._is_within(_CLOSED))
        model.program.watch(self._note)
        return model

    def solve(self) -> IlpAnswer:
        for _ in range(_MOST_SOLVES):
            if self._is_within(_CLOSED) or not self._solve_once():
                break
        bound = self.best.value if self._is_within(_CLOSED) else self.best.bound
        return replace(self.best, bound=bound, is_final=True)

    def _is_within(self, gap: float) -> bool:
        return self.best.bound - self.best.value <= gap * self.best.bound

    def _solve_once(self) -> bool:
        """Run HiGHS, and return whether another run could do better."""
        model = self.model
        try:
            outcome = self._run_highs()
        except SolverError:
            self.best = replace(self.best, bound=self.plain_bound)
            return self._become_careful()
        self._note(outcome.x, outcome.bound)
        if not outcome.finished or outcome.x is None:
            return False
        copies = self._as_copies(outcome.x)
        if not self._is_within(max(self.limits.gap, _CLOSED)):
            kept = shed(self.types, model.edges, copies)
            self._offer(top_up(self.types, self.supply, model.edges, kept))
        if self._refutes(model.true_bound(outcome.bound)):
            self.best = replace(self.best, bound=self.plain_bound)
            return self._become_careful()
        if self._is_within(max(self.limits.gap, _CLOSED)):
            return False
        rows = broken_rows(self.types, model.edges, copies)
        for row in rows:
            model.cut_off(row, copies[model.edges])
        if model.has_two_scales and self.limits.nodes is None and self.limits.seconds is None:
            model.program.set_options(mip_max_nodes=_NODES_AT_TWO_SCALES)
        return bool(rows) or self._drop_giants() or self._become_careful()

    def _run_highs(self) -> Outcome:
        program, seconds = self.model.program, self.limits.seconds
        if self.best.value > 0:
            self.model.start_from(self.best.copies[self.model.edges])
        used = working_time() - self.began
        left = None if seconds is None else seconds - used
        return program.solve(left, leave_when=self.interrupted.is_set)

    def _drop_giants(self) -> bool:
        """An edge worth more than the bound is in no allocation, yet it dwarfs the other gains."""
        edges = self.model.edges
        is_possible = self.types.value[edges] <= self.best.bound
        if is_possible.all():
            return False
        self.model = self._build(edges[is_possible])
        self.is_careful = False
        return True

    def _become_careful(self) -> bool:
        """Turn to HiGHS's slower and stricter settings, unless they are in use."""
        if self.is_careful:
            return False
        self.is_careful = True
        self.model.program.set_options(presolve="off", mip_feasibility_tolerance=1e-9)
        return True

    def _note(self, x: Floats | None, bound: float) -> None:
        """Keep what is good in a point and a bound of HiGHS's."""
        before = self.best
        if x is not None:
            self._offer(self._as_copies(x))
        bound = min(self.best.bound, self.model.true_bound(bound))
        if self._refutes(bound):
            bound = self.plain_bound
        self.best = replace(self.best, bound=upheld(bound, self.best.value))
        if self.best.value > before.value or self.best.bound != before.bound:
            self.emit(self.best)

    def _refutes(self, bound: float) -> bool:
        """Whether the best allocation beats `bound`, which shows that HiGHS has erred."""
        return bound < self.best.value * (1 - _CLOSED)

    def _as_copies(self, x: Floats) -> Ints:
        copies = np.zeros(self.types.n_edges, dtype=np.int64)
        copies[self.model.edges] = np.rint(x[: len(self.model.edges)])
        return copies

    def _offer(self, copies: Ints) -> None:
        copies = shed(self.types, self.model.edges, copies)
        value = float((copies * self.types.value).sum())
        if value > self.best.value:
            self.best = replace(self.best, copies=copies, value=value)


def _first_answer(types: Instance, supply: Ints, start: Ints | None) -> IlpAnswer:
    copies = np.zeros(types.n_edges, dtype=np.int64) if start is None else start
    worth = np.where(usable_edges(types, supply), types.value, 0)
    bound = float((max_by(types.item, worth, types.n_items) * supply).sum())
    value = float((copies * types.value).sum())
    return IlpAnswer(copies, value, upheld(bound, value), is_final=False)


def _solve_in_own_process(
    types: Instance,
    supply: Ints,
    limits: IlpLimits,
    start: Ints | None,
    emit: Callable[[IlpAnswer], None],
    interrupted: threading.Event,
) -> IlpAnswer:
    deadline = None if limits.seconds is None else time.time() + limits.seconds
    best = _first_answer(types, supply, start)
    unnamed = replace(types, item_labels=None, buyer_labels=None)
    cpu_before, start_up = children_cpu_time(), math.inf
    with contextlib.closing(ChildProcess()) as child:
        child.start(_solve_and_report, unnamed, supply, limits, start, deadline)
        while not best.is_final and not interrupted.is_set():
            if deadline is not None and time.time() > deadline + _GRACE_SECONDS:
                break
            with contextlib.suppress(TimeoutError):
                message = child.receive(_GRACE_SECONDS)
                if isinstance(message, IlpAnswer):
                    best = message
                    emit(best)
                else:
                    start_up = message
    # Starting Python and importing HiGHS would put a step into a plot of time against size.
    own_clock.leave_out_cpu(min(start_up, children_cpu_time() - cpu_before))
    return best


def _solve_and_report(
    types: Instance,
    supply: Ints,
    limits: IlpLimits,
    start: Ints | None,
    deadline: float | None,
    emit: Callable[[IlpAnswer | float], None],
) -> None:
    """Emits the CPU time that this process took to start, and then each better answer."""
    emit(time.process_time())
    limits = replace(limits, seconds=None if deadline is None else deadline - time.time())
    emit(_Ilp(types, supply, limits, start, emit, threading.Event()).solve())
