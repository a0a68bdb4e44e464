"""The command that runs a sweep."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from ava.cli.options import INTERRUPTED, Jobs, Out
from ava.cli.output import progress_bar, working
from ava.cli.reports import show_sweep
from ava.errors import InputError, notice

if TYPE_CHECKING:
    from ava.sweep.config import Experiment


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
    from ava.report.figure_specs import parse_figure_specs
    from ava.sweep import store
    from ava.sweep.config import load_experiment
    from ava.sweep.overview import hydra_folder
    from ava.sweep.plan import make_plan
    from ava.sweep.run import finished_jobs, run_plan
    from ava.sweep.scheduler import SchedulerLostError

    if cfg not in (None, "job"):
        raise InputError(f"--cfg {cfg} is not supported. --cfg job prints the experiment's config.")
    if resolve and cfg is None:
        raise InputError("--resolve goes with --cfg job.")
    extra = [] if jobs is None else [f"runner.jobs={jobs}"]
    loaded = load_experiment(experiment, [*(overrides or ()), *extra])
    if cfg:
        _print_config(loaded, resolve)
        return
    with working("planning"):
        plan = make_plan(loaded)
    try:
        parse_figure_specs(plan.presentation["figures"], plan.parameter_names)
    except InputError as error:
        raise InputError(f"{experiment}: {error}") from None
    folder = out or hydra_folder(loaded, multirun) or Path("runs", loaded.name)
    if dry_run:
        waiting = plan.count_jobs(() if force else finished_jobs(folder))
        print(
            f"{len(plan.rows)} rows on {len(plan.draws)} instances: {plan.count_jobs()} tasks, "
            f"{waiting} still to run"
        )
        return
    with store.claim_folder(folder, "sweep", store.SWEEP_FILES):
        try:
            with progress_bar(plan.experiment.name) as progress:
                ran = run_plan(plan, folder, force=force, progress=progress)
        except KeyboardInterrupt:
            notice(
                f"Interrupted. What is finished is kept in {folder}; the same command continues."
            )
            sys.exit(INTERRUPTED)
        except SchedulerLostError as error:
            notice(
                f"error: {error} What is finished is kept in {folder}. Start a scheduler, "
                "and the same command continues, with the new runner.address if it differs."
            )
            raise Exit(1) from None
        notice(f"{ran} tasks ran, and {plan.count_jobs() - ran} were already stored.")
        raise Exit(int(show_sweep(folder) > 0))


def _print_config(experiment: "Experiment", resolve: bool) -> None:
    from ava.sweep.entries import load_entries
    from ava.sweep.overview import configs_as_yaml
    from ava.sweep.plan import make_plan
    from ava.sweep.values import GROUPS

    if resolve:
        make_plan(experiment)
    else:  # so that a config with a wrong value can still be looked at
        for group in GROUPS:
            load_entries(experiment, group)
    # YAML is UTF-8 in any locale, so that the output can be saved as a config.
    sys.stdout.buffer.write(configs_as_yaml(experiment, resolve).encode(errors="surrogateescape"))


COMMANDS = (run,)
