"""The table in docs/statistics.md: how often the summary's 95% intervals hold the true ratio.

python experiments/interval_coverage.py [--items 12 40] [--population 1000] [--cache DIR] [--all]

Each family is solved once on a population of draws, whose ratio of means is the truth. Samples of
3, 10 and 30 draws are taken from it with replacement, and summarised as a sweep's table is.
"""

import argparse
import itertools
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import ava
from ava.model import TOLERANCE
from ava.offline.optimum import optimum_interval
from ava.report.intervals import differ_too_rarely

FAMILIES = ("market", "scarce", "crumbs", "ros")
ALGORITHMS = ("greedy", "bundle_rounding", "gain_rounding", "single_buyer", "search")
DRAWS = (3, 10, 30)
# The intervals were designed on seeds below this one.
FIRST_SEED = 2000
BLOCK = 25


def solve_draw(family: str, items: int, seed: int) -> dict[str, float]:
    """The optimum, and each algorithm's value. A sweep's optimum is the one that `search` finds."""
    instance = ava.generate(family, items=items, seed=seed)
    optimum = optimum_interval(instance)
    others = (name for name in ALGORITHMS if name != "search")
    values = {name: ava.solve(instance, name, seed=seed).mean for name in others}
    return values | {
        "search": optimum.lower,
        "opt_lower": optimum.lower,
        "opt_upper": optimum.upper,
    }


def population(family: str, items: int, size: int, cache: Path) -> pd.DataFrame:
    blocks = []
    for start in range(FIRST_SEED, FIRST_SEED + size, BLOCK):
        file = cache / f"{family}-{items}-{start}.csv"
        if not file.exists():
            draws = [solve_draw(family, items, seed) for seed in range(start, start + BLOCK)]
            pd.DataFrame(draws).to_csv(file, index=False)
        blocks.append(pd.read_csv(file))
    return pd.concat(blocks, ignore_index=True).head(size)


def coverage(draws: pd.DataFrame, algorithm: str, count: int, samples: int) -> dict[str, float]:
    """Shares of the samples, and the mean width over that of Student's t.

    Where an optimum is not proven, the truth is an interval, and all of it must be covered.
    """
    chosen = draws.iloc[np.random.default_rng(0).integers(len(draws), size=samples * count)]
    table = chosen[["opt_lower", "opt_upper"]].assign(
        value=chosen[algorithm],
        instance=np.repeat(np.arange(samples), count),
        draw=np.tile(np.arange(count), samples),
        **{"algorithm": algorithm, "yardstick": "optimum", "status": "ok", "bicriteria": False},
        **{"seed": 0, "stderr": 0, "opt_stderr": 0, "samples": 1, "seconds": 0, "guarantee": None},
    )
    table.attrs = {"instance_parameters": [], "algorithm_parameters": []}
    points = ava.summarise(table)
    lower, upper = draws[["opt_lower", "opt_upper"]].mean() / draws[algorithm].mean()

    def share_covered(low: np.ndarray, high: np.ndarray) -> float:
        return float(np.mean((low <= lower + 1e-9) & (upper - 1e-9 <= high)))

    value = table["value"].to_numpy().reshape(samples, count)
    t_low = _t_end(table["opt_lower"].to_numpy().reshape(value.shape), value, -1)
    t_high = _t_end(table["opt_upper"].to_numpy().reshape(value.shape), value, 1)
    with np.errstate(invalid="ignore", divide="ignore"):
        width = np.nanmean(points["ci_high"] - points["ci_low"]) / np.nanmean(t_high - t_low)
    return {
        "warned": points["too_few_draws"].mean(),
        "covers": share_covered(points["ci_low"], points["ci_high"]),
        "t covers": share_covered(t_low, t_high),
        "width / t's": width,
    }


def _t_end(optimum: np.ndarray, value: np.ndarray, side: int) -> np.ndarray:
    """For each row, an end of the delta method's plain t interval."""
    with np.errstate(invalid="ignore", divide="ignore"):
        ratio = optimum.mean(axis=1) / value.mean(axis=1)
        error = stats.sem(optimum - ratio[:, np.newaxis] * value, axis=1) / value.mean(axis=1)
    return ratio + side * stats.t.ppf(0.975, value.shape[1] - 1) * error


def pair_coverage(
    draws: pd.DataFrame, first: str, second: str, count: int, samples: int
) -> dict[str, float]:
    """Likewise for the paired t interval, which the tests show to be SciPy's."""
    gains = ((draws[first] - draws[second]) / draws["opt_upper"].replace(0, np.inf)).to_numpy()
    gains = np.where(np.abs(gains) > TOLERANCE, gains, 0)
    chosen = gains[np.random.default_rng(0).integers(len(gains), size=(samples, count))]
    half = stats.t.ppf(0.975, count - 1) * stats.sem(chosen, axis=1)
    is_covered = np.abs(chosen.mean(axis=1) - gains.mean()) <= half
    is_warned = differ_too_rarely(count, np.count_nonzero(chosen, axis=1))
    return {"warned": is_warned.mean(), "covers or warned": (is_covered | is_warned).mean()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--items", type=int, nargs="+", default=[12, 40])
    parser.add_argument("--population", type=int, default=1000)
    parser.add_argument("--samples", type=int, default=2000)
    parser.add_argument("--cache", type=Path, help="a folder that keeps the solved draws")
    parser.add_argument("--all", action="store_true", help="a row for each family and algorithm")
    asked = parser.parse_args()
    cells = []
    pairs = []
    with tempfile.TemporaryDirectory() as scratch:
        cache = asked.cache or Path(scratch)
        cache.mkdir(parents=True, exist_ok=True)
        for items in asked.items:
            for family in FAMILIES:
                draws = population(family, items, asked.population, cache)
                cells += [
                    {"items": items, "draws": count, "family": family, "algorithm": name}
                    | coverage(draws, name, count, asked.samples)
                    for count in DRAWS
                    for name in ALGORITHMS
                ]
                pairs += [
                    {"items": items, "draws": count}
                    | pair_coverage(draws, *names, count, asked.samples)
                    for count in DRAWS
                    for names in itertools.combinations(ALGORITHMS, 2)
                ]
    table = pd.DataFrame(cells)
    if not asked.all:
        figures = {"warned": "mean", "covers": ["min", "median"], "t covers": ["min", "median"]}
        table = table.groupby(["items", "draws"]).agg(figures | {"width / t's": "median"})
    print(table.round(3).to_string())
    figures = {"warned": "mean", "covers or warned": "min"}
    print(pd.DataFrame(pairs).groupby(["items", "draws"]).agg(figures).round(3).to_string())


if __name__ == "__main__":
    main()
