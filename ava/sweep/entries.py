"""Checks an experiment's instances and algorithms, and expands their lists into settings."""

import inspect
import itertools
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from ava import catalog
from ava.errors import InputError, unknown_name
from ava.offline import running
from ava.online import protocol
from ava.online.simulator import Order
from ava.online.yardsticks import Yardstick
from ava.parameters import Count, Positive, Seed, accepts, check_parameters, check_value
from ava.sweep.config import Experiment, as_list
from ava.sweep.jobs import Call
from ava.sweep.sources import digest, file_digest, import_target, installed_digest, local_sources

# Keys that the framework reads. An entry may set them; otherwise the experiment's hold.
_SHARED_KEYS: dict[str, dict[str, Any]] = {
    "instance": {"horizon": Count | None, "trials": Count},
    "algorithm": {"order": Order, "yardstick": Yardstick},
}
_NAMING_KEYS = ("name", "label", "_target_")
_FILE_KEYS = ("path", "buyers", "arrivals", "graph", "sets")


@dataclass(frozen=True)
class Setting:
    """One grid point of an entry. `shown` goes into the table, and `content` into the keys."""

    label: str
    call: Call
    shared: dict[str, Any]
    shown: dict[str, Any]
    content: str


class Entry:
    """An instance or an algorithm of the experiment, with a list of values for each parameter."""

    def __init__(self, experiment: Experiment, group: str, config: dict[str, Any]) -> None:
        self.group, self.folder, self.target = group, experiment.folder, str(config["_target_"])
        self.label = str(config.get("label") or config["name"])
        self.function = import_target(self.target, self.folder)
        self.is_shipped = self.target.startswith("ava.")
        self.is_online = group == "algorithm" and catalog.is_online(self.function)
        inherited = {key: experiment.config[key] for key in _SHARED_KEYS[group]}
        own = {str(key): value for key, value in config.items() if key not in _NAMING_KEYS}
        self.grid = {key: as_list(value) for key, value in (inherited | own).items()}
        if group == "algorithm" and not self.is_online:
            self.grid["order"] = ["given"]
        # A path in the YAML starts from its folder, and one on the command line from here.
        self.bases = dict.fromkeys(self.grid, self.folder or Path())
        files = local_sources(self.target, self.folder)
        self.sources = {f.relative_to(self.folder or "").as_posix(): file_digest(f) for f in files}
        self._code = self.sources or ("" if self.is_shipped else installed_digest(self.function))
        self._file_digest = cache(file_digest)

    @property
    def size(self) -> int:
        return math.prod(map(len, self.grid.values()))

    @property
    def keys(self) -> set[str]:
        return {*inspect.signature(self.function).parameters, *self.grid} - set(self._supplied)

    @property
    def _supplied(self) -> tuple[str, ...]:
        if self.group == "instance":
            return ("rng",)
        return protocol.SUPPLIED if self.is_online else running.supplied(self.function)

    def settings(self) -> Iterator[Setting]:
        for key, values in self.grid.items():
            if not values:
                raise InputError(f"{self.group} {self.label}: the list for {key} is empty.")
        for point in itertools.product(*self.grid.values()):
            try:
                yield self._setting(dict(zip(self.grid, point, strict=True)))
            except InputError as error:
                raise InputError(f"{self.group} {self.label}: {error}") from None

    def _setting(self, given: dict[str, Any]) -> Setting:
        shared = {
            k: check_value(k, given.pop(k), hint) for k, hint in _SHARED_KEYS[self.group].items()
        }
        if self.group == "instance" and "seed" in given:
            shared["seed"] = check_value("seed", given.pop("seed"), Seed)
        if shared.get("horizon") is not None and accepts(self.function, "horizon"):
            given["horizon"] = shared["horizon"]
        if given.get("time_limit") is not None:
            check_value("time_limit", given["time_limit"], Positive)
        supplied = (*self._supplied, "seed")
        parameters = check_parameters(self.function, given, supplied)
        files = {key: file for key, value in parameters.items() if (file := self._file(key, value))}
        shown = {key: value for key, value in parameters.items() if value is not None}
        content = parameters | {key: file_hash for key, (_, file_hash) in files.items()}
        call = Call(self.target, parameters, files, self.sources)
        return Setting(self.label, call, shared, shown, digest(self.target, content, self._code))

    def _file(self, key: str, value: Any) -> tuple[str, str] | None:
        """Any text that names a file counts as one for a plug-in; ours have fixed keys."""
        if not isinstance(value, str) or (self.is_shipped and key not in _FILE_KEYS):
            return None
        path = self.bases[key] / os.path.expanduser(value)  # noqa: PTH111
        if not self.is_shipped and not os.path.isfile(path):  # noqa: PTH113
            return None
        return str(path.absolute()), self._file_digest(path)


def load_entries(experiment: Experiment, group: str) -> list[Entry]:
    """The group's entries, with the command line's overrides of their parameters applied."""
    entries = [Entry(experiment, group, config) for config in experiment.config[group]]
    for key, values in [(key, values) for g, key, values in experiment.pending if g == group]:
        takers = [
            (e, c) for e, c in zip(entries, experiment.config[group], strict=True) if key in e.keys
        ]
        if not takers:
            choices = {f"{group}.{name}" for entry in entries for name in entry.keys}
            raise unknown_name("key", f"{group}.{key}", choices)
        for entry, config in takers:
            entry.grid[key], entry.bases[key] = values, Path()
            config[key] = values if len(values) > 1 else values[0]
    return entries
