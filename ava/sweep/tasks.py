"""The units of a sweep. A task's key covers everything that its result depends on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from ava.evaluate.yardsticks import Yardstick
from ava.generators.members import BestKnown
from ava.plugins.pickling import Parcel

Status = Literal["ok", "timeout", "crashed", "error", "infeasible"]
STATUSES = get_args(Status)
# What a task measured, as JSON: its key, status, message and figures.
Record = dict[str, Any]


@dataclass(frozen=True)
class Call:
    """A function with its arguments.

    Attributes
    ----------
    files
        The full path and the digest of each file that the arguments name, by its place in them.
    sources
        The same for the plug-in's Python files, as `own_sources` lists them.
    parcel
        The function itself, if it was given as an object. Otherwise a worker imports `target`.
    """

    target: str
    parameters: Mapping[str, Any]
    files: Mapping[tuple[Any, ...], tuple[str, str]] = field(default_factory=dict)
    sources: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    parcel: Parcel | None = None


class Constant:
    """The generator of an instance that exists already."""

    def __init__(self, source: Any) -> None:
        self._source = source

    def __call__(self) -> Any:
        return self._source


@dataclass(frozen=True)
class Draw:
    """One instance. Its `seed` also seeds everything that runs on it."""

    key: str
    generator: Call
    seed: int
    horizon: int | None
    trials: int
    forecast: Call | None = None


@dataclass(frozen=True)
class AlgorithmTask:
    key: str
    algorithm: Call
    order: str


@dataclass(frozen=True)
class YardstickTask:
    key: str
    kind: Yardstick
    work_limit: float
    gap: float
    best_known: BestKnown | None = None


Task = AlgorithmTask | YardstickTask


@dataclass(frozen=True)
class Batch:
    """Tasks on one instance, which a worker runs in turn so that they share its LPs.

    `shipped` holds the content of every file, by digest, for a worker that shares no disk.
    """

    draw: Draw
    tasks: tuple[Task, ...]
    folder: str | None
    package: str
    shipped: Mapping[str, bytes] | None = None
    with_evidence: bool = False

    @property
    def calls(self) -> list[Call]:
        algorithms = [task.algorithm for task in self.tasks if isinstance(task, AlgorithmTask)]
        return [self.draw.generator, *filter(None, [self.draw.forecast]), *algorithms]


def with_trials(key: str, trials: int) -> str:
    """A key ends in the number of trials, since many results hold for any number of them."""
    return f"{key}-{trials}"


def for_any_trials(key: str) -> str:
    """
    >>> for_any_trials(with_trials("9a6e", 100))
    '9a6e'
    """
    return key.partition("-")[0]


def failure(task: Task, status: Status, message: str) -> Record:
    return {"key": task.key, "status": status, "message": message}
