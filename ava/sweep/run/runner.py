"""Runs what a plan still lacks, and stores each record as it arrives."""

import contextlib
import json
import math
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import joblib

from ava.io.files import write_text
from ava.sweep.plan.grid import Plan
from ava.sweep.results import store
from ava.sweep.results.evidence import keep_files, lacks_evidence
from ava.sweep.results.log import Log, Records
from ava.sweep.results.provenance import provenance
from ava.sweep.results.table import contradicted_rows
from ava.sweep.run.batches import deliver_batch
from ava.sweep.run.cluster import run_on_cluster
from ava.sweep.run.exhibits import keep_code, write_index
from ava.sweep.run.scheduler import connect
from ava.sweep.tasks import Record
from ava.workers.supervisor import supervise

# A cluster's size is not known beforehand, so its batches are short enough to spread over many.
_MOST_LOCAL_TASKS, _MOST_CLUSTER_TASKS = 200, 12
_BATCHES_PER_WORKER = 4

Progress = Callable[[int, int], None]


def finished_tasks(plan: Plan, records: Records) -> set[str]:
    """The keys of the tasks that need not run again.

    Failed ones are tried anew, and so are those whose records contradict each other, or that lack
    the evidence that is asked for.
    """
    if not records:
        return set()
    keys = (key for tasks in plan.tasks.values() for key in tasks)
    finished = {key: r for key in keys if (r := records.get(key)) and r["status"] == "ok"}
    done = set(finished)
    if plan.experiment.evidence:
        done -= {key for key, record in finished.items() if lacks_evidence(records.folder, record)}
    pairs = [{row["job"], row["yardstick_job"]} for row in contradicted_rows(plan.rows, records)]
    return done.difference(*(pair for pair in pairs if pair <= done))


def run_plan(
    plan: Plan, folder: Path, *, force: bool = False, progress: Progress = lambda done, total: None
) -> int:
    """Run into a folder that the caller has claimed. Returns the number of tasks that ran."""
    runner = plan.experiment.runner
    records = Records(folder)
    done = set() if force else finished_tasks(plan, records)
    total = plan.count_tasks(done)
    if total:
        records.tell_of_damage()
    arrived: list[str] = []
    with contextlib.ExitStack() as stack:
        is_remote = runner.name == "dask" and total > 0
        cluster = stack.enter_context(connect(str(runner.address))) if is_remote else None
        rows = json.dumps(plan.rows)
        if total or json.dumps(store.read_json(folder / store.PLAN)) != rows:
            # The tables and the report of an earlier run no longer match the plan.
            for name in ("results.csv", "results.parquet", "summary.csv", "report.html"):
                (folder / name).unlink(missing_ok=True)
        about = _about(plan, folder) | provenance(plan.experiment.folder)
        store.write_manifest(folder, "sweep", about)
        write_text(folder / store.PLAN, rows)
        if plan.experiment.evidence:
            keep_code(plan, folder)
        log = stack.enter_context(contextlib.closing(Log(folder)))
        # Withdrawn first, so that an interrupted run cannot leave old and new results mixed.
        for key in (key for tasks in plan.tasks.values() for key in tasks):
            if key not in done and (record := records.get(key)) and record["status"] == "ok":
                log.append({"key": key})

        def deliver(record: Record) -> None:
            log.append(keep_files(folder, record))
            arrived.append(record["key"])
            progress(len(arrived), total)

        if total:
            progress(0, total)
        if cluster is not None:
            run_on_cluster(
                cluster, plan.batches(done, _MOST_CLUSTER_TASKS), runner.timeout, deliver
            )
        elif total:
            workers = min(runner.jobs or joblib.cpu_count(), total)
            size = min(math.ceil(total / workers / _BATCHES_PER_WORKER), _MOST_LOCAL_TASKS)
            work = partial(deliver_batch, deliver=deliver, timeout=runner.timeout)
            supervise(work, plan.batches(done, size), workers)
    if plan.experiment.evidence:
        write_index(folder)
    return len(arrived)


def _about(plan: Plan, folder: Path) -> dict[str, Any]:
    experiment = plan.experiment
    first, *others = experiment.configs
    seeds = list(dict.fromkeys(row["seed"] for row in plan.rows))
    # JSON has no infinity, so the timeout is written as it is used.
    runner = first["runner"] | {"timeout": experiment.runner.timeout}
    about = {
        "name": experiment.name,
        "seed": seeds if len(seeds) > 1 else seeds[0],
        "config": {**first, **experiment.presentation, "runner": runner},
        "style": experiment.style,
    }
    with contextlib.suppress(ValueError):  # Windows has no way from one drive to another
        home = experiment.folder or Path.cwd()
        about["experiment_folder"] = os.path.relpath(home.resolve(), folder.resolve())
    if others:
        about["other_configs"] = [config | {"runner": runner} for config in others]
    return about
