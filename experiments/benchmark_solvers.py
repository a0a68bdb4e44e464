"""`search` beside HiGHS, CP-SAT and SCIP: one thread each, in separate processes, all refereed.

    python experiments/benchmark_solvers.py [PART ...] [--data DIR] [--jobs 1] [--runs FILE]

The parts are proofs, ties, gaps and assignment, and each prints a Markdown table. All but the last
need the extra "peers", and hours. Each run is added to the file of runs, and is not repeated while
it is there: delete the file, or the lines of one solver, to measure anew.
"""

import argparse
import csv
import itertools
import json
import math
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean, geometric_mean

os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ.setdefault("AVA_KERNELS", "compiled")

from assignment import Assignment
from solver_cases import LARGE, MEDIUM, SMALL, TIED, Case
from solver_curves import draw_curves
from solver_runs import SOLVERS, Run, run_apart

import ava

# For each case and solver, the run on each draw.
Runs = dict[Case, dict[str, list[Run]]]


def collect(cases: list[Case], arguments: argparse.Namespace) -> Runs:
    file: Path = arguments.runs or Path("runs", f"solvers-{arguments.seconds:g}s.jsonl")
    file.parent.mkdir(parents=True, exist_ok=True)
    file.touch()
    known = {}
    for fields in map(json.loads, file.read_text().splitlines()):
        run = Run(**fields | {"case": Case(*fields["case"])})
        known[run.solver, run.case, run.seed] = run
    seeds = range(arguments.seeds)
    missing = [key for key in itertools.product(SOLVERS, cases, seeds) if key not in known]
    with ThreadPoolExecutor(arguments.jobs) as pool, file.open("a") as lines:
        for run in pool.map(lambda key: run_apart(*key, arguments.seconds), missing):
            known[run.solver, run.case, run.seed] = run
            print(json.dumps(run._asdict()), file=lines, flush=True)
    runs = {c: {s: [known[s, c, seed] for seed in seeds] for s in SOLVERS} for c in cases}
    report_contradictions(runs)
    return runs


def report_contradictions(runs: Runs) -> None:
    """Name each answer that the referee rejects, and each bound that some allocation beats."""
    for case, by_solver in runs.items():
        for draw in zip(*by_solver.values(), strict=True):
            best = max(run.value for run in draw)
            for run in draw:
                if not run.feasible or run.bound < best * (1 - 1e-7):
                    fault = "a false bound" if run.feasible else "an infeasible answer"
                    print(f"{run.solver} gave {fault} on {case.title}, draw {run.seed}")


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for cells in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(cells)} |")
    print()


def seconds_to_proof(run: Run) -> float:
    return run.seconds if run.is_proven else math.inf


def with_a_peers_proof(runs: Runs, cases: list[Case]) -> list[tuple[Run, float]]:
    """The run of `search` and the best peer's time, on each instance that some peer proves."""
    draws = [draw for case in cases for draw in zip(*runs[case].values(), strict=True)]
    times = [(own, min(map(seconds_to_proof, peers))) for own, *peers in draws]
    return [(own, peer) for own, peer in times if peer < math.inf]


def proofs(arguments: argparse.Namespace) -> None:
    groups: dict[str, list[Case]] = {}
    for case in SMALL:
        budgets = ", with budgets" if case.budgets else ""
        groups.setdefault(f"`{case.family}`, small{budgets}", []).append(case)
    groups["all small ones"] = SMALL
    groups |= {case.title: [case] for case in MEDIUM}
    print_proofs(groups, collect(SMALL + MEDIUM, arguments))


def ties(arguments: argparse.Namespace) -> None:
    groups: dict[str, list[Case]] = {}
    for case in TIED:
        groups.setdefault(f"`{case.family}`", []).append(case)
    print_proofs(groups, collect(TIED, arguments))


def print_proofs(groups: dict[str, list[Case]], runs: Runs) -> None:
    rows = []
    for title, cases in groups.items():
        by_solver = [[run for case in cases for run in runs[case][solver]] for solver in SOLVERS]
        own_times = [run.seconds for run in by_solver[0] if run.is_proven]
        compared = with_a_peers_proof(runs, cases)
        shares = [own.seconds / peer for own, peer in compared]
        over = "" if all(own.is_proven for own, _ in compared) else "over "
        rows.append(
            [
                title,
                str(len(by_solver[0])),
                *(str(sum(run.is_proven for run in own)) for own in by_solver),
                f"{geometric_mean(own_times):.2g} s" if own_times else "",
                f"{over}{geometric_mean(shares):.2g}" if shares else "",
            ]
        )
    times = ["Time of `search`", "Time ÷ fastest peer's time"]
    print_table(["Instances", "Draws", *SOLVERS.values(), *times], rows)
    missed = sum(not own.is_proven for own, _ in with_a_peers_proof(runs, list(runs)))
    print(f"Instances that a peer proves and search does not: {missed}\n")


def gaps(arguments: argparse.Namespace) -> None:
    runs = collect([MEDIUM[-1], *LARGE], arguments)
    rows = []
    for case, by_solver in runs.items():
        cells = [gap_cell(own, arguments.seconds) for own in by_solver.values()]
        leads = [
            own.value / (max(run.value for run in peers) or math.ulp(1)) - 1
            for own, *peers in zip(*by_solver.values(), strict=True)
        ]
        rows.append([case.title, *cells, f"{min(leads):+.2%}" if min(leads) < 1 else "over 2×"])
    print_table(["Items × buyers, degree", *SOLVERS.values(), "Least lead in value"], rows)
    draw_curves(runs, arguments.seconds, arguments.figure)


def gap_cell(runs: list[Run], limit: float) -> str:
    gap = f"{fmean(run.gap for run in runs):.3%}" if any(run.value for run in runs) else "none"
    longest = max(run.seconds for run in runs)
    return gap + (f" ({longest:.0f} s)" if longest > 1.2 * limit + 1 else "")


def assignment(arguments: argparse.Namespace) -> None:
    folder = arguments.data / "assignment"
    references = list(csv.DictReader((folder / "reference.csv").read_text().splitlines()))
    costs = []
    proven = 0
    for reference in references:
        problem = Assignment.read(folder / reference["instance"])
        result = ava.solve(problem.instance, time_limit=arguments.seconds)
        if not result.feasible or len(result.allocation.edges) < problem.instance.n_items:
            raise SystemExit(f"{reference['instance']}: not every job was placed")
        costs.append(problem.cost(result.value))
        proven += result.optimal
    rows = []
    for solver, own in [
        (f"`search`, {arguments.seconds:g} s", costs),
        ("CPLEX, 120 s", [int(reference["cplex_120s"]) for reference in references]),
    ]:
        above = [c / int(r["best_known"]) - 1 for c, r in zip(own, references, strict=True)]
        rows.append([solver, str(sum(e <= 0 for e in above)), f"{fmean(above):.3%}"])
    print_table(
        ["Solver", f"Best-known costs, of {len(costs)}", "Mean cost above the best known"], rows
    )
    print(f"Optima that search proves: {proven}\n")


def main() -> None:
    parts = {part.__name__: part for part in (proofs, ties, gaps, assignment)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}")
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time; at most one a core")
    parser.add_argument("--runs", type=Path, help="the file of runs; by default under runs/")
    parser.add_argument("--figure", type=Path, default=Path("runs/gap-curves.png"))
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    for name in arguments.parts or parts:
        parts[name](arguments)


if __name__ == "__main__":
    main()
