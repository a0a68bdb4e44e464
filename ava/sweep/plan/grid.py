"""Turns an experiment into the rows of its table, and the tasks that fill them."""

import functools
import math
from collections.abc import Container, Iterator
from dataclasses import dataclass, replace
from typing import Any

from ava.errors import errors_in
from ava.generators.members import Member, member_seed
from ava.runtime.seeds import derive_seed
from ava.sweep.config import Cell, Experiment, Setting, refuse_large_grid
from ava.sweep.digests import digest, package_digest
from ava.sweep.plan.calls import Calls
from ava.sweep.tasks import (
    AlgorithmTask,
    Batch,
    Draw,
    Task,
    YardstickTask,
    for_any_trials,
    with_trials,
)


@dataclass(frozen=True, eq=False)
class Plan:
    """`rows` describe the table's rows, and name the two tasks whose records fill each."""

    experiment: Experiment
    rows: list[dict[str, Any]]
    draws: dict[str, Draw]
    tasks: dict[str, dict[str, Task]]  # by the key of their draw, then by their own

    def count_tasks(self, done: Container[str] = ()) -> int:
        return sum(key not in done for tasks in self.tasks.values() for key in tasks)

    def batches(self, done: Container[str], most_tasks: int) -> Iterator[Batch]:
        """The tasks that are not done. An instance with none is never built."""
        folder = str(self.experiment.folder) if self.experiment.folder else None
        evidence = self.experiment.evidence
        for key, draw in self.draws.items():
            waiting = [task for task in self.tasks[key].values() if task.key not in done]
            size = math.ceil(len(waiting) / math.ceil(len(waiting) / most_tasks)) if waiting else 1
            for first in range(0, len(waiting), size):
                tasks = tuple(waiting[first : first + size])
                yield Batch(draw, tasks, folder, package_digest(), with_evidence=evidence)


def make_plan(experiment: Experiment) -> Plan:
    planner = _Planner(experiment)
    with errors_in(experiment.place):
        for cell in experiment.cells:
            for number, member in enumerate(planner.members(cell.instance) or [None] * cell.draws):
                planner.add(cell, number, member)
    return planner.plan()


class _Planner:
    """Collects rows, instances and tasks, without repeats."""

    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment
        self._calls = Calls(experiment.folder)
        self.members = functools.cache(self._calls.members)
        self._draws: dict[str, Draw] = {}
        self._tasks: dict[str, dict[str, Task]] = {}
        self._rows: dict[tuple[str, str], dict[tuple[str, ...], dict[str, Any]]] = {}
        self._count = 0

    def add(self, cell: Cell, number: int, member: Member | None) -> None:
        """One row for each algorithm, on draw `number` of the cell's instance."""
        draw = self._draw(cell.instance, cell.seed, number, member)
        self._draws[draw.key] = draw
        tasks = self._tasks.setdefault(draw.key, {})
        rows = self._rows.setdefault((cell.instance.label, draw.key), {})
        before = len(rows)
        instance_key = for_any_trials(draw.key)
        optimum = vars(self._experiment.optimum)
        known = member.best_known if member else None

        def key(*parts: object) -> str:
            return with_trials(digest(instance_key, *parts), draw.trials)

        for algorithm in cell.algorithms:
            call, content = self._calls.of(algorithm)
            kind, order = algorithm.shared["yardstick"], algorithm.shared["order"]
            yardstick = YardstickTask(
                key(kind, optimum, repr(known)), kind, **optimum, best_known=known
            )
            task = AlgorithmTask(key(content, order), call, order)
            tasks |= {yardstick.key: yardstick, task.key: task}
            rows[algorithm.label, task.key, kind] = {
                "instance": cell.instance.label,
                "algorithm": algorithm.label,
                "instance_parameters": cell.instance.columns,
                "instance_defaults": cell.instance.defaults,
                "algorithm_parameters": algorithm.columns,
                "yardstick": kind,
                "seed": cell.seed,
                "draw": number,
                "instance_seed": draw.seed,
                "trials": draw.trials,
                "instance_key": instance_key,
                "job": task.key,
                "yardstick_job": yardstick.key,
            } | ({"instance_name": member.name} if member else {})
        self._count += len(rows) - before
        refuse_large_grid(self._count)

    def plan(self) -> Plan:
        rows = [row for rows in self._rows.values() for row in rows.values()]
        return Plan(self._experiment, rows, self._draws, self._tasks)

    def _draw(self, instance: Setting, root: int, number: int, member: Member | None) -> Draw:
        # Leaving the horizon out keeps a distribution fixed while T is swept.
        named = {k: v for k, v in instance.parameters.items() if v is not None and k != "horizon"}
        counted = 0 if member else number
        seed = derive_seed(root, instance.code.path, named, counted) % 2**32
        if "seed" in instance.shared:
            seed = instance.shared["seed"] + counted
        if member:
            seed = member_seed(seed, number)
            instance = replace(instance, parameters={**instance.parameters, **member.parameters})
        call, content = self._calls.of(instance)
        forecast, told = self._calls.of(instance.forecast) if instance.forecast else (None, None)
        horizon, trials = instance.shared["horizon"], instance.shared["trials"]
        key = with_trials(digest(package_digest(), content, seed, horizon, told), trials)
        return Draw(key, call, seed, horizon, trials, forecast)
