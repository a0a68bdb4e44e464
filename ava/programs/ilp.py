"""AVA-ILP on HiGHS, with every answer refereed.

HiGHS accepts a point that misses a row by 1e-6, and the referee does not. Worse, a point that
misses by about that much can make its presolve call a wrong answer optimal. So HiGHS gets a
relaxation, whose rows end clear of the tight and nearly tight points that data tends to have. Its
bound stands, and a point that the referee rejects is cut off before the next solve.
"""

import contextlib
import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ava.interrupts import on_interrupt
from ava.isolation import Sandbox
from ava.model import Floats, Instance, Ints
from ava.model.arrays import max_by, sum_by
from ava.model.referee import referee_edges
from ava.programs.highs import Program
from ava.programs.rows import EdgeRows, contested_items, usable_edges

# HiGHS prunes within 1e-6 of the incumbent, which this makes 1e-10 of the largest value.
_LARGEST_GAIN = 1e4
# How far each scaled row is loosened: several times HiGHS's tolerance, and no round number.
_LOOSENING = 7.3e-6
# Up to this size presolve saves too little to be worth its risk.
_COLUMNS_WITHOUT_PRESOLVE = 60
# From this size on, HiGHS can overrun its time limit, or miss Ctrl-C, by seconds.
_EDGES_FOR_OWN_PROCESS = 3_000
_GRACE_SECONDS = 0.05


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
    types: Instance, supply: Ints, limits: IlpLimits, start: Ints | None = None
) -> IlpAnswer:
    """The best allocation of ``supply[i]`` copies of each type i; `start` is a feasible one.

    Ctrl-C ends the solve like a limit does, and the answer says so.
    """
    interrupted = threading.Event()
    with on_interrupt(interrupted.set):
        if types.n_edges >= _EDGES_FOR_OWN_PROCESS:
            answer = _solve_in_own_process(types, supply, limits, start, interrupted)
        else:
            ilp = _Ilp(types, supply, start)
            ilp.program.stop_when(interrupted.is_set)
            answer = ilp.solve(limits)
    return replace(answer, interrupted=interrupted.is_set())


class _Ilp:
    def __init__(self, types: Instance, supply: Ints, start: Ints | None) -> None:
        self.types, self.supply = types, supply
        self.edges = np.flatnonzero(usable_edges(types, supply))
        self.most = supply[types.item[self.edges]]
        self.best = _first_answer(types, supply, start)
        self.unit = types.value[self.edges].max(initial=0) / _LARGEST_GAIN or 1.0
        contested = contested_items(types, self.edges)
        rows = EdgeRows(types, supply.astype(float), self._useful_margin(), contested)
        self.program = Program()
        if len(self.edges) <= _COLUMNS_WITHOUT_PRESOLVE:
            self.program.set_options(presolve="off")
        is_buyers = np.arange(len(rows.limit)) >= contested.sum()
        self.program.add_rows(rows.empty_matrix(), rows.limit + _LOOSENING * is_buyers)
        gain = types.value[self.edges] / self.unit
        self.program.add_columns(gain, self.most, integer=True, entries=rows.columns(self.edges))

    def _useful_margin(self) -> Floats:
        """Excess beyond all of a buyer's deficits is of no use, and would dwarf its row."""
        types, edges = self.types, self.edges
        deficits = np.maximum(-types.margin[edges], 0) * self.most.astype(float)
        needed = sum_by(types.buyer[edges], deficits, types.n_buyers)
        margin = np.zeros(types.n_edges)
        margin[edges] = np.minimum(types.margin[edges], needed[types.buyer[edges]])
        return margin

    def solve(self, limits: IlpLimits) -> IlpAnswer:
        began = time.perf_counter()
        self.program.set_options(mip_rel_gap=limits.gap)
        if limits.nodes is not None:
            self.program.set_options(mip_max_nodes=limits.nodes)
        while True:
            if self.best.value > 0:
                self.program.suggest(self.best.copies[self.edges].astype(float))
            left = None if limits.seconds is None else limits.seconds + began - time.perf_counter()
            outcome = self.program.solve(left)
            rejected = self.note(outcome.x, outcome.bound)
            if outcome.finished and not rejected and limits.gap == 0:
                return replace(self.best, bound=self.best.value, is_final=True)
            if not (outcome.finished and rejected):
                return replace(self.best, is_final=True)
            self.program.set_options(presolve="off")  # this instance has near misses
            for columns, used, sign in rejected:
                self._cut_off(columns, used, sign)

    def note(self, x: Floats | None, bound: float) -> list[tuple[Ints, Ints, Ints]]:
        """Keep what is good in a point and a bound, and return the point's broken rows."""
        rejected = []
        if x is not None:
            copies = np.zeros(self.types.n_edges, dtype=np.int64)
            copies[self.edges] = np.rint(x[: len(self.edges)])
            rejected = self._broken_rows(copies[self.edges])
            for columns, _, _ in rejected:
                copies[self.edges[columns]] = 0
            value = float((copies * self.types.value).sum())
            if value > self.best.value:
                self.best = replace(self.best, copies=copies, value=value)
        if math.isfinite(bound):
            self.best = replace(self.best, bound=min(self.best.bound, bound * self.unit))
        self.best = replace(self.best, bound=max(self.best.bound, self.best.value))
        return rejected

    def _broken_rows(self, used: Ints) -> list[tuple[Ints, Ints, Ints]]:
        """For each: the buyer's columns, their use, and the direction in which each would help."""
        types, edges = self.types, self.edges
        verdict = referee_edges(types, edges, used)
        if verdict.feasible:
            return []
        buyer, margin = types.buyer[edges], types.margin[edges]
        slack = sum_by(buyer, margin * used, types.n_buyers)
        broken = [(j, margin) for j in np.flatnonzero(slack < 0)]
        broken += [
            (j, -types.use[k, edges]) for k, j in np.argwhere(verdict.spent > types.spending_limit)
        ]
        owned = [(np.flatnonzero(buyer == j), row) for j, row in broken]
        return [(own, used[own], np.sign(row[own]).astype(np.int64)) for own, row in owned]

    def _cut_off(self, columns: Ints, used: Ints, sign: Ints) -> None:
        """Demand that at least one of these variables moves by a unit in its helpful direction."""
        most = self.most[columns]
        can_move = np.where(sign > 0, used < most, (used > 0) & (sign < 0))
        columns, used, sign, most = (a[can_move] for a in (columns, used, sign, most))
        count = len(columns)
        moved = self.program.add_columns(np.zeros(count), 1, integer=True)
        # moved = 1 forces x ≥ used + 1 where more helps, and x ≤ used − 1 where less does.
        weight = np.where(sign > 0, used + 1, most - used + 1)
        row = np.arange(count)
        entries = np.concatenate([-sign, weight, -np.ones(count)])
        place = np.concatenate([row, row, np.full(count, count)]), np.r_[columns, moved, moved]
        matrix = sparse.csr_array((entries, place), shape=(count + 1, self.program.n_columns))
        self.program.add_rows(matrix, np.append(np.where(sign > 0, 0, most), -1))


def _first_answer(types: Instance, supply: Ints, start: Ints | None) -> IlpAnswer:
    copies = np.zeros(types.n_edges, dtype=np.int64) if start is None else start
    worth = np.where(usable_edges(types, supply), types.value, 0)
    bound = float((max_by(types.item, worth, types.n_items) * supply).sum())
    value = float((copies * types.value).sum())
    return IlpAnswer(copies, value, max(bound, value), is_final=False)


def _solve_in_own_process(
    types: Instance,
    supply: Ints,
    limits: IlpLimits,
    start: Ints | None,
    interrupted: threading.Event,
) -> IlpAnswer:
    deadline = None if limits.seconds is None else time.time() + limits.seconds
    best = _first_answer(types, supply, start)
    unnamed = replace(types, item_labels=None, buyer_labels=None)
    with contextlib.closing(Sandbox()) as sandbox:
        sandbox.start(_solve_and_report, unnamed, supply, limits, start, deadline)
        while not best.is_final and not interrupted.is_set():
            if deadline is not None and time.time() > deadline + _GRACE_SECONDS:
                break
            with contextlib.suppress(TimeoutError):
                best = sandbox.receive(_GRACE_SECONDS)
    return best


def _solve_and_report(
    types: Instance,
    supply: Ints,
    limits: IlpLimits,
    start: Ints | None,
    deadline: float | None,
    emit: Callable[[IlpAnswer], None],
) -> None:
    ilp = _Ilp(types, supply, start)

    def report(x: Floats | None, bound: float) -> None:
        before = ilp.best
        ilp.note(x, bound)
        if ilp.best.value > before.value or ilp.best.bound < before.bound:
            emit(ilp.best)

    ilp.program.watch(report)
    seconds = None if deadline is None else deadline - time.time()
    emit(ilp.solve(replace(limits, seconds=seconds)))
