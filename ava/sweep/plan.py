"""Turns an experiment into rows and jobs. Every mistake in the config is refused here."""

import itertools
import math
from collections.abc import Container, Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from ava.errors import InputError
from ava.parameters import Count, Positive, Range, Seed, accepts, check_parameters, check_value
from ava.seeds import derive_seed
from ava.sweep.config import MOST_CELLS, Experiment, as_list
from ava.sweep.entries import Entry, Setting, load_entries
from ava.sweep.jobs import AlgorithmJob, Draw, Job, Task, YardstickJob
from ava.sweep.sources import digest, package_digest


@dataclass(frozen=True)
class RunnerSettings:
    name: Literal["local", "dask"] = "local"
    jobs: Count | None = None
    timeout: Annotated[float, Range(0)] | None = None
    address: str | None = None


@dataclass(frozen=True)
class OptimumSettings:
    work_limit: Positive = 2.0
    gap: Annotated[float, Range(0, 1)] = 0.0


@dataclass(eq=False)
class Plan:
    """`rows` describe the table's rows, and name the two jobs whose records fill each."""

    experiment: Experiment
    runner: RunnerSettings
    parameter_names: set[str]
    rows: list[dict[str, Any]]
    draws: dict[str, Draw]
    jobs: dict[str, dict[str, Job]]  # by the key of their draw, then by their own

    def count_jobs(self, done: Container[str] = ()) -> int:
        return sum(key not in done for jobs in self.jobs.values() for key in jobs)

    def tasks(self, done: Container[str], most_jobs: int) -> Iterator[Task]:
        """The jobs that are not done. An instance with none is never built."""
        folder = self.experiment.folder
        for key, draw in self.draws.items():
            waiting = [job for job in self.jobs[key].values() if job.key not in done]
            size = math.ceil(len(waiting) / math.ceil(len(waiting) / most_jobs)) if waiting else 1
            for first in range(0, len(waiting), size):
                jobs = tuple(waiting[first : first + size])
                yield Task(draw, jobs, str(folder) if folder else None, package_digest())


def make_plan(experiment: Experiment) -> Plan:
    try:
        return _make_plan(experiment)
    except InputError as error:
        raise InputError(f"{experiment.source}: {error}") from None


def _make_plan(experiment: Experiment) -> Plan:
    config = experiment.config
    runner, optimum = (
        _settings(RunnerSettings, config, "runner"),
        _settings(OptimumSettings, config, "optimum"),
    )
    if runner.name == "dask" and not runner.address:
        raise InputError("runner=dask needs runner.address, the address of a running scheduler.")
    seeds = list(dict.fromkeys(check_value("seed", s, Seed) for s in as_list(config["seed"])))
    count = max(check_value("instances", n, Count) for n in as_list(config["instances"]))
    instances, algorithms = (
        load_entries(experiment, "instance"),
        load_entries(experiment, "algorithm"),
    )
    points = sum(entry.size * (count if _is_random(entry) else 1) for entry in instances)
    cells = len(seeds) * points * sum(entry.size for entry in algorithms)
    if cells > MOST_CELLS:
        raise InputError(
            f"the grid has {cells:,} rows or more, and the limit is {MOST_CELLS:,}. Split it up."
        )
    methods = [(entry, setting) for entry in algorithms for setting in entry.settings()]
    sources = [(entry, setting) for entry in instances for setting in entry.settings()]
    _refuse_shared_labels(instances)
    _refuse_shared_labels(algorithms)

    names = experiment.replaced_keys.union(*(entry.keys for entry in (*instances, *algorithms)))
    plan, rows = Plan(experiment, runner, names, [], {}, {}), {}
    for (entry, source), seed in itertools.product(sources, seeds):
        for number in range(count if _is_random(entry) else 1):
            draw = _draw(source, seed, number)
            plan.draws[draw.key] = draw
            jobs = plan.jobs.setdefault(draw.key, {})
            for algorithm, method in methods:
                kind, order = method.shared["yardstick"], method.shared["order"]
                yardstick = YardstickJob(
                    digest(draw.key, kind, vars(optimum)), kind, **vars(optimum)
                )
                job = AlgorithmJob(digest(draw.key, method.content, order), method.call, order)
                jobs |= {yardstick.key: yardstick, job.key: job}
                extra = {"order": order} if algorithm.is_online else {}
                rows[source.label, method.label, job.key, kind] = {
                    "instance": source.label,
                    "algorithm": method.label,
                    "instance_parameters": source.shown | _shown(entry, source),
                    "algorithm_parameters": method.shown | extra,
                    "yardstick": kind,
                    "seed": seed,
                    "draw": number,
                    "instance_seed": draw.seed,
                    "trials": draw.trials,
                    "job": job.key,
                    "yardstick_job": yardstick.key,
                }
    plan.rows = list(rows.values())
    return plan


def _settings(kind: type, config: dict[str, Any], key: str) -> Any:
    if not isinstance(config[key], dict):
        raise InputError(f"{key} must be a mapping of keys to values.")
    try:
        return kind(**check_parameters(kind, config[key]))
    except InputError as error:
        raise InputError(str(error).replace(f"{kind.__name__} parameter", f"{key} key")) from None


def _is_random(entry: Entry) -> bool:
    """Whether further draws differ. A shipped reduction that reads its source does not."""
    reads_source = entry.is_shipped and all(
        entry.grid.get("graph") or entry.grid.get("sets") or [None]
    )
    return not reads_source and (accepts(entry.function, "seed") or accepts(entry.function, "rng"))


def _draw(source: Setting, root: int, number: int) -> Draw:
    # Leaving the horizon out keeps a distribution fixed while T is swept.
    named = {key: value for key, value in source.shown.items() if key != "horizon"}
    seed = derive_seed(root, source.call.target, named, number) % 2**32
    if "seed" in source.shared:
        seed = source.shared["seed"] + number
    horizon, trials = source.shared["horizon"], source.shared["trials"]
    key = digest(package_digest(), source.content, seed, horizon, trials)
    return Draw(key, source.call, seed, horizon, trials)


def _shown(entry: Entry, source: Setting) -> dict[str, Any]:
    shown = {"horizon": source.shared["horizon"], "seed": source.shared.get("seed")}
    if len(entry.grid["trials"]) > 1:
        shown["trials_asked"] = source.shared["trials"]
    return {key: value for key, value in shown.items() if value is not None}


def _refuse_shared_labels(entries: list[Entry]) -> None:
    """Two functions under one name would be averaged together."""
    targets: dict[str, str] = {}
    for entry in entries:
        if targets.setdefault(entry.label, entry.target) != entry.target:
            raise InputError(
                f'two different {entry.group}s are named "{entry.label}". Give one a label.'
            )
