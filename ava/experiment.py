"""Runs a sweep from start to report. `ava.run` and the command `ava run` are both this."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ava.errors import InputError, errors_in, notice
from ava.parameters import Count, check_value
from ava.report.figure_specs import parse_figure_specs
from ava.report.notices import refutation_warnings, result_warnings
from ava.runtime.display import Display, display
from ava.sweep.config import Experiment, load_experiment
from ava.sweep.digests import digest
from ava.sweep.plan.grid import Plan, make_plan
from ava.sweep.results import store
from ava.sweep.results.evidence import EVIDENCE
from ava.sweep.results.table import load_results
from ava.sweep.run.runner import run_plan
from ava.sweep.run.scheduler import SchedulerLostError

PathLike = str | os.PathLike[str]
_MOST_FAILURES_TOLD = 5


def run(
    experiment: PathLike | Mapping[str, Any],
    *overrides: str,
    out: PathLike | None = None,
    jobs: int | None = None,
    force: bool = False,
    report: bool = True,
    progress: bool = True,
) -> pd.DataFrame:
    """Run a sweep, or continue it, and return its table.

    Each result is stored as it arrives, so after Ctrl-C the same call continues. A task that
    fails raises nothing: its row gets a `status` and a `message`, and a notice tells of it.

    Parameters
    ----------
    experiment
        A shipped name, a YAML file, or a mapping with the keys of such a file. In a mapping, an
        algorithm or a generator may be a function or a class, and an instance may be an object.
    *overrides
        Changes as on the command line, such as ``"algorithm.alpha=0.3,0.9"``.
    out
        The result folder; by default ``runs/NAME``. A mapping has no name, so it gets
        ``runs/experiment-CODE``, where any change to the sweep gives another CODE.
    jobs
        The number of worker processes; by default one for each core.
    force
        Whether to recompute stored results too.
    report
        Whether to write the tables, the figures and ``report.html``. `ava report` can add them.
    progress
        Whether to show a progress bar and notices. Failures and refuted guarantees are always told.

    Returns
    -------
    pandas.DataFrame
        The table, as `load_results` gives it. ``attrs["folder"]`` names the result folder.
    """
    loaded = load(experiment, overrides, jobs, out)
    table = sweep(loaded, force=force, report=report, progress=progress)
    if progress and out is None and isinstance(experiment, Mapping):
        folder = table.attrs["folder"]
        notice(f"The results are in {folder}. Choose a folder with out= to build on them later.")
    for warning in result_warnings(table) if progress else refutation_warnings(table):
        notice(warning)
    tell_of_failures(table)
    return table


def sweep(
    experiment: Experiment, *, force: bool = False, report: bool, progress: bool
) -> pd.DataFrame:
    """`run` on a loaded experiment, without a word on the results."""
    with display(experiment.name, progress) as show:
        show("planning")
        plan, folder = prepare(experiment)
        names = [*store.SWEEP_FILES, *[EVIDENCE] * experiment.evidence]
        with store.claim_folder(folder, "sweep", names):
            ran = _compute(plan, folder, force, show)
            if progress:
                notice(f"{ran} tasks ran, and {plan.count_tasks() - ran} were already stored.")
            if report:
                show("drawing")
                _draw(folder)
            table = load_results(folder)
    table.attrs["folder"] = str(folder)
    return table


def load(
    experiment: PathLike | Mapping[str, Any],
    overrides: Sequence[str],
    jobs: int | None,
    out: PathLike | None,
) -> Experiment:
    """Check the arguments of `run`, and read the experiment."""
    if not isinstance(experiment, str | os.PathLike | Mapping):
        raise InputError(
            "the experiment must be a shipped name, a YAML file or a mapping, "
            f"and not a {type(experiment).__name__}."
        )
    for override in overrides:
        if not isinstance(override, str):
            raise InputError(
                f'each override is one text, such as "instances=2", and {override!r} is not. '
                "Pass out and jobs by name."
            )
    if not isinstance(out, str | os.PathLike | None):
        raise InputError(f"out must be the path of a folder, and {out!r} is not.")
    folder = None if out is None else Path(out).expanduser()
    return load_experiment(experiment, with_jobs(overrides, jobs), folder)


def with_jobs(overrides: Sequence[str], jobs: int | None) -> Sequence[str]:
    if jobs is None:
        return overrides
    return [*overrides, f"runner.jobs={check_value('jobs', jobs, Count)}"]


def prepare(experiment: Experiment) -> tuple[Plan, Path]:
    """The plan and its result folder. Nothing is written yet."""
    plan = make_plan(experiment)
    with errors_in(experiment.place):
        parse_figure_specs(experiment.presentation["figures"], experiment.parameter_names)
        if experiment.style is not None:
            from ava.report.figures.styles import configured_style  # matplotlib is slow to import

            configured_style(experiment.style)
    if experiment.out is not None:
        return plan, experiment.out
    name = experiment.name
    if experiment.is_mapping:
        # The rows hold every task's key, so only the very same sweep comes to this folder.
        name += f"-{digest(plan.rows, experiment.presentation)[:10]}"
    return plan, Path("runs", name)


def tell_of_failures(table: pd.DataFrame) -> int:
    """Give notice of the rows that failed or are missing, and return their number."""
    failed = table[table["status"] != "ok"]
    pending = table.attrs["pending"]
    examples = failed.drop_duplicates(["algorithm", "status"]).head(_MOST_FAILURES_TOLD)
    for row in examples.itertuples():
        notice(f"{row.status}: {row.algorithm} on {row.instance}: {row.message}")
    if len(failed) or pending:
        notice(
            f"{len(failed)} rows failed and {pending} are not computed. The next run tries them."
        )
    return len(failed) + pending


def _compute(plan: Plan, folder: Path, force: bool, show: Display) -> int:
    def count(done: int, total: int) -> None:
        show(f"{done:,} of {total:,} tasks", done, total)

    kept = f"What is finished is kept in {folder}"
    try:
        return run_plan(plan, folder, force=force, progress=count)
    except KeyboardInterrupt:
        notice(f"Interrupted. {kept}; the same command continues.")
        raise
    except SchedulerLostError as error:
        raise SchedulerLostError(
            f"{error} {kept}. Start a scheduler, and the same command continues, with the new "
            "runner.address if it differs."
        ) from None


def _draw(folder: Path) -> None:
    from ava.report.sweep_report import write_sweep_report  # matplotlib is slow to import

    write_sweep_report(folder)
