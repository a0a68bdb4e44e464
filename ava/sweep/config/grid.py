"""Expands the entries' lists into settings, checks their values, and pairs them up."""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

import numpy as np

from ava import signatures
from ava.errors import InputError, errors_in
from ava.model.guarantee import Yardstick
from ava.online.simulator import Order
from ava.parameters import Count, Positive, Seed, accepts, check_parameters, check_value
from ava.sweep.config.code import Code, Codes
from ava.sweep.config.experiment import Cell, Setting, refuse_large_grid
from ava.sweep.config.forecast import with_forecast
from ava.sweep.config.points import Node, Point
from ava.sweep.config.values import (
    MOST_CELLS,
    NAMING_KEYS,
    SHARED_KEYS,
    EntryConfig,
    TypedText,
    as_list,
    distinct,
    plain,
)
from ava.sweep.config.variants import Variant

_HINTS: dict[str, Any] = {
    "horizon": Count | None,
    "trials": Count,
    "order": Order,
    "yardstick": Yardstick,
}


def expand_grid(variants: Sequence[Variant], codes: Codes) -> tuple[Cell, ...]:
    """The union of the variants' grids."""
    instances = [entry for variant in variants for entry in _entries(variant, "instance", codes)]
    algorithms = {variant: _entries(variant, "algorithm", codes) for variant in variants}
    sizes = {variant: sum(e.least_size for e in algorithms[variant]) for variant in variants}
    refuse_large_grid(sum(_least_draws(entry) * sizes[entry.variant] for entry in instances))

    sources = list(_instance_settings(instances))
    algorithms_at = {variant: _algorithm_settings(algorithms[variant]) for variant in variants}
    cells = []
    for variant, point, instance, is_random in sources:
        for further, seed, count in _seeds(variant, point):
            cell = Cell(instance, seed, count if is_random else 1, algorithms_at[variant](further))
            cells.append(cell)
            refuse_large_grid(max(len(cells), cell.draws * len(cell.algorithms)))
    _refuse_namesakes(cells)
    return tuple(cells)


@dataclass(frozen=True, eq=False)
class _Entry:
    """An instance or an algorithm of one variant."""

    variant: Variant
    position: int
    config: EntryConfig
    codes: Mapping[str, Code]  # those of its group

    @property
    def code(self) -> Code:
        return self.codes[str(self.config["_target_"])]

    @property
    def least_size(self) -> int:
        """The size of its own lists' grid. A `${…}` can add to that."""
        return math.prod(len(as_list(node.value)) for node in self._nodes.values())

    def settings(self, point: Point) -> list[tuple[Point, Setting]]:
        """Those that agree with `point`, which may have picked another entry of the group."""
        axis = id(self.variant.config[self.code.group])
        if point.get(axis, self.position) != self.position:
            return []
        with errors_in(f"{self.code.group} {self.config.get('label') or self.config['name']}"):
            found = self.variant.resolver.points(self._nodes, point | {axis: self.position})
            points = list(itertools.islice(found, MOST_CELLS + 1))
            refuse_large_grid(len(points))
            return [(further, self._setting(values)) for further, values in points]

    @functools.cached_property
    def _is_online(self) -> bool:
        return self.code.group == "algorithm" and signatures.is_online(self.code.function)

    @functools.cached_property
    def _nodes(self) -> dict[str, Node]:
        root, group = self.variant.resolver.root, self.code.group
        entry = root.child(group).child(self.position)
        nodes = {key: root.child(key) for key in SHARED_KEYS[group]}
        nodes |= {str(key): entry.child(key) for key in self.config if key != "_target_"}
        if group == "algorithm" and not self._is_online:
            nodes["order"] = Node("given")
        return nodes

    def _setting(self, values: dict[str, Any]) -> Setting:
        code = self.code
        given = {key: plain(value) for key, value in values.items() if key not in NAMING_KEYS}
        shared = {k: check_value(k, given.pop(k), _HINTS[k]) for k in SHARED_KEYS[code.group]}
        if code.group == "instance" and "seed" in given:
            shared["seed"] = check_value("seed", given.pop("seed"), Seed)
        has_forecast = code.leaves_forecast_to_ava and given.pop("forecast", None) is not None
        if shared.get("horizon") is not None and accepts(code.function, "horizon"):
            given["horizon"] = shared["horizon"]
        if given.get("time_limit") is not None:
            check_value("time_limit", given["time_limit"], Positive)
        parameters = check_parameters(code.function, given, (*code.supplied, "seed"))
        columns = {key: value for key, value in parameters.items() if value is not None}
        for key in ("order",) if self._is_online else ("horizon", "seed"):
            if shared.get(key) is not None:
                columns[key] = shared[key]
        setting = Setting(
            label=str(values.get("label") or values["name"]),
            code=code,
            parameters=parameters,
            typed=frozenset(key for key in parameters if self._is_typed(key, values[key])),
            shared=shared,
            columns=columns,
            defaults={key: value for key, value in self._defaults.items() if key not in parameters},
        )
        return with_forecast(setting, values["forecast"], self.codes) if has_forecast else setting

    @functools.cached_property
    def _defaults(self) -> dict[str, Any]:
        """A user's generator's defaults, where they fit a table's cell. Ours are in `conf/`."""
        if self.code.group != "instance" or self.code.is_shipped:
            return {}
        defaults = {}
        for name, parameter in self.code.declared.items():
            value = parameter.default
            value = value.item() if isinstance(value, np.generic) else value
            value = str(value) if isinstance(value, PurePath) else value
            if name not in ("seed", "rng") and isinstance(value, int | float | str):
                defaults[name] = value
        return defaults

    def _is_typed(self, key: str, value: Any) -> bool:
        # A file may be named 7, and a number does not remember where it came from.
        return isinstance(value, TypedText) if isinstance(value, str) else key in self.config.typed


def _entries(variant: Variant, group: str, codes: Codes) -> list[_Entry]:
    return [
        _Entry(variant, position, config, codes[group])
        for position, config in enumerate(variant.config[group])
    ]


def _instance_settings(entries: list[_Entry]) -> Iterator[tuple[Variant, Point, Setting, bool]]:
    """Each setting, with where it stands and whether its draws differ."""
    settings = {entry: entry.settings(entry.variant.point) for entry in entries}
    trials = defaultdict(set)
    for entry, found in settings.items():
        for _, setting in found:
            trials[entry.position, setting.label].add(setting.shared["trials"])
    for entry, found in settings.items():
        is_random = _is_random(entry.code, [setting.parameters for _, setting in found])
        for point, setting in found:
            is_swept = len(trials[entry.position, setting.label]) > 1
            asked = {"trials_asked": setting.shared["trials"]} if is_swept else {}
            shown = replace(setting, columns={**setting.columns, **asked})
            yield entry.variant, point, shown, is_random


def _algorithm_settings(entries: list[_Entry]) -> Callable[[Point], tuple[Setting, ...]]:
    """A variant's settings at a point. They are worked out anew only where they can differ."""
    start = entries[0].variant.point
    everywhere = [found for entry in entries for found in entry.settings(start)]
    axes = {axis for point, _ in everywhere for axis in point} - start.keys()

    @functools.cache
    def at(positions: tuple[tuple[int, int], ...]) -> tuple[Setting, ...]:
        agreeing = (found for e in entries for found in e.settings(start | dict(positions)))
        return tuple(setting for _, setting in (agreeing if positions else everywhere))

    return lambda point: at(tuple((axis, point[axis]) for axis in axes if axis in point))


def _is_random(code: Code, parameters: Sequence[Mapping[str, Any]]) -> bool:
    """Whether further draws differ. A shipped reduction that reads its source does not."""
    reads_source = code.is_shipped and all(p.get("graph") or p.get("sets") for p in parameters)
    return not reads_source and (accepts(code.function, "seed") or accepts(code.function, "rng"))


def _seeds(variant: Variant, point: Point) -> Iterator[tuple[Point, int, int]]:
    """Each root seed, with the number of instances to draw from it."""
    nodes = {key: variant.resolver.root.child(key) for key in ("seed", "instances")}
    for further, values in variant.resolver.points(nodes, point):
        seed = check_value("seed", values["seed"], Seed)
        yield further, seed, check_value("instances", values["instances"], Count)


def _least_draws(entry: _Entry) -> int:
    """What can be counted without expanding the grid, so that a huge one is refused at once."""
    config = entry.variant.config
    counts = [count for count in as_list(config["instances"]) if isinstance(count, int)]
    count = max(counts, default=1) if _is_random(entry.code, [entry.config]) else 1
    return len(distinct(as_list(config["seed"]))) * entry.least_size * count


def _refuse_namesakes(cells: list[Cell]) -> None:
    """Two functions under one name would be averaged together."""
    algorithms = {id(cell.algorithms): cell.algorithms for cell in cells}  # most cells share theirs
    codes: dict[tuple[str, str], Code] = {}
    for setting in itertools.chain((cell.instance for cell in cells), *algorithms.values()):
        group = setting.code.group
        if codes.setdefault((group, setting.label), setting.code) is not setting.code:
            raise InputError(
                f'two different {group}s are named "{setting.label}". Give one a label, '
                'as in {"_target_": …, "label": "mine"}.'
            )
