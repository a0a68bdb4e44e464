"""Checks an experiment's instances and algorithms, and expands their lists into settings."""

import copy
import inspect
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial
from pathlib import PurePath
from typing import Any

import numpy as np

from ava import signatures
from ava.errors import InputError, notice, unknown_name
from ava.model.guarantee import Yardstick
from ava.online.simulator import Order
from ava.parameters import Count, Positive, Seed, accepts, check_parameters, check_value
from ava.sweep.config.loading import Experiment
from ava.sweep.config.overrides import Override, apply_override
from ava.sweep.config.points import Node, Point
from ava.sweep.config.values import MOST_CELLS, SHARED_KEYS, EntryConfig, TypedText, as_list, plain
from ava.sweep.config.variants import Variant, address
from ava.sweep.plan.code import Code
from ava.sweep.tasks import Call

_HINTS: dict[str, Any] = {
    "horizon": Count | None,
    "trials": Count,
    "order": Order,
    "yardstick": Yardstick,
}
_NAMING_KEYS = ("name", "label", "_target_")


@dataclass(frozen=True)
class EntrySetting:
    """One grid point of an entry. `shown` goes into the table, and `content` into the keys.

    `defaults` are those that the setting leaves to a user's generator. The table shows them too,
    but they have no part in the seed.
    """

    label: str
    call: Call
    shared: dict[str, Any]
    shown: dict[str, Any]
    defaults: dict[str, Any]
    content: str
    point: Point


class Entry:
    """An instance or an algorithm of one variant of the experiment."""

    def __init__(self, variant: Variant, group: str, position: int, code: Code) -> None:
        self.variant = variant
        self.group = group
        self.position = position
        self.code = code
        self.config: EntryConfig = variant.config[group][position]
        if group == "algorithm":
            signatures.check_signature(code.function)
        self.is_online = group == "algorithm" and signatures.is_online(code.function)
        self.typed_keys: set[str] = set()

    @property
    def keys(self) -> set[str]:
        """The parameters that it can be given."""
        written = {*self.config, *SHARED_KEYS[self.group]} - set(_NAMING_KEYS)
        return (self._declared.keys() | written) - set(self._supplied)

    def declares(self, key: str) -> bool:
        return key in (*self._declared, *SHARED_KEYS[self.group], *_NAMING_KEYS)

    @property
    def takes_any_key(self) -> bool:
        return any(parameter.kind is parameter.VAR_KEYWORD for parameter in self._declared.values())

    @property
    def least_size(self) -> int:
        """The size of its own lists' grid. A `${…}` can add to that."""
        return math.prod(len(as_list(node.value)) for node in self._nodes().values())

    def settings(self, point: Point) -> list[EntrySetting]:
        """Those that agree with `point`, which may have picked another entry of the group."""
        resolver, axis = self.variant.resolver, id(self.variant.config[self.group])
        resolver.axes_read[axis] = None
        if point.get(axis, self.position) != self.position:
            return []
        try:
            found = resolver.points(self._nodes(), point | {axis: self.position})
            points = list(itertools.islice(found, MOST_CELLS + 1))
            refuse_large_grid(len(points))
            return [self._setting(further, values) for further, values in points]
        except InputError as error:
            label = self.config.get("label") or self.config["name"]
            raise InputError(f"{self.group} {label}: {error}") from None

    @cached_property
    def _declared(self) -> dict[str, inspect.Parameter]:
        return dict(inspect.signature(self.code.function).parameters)

    @cached_property
    def _supplied(self) -> tuple[str, ...]:
        if self.group == "instance":
            return ("rng",)
        return signatures.supplied(self.code.function)

    def _nodes(self) -> dict[str, Node]:
        root = self.variant.resolver.root
        entry = root.child(self.group).child(self.position)
        nodes = {key: root.child(key) for key in SHARED_KEYS[self.group]}
        nodes |= {str(key): entry.child(key) for key in self.config if key != "_target_"}
        if self.group == "algorithm" and not self.is_online:
            nodes["order"] = Node("given")
        return nodes

    def _setting(self, point: Point, values: dict[str, Any]) -> EntrySetting:
        code = self.code
        label = str(values.get("label") or values["name"])
        given = {key: plain(value) for key, value in values.items() if key not in _NAMING_KEYS}
        shared = {k: check_value(k, given.pop(k), _HINTS[k]) for k in SHARED_KEYS[self.group]}
        if self.group == "instance" and "seed" in given:
            shared["seed"] = check_value("seed", given.pop("seed"), Seed)
        if shared.get("horizon") is not None and accepts(code.function, "horizon"):
            given["horizon"] = shared["horizon"]
        if given.get("time_limit") is not None:
            check_value("time_limit", given["time_limit"], Positive)
        parameters = check_parameters(code.function, given, (*self._supplied, "seed"))
        shown = {key: value for key, value in parameters.items() if value is not None}
        typed = [key for key in parameters if self._is_typed(key, values[key])]
        call, content = code.call(parameters, typed)
        defaults = {key: value for key, value in self._defaults.items() if key not in parameters}
        return EntrySetting(label, call, shared, shown, defaults, content, point)

    @cached_property
    def _defaults(self) -> dict[str, Any]:
        """A user's generator's defaults, where they fit a table's cell. Ours are in `conf/`."""
        if self.group != "instance" or self.code.is_shipped:
            return {}
        defaults = {}
        for name, parameter in self._declared.items():
            value = parameter.default
            value = value.item() if isinstance(value, np.generic) else value
            value = str(value) if isinstance(value, PurePath) else value
            if name not in ("seed", "rng") and isinstance(value, int | float | str):
                defaults[name] = value
        return defaults

    def _is_typed(self, key: str, value: Any) -> bool:
        # A file may be named 7, and a number does not remember where it came from.
        return isinstance(value, TypedText) if isinstance(value, str) else key in self.typed_keys


def refuse_large_grid(cells: int) -> None:
    if cells > MOST_CELLS:
        raise InputError(
            f"the grid has {cells:,} rows or more, and the limit is {MOST_CELLS:,}. Split it up."
        )


def load_entries(experiment: Experiment, group: str) -> list[Entry]:
    """The group's entries in all variants, with the overrides of their parameters applied."""
    code: Callable[[str], Code] = cache(partial(Code, experiment=experiment, group=group))
    entries = [
        Entry(variant, group, position, code(str(config["_target_"])))
        for variant in experiment.variants
        for position, config in enumerate(variant.config[group])
    ]
    _drop_optional_keys(entries, is_typed=group in experiment.typed_groups)
    applied: list[Override] = []
    skipped: list[Override] = []
    for entry in entries:
        for override in entry.variant.pending:
            if override.path[0] == group:
                (applied if _apply(override, entry) else skipped).append(override)
    for override in skipped:
        if override not in applied:
            raise _unused(override, entries)
    return entries


def _drop_optional_keys(entries: list[Entry], is_typed: bool) -> None:
    """A parameter written for several choices goes to those that have it."""
    dropped, kept = set(), set()
    for entry in entries:
        for key in entry.config.optional & entry.config.keys():
            if entry.declares(key) or entry.takes_any_key:
                kept.add(key)
            else:
                dropped.add(key)
                del entry.config[key]
    group = entries[0].group
    for key in sorted(dropped - kept):
        if not is_typed:
            raise _unknown_key(f"{group}.{key}", entries)
        notice(f"{group}.{key} is left out, since no {group} that you chose has it.")


def _apply(override: Override, entry: Entry) -> bool:
    """Apply the override if it is meant for this entry, and tell whether it was."""
    position, path = address(override)
    key, config = path[0], entry.config
    if position is not None and entry.variant.written[entry.group][position] is not config:
        return False
    if override.removes:
        if key not in config:
            return False
    elif key not in (*entry.keys, "label") and not (override.prefix and entry.takes_any_key):
        return False
    if len(path) > 1:  # other entries may hold the same mapping
        config[key] = copy.deepcopy(config.get(key))
    apply_override(override, config, path)
    if key not in config and key in config.covered:
        config[key] = config.covered.pop(key)
    entry.typed_keys.add(key)
    return True


def _unused(override: Override, entries: list[Entry]) -> InputError:
    group = entries[0].group
    position, (key, *_) = address(override)
    if position is not None and any(key in entry.keys for entry in entries):
        return override.refusal(f"the {group} at position {position} does not run with a {key}.")
    if override.removes and any(key in entry.keys for entry in entries):
        return override.refusal(f"no {group} sets {key}, so nothing is removed.")
    return _unknown_key(f"{group}.{key}", entries)


def _unknown_key(key: str, entries: list[Entry]) -> InputError:
    return unknown_name("key", key, {f"{e.group}.{name}" for e in entries for name in e.keys})
