"""What a check may use: its seeds, its size, the sweep runner, and tests that rarely cry wolf."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ava.api import generate, solve
from ava.errors import SolverError
from ava.experiment import run
from ava.model import Distribution, Instance, Result
from ava.report.intervals import t_quantile
from ava.runtime.seeds import derive_seed, generator_for

T = TypeVar("T")

# The chance that one claim fails although it is true. Over all claims that is below 0.3%.
FALSE_ALARM = 1e-4
CONFIDENCE = "A sampled check fails only if refuted at 99.99% confidence over all its comparisons."
AVA_FAMILIES = ("market", "scarce", "crumbs")


@dataclass(frozen=True)
class Context:
    folder: Path
    root_seed: int = 0
    full: bool = False
    jobs: int | None = None
    name: str = ""

    def size(self, default: T, full: T) -> T:
        return full if self.full else default

    def seed(self, *names: object) -> int:
        return derive_seed(self.root_seed, self.name, *names) % 2**32

    def rng(self, *names: object) -> np.random.Generator:
        return generator_for(self.seed(*names))

    def draws(
        self, families: tuple[str, ...], count: int, **size: Any
    ) -> Iterator[tuple[str, Instance]]:
        """`count` instances of each random family."""
        for family in families:
            for draw in range(count):
                instance: Any = generate(family, seed=self.seed(family, draw, size), **size)
                yield family, instance

    def tiny(self, count: int, items: int, buyers: int, costs: bool = False) -> Iterator[Instance]:
        """Dense instances with a positive optimum, values in tenths and so many ties."""
        rng = self.rng("tiny", items, buyers, costs)
        while count:
            values = rng.choice([0, 0, 3, 6, 8, 9, 9, 10, 11, 14, 20, 30], (items, buyers)) / 10
            cost = rng.choice([0.5, 1, 1.5, 2], values.shape) if costs else 1.0
            instance = Instance.from_matrix(values, rng.choice([1, 1, 1.2, 1.5], buyers), cost=cost)
            if instance.is_positive.any():
                count -= 1
                yield instance

    def tiny_distributions(self, count: int, horizons: list[int]) -> Iterator[Distribution]:
        """Small enough for the exact online optimum."""
        rng = self.rng("probabilities")
        for k, types in enumerate(self.tiny(count, 4, 2)):
            yield Distribution(
                types, rng.integers(1, 5, 4).astype(float), horizons[k % len(horizons)]
            )

    def sweep(self, name: str, experiment: str, *overrides: str) -> pd.DataFrame:
        """Run a shipped experiment into ``sweeps/name``, unless an earlier claim has done so."""
        table = run(
            experiment,
            *overrides,
            f"seed={self.root_seed}",
            out=self.folder / "sweeps" / name,
            jobs=self.jobs,
            report=False,
            progress=False,
        )
        for row in table.query("status != 'ok'").head(1).itertuples():
            raise SolverError(f"{row.algorithm} on {row.instance}: {row.status}: {row.message}")
        return table


def exactly(instance: Instance, algorithm: str = "ilp") -> Result:
    """The result of an exact algorithm."""
    result = solve(instance, algorithm)
    if not result.feasible:
        raise SolverError(f"{algorithm} is infeasible: {result.violations[0]}")
    return result


def optimum(instance: Instance) -> float:
    return exactly(instance).value


def doubt(stderr: float, samples: int, comparisons: int) -> float:
    """How far a mean may stray from the truth by chance, in any of so many comparisons."""
    return t_quantile(samples, 1 - FALSE_ALARM / comparisons) * stderr if stderr else 0.0


def may_reach(result: Result, target: float, comparisons: int) -> bool:
    """Whether a feasible result's expectation can be `target` or more."""
    reach = result.mean + doubt(result.stderr, result.samples, comparisons)
    return result.feasible and at_most(target, reach)


def at_most(small: Any, large: Any) -> bool:
    """``small ≤ large`` everywhere, but for a solver's last digits."""
    return bool(np.all(np.asarray(small) <= np.asarray(large) + 1e-7 * np.abs(large)))


def equal(first: Any, second: Any) -> bool:
    return at_most(first, second) and at_most(second, first)
