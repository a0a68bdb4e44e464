"""Finds an experiment's file, or turns a Python mapping into what such a file would hold.

Each function, class or instance in a mapping is packed, and a `_target_` in angle brackets stands
for it.
"""

import functools
import inspect
import os
from collections.abc import Callable, Hashable, Mapping, MappingView
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ava import catalog
from ava.errors import InputError, unknown_name
from ava.model import Arrivals, Distribution, Instance
from ava.plugins.pickling import Parcel, pack
from ava.signatures import check_signature, name_of_function
from ava.sweep.config.values import GROUPS, MOST_CELLS, NAMING_KEYS
from ava.sweep.tasks import Constant

_INSTANCES = (Instance, Distribution, Arrivals)
_SCALARS = (type(None), bool, int, float, str)
# In an entry these are not the function's parameters.
_ENTRY_KEYS = {*NAMING_KEYS, "trials", "order", "yardstick"}


@dataclass(frozen=True)
class Given:
    """A function that was passed as an object. `path` is MODULE.NAME, which no edit changes."""

    path: str
    function: Callable[..., Any]
    parcel: Parcel


@dataclass(frozen=True)
class Source:
    """Where an experiment is written.

    Attributes
    ----------
    place
        What an error calls it.
    folder
        Where its paths and plug-ins start from. For a mapping that is the working folder.
    content, given
        A mapping's config in plain values, and its functions by their `_target_`.
    """

    name: str
    place: str
    path: Path
    folder: Path | None
    content: dict[str, Any] | None = None
    given: Mapping[str, Given] = field(default_factory=dict)


def find_source(experiment: str | os.PathLike[str] | Mapping[str, Any]) -> Source:
    """`experiment` is a mapping, a YAML file or, where there is no such file, a shipped name."""
    if isinstance(experiment, Mapping):
        return _read_mapping(experiment)
    name = os.fspath(experiment)
    path = Path(name)
    if path.is_file():
        folder = path.resolve().parent
        return Source(folder.name if path.stem == "experiment" else path.stem, name, path, folder)
    if path.suffix in (".yaml", ".yml") or len(path.parts) > 1:
        raise InputError(f"{name}: there is no such file.")
    if name not in catalog.names("experiment"):
        raise unknown_name("experiment", name, catalog.names("experiment"))
    return Source(name, name, catalog.CONF / "experiment" / f"{name}.yaml", None)


def _read_mapping(mapping: Mapping[str, Any]) -> Source:
    reader = _Reader()
    config = {}
    for key, value in mapping.items():
        config[key] = reader.group(key, value) if key in GROUPS else _plain(value, key)
    place = "the experiment"
    return Source("experiment", place, Path(place), Path.cwd(), config, reader.given)


class _Reader:
    def __init__(self) -> None:
        self.given: dict[str, Given] = {}

    def group(self, group: str, value: Any) -> Any:
        if not _is_sequence(value):
            return self._entry(group, value, number=None)
        return [self._entry(group, item, number) for number, item in enumerate(value, 1)]

    def _entry(self, group: str, item: Any, number: int | None) -> Any:
        keys = dict(item) if isinstance(item, Mapping) else {"_target_": item}
        if group == "instance" and "forecast" in keys:
            item = keys = keys | {"forecast": self._forecast(keys["forecast"])}
        naming = "_target_" if "_target_" in keys else "name"
        if keys.get(naming) is None or isinstance(keys[naming], str):
            return _plain(item, group)
        thing = keys.pop(naming)
        if group == "instance" and isinstance(thing, _INSTANCES):
            named = self._instance(thing, number)
        else:
            named = self._function(group, thing)
        return named | _plain(keys, group)

    def _forecast(self, given: Any, number: int | None = None) -> Any:
        """It may be a distribution, or a list of them to sweep."""
        if isinstance(given, list | tuple):
            return [self._forecast(part, number) for number, part in enumerate(given, 1)]
        return self._instance(given, number) if isinstance(given, Distribution) else given

    def _instance(self, instance: Any, number: int | None) -> dict[str, Any]:
        kind = type(instance).__name__
        name = kind.lower() if number is None else f"{kind.lower()} {number}"
        return {"_target_": self._target(f"ava.{kind}", Constant(instance), name), "name": name}

    def _function(self, group: str, function: Any) -> dict[str, Any]:
        if group == "algorithm":
            check_signature(function)
        elif not callable(function):
            raise InputError(
                f"instance: a {type(function).__name__} is not a name, a generator function or an "
                'ava.Instance. For a file, write {"name": "file", "path": PATH}.'
            )
        function, parameters = _unbound(function)
        if target := catalog.shipped_target(group, function):
            return {"_target_": target} | parameters
        name = name_of_function(function).strip("<>")
        path = _path_of(function)
        if not isinstance(function, Hashable):  # signatures are cached by their function
            function = functools.partial(function)
        return {"_target_": self._target(path, function, name), "name": name} | parameters

    def _target(self, path: str, function: Callable[..., Any], name: str) -> str:
        given = Given(path, function, pack(function, name))
        target = f"<{path}>"
        count = 1
        while self.given.setdefault(target, given).parcel.fingerprint != given.parcel.fingerprint:
            count += 1
            target = f"<{path} {count}>"
        return target


def _unbound(function: Any) -> tuple[Any, dict[str, Any]]:
    """A partial's simple keywords become parameters, so that the table has columns for them."""
    if type(function) is not functools.partial or function.args or vars(function):
        return function, {}
    keywords = function.keywords
    are_simple = all(
        isinstance(value, (*_SCALARS, np.number)) and "${" not in str(value)
        for value in keywords.values()
    )
    if not are_simple or _ENTRY_KEYS.intersection(keywords):
        return function, {}
    return function.func, _plain(keywords, name_of_function(function))


def _path_of(function: Any) -> str:
    while isinstance(function, functools.partial):
        function = function.func
    named = function if hasattr(function, "__qualname__") else type(function)
    return f"{named.__module__}.{named.__qualname__}"


def _is_sequence(value: Any) -> bool:
    """Arrays and pandas' series count too."""
    is_array = not inspect.isclass(value) and hasattr(value, "tolist") and np.ndim(value) > 0
    return is_array or isinstance(value, list | tuple | range | MappingView)


def _plain(value: Any, place: str) -> Any:
    if type(value) in _SCALARS:
        return value
    if isinstance(value, Mapping):
        return {_plain(key, place): _plain(item, f"{place}.{key}") for key, item in value.items()}
    if _is_sequence(value):
        if len(value) > MOST_CELLS:
            raise InputError(
                f"{place}: a list sweeps its parameter, and this one has over {MOST_CELLS:,} "
                "values. To pass it whole, bind it with functools.partial."
            )
        return [_plain(item, place) for item in value]
    if isinstance(value, np.floating):
        return float(str(value))  # the decimal that a float32 prints as
    if isinstance(value, np.integer | np.bool_ | np.str_):
        return value.item()
    if isinstance(value, np.ndarray):
        return _plain(value[()], place)
    if isinstance(value, os.PathLike):
        return os.fsdecode(value).replace("${", "\\${")
    raise InputError(
        f"{place}: a {type(value).__name__} cannot be a value in the table. Give a number, a text, "
        "a path or a list of them, or bind it to the function with functools.partial."
    )
