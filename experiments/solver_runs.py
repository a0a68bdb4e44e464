"""Runs one solver on one case, in a process of its own and on one thread, and referees it."""

import json
import math
import os
import subprocess
import sys
from typing import NamedTuple

import peers
from solver_cases import Case

from ava.model import Allocation, Instance, referee

SOLVERS = {"search": "`search`", "highs": "HiGHS", "cp_sat": "CP-SAT", "scip": "SCIP"}
# A solver that is this many times over its limit is stopped, and has no solution.
PATIENCE = 6
# The peers work to about this precision, so a smaller gap counts as a proof for all solvers.
PROVEN_GAP = 1e-7


class Run(NamedTuple):
    solver: str
    case: Case
    seed: int
    feasible: bool
    value: float
    bound: float
    seconds: float
    trace: list[tuple[float, float, float]]

    @property
    def gap(self) -> float:
        return max(1 - self.value / self.bound, 0.0) if self.bound > 0 else 0.0

    def gap_at(self, seconds: float) -> float:
        """The gap by then, which is 1 before there is a value and a bound."""
        if seconds >= self.seconds:
            return self.gap
        so_far = [point for point in self.trace if point[0] <= seconds]
        _, value, bound = so_far[-1] if so_far else (0.0, 0.0, math.inf)
        return max(1 - value / bound, 0.0) if bound > 0 else 1.0

    @property
    def is_proven(self) -> bool:
        return self.feasible and self.gap <= PROVEN_GAP


def run_apart(solver: str, case: Case, seed: int, seconds: float) -> Run:
    try:
        done = subprocess.run(
            [sys.executable, __file__, json.dumps([solver, case, seed, seconds])],
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
            stdout=subprocess.PIPE,
            check=True,
            timeout=PATIENCE * seconds + 200 * (solver == "search"),  # it may have to compile
        )
        edges, bound, took, points = json.loads(done.stdout.splitlines()[-1])
    except subprocess.TimeoutExpired:
        edges, bound, took, points = [], math.inf, PATIENCE * seconds, []
    verdict = referee(Allocation.from_edges(case.draw(seed), edges))
    value = verdict.value if verdict.feasible else 0.0
    return Run(solver, case, seed, verdict.feasible, value, bound, took, points)


def search(instance: Instance, seconds: float, trace: peers.Trace) -> peers.Answer:
    import ava
    from ava.runtime.progress import listening

    # Another instance first, so that the time leaves out loading the compiled code.
    ava.solve(ava.generate("scarce", budgets=len(instance.resources)), work_limit=0.3)

    def note(status: str) -> None:
        value, bound, _ = (part.split()[1] for part in status.split(", "))
        trace.note(float(value), float(bound))

    with listening(note):
        trace.start()
        result = ava.solve(instance, time_limit=seconds)
    return result.allocation.edges, result.upper_bound, result.seconds


def main() -> None:
    solver, case, seed, seconds = json.loads(sys.argv[1])
    solve = search if solver == "search" else getattr(peers, solver)
    if solver != "search":  # like it, a peer does not pay for its first call
        solve(Case("market", 20, 3, 2).draw(0), seconds, peers.Trace())
    trace = peers.Trace()
    edges, bound, took = solve(Case(*case).draw(seed), seconds, trace)
    print(json.dumps([edges.tolist(), bound, took, trace.points]))


if __name__ == "__main__":
    main()
