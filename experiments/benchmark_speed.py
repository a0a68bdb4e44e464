"""Times and memory of the LPs, the roundings, the reader and `search` at scale.

    python experiments/benchmark_speed.py [PART ...] [--data DIR]

Run it while nothing else runs. Times leave out compiling.
"""

import argparse
import inspect
import logging
import os
import resource
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import fmean

os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ.setdefault("AVA_KERNELS", "compiled")

import numpy as np
import pandas as pd

import ava
from ava.claims.cubes import nested_cubes
from ava.jit.clock import working_time
from ava.offline.bundle_phases import Rounding
from ava.online.driver import Driver
from ava.online.online_rounding import OnlineRounding
from ava.plain.bundle_rounding import plain_bundle_rounding
from ava.plain.online_rounding import PlainOnlineRounding
from ava.programs.bundle_lp import bundle_lp
from ava.programs.prices import BuyerRows, find_prices

RNG = np.random.default_rng(0)


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best of some runs."""
    times = []
    for _ in range(repeats):
        start = working_time()
        work()
        times.append(working_time() - start)
    return min(times)


def draw(family: str, items: int, buyers: int, degree: int, seed: int = 0) -> ava.Instance:
    return ava.generate(family, items=items, buyers=buyers, degree=degree, seed=seed)


def lps(_: Path) -> None:
    sizes = [(300, 30, 6), (1000, 100, 10), (200, 100, 10), (1000, 20, 8)]
    for family, size in [("market", sizes[-1]), ("crumbs", sizes[-1])] + [
        ("scarce", s) for s in sizes
    ]:
        instance = draw(family, *size)
        solve_afresh = inspect.unwrap(bundle_lp)  # without the memory of earlier answers
        edge = seconds(partial(solve_afresh, instance))
        explicit = seconds(partial(solve_afresh, instance, "explicit"), 1)
        print(
            f"Bundle-LP, {family} {size}: {edge:.3f} s, "
            f"{explicit / edge:.1f}× faster than written out"
        )
    result = ava.solve(draw("market", 20_000, 200, 10), "bundle_rounding", trials=1000, lp_draws=1)
    print(f"bundle_rounding, market 20,000 × 200, one LP and 1,000 trials: {result.seconds:.1f} s")


def configurations(_: Path) -> None:
    """The three algorithms on the configuration LP. A figure is a mean over five draws."""

    def mean_seconds(name: str, *size: int) -> float:
        results = [ava.solve(draw("market", *size, seed), name) for seed in range(5)]
        return fmean(result.seconds for result in results)

    size = (2000, 50, 8)
    priced, gains = mean_seconds("priced_bundles", *size), mean_seconds("gain_rounding", *size)
    print(f"priced_bundles, market {size}: {priced:.2f} s, {priced / gains:.2f}× gain_rounding")
    print(f"matroid_gap, market {size}: {mean_seconds('matroid_gap', *size):.2f} s for 2 LPs")
    for name in ("priced_bundles", "gain_rounding"):
        small, large = mean_seconds(name, 500, 2, 2), mean_seconds(name, 2000, 2, 2)
        print(f"{name}, two buyers: {large:.2f} s at 2,000 items, {large / small:.1f}× that at 500")
        cubes = ava.solve(nested_cubes(3, 8).good.instance, name)
        print(f"{name}, nested cubes of 654 items: {cubes.seconds:.2f} s")
    for family in ("market", "scarce", "crumbs", "ros"):
        priced, gains = (
            fmean(ava.solve(ava.generate(family, seed=seed), name).value for seed in range(5))
            for name in ("priced_bundles", "gain_rounding")
        )
        print(f"priced_bundles, {family}: {priced / gains:.1%} of the value of gain_rounding")


def roundings(_: Path) -> None:
    """One trial of each compiled rounding against its version in ava/plain, on a solved LP."""
    for family in ("market", "scarce"):
        instance = ava.unambiguous(draw(family, 2000, 50, 8), RNG)
        rounding = Rounding(instance, bundle_lp(instance), 0.3)
        ours = seconds(partial(rounding.draw, RNG, 200, False)) / 200
        plain = seconds(partial(plain_bundle_rounding, instance, RNG), 20)
        print(
            f"Algorithm 4.1, {family} 2,000 × 50: {1e6 * ours:.1f} µs a trial, "
            f"{plain / ours:.0f}× plain Python"
        )

        source = ava.generate("iid", family=family, horizon=10_000)
        sequence = source.draw(RNG, 10_000).sequence
        ours = seconds(one_trial(OnlineRounding, source, sequence), 20)
        plain = seconds(one_trial(PlainOnlineRounding, source, sequence))
        print(
            f"Algorithm 5.1, {family}, T = 10,000: {1e6 * ours:.0f} µs a trial, "
            f"{plain / ours:.0f}× plain Python"
        )


def one_trial(policy: type, source: ava.Distribution, sequence: np.ndarray) -> Callable[[], object]:
    types = source.types
    driver = Driver(policy, ava.Setting(types.rho, types.budget, len(sequence), source), {})
    return lambda: driver.start(RNG)(types, sequence)


def reading(_: Path) -> None:
    """A million rows: as ava writes them, under other names, and with a row of totals below."""
    with tempfile.TemporaryDirectory() as folder:
        own, named, report = (Path(folder, f"{name}.csv") for name in ("own", "named", "report"))
        ava.write(draw("market", 100_000, 500, 10), own)
        frame = pd.read_csv(own).drop(columns="rho")
        frame["item"] = "keyword " + frame["item"].astype(str)
        frame["buyer"] = "advertiser " + frame["buyer"].astype(str)
        frame.to_csv(named, index=False)
        report.write_text(f"{named.read_text()}Total: Account, --,{frame['value'].sum()}\n")
        logging.getLogger("ava").setLevel(logging.ERROR)
        for title, file, rho in (
            ("as ava writes it", own, None),
            ("with words for names", named, 1),
            ("with a row of totals", report, 1),
        ):
            # Taking turns spreads any disturbance over both.
            readers = (partial(ava.read, file, rho=rho), partial(pd.read_csv, file))
            ours, theirs = np.min(
                [[seconds(read, 1) for read in readers] for _ in range(7)], axis=0
            )
            print(f"a million-row CSV {title}: {ours / theirs:.2f}× the time of pandas.read_csv")


def scaling(_: Path) -> None:
    figures = []
    with tempfile.TemporaryDirectory() as folder:
        for items in (100_000, 1_000_000):
            instance, file = draw("market", items, 500, 10), Path(folder, f"{items}.csv")
            ava.write(instance, file)
            inner = ava.unambiguous(instance, RNG)
            rows, allocation = (
                BuyerRows.of(instance, instance.margin),
                ava.solve(instance, "greedy").allocation,
            )
            steps = {
                "reading": partial(ava.read, file),
                "refereeing": partial(ava.check, allocation),
                "pricing": partial(find_prices, instance, rows, np.ones(items)),
                "rounding": partial(Rounding(inner, bundle_lp(inner), 0.3).draw, RNG, 20, False),
            }
            figures.append(
                {name: (seconds(step), peak_bytes(step)) for name, step in steps.items()}
            )
    for name, (took, peak) in figures[1].items():
        small = figures[0][name]
        print(
            f"{name}, 10× the edges: {took / small[0]:.1f}× the time ({took:.3f} s), "
            f"{peak / small[1]:.1f}× the traced memory"
        )
    command = [Path(sys.executable).with_name("ava"), "--help"]
    print(
        "ava --help: "
        f"{seconds(partial(subprocess.run, command, capture_output=True, check=True)):.2f} s"
    )


def peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def search(data: Path) -> None:
    cases = {"market 100,000 × 500, 10": (draw("market", 100_000, 500, 10), 30)}
    if data.is_dir():
        cases["pub1, ρ = 4000"] = (
            ava.read(data / "ads/pub1-sample.txt", layout="matrix", rho=4000),
            10,
        )
        cases["scpe1, k = 5"] = (
            ava.generate("max_coverage", sets=data / "set-systems/scpe1.txt", k=5),
            10,
        )
    for name, (instance, limit) in cases.items():
        result = ava.solve(instance, time_limit=limit)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
        print(
            f"search, {name}: gap {result.gap:.4%} in {result.seconds:.1f} s, "
            f"{len(result.allocation.edges):,} items, peak {peak:.2f} GB"
        )


def limits(_: Path) -> None:
    for items, algorithm in (
        (300, "ilp"),
        (20_000, "ilp"),
        (300, "search"),
        (100_000, "search"),
        (1_000_000, "search"),
    ):
        instance, overruns = draw("scarce", items, max(30, items // 200), 10), []
        for limit in (0.2, 2, 8):
            start = time.perf_counter()
            ava.solve(instance, algorithm, time_limit=limit)
            overruns.append(f"{time.perf_counter() - start:.2f} s for {limit}")
        print(f"{algorithm}, {instance.n_edges:,} edges: {', '.join(overruns)}")


if __name__ == "__main__":
    functions = (search, lps, configurations, roundings, reading, scaling, limits)
    parts = {part.__name__: part for part in functions}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument(
        "--data", type=Path, default=Path(os.environ.get("AVA_DATA", "../shared/data"))
    )
    arguments = parser.parse_args()
    if len(arguments.parts) == 1:
        parts[arguments.parts[0]](arguments.data)
    else:  # each in a process of its own, since one part's leftovers slow down the next
        for name in arguments.parts or parts:
            subprocess.run([sys.executable, __file__, name, "--data", arguments.data], check=True)
