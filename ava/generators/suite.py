"""The generator `suite`: the benchmark's stored instances, which never change.

A suite is a folder in `ava/suites/`. Its `index.json` lists each instance with its group, its best
known value and bound, and the SHA-256 checksum of its file. That file is gzipped JSON with the keys
`instance`, `allocation` (each item's buyer), `certificate`, `best` and `bound`.
"""

import functools
import gzip
import hashlib
import json
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

from ava.errors import InputError, unknown_name
from ava.generators.members import BestKnown, Member, pick
from ava.io.numbers_only import from_numbers
from ava.model import Arrivals, Instance
from ava.parameters import Seed, checked

FOLDER = Path(__file__).parents[1] / "suites"
SuiteName = Literal["offline-1", "online-1"]
SUITES = get_args(SuiteName)


class Entry(NamedTuple):
    name: str
    group: str
    items: int
    buyers: int
    best: float
    bound: float
    sha256: str


@checked
def suite(
    suite: SuiteName = "offline-1", group: str | None = None, seed: Seed = 0
) -> Instance | Arrivals:
    """The benchmark's instances. A sweep runs them all, and here `seed` picks one."""
    entry = pick(entries(suite, group), seed, group or suite)
    return from_numbers(stored(suite, entry.name)["instance"])


def suite_members(suite: str = "offline-1", group: str | None = None) -> list[Member]:
    return [
        Member(e.name, BestKnown(e.best, e.bound, suite, e.name)) for e in entries(suite, group)
    ]


def groups(suite: str) -> list[str]:
    return list(dict.fromkeys(entry.group for entry in _index(suite).values()))


def entries(suite: str, group: str | None = None) -> list[Entry]:
    if group is not None and group not in groups(suite):
        raise unknown_name(f"group of {suite}", group, groups(suite))
    return [entry for entry in _index(suite).values() if group in (None, entry.group)]


def stored(suite: str, name: str) -> dict[str, Any]:
    path = FOLDER / suite / f"{name}.json.gz"
    content = path.read_bytes() if path.is_file() else b""
    if hashlib.sha256(content).hexdigest() != _index(suite)[name].sha256:
        raise InputError(f"{path}: is missing, or fails its checksum. Install ava again.")
    return json.loads(gzip.decompress(content))


@functools.cache
def _index(suite: str) -> dict[str, Entry]:
    listed = json.loads((FOLDER / suite / "index.json").read_bytes())
    return {entry["name"]: Entry(**entry) for entry in listed}
