"""What holds for an experiment as a whole: its single settings, and its config as it is shown."""

import contextlib
import itertools
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from ava.errors import InputError
from ava.parameters import check_parameters
from ava.sweep.config.experiment import OptimumSettings, RunnerSettings
from ava.sweep.config.files import first_line
from ava.sweep.config.known_keys import is_named
from ava.sweep.config.points import Node, Point
from ava.sweep.config.values import GROUPS, Sweep, as_list, distinct, plain
from ava.sweep.config.variants import Variant


def _single_value(variants: Sequence[Variant], *path: str) -> Any:
    """The value of a key that must be the same throughout the grid; None if it is absent."""
    key = ".".join(path)
    reference = f"${{oc.select:{key}}}"
    values = itertools.chain.from_iterable(
        variant.resolver.values(Node(reference, path[0], variant.resolver.root), variant.point)
        for variant in variants
    )
    first = next(values)
    if any(repr(value) != repr(first) for value in values):
        raise InputError(f"{key} takes one value, and cannot be swept. Run once for each value.")
    return plain(first)


def runner_settings(variants: Sequence[Variant]) -> RunnerSettings:
    given = _section(variants, "runner")
    timeout = given.get("timeout")
    is_huge = isinstance(timeout, int | float) and timeout > sys.maxsize
    if is_huge or timeout in (".inf", "inf"):  # YAML and Hydra each read the other's as text
        given = given | {"timeout": None}
    runner = _checked(RunnerSettings, given, "runner")
    if runner.name == "dask" and not runner.address:
        raise InputError("runner=dask needs runner.address, the address of a running scheduler.")
    return runner


def optimum_settings(variants: Sequence[Variant]) -> OptimumSettings:
    return _checked(OptimumSettings, _section(variants, "optimum"), "optimum")


def _checked(kind: type, given: dict[str, Any], key: str) -> Any:
    try:
        return kind(**check_parameters(kind, given))
    except InputError as error:
        raise InputError(str(error).replace(f"{kind.__name__} parameter", f"{key} key")) from None


def _section(variants: Sequence[Variant], name: str) -> dict[str, Any]:
    mappings = [variant.config[name] for variant in variants]
    if not all(isinstance(mapping, dict) for mapping in mappings):
        raise InputError(f"{name} must be one mapping of keys to values.")
    keys = dict.fromkeys(str(key) for mapping in mappings for key in mapping)
    return {key: _single_value(variants, name, key) for key in keys}


def hydra_folder(variants: Sequence[Variant]) -> Path | None:
    """The result folder that `hydra.run.dir` or `hydra.sweep.dir` asks for."""
    is_multirun = _single_value(variants, "hydra", "mode") == "MULTIRUN"
    for kind in ("sweep", "run") if is_multirun else ("run", "sweep"):
        if (folder := _single_value(variants, "hydra", kind, "dir")) is not None:
            return Path(str(folder)).expanduser()
    return None


def presentation(variants: Sequence[Variant]) -> dict[str, Any]:
    """The title, the description and the figures of the one report."""
    shown: dict[str, Any] = {}
    for key in ("title", "description", "figures"):
        values = distinct(
            plain(variant.resolver.overview(variant.resolver.root.child(key), variant.point))
            for variant in variants
        )
        given = [value for value in values if value is not None]
        if len(given) < 2:
            shown[key] = given[0] if given else None
        elif key == "figures":
            shown[key] = distinct(figure for value in given for figure in as_list(value))
        else:
            shown[key] = " / ".join(map(str, given))
    return shown


def later_key(variants: Sequence[Variant], key: str) -> Any:
    """A key that earlier releases lacked. One that a `${…}` names is the user's own, as it was."""
    if is_named(key, map(str, configs(variants, resolve=False))):
        return None
    return _single_value(variants, key)


def as_yaml(shown: Sequence[dict[str, Any]]) -> str:
    """A document for each of `configs`. A lone entry is a mapping, as Hydra prints it."""
    documents = []
    for config in shown:
        lone = {group: config[group][0] for group in GROUPS if len(config[group]) == 1}
        try:
            documents.append(OmegaConf.to_yaml(config | lone))
        except OmegaConfBaseException as error:
            raise InputError(f"{error.full_key}: {first_line(error)}") from None
    return "---\n".join(documents)


def configs(variants: Sequence[Variant], resolve: bool) -> list[dict[str, Any]]:
    """One config for each variant, or one for all if they only pair up the same entries.

    With `resolve`, a `${…}` stays only where its value changes within the grid.
    """
    shown = [_config(variant, resolve) for variant in variants]
    entries = {group: distinct(e for config in shown for e in config[group]) for group in GROUPS}
    pairs = {
        repr(pair)
        for config in shown
        for pair in itertools.product(config["instance"], config["algorithm"])
    }
    merged = distinct(config | entries for config in shown)
    is_full_cross = len(pairs) == len(entries["instance"]) * len(entries["algorithm"])
    return merged if len(merged) == 1 and is_full_cross else distinct(shown)


def _escaped(value: Any) -> Any:
    """A resolved value as a config holds it, so that a `${` in its text stays text."""
    return value.replace("${", "\\${") if isinstance(value, str) else plain(value)


def _config(variant: Variant, resolve: bool) -> dict[str, Any]:
    def show(node: Node, point: Point) -> Any:
        value = node.value
        if isinstance(value, dict):
            return {key: show(node.child(key), point) for key in value}
        if isinstance(value, list):
            if id(value) in point:
                return show(node.child(point[id(value)]), point)
            items = [show(node.child(k), point | {id(value): k}) for k in range(len(value))]
            return items[0] if isinstance(value, Sweep) and len(items) == 1 else items
        if resolve and node.is_interpolation:
            with contextlib.suppress(InputError):  # the grid has read all that a run uses
                values = variant.resolver.values(node, point)
                first = next(values)
                if all(other == first for other in values):
                    return _escaped(first)
        return plain(value)

    config = show(variant.resolver.root, variant.point)
    del config["hydra"]
    return config
