"""Runs a batch's tasks. This is the part that lives in a worker process."""

import contextlib
import numbers
import sys
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple, cast

from ava.errors import InputError, UnsupportedError, errors_in
from ava.evaluate.dispatch import guarantees_by_yardstick, run_algorithm
from ava.generators.calling import NOT_REPEATING, call_generator
from ava.generators.forecasts import told
from ava.io.named_numbers import read_forecast
from ava.model import Distribution, Result
from ava.model.digest import instance_digest
from ava.online.simulator import Order, Source
from ava.plugins.loading import describe, import_target
from ava.plugins.own_sources import module_of
from ava.plugins.pickling import importable
from ava.sweep.digests import file_digest, package_digest
from ava.sweep.plan.named_files import with_texts
from ava.sweep.results import evidence
from ava.sweep.results.stored_targets import is_shipped_target
from ava.sweep.run.measuring import measure
from ava.sweep.tasks import AlgorithmTask, Batch, Call, Draw, Record, Task, YardstickTask, failure

# What a worker says when the clock for building an instance starts.
BUILDS = "builds"
_PACKAGE = Path(__file__).parents[2]


class Built(NamedTuple):
    """What a worker says when it has the instance."""

    instance_digest: str


_functions: dict[Any, tuple[Callable[..., Any], dict[str, ModuleType]]] = {}
_last_built: dict[str, tuple[Source, str]] = {}
_known_to_repeat: set[str] = set()


def run_batch(batch: Batch, emit: Callable[[Any], None]) -> None:
    """Emit one record for each task, in order."""
    emit(BUILDS)
    try:
        if package_digest() != batch.package:
            raise InputError("the worker has other versions of ava or of its numerical packages.")
        source, digest = _instance(batch, emit)
    except (Exception, SystemExit) as error:
        for task in batch.tasks:
            emit(failure(task, "error", f"building the instance: {describe(error)}"))
        return
    emit(Built(digest))
    for task in batch.tasks:
        try:
            emit({"key": task.key, "status": "ok", "message": ""} | _figures(task, source, batch))
        except SystemExit as error:
            emit(failure(task, "crashed", describe(error)))
        except Exception as error:
            emit(failure(task, "error", describe(error)))


def _figures(task: Task, source: Source, batch: Batch) -> Record:
    if isinstance(task, YardstickTask):
        return measure(task, source, batch.draw, batch.with_evidence)
    with _loaded(task.algorithm, batch.folder) as (algorithm, parameters):
        try:
            return _run(task, source, batch, algorithm, parameters)
        except InputError as error:
            return failure(task, "error", describe(error)) | {"is_refusal": _is_refusal(error)}


def _is_refusal(error: InputError) -> bool:
    """Whether the algorithm declined the instance, as against ava's finding fault with it."""
    raiser = Path(traceback.extract_tb(error.__traceback__)[-1].filename)
    is_by_the_algorithm = _PACKAGE not in raiser.parents or raiser.parent == _PACKAGE / "plain"
    return is_by_the_algorithm or isinstance(error, UnsupportedError)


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


def _instance(batch: Batch, emit: Callable[[Any], None]) -> tuple[Source, str]:
    """The batch's instance and its digest. A user's generator must first show that it repeats."""
    draw = batch.draw
    if draw.key not in _last_built:
        _last_built.clear()
        source, digest = _build(draw, batch.folder)
        call = draw.generator
        setting = repr((call.target, call.parcel and call.parcel.fingerprint, call.parameters))
        if not is_shipped_target(call.target) and setting not in _known_to_repeat:
            emit(BUILDS)
            if _build(draw, batch.folder)[1] != digest:
                raise InputError(NOT_REPEATING)
            _known_to_repeat.add(setting)
        _last_built[draw.key] = source, digest
    return _last_built[draw.key]


def _build(draw: Draw, folder: str | None) -> tuple[Source, str]:
    with _loaded(draw.generator, folder) as (generator, arguments):
        source = call_generator(generator, arguments, draw.seed)
    if draw.forecast is not None:
        with errors_in("forecast"), _loaded(draw.forecast, folder) as (maker, arguments):
            is_file = maker is read_forecast
            made = maker(**arguments) if is_file else call_generator(maker, arguments, draw.seed)
            source = told(source, made)
    return source, instance_digest(source, draw.horizon)


def _run(
    task: AlgorithmTask,
    source: Source,
    batch: Batch,
    algorithm: Callable[..., Any],
    parameters: dict[str, Any],
) -> Record:
    draw = batch.draw
    result = run_algorithm(
        algorithm,
        source,
        parameters,
        trials=draw.trials,
        seed=draw.seed,
        horizon=draw.horizon,
        order=cast(Order, task.order),
        keep_allocation=batch.with_evidence,
    )
    if not result.feasible and not result.bicriteria:
        return failure(task, "infeasible", "; ".join(result.violations[:3]))
    guarantees = guarantees_by_yardstick(algorithm, result)
    record = _summary(result) | {"guarantees": guarantees, "is_plug_in": result.is_plug_in}
    if not isinstance(source, Distribution):
        # A single trial of anything random has no standard error.
        record["for_any_trials"] = result.trials == 1 and bool(result.stderr == 0)
        if result.feasible:
            record |= {"best": result.value, "upper_bound": result.upper_bound}
    if batch.with_evidence and result.allocation is not None:
        record |= evidence.of_a_run(result.allocation)
    return record


def _summary(result: Result) -> Record:
    details = {k: float(v) for k, v in result.details.items() if isinstance(v, numbers.Real)}
    return {
        "value": result.mean,
        "stderr": result.stderr,
        "samples": result.samples,
        "trials": result.trials,
        "seconds": result.seconds,
        "cpu_seconds": result.cpu_seconds,
        "overshoot": result.overshoot,
        "details": details,
    }
