"""Composes an experiment with Hydra, and applies the command line's overrides to it.

Hydra's own multirun composes every job before it starts any, so the grid is expanded in `plan`.
"""

import copy
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import yaml
from hydra import compose, initialize_config_dir
from hydra.core.config_store import ConfigStore
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from ava import catalog
from ava.errors import InputError, unknown_name
from ava.io.files import read_lines

GROUPS: tuple[catalog.Group, ...] = ("instance", "algorithm")
MOST_CELLS = 200_000
_BASE = "ava_defaults"


@dataclass(eq=False)
class Experiment:
    """A composed config. `instance` and `algorithm` are lists of mappings with a `_target_`.

    `pending` holds the overrides of their parameters, which need the targets to be imported.
    """

    name: str
    source: str
    folder: Path | None
    config: dict[str, Any]
    pending: list[tuple[str, str, list[Any]]] = field(default_factory=list)
    replaced_keys: set[str] = field(default_factory=set)  # those of entries that overrides removed


def load_experiment(name: str, overrides: Sequence[str] = ()) -> Experiment:
    """`name` is the path of a YAML file or, where there is no such file, a shipped name."""
    path = Path(name)
    folder = path.resolve().parent if path.is_file() else None
    if folder is None:
        if path.suffix in (".yaml", ".yml") or len(path.parts) > 1:
            raise InputError(f"{name}: there is no such file.")
        if name not in catalog.names("experiment"):
            raise unknown_name("experiment", name, catalog.names("experiment"))
        path = catalog.CONF / "experiment" / f"{name}.yaml"
    title = folder.name if folder and path.stem == "experiment" else path.stem
    experiment = Experiment(title, name, folder, _compose(path, folder))
    config = experiment.config
    for group in GROUPS:
        config[group] = [
            _entry(experiment, group, item) for item in as_list(config[group]) if item is not None
        ]
    # A choice of group comes first, as in Hydra, so that other overrides apply to it.
    parsed = [_parse(text) for text in overrides]
    for key, values in sorted(parsed, key=lambda pair: pair[0] not in (*GROUPS, "runner")):
        _apply(experiment, key, values)
    for group in GROUPS:
        if not config[group]:
            raise InputError(
                f"{name}: names no {group}. Add a line such as {group}: {catalog.names(group)[0]}."
            )
    return experiment


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _read_yaml(path: Path) -> dict[str, Any]:
    try:
        content = OmegaConf.create("\n".join(read_lines(path)))
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: this is not valid YAML: {error.problem}.") from None
    except (yaml.YAMLError, OmegaConfBaseException, AssertionError) as error:
        raise InputError(f"{path}: this is not a valid config: {_first_line(error)}") from None
    if not isinstance(content, DictConfig):
        raise InputError(f"{path}: a config is a mapping of keys to values.")
    return OmegaConf.to_container(content)  # type: ignore[return-value]


def _compose(path: Path, folder: Path | None) -> dict[str, Any]:
    own = _read_yaml(path)
    known = [*_read_yaml(catalog.CONF / f"{_BASE}.yaml"), "runner"]
    for key in own:
        if key not in known:
            raise InputError(f"{path}: {unknown_name('key', key, known)}")
    runner = own.pop("runner", None)
    defaults = [_BASE, *as_list(own.pop("defaults", []))]
    if "_self_" not in defaults:  # overrides must stay last in Hydra's list
        changes = [
            d
            for d in defaults
            if isinstance(d, dict) and str(next(iter(d), "")).startswith("override ")
        ]
        defaults = [*(d for d in defaults if d not in changes), "_self_", *changes]
    # The user's folder is searched first, so that a file of theirs wins over a shipped one.
    search_path = {"searchpath": [f"file://{catalog.CONF}"]}
    ConfigStore.instance().store(
        "ava_experiment", {"defaults": defaults, "hydra": search_path, **own}
    )
    try:
        with (
            warnings.catch_warnings(),
            initialize_config_dir(str(folder or catalog.CONF), version_base="1.3"),
        ):
            warnings.simplefilter("ignore")
            config: Any = OmegaConf.to_container(compose("ava_experiment"), resolve=True)
    except (HydraException, OmegaConfBaseException, ValueError) as error:
        raise InputError(f"{path}: {_first_line(error)}") from None
    if runner is not None:
        config["runner"] = _runner(folder, runner)
    return config


def _group_config(folder: Path | None, group: str, name: str) -> dict[str, Any]:
    places = [place / group for place in (folder, catalog.CONF) if place]
    files = {file.stem: file for place in places[::-1] for file in place.glob("*.yaml")}
    if name not in files:
        raise unknown_name(group, name, files)
    return _read_yaml(files[name])


def _entry(experiment: Experiment, group: str, item: Any) -> dict[str, Any]:
    """A name, or a mapping with a `name` or a `_target_`, with its group's defaults filled in."""
    entry = dict(item) if isinstance(item, dict) else {"name": item}
    try:
        if "_target_" not in entry:
            if not isinstance(entry.get("name"), str):
                raise InputError(
                    f"each {group} needs one name or a _target_, and {item} has neither."
                )
            shipped = _group_config(experiment.folder, group, entry["name"])
            if "_target_" not in shipped:
                raise InputError(f"{group}/{entry['name']}.yaml needs a _target_.")
            # A generator's own horizon is only a default: the experiment's comes before it.
            if experiment.config["horizon"] is not None:
                shipped.pop("horizon", None)
            entry = shipped | entry
    except InputError as error:
        raise InputError(f"{experiment.source}: {error}") from None
    target = str(entry["_target_"])
    return {"name": catalog.name_of(group, target) or target.rpartition(".")[2]} | entry


def _runner(folder: Path | None, given: Any) -> dict[str, Any]:
    given = given if isinstance(given, dict) else {"name": given}
    return _group_config(folder, "runner", str(given.get("name", "local"))) | {
        k: v for k, v in given.items() if k != "name"
    }


def _parse(text: str) -> tuple[str, list[Any]]:
    try:
        override: Override = OverridesParser.create().parse_override(text)
        if override.is_delete() or override.is_interval_sweep():
            raise InputError(f'override "{text}": give values, a comma list or range(…).')
        values = (
            list(islice(override.sweep_iterator(), MOST_CELLS + 1))
            if override.is_sweep_override()
            else as_list(override.value())
        )
    except (HydraException, ArithmeticError, AssertionError):
        raise InputError(
            f'override "{text}": expected KEY=VALUE or KEY=A,B,C. Put quotes inside the shell\'s '
            "quotes around a value with spaces or brackets."
        ) from None
    return override.key_or_group, [getattr(value, "text", value) for value in values]


def _apply(experiment: Experiment, key: str, values: list[Any]) -> None:
    config, (head, _, rest) = experiment.config, key.partition(".")
    if not values:
        raise InputError(f"override {key}: the list of values is empty.")
    if key in GROUPS:
        chosen = [
            [e for e in config[key] if name in (e["name"], e.get("label"))] for name in values
        ]
        fresh = [
            own or [_entry(experiment, key, name)] for own, name in zip(chosen, values, strict=True)
        ]
        experiment.replaced_keys.update(name for entry in config[key] for name in entry)
        config[key] = copy.deepcopy([entry for own in fresh for entry in own])
    elif head in GROUPS:
        experiment.pending.append((head, rest, values))
    elif head in ("runner", "optimum") and (rest or head == "runner"):
        if len(values) > 1:
            raise InputError(f"override {key}: it takes one value, and cannot be swept.")
        config[head] = (
            config[head] | {rest: values[0]} if rest else _runner(experiment.folder, values[0])
        )
    elif key in config and key not in ("figures", "optimum"):
        config[key] = values if len(values) > 1 else values[0]
        if key != "seed":  # an entry's seed is the generator's own, not the root of all
            for entry in (*config["instance"], *config["algorithm"]):
                entry.pop(key, None)
    else:
        own = {f"{g}.{name}" for g in GROUPS for e in config[g] for name in e if name != "_target_"}
        nested = {f"{g}.{name}" for g in ("runner", "optimum") for name in config[g]}
        exact = [choice for choice in own | nested if choice.endswith(f".{key}")]
        raise unknown_name("key", key, exact or {*config, *own, *nested})


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0] or type(error).__name__
