"""A worker's task of measuring a yardstick, with its evidence if that is asked for."""

import dataclasses
import math

from ava.errors import InputError
from ava.evaluate.yardsticks import Estimate, measure_yardstick
from ava.generators.members import BestKnown
from ava.generators.suite import stored
from ava.io.numbers_only import without_names
from ava.model import TOLERANCE, Allocation, Arrivals, Distribution, Instance, Interval
from ava.model.arrivals import as_instance
from ava.offline.optimum import solved_optimum
from ava.offline.search.certificate import certify
from ava.online.simulator import Source
from ava.programs.natural_lp import natural_lp
from ava.sweep.results import evidence
from ava.sweep.results.optima import exceeds
from ava.sweep.tasks import Draw, Record, YardstickTask


def measure(task: YardstickTask, source: Source, draw: Draw, with_evidence: bool) -> Record:
    if isinstance(source, Distribution) or task.kind != "optimum":
        if task.best_known is not None:
            raise InputError("a best known value is for the optimum of a fixed set of items.")
    elif with_evidence:
        return _with_evidence(task, source)
    elif task.best_known is not None:
        return _record(Estimate(_known_interval(task.best_known, source)))
    estimate = measure_yardstick(
        task.kind, source, draw.horizon, draw.trials, draw.seed, task.work_limit, task.gap
    )
    is_sampled = isinstance(source, Distribution) and task.kind == "optimum"
    return _record(estimate) | {"for_any_trials": not is_sampled}


def _record(estimate: Estimate) -> Record:
    error = {"stderr": estimate.stderr, "trials_needed": estimate.trials_needed}
    return dataclasses.asdict(estimate.interval) | error | {"for_any_trials": True}


def _known_interval(known: BestKnown, source: Instance | Arrivals) -> Interval:
    bound = natural_lp(as_instance(source)).upper if known.bound is None else known.bound
    if exceeds(known.value, bound):
        raise InputError(
            f"its best known value {known.value:.10g} is above the bound {bound:.10g}. Check the "
            "table of best known values."
        )
    return Interval(known.value, max(known.value, bound))


def _stated_interval(known: BestKnown | None, source: Instance | Arrivals) -> Interval | None:
    if known is not None:
        return _known_interval(known, source)
    return None if source.optimum is None else Interval(source.optimum, source.optimum)


def _with_evidence(task: YardstickTask, source: Instance | Arrivals) -> Record:
    """The interval is the same as without. A value that was only stated may have no allocation."""
    known, instance = task.best_known, as_instance(source)
    if known is not None and known.suite and known.name:
        kept = stored(known.suite, known.name)
        allocation = Allocation.from_buyers(instance, kept["allocation"])
        certificate = kept["certificate"]
        interval = _known_interval(known, source)
    else:
        stated = _stated_interval(known, source)
        found, allocation = solved_optimum(source, task.work_limit, task.gap)
        certificate, _ = certify(without_names(instance), allocation.value, task.work_limit)
        interval = stated or found
    record = _record(Estimate(interval))
    if not math.isclose(interval.lower, allocation.value, rel_tol=TOLERANCE / 2):
        record["is_only_stated"] = True
    return record | evidence.of_a_yardstick(source, allocation, certificate, interval.upper)
