"""Scores an algorithm on a suite, by a sweep whose instances are the suite's."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ava import catalog
from ava.benchmark.scoring import Scorecard, score
from ava.errors import InputError, unknown_name
from ava.experiment import load, sweep, tell_of_failures
from ava.generators.suite import SUITES, groups
from ava.parameters import check_parameters
from ava.signatures import is_online, supplied

# Every score is a mean over this many trials from the seed 0.
TRIALS = 20


def bench(
    algorithm: str | Callable[..., Any],
    *,
    suite: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    report: bool = True,
    progress: bool = True,
    **parameters: Any,
) -> Scorecard:
    """Score an algorithm against a suite's best known values, beside the scores of ava's own.

    Parameters
    ----------
    algorithm
        A name from ``ava list``, your own function or class, or "FILE.FUNCTION".
    suite
        "offline-1", "online-1", or a folder of your own files. By default it is the first for an
        offline algorithm, and the second for a policy.
    out
        The result folder, which keeps evidence; by default ``runs/bench-SUITE-ALGORITHM``.
    jobs, report, progress
        As for `ava.run`.
    **parameters
        The algorithm's own.

    Returns
    -------
    Scorecard
        It has the `score`, the `worst` ratio, the `rank`, and the sweep's `table`.
    """
    name, function = catalog.find_algorithm(algorithm)
    check_parameters(function, parameters, supplied(function))
    for key, value in parameters.items():
        if isinstance(value, list | tuple | range):
            raise InputError(f"{key} takes one value here. To sweep it, use the generator suite.")
    chosen = os.fspath(suite or ("online-1" if is_online(function) else "offline-1"))
    if chosen == "online-1" and not is_online(function):
        raise InputError(f"{name} sees all items at once, so it cannot be scored on online-1.")
    is_named = isinstance(algorithm, str) and "." not in algorithm
    experiment = {
        "title": f"{name} on {chosen}".replace("${", "\\${"),
        "instance": _instance_entry(chosen),
        "algorithm": {"name" if is_named else "_target_": algorithm, **parameters},
        "trials": TRIALS,
        "evidence": True,
        "figures": [{"kind": "box"}],
    }
    folder = out or Path("runs", re.sub(r"[^\w.-]", "_", f"bench-{Path(chosen).name}-{name}"))
    table = sweep(load(experiment, (), jobs, folder), report=report, progress=progress)
    label = ", ".join([name, *(f"{key}={value}" for key, value in parameters.items())])
    card, failed = score(label, chosen, table)
    tell_of_failures(failed)
    return card


def _instance_entry(suite: str) -> dict[str, Any]:
    if suite in SUITES:
        return {"name": "suite", "label": suite, "suite": suite, "group": groups(suite)}
    if not Path(suite).expanduser().is_dir():
        raise InputError(f"{unknown_name('suite', suite, SUITES)} Or name a folder of instances.")
    return {"name": "folder", "path": Path(suite)}
