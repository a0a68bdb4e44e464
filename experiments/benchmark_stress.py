"""The ratios that `ava stress` finds from random starts, as the table in docs/stress.md.

python experiments/benchmark_stress.py [--seeds 3] [--time-limit 60] [ALGORITHM ...]
"""

import argparse
import sys
import time

import ava

ALGORITHMS = ("bundle_rounding", "matroid_gap", "best_bundling", "online_rounding")


def table_row(algorithm: str, seeds: int, time_limit: float, jobs: int | None) -> str:
    """Each instance that is found goes to standard error."""
    cells, longest = [], 0.0
    for seed in range(seeds):
        began = time.perf_counter()
        worst = ava.stress(algorithm, time_limit=time_limit, seed=seed, jobs=jobs)
        longest = max(longest, time.perf_counter() - began)
        print(worst, end="\n\n", file=sys.stderr)
        cells.append(f"{worst.ratio:.2f} ({worst.ratio_lower:.2f})")
    return f"| `{algorithm}` | {' | '.join(cells)} | {longest:.0f} s |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("algorithms", nargs="*", default=ALGORITHMS)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    titles = ["Algorithm", *(f"Seed {seed}" for seed in range(options.seeds)), "Longest run"]
    print(f"| {' | '.join(titles)} |")
    print("|---" * len(titles) + "|")
    for algorithm in options.algorithms:
        print(table_row(algorithm, options.seeds, options.time_limit, options.jobs), flush=True)


if __name__ == "__main__":
    main()
