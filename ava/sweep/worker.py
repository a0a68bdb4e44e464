"""Runs a batch's tasks. This is the part that lives in a worker process."""

import contextlib
import dataclasses
import numbers
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

from ava import signatures
from ava.errors import InputError
from ava.model import Arrivals, Distribution, Instance, Result
from ava.offline.running import run_offline
from ava.online.simulator import Source, run_online
from ava.online.yardsticks import measure_yardstick
from ava.parameters import accepts
from ava.runtime.jit import observe_compiling
from ava.runtime.own_sources import module_of
from ava.runtime.parcels import importable
from ava.runtime.plug_ins import describe, import_target
from ava.runtime.seeds import generator_for
from ava.sweep.digests import file_digest, package_digest
from ava.sweep.named_files import with_texts
from ava.sweep.tasks import AlgorithmTask, Batch, Call, Draw, Record, Task, YardstickTask, failure

# What a worker says besides records and the stages of compiling.
STARTED, BUILT = "started", "built"

_functions: dict[Any, tuple[Callable[..., Any], dict[str, ModuleType]]] = {}
_last_built: dict[str, Source] = {}


def run_batch(batch: Batch, emit: Callable[[Any], None]) -> None:
    """Emit one record for each task, in order."""
    observe_compiling(emit)
    emit(STARTED)
    try:
        if package_digest() != batch.package:
            raise InputError("the worker has other versions of ava or of its numerical packages.")
        source = _build(batch)
    except (Exception, SystemExit) as error:
        for task in batch.tasks:
            emit(failure(task, "error", f"building the instance: {describe(error)}"))
        return
    emit(BUILT)
    for task in batch.tasks:
        try:
            emit({"key": task.key, "status": "ok", "message": ""} | _figures(task, source, batch))
        except SystemExit as error:
            emit(failure(task, "crashed", describe(error)))
        except Exception as error:
            emit(failure(task, "error", describe(error)))


def _figures(task: Task, source: Source, batch: Batch) -> Record:
    if isinstance(task, YardstickTask):
        return _measure(task, source, batch.draw)
    with _loaded(task.algorithm, batch.folder) as (algorithm, parameters):
        return _run(task, source, batch.draw, algorithm, parameters)


@contextlib.contextmanager
def _loaded(call: Call, folder: str | None) -> Iterator[tuple[Callable[..., Any], dict[str, Any]]]:
    """The function and its arguments, provided that no file has changed since the plan."""
    key = call.parcel.fingerprint if call.parcel else (call.target, folder, *call.sources.values())
    if key not in _functions:
        _functions[key] = call.parcel.open() if call.parcel else (_imported(call, folder), {})
    # A file deeper in the parameters may well be a log, which the function itself changes.
    for path, known in (file for place, file in call.files.items() if len(place) == 1):
        if file_digest(Path(path)) != known:
            raise InputError(f"{Path(path).name} changed while the sweep ran. Run it again.")
    function, modules = _functions[key]
    paths = {place: path for place, (path, _) in call.files.items()}
    with importable(modules):
        yield function, with_texts(dict(call.parameters), paths)


def _imported(call: Call, folder: str | None) -> Callable[..., Any]:
    function = import_target(call.target, Path(folder) if folder else None)
    for name, (path, known) in call.sources.items():
        file = Path(getattr(sys.modules.get(module_of(name)), "__file__", None) or path)
        if file.exists() and file_digest(file) != known:
            raise InputError(
                f"{file.name} changed while the sweep ran, or the worker has another version of "
                "it. Run the sweep again."
            )
    return function


def _build(batch: Batch) -> Source:
    draw = batch.draw
    if draw.key not in _last_built:
        _last_built.clear()
        with _loaded(draw.generator, batch.folder) as (generator, arguments):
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


def _measure(task: YardstickTask, source: Source, draw: Draw) -> Record:
    estimate = measure_yardstick(
        task.kind, source, draw.horizon, draw.trials, draw.seed, task.work_limit, task.gap
    )
    error = {"stderr": estimate.stderr, "trials_needed": estimate.trials_needed}
    return dataclasses.asdict(estimate.interval) | error


def _run(
    task: AlgorithmTask,
    source: Source,
    draw: Draw,
    algorithm: Callable[..., Any],
    parameters: dict[str, Any],
) -> Record:
    common: dict[str, Any] = {"trials": draw.trials, "seed": draw.seed}
    if signatures.is_online(algorithm):
        common |= {"horizon": draw.horizon, "order": task.order, "keep_allocation": False}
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
        return failure(task, "infeasible", "; ".join(result.violations[:3]))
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
