"""Repeats a folder's rows from its stored config, in a scratch folder, and compares the records."""

import json
import pickle
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from ava.errors import InputError, notice
from ava.runtime.progress import report
from ava.sweep.config import load_experiment
from ava.sweep.config.known_keys import is_named
from ava.sweep.config.sources import Given, Source
from ava.sweep.config.values import GROUPS, as_list
from ava.sweep.digests import package_digest
from ava.sweep.plan.grid import Plan, make_plan
from ava.sweep.results import store
from ava.sweep.results.log import Records
from ava.sweep.run.exhibits import SOURCE, object_file
from ava.sweep.run.runner import run_plan
from ava.sweep.tasks import Record
from ava.verification.findings import Findings, Row, agree, is_above

# The keys of a config on which its numbers depend, and those of a row that say what it ran.
_DECISIVE = (*GROUPS, "seed", "instances", "trials", "horizon", "order", "yardstick", "optimum")
_IDENTIFYING = (
    *(*GROUPS, "instance_parameters", "algorithm_parameters"),
    *("yardstick", "seed", "draw", "instance_seed", "trials"),
)


def check_by_rerunning(folder: Path, rows: list[Row], findings: Findings, jobs: int | None) -> None:
    manifest = store.read_manifest(folder)
    if manifest["is_lost"]:
        raise InputError(store.lost_manifest(folder))
    is_same_code = manifest["code_digest"] == package_digest()
    if not is_same_code:
        notice(
            f"{folder}: was made with other versions of ava ({manifest['ava_version']}) or of its "
            "numerical packages. Some numbers may differ for that reason alone."
        )
    configs = [manifest["config"], *manifest.get("other_configs", ())]
    sources = [_source(folder, config) for config in configs]
    lacks_objects = not all(_is_kept(folder, target) for target in _targets(configs))
    again: dict[str, tuple[Record, Record]] = {}
    for source in filter(None, sources):
        again |= _run(_plan(folder, manifest, source, jobs))
    for row in rows:
        if repeated := again.get(_identity(row.plan)):
            _compare(row, *repeated, is_same_code, findings)
        elif lacks_objects:
            findings.doubt(row, "it needs a Python object, which only evidence: true keeps")
        else:
            findings.problem(row, "the stored config gives no such row.")


def _targets(config: Any) -> Iterator[str]:
    """At any depth, since a forecast may have one."""
    if isinstance(config, dict):
        yield from [config["_target_"]] if isinstance(config.get("_target_"), str) else ()
        yield from _targets(list(config.values()))
    elif isinstance(config, list):
        for part in config:
            yield from _targets(part)


def _is_kept(folder: Path, target: str) -> bool:
    return not target.startswith("<") or object_file(folder, target).is_file()


def _source(folder: Path, config: dict[str, Any]) -> Source | None:
    """The config, less the entries whose objects are lost. None if that leaves no row."""
    texts = [json.dumps(config)]
    content = {k: v for k, v in config.items() if k in _DECISIVE or is_named(k, texts)}
    content["runner"] = {"timeout": config.get("runner", {}).get("timeout")}
    for group in GROUPS:
        entries = as_list(config[group])
        content[group] = [e for e in entries if all(_is_kept(folder, t) for t in _targets(e))]
        if not content[group]:
            return None
    given = {}
    for target in (target for target in _targets(content) if target.startswith("<")):
        path, parcel = pickle.loads(object_file(folder, target).read_bytes())
        given[target] = Given(path, parcel.open()[0], parcel)
    place = str(folder / store.MANIFEST)
    return Source("rerun", place, Path(place), None, content, given)


def _plan(folder: Path, manifest: dict[str, Any], source: Source, jobs: int | None) -> Plan:
    """Its files start from where the experiment was, or else from the working folder."""
    overrides = [] if jobs is None else [f"runner.jobs={jobs}"]
    kept_code = (folder / SOURCE).absolute()
    origin = (folder / str(manifest.get("experiment_folder") or ".")).resolve()
    refusals = []
    for home in (origin, Path.cwd()) if manifest.get("experiment_folder") else (Path.cwd(),):
        try:
            code = kept_code if kept_code.is_dir() else home
            experiment = load_experiment(replace(source, folder=code), overrides)
            return replace(make_plan(replace(experiment, folder=home)), experiment=experiment)
        except InputError as refusal:
            refusals.append(refusal)
    raise InputError(f"{refusals[0]} Run this in the folder that has the experiment's files.")


def _run(plan: Plan) -> dict[str, tuple[Record, Record]]:
    with tempfile.TemporaryDirectory(prefix="ava-") as scratch:
        run_plan(
            plan, Path(scratch), progress=lambda done, total: report(f"{done:,} of {total:,} tasks")
        )
        records = Records(Path(scratch))
    return {_identity(row): records.of_row(row) for row in plan.rows}


def _identity(row: dict[str, Any]) -> str:
    return json.dumps([row[key] for key in _IDENTIFYING], sort_keys=True)


def _compare(
    row: Row, run: Record, yardstick: Record, is_same_code: bool, findings: Findings
) -> None:
    if failed := next((r for r in (run, yardstick) if r["status"] != "ok"), None):
        findings.problem(row, f"it now ends as {failed['status']}: {failed['message']}")
    elif row.run.get("instance_digest", run["instance_digest"]) != run["instance_digest"]:
        findings.problem(row, "the config now gives another instance.")
    elif not _intervals_agree(row.yardstick, yardstick, is_same_code):
        old, new = (f"{r['lower']:.10g} to {r['upper']:.10g}" for r in (row.yardstick, yardstick))
        findings.problem(row, f"the yardstick is given as {old}, and is now {new}.")
    elif (name := _first_difference(row.run, run, is_same_code)) is None:
        findings.settle_doubts(row)
        findings.confirm(row)
    elif row.plan["algorithm_parameters"].get("time_limit") is not None:
        findings.doubt(row, "it has a time limit, and did not repeat")
    else:
        findings.problem(
            row, f"the {name} is given as {row.run[name]}, and is now {run.get(name)}."
        )


def _intervals_agree(old: Record, new: Record, is_same_code: bool) -> bool:
    """Another version of the search may find another interval, but not a separate one."""
    if is_same_code:
        return agree(old["lower"], new["lower"]) and agree(old["upper"], new["upper"])
    return not is_above(old["lower"], new["upper"]) and not is_above(new["lower"], old["upper"])


def _first_difference(old: Record, new: Record, is_same_code: bool) -> str | None:
    for name in ("value", "stderr", "best", "upper_bound") if is_same_code else ("value",):
        before, now = old.get(name), new.get(name)
        if before is None or str(before) == str(now):  # as text, NaN equals NaN
            continue
        if now is None or not agree(before, now):
            return name
    return None
