"""Turns an experiment into rows and tasks. Every mistake in the config is refused here."""

import math
import sys
from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from ava.errors import InputError
from ava.parameters import Count, Positive, Range, Seed, accepts, check_parameters, check_value
from ava.runtime.seeds import derive_seed
from ava.sweep.config import overview
from ava.sweep.config.loading import Experiment
from ava.sweep.config.points import Point
from ava.sweep.config.values import as_list, distinct
from ava.sweep.config.variants import Variant
from ava.sweep.digests import digest, package_digest
from ava.sweep.plan.entries import Entry, EntrySetting, load_entries, refuse_large_grid
from ava.sweep.tasks import (
    AlgorithmTask,
    Batch,
    Draw,
    Task,
    YardstickTask,
    for_any_trials,
    with_trials,
)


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
    """`rows` describe the table's rows, and name the two tasks whose records fill each.

    `presentation` holds the title, the description and the figures of the report.
    """

    experiment: Experiment
    runner: RunnerSettings
    presentation: dict[str, Any]
    parameter_names: set[str]
    rows: list[dict[str, Any]]
    draws: dict[str, Draw]
    tasks: dict[str, dict[str, Task]]  # by the key of their draw, then by their own

    def count_tasks(self, done: Container[str] = ()) -> int:
        return sum(key not in done for tasks in self.tasks.values() for key in tasks)

    def batches(self, done: Container[str], most_tasks: int) -> Iterator[Batch]:
        """The tasks that are not done. An instance with none is never built."""
        folder = self.experiment.folder
        for key, draw in self.draws.items():
            waiting = [task for task in self.tasks[key].values() if task.key not in done]
            size = math.ceil(len(waiting) / math.ceil(len(waiting) / most_tasks)) if waiting else 1
            for first in range(0, len(waiting), size):
                tasks = tuple(waiting[first : first + size])
                yield Batch(draw, tasks, str(folder) if folder else None, package_digest())


def make_plan(experiment: Experiment) -> Plan:
    try:
        return _make_plan(experiment)
    except InputError as error:
        raise InputError(f"{experiment.source}: {error}") from None


def _make_plan(experiment: Experiment) -> Plan:
    instances = load_entries(experiment, "instance")
    algorithms = load_entries(experiment, "algorithm")
    runner = _runner(overview.section(experiment, "runner"))
    optimum = _settings(OptimumSettings, overview.section(experiment, "optimum"), "optimum")
    methods = {variant: _Methods(variant, algorithms) for variant in experiment.variants}
    refuse_large_grid(sum(_least_draws(e) * methods[e.variant].least_size for e in instances))

    names = experiment.replaced_keys.union(*(entry.keys for entry in (*instances, *algorithms)))
    plan = Plan(experiment, runner, overview.presentation(experiment), names, [], {}, {})
    rows = _Rows(plan, optimum)
    labels = _Labels()
    for entry, source, shown, is_random in _sources(instances):
        labels.add(entry, source)
        for point, seed, count in _seeds(entry.variant, source.point):
            paired = methods[entry.variant].at(point, labels)
            refuse_large_grid(len(paired) * count if is_random else 0)
            for number in range(count if is_random else 1):
                rows.add(source, shown, seed, number, paired)
    plan.rows = rows.in_order()
    return plan


class _Rows:
    """Collects a plan's rows without repeats, and enters their instances and tasks in it."""

    def __init__(self, plan: Plan, optimum: OptimumSettings) -> None:
        self._plan = plan
        self._optimum = vars(optimum)
        self._by_instance: dict[tuple[str, str], dict[tuple[str, ...], dict[str, Any]]] = {}
        self._count = 0

    def add(
        self,
        source: EntrySetting,
        shown: dict[str, Any],
        seed: int,
        number: int,
        methods: list[tuple[Entry, EntrySetting]],
    ) -> None:
        """One row for each method, on draw `number` of the source."""
        draw = _draw(source, seed, number)
        self._plan.draws[draw.key] = draw
        tasks = self._plan.tasks.setdefault(draw.key, {})
        rows = self._by_instance.setdefault((source.label, draw.key), {})
        before = len(rows)
        instance_key = for_any_trials(draw.key)

        def key(*parts: object) -> str:
            return with_trials(digest(instance_key, *parts), draw.trials)

        for algorithm, method in methods:
            kind, order = method.shared["yardstick"], method.shared["order"]
            yardstick = YardstickTask(key(kind, self._optimum), kind, **self._optimum)
            task = AlgorithmTask(key(method.content, order), method.call, order)
            tasks |= {yardstick.key: yardstick, task.key: task}
            extra = {"order": order} if algorithm.is_online else {}
            rows[method.label, task.key, kind] = {
                "instance": source.label,
                "algorithm": method.label,
                "instance_parameters": shown,
                "instance_defaults": source.defaults,
                "algorithm_parameters": method.shown | extra,
                "yardstick": kind,
                "seed": seed,
                "draw": number,
                "instance_seed": draw.seed,
                "trials": draw.trials,
                "instance_key": instance_key,
                "job": task.key,
                "yardstick_job": yardstick.key,
            }
        self._count += len(rows) - before
        refuse_large_grid(self._count)

    def in_order(self) -> list[dict[str, Any]]:
        return [row for rows in self._by_instance.values() for row in rows.values()]


class _Labels:
    """Refuses two functions under one name, which would be averaged together."""

    def __init__(self) -> None:
        self._targets: dict[tuple[str, str], str] = {}

    def add(self, entry: Entry, setting: EntrySetting) -> None:
        target = entry.code.target
        if self._targets.setdefault((entry.group, setting.label), target) != target:
            raise InputError(
                f'two different {entry.group}s are named "{setting.label}". Give one a label, '
                'as in {"_target_": …, "label": "mine"}.'
            )


class _Methods:
    """A variant's algorithm settings. They are worked out anew only where they can differ."""

    def __init__(self, variant: Variant, algorithms: list[Entry]) -> None:
        self._resolver = variant.resolver
        self._entries = [entry for entry in algorithms if entry.variant is variant]
        self.least_size = sum(entry.least_size for entry in self._entries)
        self._axes: dict[int, None] = {}
        self._known: dict[tuple[int | None, ...], list[tuple[Entry, EntrySetting]]] = {}

    def at(self, point: Point, labels: _Labels) -> list[tuple[Entry, EntrySetting]]:
        if self._positions(point) not in self._known:
            self._resolver.axes_read.clear()
            paired = [(e, setting) for e in self._entries for setting in e.settings(point)]
            for entry, setting in paired:
                labels.add(entry, setting)
            self._axes |= self._resolver.axes_read
            self._known[self._positions(point)] = paired
        return self._known[self._positions(point)]

    def _positions(self, point: Point) -> tuple[int | None, ...]:
        return tuple(map(point.get, self._axes))


def _runner(given: dict[str, Any]) -> RunnerSettings:
    timeout = given.get("timeout")
    is_huge = isinstance(timeout, int | float) and timeout > sys.maxsize
    if is_huge or timeout in (".inf", "inf"):  # YAML and Hydra each read the other's as text
        given = given | {"timeout": None}
    runner = _settings(RunnerSettings, given, "runner")
    if runner.name == "dask" and not runner.address:
        raise InputError("runner=dask needs runner.address, the address of a running scheduler.")
    return runner


def _settings(kind: type, given: dict[str, Any], key: str) -> Any:
    try:
        return kind(**check_parameters(kind, given))
    except InputError as error:
        raise InputError(str(error).replace(f"{kind.__name__} parameter", f"{key} key")) from None


def _sources(instances: list[Entry]) -> Iterator[tuple[Entry, EntrySetting, dict[str, Any], bool]]:
    """Each instance setting, with its columns in the table and whether its draws differ."""
    settings = {entry: entry.settings(entry.variant.point) for entry in instances}
    trials = defaultdict(set)
    for entry, sources in settings.items():
        for source in sources:
            trials[entry.position, source.label].add(source.shared["trials"])
    for entry, sources in settings.items():
        is_random = _is_random(entry, [source.shown for source in sources])
        for source in sources:
            shown = {"horizon": source.shared["horizon"], "seed": source.shared.get("seed")}
            if len(trials[entry.position, source.label]) > 1:
                shown["trials_asked"] = source.shared["trials"]
            shown = {key: value for key, value in shown.items() if value is not None}
            yield entry, source, source.shown | shown, is_random


def _is_random(entry: Entry, parameters: list[dict[str, Any]]) -> bool:
    """Whether further draws differ. A shipped reduction that reads its source does not."""
    function = entry.code.function
    reads_source = entry.code.is_shipped and all(
        given.get("graph") or given.get("sets") for given in parameters
    )
    return not reads_source and (accepts(function, "seed") or accepts(function, "rng"))


def _seeds(variant: Variant, point: Point) -> Iterator[tuple[Point, int, int]]:
    """Each root seed, with the number of instances to draw from it."""
    nodes = {key: variant.resolver.root.child(key) for key in ("seed", "instances")}
    for further, values in variant.resolver.points(nodes, point):
        seed = check_value("seed", values["seed"], Seed)
        yield further, seed, check_value("instances", values["instances"], Count)


def _least_draws(entry: Entry) -> int:
    """What can be counted without expanding the grid, so that a huge one is refused at once."""
    config = entry.variant.config
    counts = [count for count in as_list(config["instances"]) if isinstance(count, int)]
    count = max(counts, default=1) if _is_random(entry, [entry.config]) else 1
    return len(distinct(as_list(config["seed"]))) * entry.least_size * count


def _draw(source: EntrySetting, root: int, number: int) -> Draw:
    # Leaving the horizon out keeps a distribution fixed while T is swept.
    named = {key: value for key, value in source.shown.items() if key != "horizon"}
    seed = derive_seed(root, source.call.target, named, number) % 2**32
    if "seed" in source.shared:
        seed = source.shared["seed"] + number
    horizon, trials = source.shared["horizon"], source.shared["trials"]
    key = with_trials(digest(package_digest(), source.content, seed, horizon), trials)
    return Draw(key, source.call, seed, horizon, trials)
