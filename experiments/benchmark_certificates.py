"""How tight certificates are, and how long they take to check.

python experiments/benchmark_certificates.py [--seeds N] [--first-seed N]
"""

import argparse
import time

import numpy as np
from solver_cases import Case

import ava
from ava.io.certificates import checked_bound, for_checker
from ava.offline.search.certificate import certify

CASES = [
    Case("market", 500, 20, 5),
    Case("ros", 500, 20, 5),
    Case("scarce", 300, 30, 10),
    Case("scarce", 300, 30, 6),
    Case("market", 500, 20, 5, 2),
    Case("market", 2_000, 50, 8),
    Case("ros", 2_000, 50, 8),
    Case("market", 20_000, 200, 10),
]


def measure(instance: ava.Instance) -> list[float]:
    result = ava.solve(instance)
    certificate, _ = certify(instance, result.value)
    start = time.perf_counter()
    bound = checked_bound(for_checker(instance), certificate)
    seconds = time.perf_counter() - start
    natural = ava.bound(instance, "natural")
    assert result.value <= bound <= natural * (1 + 1e-9)
    above = [100 * (upper / result.value - 1) for upper in (natural, bound, result.upper_bound)]
    return [*above, seconds, result.seconds]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    print("| Instances | Natural LP | Certificate | `search` | Time to check ÷ time of `search` |")
    print("|---|---|---|---|---|")
    for case in CASES:
        *above, checking, searching = np.mean([measure(case.draw(seed)) for seed in seeds], axis=0)
        bounds = " | ".join(f"{share:.3f}%" for share in above)
        print(f"| {case.title} | {bounds} | {checking / searching:.2g} |", flush=True)


if __name__ == "__main__":
    main()
