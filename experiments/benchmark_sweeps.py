"""The sweep runner: its speed-up, its overhead, its cache and its memory.

    python experiments/benchmark_sweeps.py

Run it while nothing else runs, on two cores or more.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

AVA = Path(sys.executable).with_name("ava")
TINY = ["compare_offline", "algorithm=greedy", "instance=bundling_gap", "trials=1"]


def run(out: Path, *arguments: str) -> tuple[float, float]:
    """The seconds of one `ava run`, and the peak megabytes of its parent and of a worker."""
    start, peaks = time.perf_counter(), [0.0, 0.0]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with psutil.Popen([AVA, "run", *arguments, "--out", out], **quiet) as process:
        while process.poll() is None:
            try:
                sizes = [p.memory_info().rss / 2**20 for p in (process, *process.children())]
                peaks = [max(peaks[0], sizes[0]), max(peaks[1], 0, *sizes[1:])]
            except psutil.Error:  # it ended in between
                pass
            time.sleep(0.1)
    if process.returncode:
        sys.exit(f"ava run {' '.join(arguments)} failed")
    return time.perf_counter() - start, *peaks


def main(folder: Path) -> None:
    run(folder / "warm", "alpha_sweep", "instances=1", "algorithm.alpha=0.3")
    one, two = (
        run(folder / jobs, "alpha_sweep", "instances=9", "--jobs", jobs)[0] for jobs in "12"
    )
    print(f"alpha_sweep: {one:.0f} s on one worker, and {one / two:.2f}× as fast on two")
    log = folder / "2" / "jobs.jsonl"
    before, (took, _, worker) = log.read_bytes(), run(folder / "2", "alpha_sweep", "instances=9")
    print(
        f"cached: {took:.1f} s, {log.read_bytes().count(b'key') - before.count(b'key')} new "
        f"results, {worker:.0f} MB of workers"
    )

    few, many = (
        run(folder / f"n{n}", *TINY, f"seed=range(0,{n})", "--jobs", "1")[0] for n in (10, 10_000)
    )
    print(
        f"10,000 tiny cells, each with its own instance: {1000 * (many - few) / 9990:.2f} ms a cell"
    )
    for trials in (1_000, 1_000_000):
        _, parent, _ = run(
            folder / f"t{trials}",
            "alpha_sweep",
            "instance=crumbs",
            "instances=1",
            "algorithm.alpha=0.3",
            f"trials={trials}",
        )
        print(f"{trials:,} trials: the parent peaks at {parent:.0f} MB")
    took, parent, worker = run(
        folder / "horizon", "horizon_sweep", "instance=iid_hard", "horizon=100000", "--jobs", "1"
    )
    print(f"horizon_sweep, iid_hard at T = 100,000: {took:.0f} s, {parent + worker:.0f} MB in all")


if __name__ == "__main__":
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    os.environ.setdefault("AVA_KERNELS", "compiled")
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
