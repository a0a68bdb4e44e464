"""The command that runs a sweep."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from ava.cli.options import INTERRUPTED, Jobs, Out
from ava.cli.output import print_table, working
from ava.errors import InputError, notice

if TYPE_CHECKING:
    import pandas as pd


def run(
    experiment: Annotated[
        str, Argument(metavar="EXPERIMENT", help="A shipped name, or a YAML file.")
    ],
    overrides: Annotated[list[str] | None, Argument(metavar="[KEY=VALUE]...")] = None,
    out: Out = None,
    jobs: Jobs = None,
    force: Annotated[bool, Option("--force", help="Recompute stored results too.")] = False,
    dry_run: Annotated[bool, Option("--dry-run", help="Count the tasks, and run none.")] = False,
    cfg: Annotated[
        str | None, Option("--cfg", "-c", metavar="job", help="Print the config, and run nothing.")
    ] = None,
    resolve: Annotated[bool, Option("--resolve", help="With --cfg: fill in each ${...}.")] = False,
    multirun: Annotated[
        bool, Option("--multirun", "-m", help="As in Hydra. A comma list sweeps without it too.")
    ] = False,
) -> None:
    """Run a sweep, or continue it. A config runs the code that it names."""
    import ava.experiment
    from ava.sweep.config import config_as_yaml
    from ava.sweep.run.scheduler import SchedulerLostError

    if cfg not in (None, "job"):
        raise InputError(f"--cfg {cfg} is not supported. --cfg job prints the experiment's config.")
    if resolve and cfg is None:
        raise InputError("--resolve goes with --cfg job.")
    overrides = [*(overrides or ()), *(["hydra.mode=MULTIRUN"] if multirun else ())]
    if cfg:
        text = config_as_yaml(experiment, ava.experiment.with_jobs(overrides, jobs), resolve)
        # YAML is UTF-8 in any locale, so that the output can be saved as a config.
        sys.stdout.buffer.write(text.encode(errors="surrogateescape"))
        return
    if dry_run:
        _count_tasks(experiment, overrides, jobs, out, force)
        return
    try:
        table = ava.experiment.run(experiment, *overrides, out=out, jobs=jobs, force=force)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except SchedulerLostError as error:
        notice(f"error: {error}")
        raise Exit(1) from None
    _print_summary(table)
    is_complete = (table["status"] == "ok").all() and not table.attrs["pending"]
    raise Exit(0 if is_complete else 1)


def _print_summary(table: "pd.DataFrame") -> None:
    from ava.report.sections import summary_for_reading
    from ava.report.statistics import summarise

    print_table(summary_for_reading(summarise(table)))
    print(f"\nReport: {Path(table.attrs['folder'], 'report.html')}")


def _count_tasks(
    experiment: str, overrides: list[str], jobs: int | None, out: Path | None, force: bool
) -> None:
    from ava.experiment import load, prepare
    from ava.sweep.results.log import Records
    from ava.sweep.run.runner import finished_tasks

    with working("planning"):
        plan, folder = prepare(load(experiment, overrides, jobs, out))
    waiting = plan.count_tasks(() if force else finished_tasks(plan, Records(folder)))
    print(
        f"{len(plan.rows)} rows on {len(plan.draws)} instances: {plan.count_tasks()} tasks, "
        f"{waiting} still to run"
    )


COMMANDS = (run,)
