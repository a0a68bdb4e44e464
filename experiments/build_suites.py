"""Solves a suite's instances at length, and stores them with their evidence.

    python experiments/build_suites.py offline-1 --out NEW_FOLDER

A released suite never changes, so this refuses to write into a finished one. It continues where an
interrupted run stopped.
"""

import argparse
import gzip
import hashlib
import json
from pathlib import Path

import joblib
from suite_recipes import RECIPES

import ava
from ava.io.numbers_only import from_numbers, to_numbers
from ava.model import Arrivals, Instance
from ava.offline.search.certificate import certify

# The seconds of each run. An instance gets the next only while it is open.
OFFLINE_RUNS = [("search", 20), ("search", 60)]
ONLINE_RUNS = [("ilp", 3), ("search", 10)]
PRICE_DIGITS = 7


def solved(source: Instance | Arrivals) -> dict:
    numbers = to_numbers(source)
    source = from_numbers(numbers)
    results: list[ava.Result] = []
    for algorithm, seconds in ONLINE_RUNS if isinstance(source, Arrivals) else OFFLINE_RUNS:
        if not any(result.optimal for result in results):
            results.append(ava.solve(source, algorithm, time_limit=seconds, seed=len(results)))
    best = max(results, key=lambda result: result.value)
    certificate, checked = certify(best.allocation.instance, best.value)
    prices = certificate["item_prices"]
    certificate["item_prices"] = {k: float(f"{p:.{PRICE_DIGITS}g}") for k, p in prices.items()}
    bound = min(checked, *(result.upper_bound for result in results))
    return {
        "instance": numbers,
        "allocation": best.allocation.buyer.tolist(),
        "certificate": certificate,
        "best": best.value,
        "bound": best.value if bound <= best.value * (1 + 1e-9) else bound,
    }


def build(folder: Path, group: str, name: str, source: Instance | Arrivals) -> dict:
    file = folder / f"{name}.json.gz"
    if not file.exists():
        text = json.dumps(solved(source), separators=(",", ":"))
        file.write_bytes(gzip.compress(text.encode(), mtime=0))
    content = json.loads(gzip.decompress(file.read_bytes()))
    print(f"{name}: {content['best']:.10g} to {content['bound']:.10g}", flush=True)
    return {
        "name": name,
        "group": group,
        "items": len(content["allocation"]),
        "buyers": len(content["instance"]["rho"]),
        "best": content["best"],
        "bound": content["bound"],
        "sha256": hashlib.sha256(file.read_bytes()).hexdigest(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("suite", choices=RECIPES)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    if (index := options.out / "index.json").exists():
        parser.error(f"{options.out} holds a finished suite.")
    options.out.mkdir(parents=True, exist_ok=True)
    work = (joblib.delayed(build)(options.out, *made) for made in RECIPES[options.suite]())
    entries = joblib.Parallel(options.jobs, batch_size=1)(work)
    index.write_text("[\n" + ",\n".join(map(json.dumps, entries)) + "\n]\n")


if __name__ == "__main__":
    main()
