"""Says where the code, the versions or the machines behind several result folders differ."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ava.report.folders import Folder, Origin
from ava.report.pairing import Pairing
from ava.sweep.digests import NUMERICAL_PACKAGES
from ava.sweep.results.store import lost_manifest
from ava.sweep.results.stored_targets import is_shipped_target

_CODE = "fingerprint of ava's code and numerical packages"
_MACHINE = "machine"


def provenance_table(folders: Sequence[Folder]) -> pd.DataFrame:
    """One row for each fact that the manifests record, and a column for each folder."""
    facts = pd.DataFrame({folder.name: _facts(folder.manifest) for folder in folders}, dtype=object)
    facts = facts.fillna("not recorded")
    same = facts.nunique(axis=1).map(lambda count: "same" if count == 1 else "differs")
    # A folder may have any name, even that of another column.
    facts.insert(0, "compared", same, allow_duplicates=True)
    facts.insert(0, "what", facts.index, allow_duplicates=True)
    return facts.reset_index(drop=True)


def _facts(manifest: dict[str, Any]) -> dict[str, str]:
    if manifest["is_lost"]:
        return {}
    effort = manifest["config"]["optimum"]
    facts = {
        "date": manifest.get("date"),
        "ava": manifest.get("ava_version"),
        "ava's commit": manifest.get("commit"),
        _CODE: manifest["code_digest"],
        "the experiment's commit": manifest.get("experiment_commit"),
        "Python": manifest.get("python"),
        **manifest.get("packages", {}),
        _MACHINE: f"{manifest.get('cpu')}, {manifest.get('cores')} cores",
        "seed": manifest["seed"],
        "trials": manifest["config"]["trials"],
        "effort for the optimum": ", ".join(f"{key}={effort[key]:g}" for key in sorted(effort)),
    }
    return {name: str(fact) for name, fact in facts.items() if fact is not None}


def discrepancies(pairing: Pairing) -> list[str]:
    """A sentence for each difference that could move a number, and for each that may be hidden."""
    folders = pairing.folders
    known = [folder for folder in folders if not folder.manifest["is_lost"]]
    notes = [lost_manifest(Path(folder.name)) for folder in folders if folder not in known]
    notes += [*_environment_notes(known), *_algorithm_notes(pairing)]
    if count := len({pair.later.position for pair in pairing.pairs if not pair.is_verified}):
        notes.append(
            f"{count:,} rows are paired on instances that come from a file or a plug-in, and the "
            "folders do not show whether that stayed the same, since one has no instance_digest. "
            "The parameters and seeds agree, and the optima do not conflict. "
            "The column “unverified” counts these pairs."
        )
    for folder in folders:
        if pending := folder.table.attrs["pending"]:
            notes.append(f"{folder.name} is unfinished: {pending:,} rows are not computed yet.")
    return notes


def _environment_notes(folders: Sequence[Folder]) -> list[str]:
    facts = [_facts(folder.manifest) for folder in folders]

    def differs(name: str) -> bool:
        return len({own.get(name) for own in facts}) > 1

    def listed(name: str) -> str:
        places = defaultdict(list)
        for own, folder in zip(facts, folders, strict=True):
            places[own.get(name, "not recorded")].append(folder.name)
        return "; ".join(f"{value} in {', '.join(names)}" for value, names in places.items())

    notes = []
    if differs(_CODE) and any(map(differs, NUMERICAL_PACKAGES)):
        notes.append("ava's code may differ: its fingerprint changes with the packages too.")
    elif differs(_CODE):
        notes.append(f"ava's code differs. Its fingerprint is {listed(_CODE)}.")
    packages = dict.fromkeys(name for f in folders for name in f.manifest.get("packages", {}))
    for name in filter(differs, ("ava", "Python", *packages)):
        notes.append(f"The version of {name} differs: {listed(name)}.")
    if differs(_MACHINE):
        notes.append(f"The machines differ, so times do not compare: {listed(_MACHINE)}.")
    return notes


def _algorithm_notes(pairing: Pairing) -> list[str]:
    origins: dict[str, dict[str, list[Origin]]] = defaultdict(lambda: defaultdict(list))
    for folder in pairing.folders:
        for name, origin in zip(folder.table["algorithm"], folder.origins, strict=True):
            origins[name][folder.name].append(origin)
    notes = []
    for name, by_folder in origins.items():
        for one, other in itertools.combinations(by_folder, 2):
            if finding := _code_finding(by_folder[one], by_folder[other]):
                notes.append(f"The code of {name} in {one} and in {other} {finding}.")
    return notes


def _code_finding(first: list[Origin], second: list[Origin]) -> str | None:
    """A task's key covers the algorithm's code. It shows a change where all else is equal."""
    targets = first[0].algorithm, second[0].algorithm
    if all(map(is_shipped_target, targets)) and targets[0] == targets[1]:
        return None
    if all(targets) and targets[0] != targets[1]:
        return f"differs: it is {targets[0]} in one and {targets[1]} in the other"
    if {origin.task_key for origin in first} & {origin.task_key for origin in second}:
        return None
    inputs = {_inputs(origin) for origin in first}
    if any(_inputs(origin) in inputs for origin in second):
        return "differs, or a file that it is given does"
    return "may differ: only rows with the same instance, parameters and ava could tell"


def _inputs(origin: Origin) -> tuple[str, str]:
    return origin.yardstick_key, repr(sorted(origin.algorithm_parameters.items()))
