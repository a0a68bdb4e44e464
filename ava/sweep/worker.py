"""Runs a task's jobs. This is the part that lives in a worker process."""

import dataclasses
import numbers
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ava import signatures
from ava.errors import InputError
from ava.model import Arrivals, Distribution, Instance, Result
from ava.offline.running import run_offline
from ava.online.simulator import Source, run_online
from ava.online.yardsticks import measure_yardstick
from ava.parameters import accepts
from ava.runtime.jit import observe_compiling
from ava.runtime.plug_ins import describe, import_target
from ava.runtime.seeds import generator_for
from ava.sweep.digests import file_digest, package_digest
from ava.sweep.jobs import AlgorithmJob, Call, Draw, Record, Task, YardstickJob, failure

# What a worker says besides records and the stages of compiling.
STARTED, BUILT = "started", "built"

_functions: dict[Any, Callable[..., Any]] = {}
_last_built: dict[str, Source] = {}


def run_task(task: Task, emit: Callable[[Any], None]) -> None:
    """Emit one record for each job, in order."""
    observe_compiling(emit)
    emit(STARTED)
    try:
        if package_digest() != task.package:
            raise InputError("the worker has other versions of ava or of its numerical packages.")
        source = _build(task)
    except (Exception, SystemExit) as error:
        for job in task.jobs:
            emit(failure(job, "error", f"building the instance: {describe(error)}"))
        return
    emit(BUILT)
    for job in task.jobs:
        try:
            is_yardstick = isinstance(job, YardstickJob)
            figures = _measure(job, source, task.draw) if is_yardstick else _run(job, source, task)  # type: ignore[arg-type]
            emit({"key": job.key, "status": "ok", "message": ""} | figures)
        except (Exception, SystemExit) as error:
            emit(
                failure(
                    job, "crashed" if isinstance(error, SystemExit) else "error", describe(error)
                )
            )


def _load(call: Call, folder: str | None) -> tuple[Callable[..., Any], dict[str, Any]]:
    """The function and its arguments, provided that no file has changed since the plan."""
    key = (call.target, folder, *call.sources.values())
    files = list(call.files.values())
    if key not in _functions:
        files += [(str(Path(folder or "") / name), known) for name, known in call.sources.items()]
    for path, known in files:
        if file_digest(Path(path)) != known:
            raise InputError(f"{Path(path).name} changed while the sweep ran. Run it again.")
    if key not in _functions:
        _functions[key] = import_target(call.target, Path(folder) if folder else None)
    return _functions[key], {**call.parameters, **{k: path for k, (path, _) in call.files.items()}}


def _build(task: Task) -> Source:
    draw = task.draw
    if draw.key not in _last_built:
        _last_built.clear()
        generator, arguments = _load(draw.generator, task.folder)
        if accepts(generator, "seed"):
            arguments["seed"] = draw.seed
        if accepts(generator, "rng"):
            arguments["rng"] = generator_for(draw.seed, "instance")
        source = generator(**arguments)
        if not isinstance(source, Instance | Arrivals | Distribution):
            raise InputError(
                "a generator must return an Instance or a Distribution, "
                f"not {type(source).__name__}."
            )
        _last_built[draw.key] = source
    return _last_built[draw.key]


def _measure(job: YardstickJob, source: Source, draw: Draw) -> Record:
    arguments: Any = job.kind, source, draw.horizon, draw.trials, draw.seed, job.work_limit, job.gap
    estimate = measure_yardstick(*arguments)
    error = {"stderr": estimate.stderr, "trials_needed": estimate.trials_needed}
    return dataclasses.asdict(estimate.interval) | error


def _run(job: AlgorithmJob, source: Source, task: Task) -> Record:
    algorithm, parameters = _load(job.algorithm, task.folder)
    common: dict[str, Any] = {"trials": task.draw.trials, "seed": task.draw.seed}
    if signatures.is_online(algorithm):
        common |= {"horizon": task.draw.horizon, "order": job.order, "keep_allocation": False}
        result = run_online(algorithm, source, parameters, **common)
        guarantees = dict(result.guarantees)
    elif isinstance(source, Distribution):
        raise InputError("an offline algorithm needs an instance, and this is a distribution.")
    else:
        instance = source.instance if isinstance(source, Arrivals) else source
        time_limit = parameters.pop("time_limit", None)
        result = run_offline(algorithm, instance, parameters, time_limit=time_limit, **common)
        guarantees = {} if result.guarantee is None else {"optimum": result.guarantee}
    if not result.feasible and not result.bicriteria:
        return failure(job, "infeasible", "; ".join(result.violations[:3]))
    record = _summary(result) | {"guarantees": guarantees, "is_plug_in": result.is_plug_in}
    if result.feasible and not isinstance(source, Distribution):
        record |= {"best": result.value, "upper_bound": result.upper_bound}
    return record


def _summary(result: Result) -> Record:
    details = {k: float(v) for k, v in result.details.items() if isinstance(v, numbers.Real)}
    return {
        "value": result.mean,
        "stderr": result.stderr,
        "samples": result.samples,
        "trials": result.trials,
        "seconds": result.seconds,
        "overshoot": result.overshoot,
        "details": details,
    }
