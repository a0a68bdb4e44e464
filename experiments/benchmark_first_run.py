"""How long a first run takes: each command starts with an empty cache of compiled code.

python experiments/benchmark_first_run.py [--against CHECKOUT] [--only small|reproduce|tests]
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PYTHON = [sys.executable, "-c"]
AVA = [*PYTHON, "from ava.cli import main; main()"]
IMPORTS = [*PYTHON, "import numpy, pandas, highspy"]
README_EXAMPLE = """
import ava
instance = ava.Instance.from_matrix([[9], [3], [2]], rho=5)
assert ava.solve(instance).value == 12
"""
MARKET = """
import ava
assert ava.solve(ava.generate("market", items=200, buyers=10, seed={seed})).optimal
"""
QUICK_TESTS = [sys.executable, "-m", "pytest", "-n", "2", "--dist", "worksteal", "-m", "not slow"]


def cold_seconds(command: list[str], checkout: Path = ROOT, **variables: str) -> float:
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(checkout)}
        for name in ("AVA_KERNELS", "PYTHONDONTWRITEBYTECODE"):
            environment.pop(name, None)
        began = time.perf_counter()
        subprocess.run(
            command, cwd=checkout, env=environment | variables, check=True, capture_output=True
        )
        return time.perf_counter() - began


def small_work(seeds: range) -> None:
    commands = {
        "the README's example": [[*PYTHON, README_EXAMPLE]] * 5,
        "ava solve examples/donations.csv": [[*AVA, "solve", "examples/donations.csv"]] * 5,
        "proving market 200 × 10": [[*PYTHON, MARKET.format(seed=seed)] for seed in seeds],
    }
    for name, runs in commands.items():
        cold_seconds(runs[0])  # Python writes its own byte code
        # The machine's speed drifts, so the imports are timed anew beside each run.
        pairs = [(cold_seconds(run), cold_seconds(IMPORTS)) for run in runs]
        ratios = sorted(own / imports for own, imports in pairs)
        seconds = statistics.median(own for own, _ in pairs)
        print(f"{name}: median {seconds:.2f} s, {statistics.median(ratios):.1f}× the imports")
        print("  each run:", ", ".join(f"{ratio:.1f}×" for ratio in ratios), flush=True)


def reproduce(checkout: Path) -> float:
    with tempfile.TemporaryDirectory() as out:
        return cold_seconds([*AVA, "reproduce", "--out", out], checkout)


def tests(checkout: Path) -> float:
    return cold_seconds(QUICK_TESTS, checkout, OPENBLAS_NUM_THREADS="1")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, help="another checkout, to compare with")
    parser.add_argument("--only", choices=["small", "reproduce", "tests"])
    parser.add_argument("--first-seed", type=int, default=100)
    arguments = parser.parse_args()
    if arguments.only in (None, "small"):
        small_work(range(arguments.first_seed, arguments.first_seed + 20))
    for part in (reproduce, tests):
        if arguments.only in (None, part.__name__):
            own = part(ROOT)
            print(f"{part.__name__}: {own:.0f} s", flush=True)
            if arguments.against:
                other = part(arguments.against.resolve())
                print(f"  {own / other:.2f}× the other checkout's {other:.0f} s", flush=True)


if __name__ == "__main__":
    main()
