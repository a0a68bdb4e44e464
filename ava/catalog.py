"""The shipped algorithms, generators and experiments. `conf/` is the one list of them."""

import functools
import importlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

import yaml

from ava.errors import InputError, unknown_name
from ava.plugins.loading import import_target
from ava.signatures import check_signature, is_online, name_of_function

Group = Literal["instance", "algorithm", "experiment", "runner"]

_PACKAGE = Path(__file__).parent
# The wheel holds conf/ inside the package; a checkout holds it beside the package.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
# The algorithms that also ship in plain Python, and the names of those versions.
PLAIN = {"bundle_rounding": "plain_bundle_rounding", "online_rounding": "plain_online_rounding"}


def names(group: Group) -> list[str]:
    """The names in one group."""
    return sorted(path.stem for path in (CONF / group).glob("*.yaml"))


def target(group: str, name: str) -> Callable[..., Any]:
    """The function or class behind a shipped name."""
    if name not in _targets(group):
        raise unknown_name("generator" if group == "instance" else group, name, _targets(group))
    module, _, attribute = _targets(group)[name].rpartition(".")
    return getattr(importlib.import_module(module), attribute)


def name_of(group: str, target_path: str) -> str | None:
    """The shipped name of a `_target_`, if it has one."""
    return next((name for name, path in _targets(group).items() if path == target_path), None)


@functools.cache
def _targets(group: str) -> dict[str, str]:
    files = (CONF / group).glob("*.yaml")
    return {f.stem: yaml.safe_load(f.read_text(encoding="utf-8"))["_target_"] for f in files}


def policies() -> list[str]:
    """The names of the online algorithms."""
    return [name for name in names("algorithm") if is_online(target("algorithm", name))]


def shipped_target(group: str, function: Any) -> str | None:
    """The `_target_` of one of our own algorithms or generators. A copy or a wrapper has none."""
    path = f"{getattr(function, '__module__', '')}.{getattr(function, '__name__', '')}"
    name = name_of(group, path)
    return path if name is not None and target(group, name) is function else None


def is_shipped(algorithm: Callable[..., Any]) -> bool:
    """Whether this is one of our algorithms itself, and not a copy, a wrapper or a subclass."""
    return shipped_target("algorithm", algorithm) is not None


def find_algorithm(given: str | Callable[..., Any]) -> tuple[str, Callable[..., Any]]:
    """An algorithm's name and its function or class, whose signature is checked.

    `given` is that function or class, a shipped name, or FILE.FUNCTION in the working folder.
    """
    if not isinstance(given, str):
        name, algorithm = name_of_function(given), given
    elif "." in given:
        name, algorithm = given, import_target(given, Path.cwd())
    else:
        name, algorithm = given, target("algorithm", given)
    check_signature(algorithm)
    return name, algorithm


def find_generator(given: str | Callable[..., Any]) -> Callable[..., Any]:
    """`given` is the function, a shipped name, or FILE.FUNCTION in the working folder."""
    if callable(given):
        return given
    if not isinstance(given, str):
        raise InputError(f"a generator is a name or a function, not {type(given).__name__}.")
    return import_target(given, Path.cwd()) if "." in given else target("instance", given)


def summary(entry: Callable[..., Any]) -> str:
    """The first line of an entry's docstring."""
    return (inspect.getdoc(entry) or "").partition("\n")[0]


def guarantee_text(algorithm: Callable[..., Any]) -> str:
    """What is proven of an algorithm, in words: its module's ``GUARANTEE``."""
    for name, copy in PLAIN.items():
        if algorithm is target("algorithm", copy):
            return f"the paper's, at its alpha alone; this is {name} in plain Python"
    return getattr(inspect.getmodule(algorithm), "GUARANTEE", "none")


def keys(entry: Callable[..., Any]) -> list[str]:
    """The parameters that a user can set."""
    return [
        n for n in inspect.signature(entry).parameters if n not in ("instance", "rng", "setting")
    ]


def title(experiment: str) -> str:
    file = CONF / "experiment" / f"{experiment}.yaml"
    return yaml.safe_load(file.read_text(encoding="utf-8"))["title"]
