"""Checks rows against the files in a folder's evidence. All arithmetic is `ava.checker`'s."""

import contextlib
import csv
import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from ava import checker
from ava.io.certificates import FAULTS, checked_bound, for_checker
from ava.io.numbers_only import from_numbers
from ava.model import Interval
from ava.model.arrivals import as_instance
from ava.model.digest import DISTRIBUTION, instance_digest
from ava.runtime.progress import report
from ava.sweep.results.evidence import HAS_EVIDENCE, paths_of
from ava.sweep.tasks import Record
from ava.verification.findings import Findings, Optimum, Row, agree, is_above


class _DisagreementError(Exception):
    pass


def check_evidence(folder: Path, rows: list[Row], findings: Findings) -> None:
    by_yardstick = defaultdict(list)
    for row in rows:
        if row.run.get(HAS_EVIDENCE) and row.yardstick.get(HAS_EVIDENCE):
            by_yardstick[row.yardstick["key"]].append(row)
        elif row.run.get("instance_digest", "").startswith(DISTRIBUTION):
            findings.doubt(row, "the value and the yardstick are means over random arrivals")
        else:
            findings.doubt(row, "it was run without evidence")
    for done, sharing in enumerate(by_yardstick.values()):
        report(f"{done:,} of {len(by_yardstick):,} instances")
        try:
            _check_instance(folder, sharing, findings)
        except _DisagreementError as fault:
            for row in sharing:
                findings.problem(row, str(fault))


def _check_instance(folder: Path, rows: list[Row], findings: Findings) -> None:
    """These rows share their yardstick."""
    yardstick = rows[0].yardstick
    instance = _instance(folder, yardstick)
    best = _value(folder, yardstick, instance)
    file = paths_of(yardstick).certificate
    with _reading(file):
        certificate = json.loads((folder / file).read_bytes())
        bound = checked_bound(instance, certificate)
        solver_bound = float(certificate["solver_bound"])
    lower, upper = yardstick["lower"], yardstick["upper"]
    claim = f"the optimum is given as {lower:.10g} to {upper:.10g}"
    is_stated = yardstick.get("is_only_stated", False)
    if is_above(best, upper) or not (is_stated or agree(lower, best)):
        raise _DisagreementError(f"{claim}, but its best allocation is worth {best:.10g}.")
    if is_above(lower, bound):
        raise _DisagreementError(f"{claim}, but {file} proves that it is at most {bound:.10g}.")
    if not agree(upper, solver_bound):
        raise _DisagreementError(f"{claim}, but {file} has the bound {solver_bound:.10g}.")
    for row in rows:
        try:
            best = max(best, _check_run(folder, row, instance, findings))
        except _DisagreementError as fault:
            findings.problem(row, str(fault))
    if is_above(lower, best):
        for row in rows:
            findings.doubt(row, "opt_lower was stated, and no stored allocation reaches it")
    gap = 0.0 if not is_above(bound, best) else Interval(best, bound).gap
    findings.optima.append(Optimum(rows[0].number, rows[0].instance, best, bound, gap))


def _instance(folder: Path, yardstick: Record) -> checker.Instance:
    paths = paths_of(yardstick)
    with _reading(paths.numbers):
        source = from_numbers(json.loads((folder / paths.numbers).read_bytes()))
        if instance_digest(source) != yardstick["instance_digest"]:
            raise ValueError("it is not the instance with the row's digest")
    with _reading(paths.instance):
        instance = checker.make_instance(checker.read_rows(folder / paths.instance))
        if instance != for_checker(as_instance(source)):
            raise ValueError("it is not the instance with the row's digest")
    return instance


def _check_run(folder: Path, row: Row, instance: checker.Instance, findings: Findings) -> float:
    """Returns a value that is shown to be feasible."""
    run = row.run
    is_bicriteria = run["overshoot"] is not None
    best = _value(folder, run, instance, may_be_infeasible=is_bicriteria)
    is_constant = run["trials"] == 1 or (run["stderr"] == 0 and run["samples"] == run["trials"])
    if is_above(run["value"], best) or (is_constant and not agree(run["value"], best)):
        raise _DisagreementError(
            f"the value is given as {run['value']:.10g}, but its best allocation is worth "
            f"{best:.10g}."
        )
    if not agree(run.get("best", best), best):
        raise _DisagreementError(
            f"the best trial is given as {run['best']:.10g}, but is worth {best:.10g}."
        )
    if run["trials"] > 1:
        findings.doubt(row, "the value is a mean over trials, of which only the best is stored")
    elif is_bicriteria:
        findings.doubt(row, "the algorithm may break thresholds, so those were not checked")
    else:
        findings.confirm(row)
    return 0.0 if is_bicriteria else best


def _value(
    folder: Path, record: Record, instance: checker.Instance, may_be_infeasible: bool = False
) -> float:
    file = paths_of(record).allocation
    with _reading(file):
        pairs = [(row["item"], row["buyer"]) for row in checker.read_rows(folder / file)]
        value, faults = checker.check_allocation(instance, pairs)
        if faults and not may_be_infeasible:
            raise ValueError(faults[0])
    return float(value)


@contextlib.contextmanager
def _reading(file: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _DisagreementError(f"{file}: cannot be read: {error.strerror}.") from None
    except KeyError as error:
        raise _DisagreementError(f"{file}: lacks {error}.") from None
    except (*FAULTS, AttributeError, IndexError, csv.Error) as error:
        raise _DisagreementError(f"{file}: {str(error).rstrip('.')}.") from None
