"""The tables in docs/online.md: the online optimum's interval, and what each policy earns.

python experiments/benchmark_online.py [--draws 5] [--horizons 20 100 1000 10000] [--out FILE]

Each distribution has 50 types and 10 buyers. All policies meet the same arrivals.
"""

import argparse
import os
import resource
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import ava
from ava.evaluate.yardsticks import measure_yardstick
from ava.jit.clock import working_time
from ava.model.result import standard_error

FAMILIES = ("market", "crumbs", "ros", "scarce")
POLICIES = ("lookahead", "resolving", "pacing", "dual_descent", "online_greedy", "online_rounding")


def measure(family: str, horizon: int, seed: int) -> dict[str, float | str]:
    source = ava.generate("iid", family=family, horizon=horizon, seed=seed)
    began = working_time()
    online = measure_yardstick("online_optimum", source).interval
    row: dict[str, float | str] = {"family": family, "horizon": horizon, "seed": seed}
    row |= {"seconds": working_time() - began, "width": 1 - online.lower / online.upper}

    trials = 100 if horizon <= 100 else 20
    expost = measure_yardstick("optimum", source, trials=trials, work_limit=0.03, gap=0.001)
    values = {name: ava.simulate(source, name, trials=trials).values for name in POLICIES}
    # Few trials compare two policies well, but a policy's own mean takes many.
    precise = ava.simulate(source, "lookahead", trials=min(40_000, 10_000_000 // horizon)).mean
    for name, earned in values.items():
        lead = values["lookahead"] - earned
        row[f"online {name}"] = earned.mean() / values["lookahead"].mean() * precise / online.upper
        row[f"expost {name}"] = earned.mean() / expost.interval.upper
        row[f"lead {name}"] = lead.mean() / online.upper
        row[f"variance {name}"] = (standard_error(lead) / online.upper) ** 2
    return row


def print_tables(table: pd.DataFrame, draws: int) -> None:
    groups = table.groupby(["family", "horizon"], sort=False)
    means = groups.mean()
    print("Mean width, in per cent", (100 * means["width"]).unstack().round(2), sep="\n")
    print("Longest time, in seconds", groups["seconds"].max().unstack().round(), sep="\n")
    print("\n| Distribution | T | " + " | ".join(f"`{name}`" for name in POLICIES) + " |")
    for (family, horizon), row in means.iterrows():
        shares = [100 * row[[f"online {name}", f"expost {name}"]] for name in POLICIES]
        cells = " | ".join(f"{online:.1f} ({expost:.1f})" for online, expost in shares)
        print(f"| `{family}` | {horizon:,} | {cells} |")
    leads = {
        name: means[f"lead {name}"] / np.sqrt(means[f"variance {name}"] / draws)
        for name in POLICIES[1:]
    }
    print("\nThe lead of lookahead, in standard errors", pd.DataFrame(leads).round(1), sep="\n")
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=5)
    parser.add_argument("--horizons", type=int, nargs="+", default=[20, 100, 1000, 10_000])
    parser.add_argument("--out", type=Path, help="a CSV file for the figures of each draw")
    arguments = parser.parse_args()
    rows = []
    for family in FAMILIES:
        for horizon in arguments.horizons:
            for seed in range(arguments.draws):
                rows.append(measure(family, horizon, seed))
                print(*list(rows[-1].values())[:5], file=sys.stderr, flush=True)
    table = pd.DataFrame(rows)
    if arguments.out:
        table.to_csv(arguments.out, index=False)
    print_tables(table, arguments.draws)


if __name__ == "__main__":
    os.environ.setdefault("AVA_KERNELS", "compiled")
    main()
