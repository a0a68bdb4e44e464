"""`search` beside HiGHS, CP-SAT and SCIP: one thread each, in separate processes, all refereed.

    python experiments/benchmark_solvers.py [--seeds 3] [--seconds 10] [--jobs 1]

Needs the extra "peers". Prints a Markdown table, and one JSON line a run on standard error.
"""

import argparse
import itertools
import json
import math
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import peers

from ava.generators import families
from ava.model import Allocation, Instance, referee

CASES = [
    ("market", 200, 10, 5),
    ("crumbs", 200, 10, 5),
    ("scarce", 300, 30, 6),
    ("scarce", 1_000, 100, 10),
    ("market", 2_000, 50, 8),
    ("crumbs", 2_000, 50, 8),
    ("ros", 2_000, 50, 8),
    ("market", 20_000, 200, 10),
    ("scarce", 20_000, 1_000, 10),
]
SOLVERS = {"search": "`search`", "highs": "HiGHS", "cp_sat": "CP-SAT", "scip": "SCIP"}
# A peer that is this many times over its limit is stopped, and has no solution.
PATIENCE = 6


def build(case: int, seed: int) -> Instance:
    family, *size = CASES[case]
    return getattr(families, family)(*size, seed=seed)


def solve_here(solver: str, case: int, seed: int, seconds: float) -> peers.Answer:
    if solver != "search":
        return getattr(peers, solver)(build(case, seed), seconds)
    import ava

    result = ava.solve(build(case, seed), time_limit=seconds)
    return result.allocation.edges, result.upper_bound, result.seconds


def solve_apart(solver: str, case: int, seed: int, seconds: float) -> dict:
    command = [sys.executable, __file__, "--child", json.dumps([solver, case, seed, seconds])]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    try:
        done = subprocess.run(
            command,
            env=environment,
            stdout=subprocess.PIPE,
            check=True,
            timeout=PATIENCE * seconds + 20 * (solver == "search"),
        )
        edges, bound, took = json.loads(done.stdout.splitlines()[-1])
    except subprocess.TimeoutExpired:
        edges, bound, took = [], math.inf, PATIENCE * seconds
    verdict = referee(Allocation.from_edges(build(case, seed), edges))
    value = verdict.value if verdict.feasible else 0.0
    run = {"solver": solver, "case": case, "seed": seed, "feasible": verdict.feasible}
    run |= {"value": value, "gap": max(1 - value / bound, 0.0), "seconds": took}
    print(json.dumps(run), file=sys.stderr, flush=True)
    return run


def print_table(runs: list[dict]) -> None:
    print(
        f"| Instance | {' | '.join(SOLVERS.values())} | Value over the best peer's | Gap over the "
        "best peer's |"
    )
    print("|---" * (len(SOLVERS) + 3) + "|")
    for case, (family, items, buyers, degree) in enumerate(CASES):
        own = [[run for run in runs if (run["case"], run["solver"]) == (case, s)] for s in SOLVERS]
        value, gap, seconds = (
            np.array([[run[key] for run in row] for row in own])
            for key in ("value", "gap", "seconds")
        )
        cells = [
            (f"{100 * g.mean():.2f}%" if v.any() else "none")
            + (f" ({s.max():.0f} s)" if s.max() > 1.2 * seconds[0].max() + 1 else "")
            for v, g, s in zip(value, gap, seconds, strict=True)
        ]
        with np.errstate(divide="ignore", invalid="ignore"):
            lead, share = 100 * (value[0] / value[1:].max(axis=0) - 1), gap[0] / gap[1:].min(axis=0)
        cells.append(f"{lead.min():+.2f}% to {lead.max():+.2f}%" if lead.min() < 100 else "over 2×")
        cells.append(f"≤ {share.max():.2g}" if gap[1:].min() > 1e-6 else "a peer proves")
        print(f"| `{family}` {items:,} × {buyers:,}, {degree} | {' | '.join(cells)} |")
    print(f"\nAnswers that the referee rejected: {sum(not run['feasible'] for run in runs)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time; at most one a core")
    parser.add_argument("--child", type=json.loads, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.child:
        edges, bound, took = solve_here(*arguments.child)
        print(json.dumps([edges.tolist(), bound, took]))
        return
    grid = itertools.product(range(len(CASES)), range(arguments.seeds), SOLVERS)
    with ThreadPoolExecutor(arguments.jobs) as pool:
        runs = pool.map(lambda run: solve_apart(run[2], *run[:2], arguments.seconds), grid)
        print_table(list(runs))


if __name__ == "__main__":
    main()
