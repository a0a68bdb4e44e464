"""The units of a sweep. A job's key covers everything that its result depends on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

Status = Literal["ok", "timeout", "crashed", "error", "infeasible"]
# What a job measured, as JSON: its key, status, message and figures.
Record = dict[str, Any]


@dataclass(frozen=True)
class Call:
    """A function with its arguments.

    Attributes
    ----------
    files
        For each argument that names a file: its full path and its digest.
    sources
        The digest of each of the plug-in's files, by its path within the experiment's folder.
    """

    target: str
    parameters: Mapping[str, Any]
    files: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    sources: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Draw:
    """One instance. Its `seed` also seeds everything that runs on it."""

    key: str
    generator: Call
    seed: int
    horizon: int | None
    trials: int


@dataclass(frozen=True)
class AlgorithmJob:
    key: str
    algorithm: Call
    order: str


@dataclass(frozen=True)
class YardstickJob:
    key: str
    kind: str
    work_limit: float
    gap: float


Job = AlgorithmJob | YardstickJob


@dataclass(frozen=True)
class Task:
    """Jobs on one instance, which a worker runs in turn so that they share its LPs.

    `shipped` holds the content of every file, by digest, for a worker that shares no disk.
    """

    draw: Draw
    jobs: tuple[Job, ...]
    folder: str | None
    package: str
    shipped: Mapping[str, bytes] | None = None

    @property
    def calls(self) -> list[Call]:
        algorithms = [job.algorithm for job in self.jobs if isinstance(job, AlgorithmJob)]
        return [self.draw.generator, *algorithms]


def failure(job: Job, status: Status, message: str) -> Record:
    return {"key": job.key, "status": status, "message": message}
