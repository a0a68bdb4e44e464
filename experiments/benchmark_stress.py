"""The tables in docs/stress.md: what `ava stress` finds, and the worst instances that it has found.

python experiments/benchmark_stress.py [--seeds 3] [--time-limit 60] [ALGORITHM ...]
python experiments/benchmark_stress.py --known
"""

import argparse
import math
import sys
import time

import ava
from ava.worst_case.bench import measure
from ava.worst_case.known import known_instances
from ava.worst_case.measurement import Measurement

ALGORITHMS = ("bundle_rounding", "matroid_gap", "best_bundling", "online_rounding")
# The others draw no random numbers.
RUNS = {"bundle_rounding": 512, "matroid_gap": 32, "online_rounding": 32, "trimmed_bundles": 32}


def cell(measured: Measurement) -> str:
    """The ratio and, unless that is exact, its lower bound."""
    lower = "" if measured.is_exact else f" ({math.floor(100 * measured.ratio_lower) / 100:.2f})"
    return f"{measured.ratio:.2f}{lower}"


def table_row(algorithm: str, seeds: int, time_limit: float, jobs: int | None) -> str:
    """Each instance that is found goes to standard error."""
    cells, longest = [], 0.0
    for seed in range(seeds):
        began = time.perf_counter()
        worst = ava.stress(algorithm, time_limit=time_limit, seed=seed, jobs=jobs)
        longest = max(longest, time.perf_counter() - began)
        print(worst, end="\n\n", file=sys.stderr)
        cells.append(cell(worst.measured))
    return f"| `{algorithm}` | {' | '.join(cells)} | {longest:.0f} s |"


def print_known() -> None:
    print("| File | Ratio | Guarantee |")
    print("|---|---|---|")
    for known in known_instances():
        runs = RUNS.get(known.algorithm, 1)
        measured = measure(known.algorithm, known.source, known.parameters, runs=runs)
        print(f"| `{known.name}` | {cell(measured)} | {measured.guarantee:.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("algorithms", nargs="*", default=ALGORITHMS)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--known", action="store_true", help="measure the kept instances")
    options = parser.parse_args()
    if options.known:
        print_known()
        return
    titles = ["Algorithm", *(f"Seed {seed}" for seed in range(options.seeds)), "Longest run"]
    print(f"| {' | '.join(titles)} |")
    print("|---" * len(titles) + "|")
    for algorithm in options.algorithms:
        print(table_row(algorithm, options.seeds, options.time_limit, options.jobs), flush=True)


if __name__ == "__main__":
    main()
