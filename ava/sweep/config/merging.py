"""Merges config files, in the order that Hydra gives. Nothing is resolved here."""

import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydra.core.default_element import ResultDefault
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from ava.errors import InputError
from ava.sweep.config.files import ConfigFiles, first_line
from ava.sweep.config.values import GROUPS


@dataclass(frozen=True)
class Merged:
    """Merged files, and where their keys came from.

    Attributes
    ----------
    origins
        For each top-level key, the file that first set it.
    chosen
        For `instance` and `algorithm`, the options that a defaults list has chosen.
    added
        For the same two, the keys that files outside the group have set.
    horizon_file
        The instance's group file that set its horizon, if one did so last.
    """

    config: dict[str, Any]
    origins: dict[str, Path]
    chosen: dict[str, list[str]]
    added: dict[str, set[str]]
    horizon_file: Path | None


def merge_files(files: ConfigFiles, defaults: list[ResultDefault]) -> Merged:
    origins: dict[str, Path] = {}
    chosen: dict[str, list[str]] = {group: [] for group in GROUPS}
    added: dict[str, set[str]] = {group: set() for group in GROUPS}
    horizon_file = None
    merged = OmegaConf.create()
    for item in defaults:
        name = str(item.config_path)
        file = files.read(name)
        group, _, option = name.partition("/")
        is_choice = not str(item.parent).startswith(f"{group}/") and item.package in (group, "")
        if group in GROUPS and is_choice:
            chosen[group].append(option)
        content = file.content
        for key in reversed(item.package.split(".") if item.package else []):
            content = {key: content}
        if not isinstance(content, dict):
            raise InputError(f"{file.path}: a config is a mapping of keys to values.")
        if group == "runner" and item.package == "runner":
            # Filled in last, since `runner.name` and the command line can choose another.
            content = {"runner": option if is_choice else None}
        origins = dict.fromkeys(content, file.path) | origins
        for other in set(GROUPS) - {group}:
            added[other].update(_keys_of(content, other))
        if "horizon" in _keys_of(content, "instance"):
            horizon_file = file.path if group == "instance" else None
        try:
            merged.merge_with(_with_runner_as_mapping(content))
        except (OmegaConfBaseException, TypeError) as error:
            raise InputError(
                f"{file.path}: cannot be merged with the files before it in the defaults list: "
                f"{first_line(error)}. Give a key as a list in all of them, or in none."
            ) from None
    config: Any = OmegaConf.to_container(merged)
    return Merged(config, origins, chosen, added, horizon_file)


def _with_runner_as_mapping(content: dict[str, Any]) -> dict[str, Any]:
    runner = content.get("runner")
    if runner is None:
        return {key: value for key, value in content.items() if key != "runner"}
    return content if isinstance(runner, dict) else content | {"runner": {"name": runner}}


def _keys_of(content: dict[str, Any], group: str) -> list[str]:
    return list(content[group]) if isinstance(content.get(group), dict) else []


def option_config(files: ConfigFiles, group: str, option: str) -> dict[str, Any]:
    """What one file of a group holds, with what its own defaults list brings in."""
    file = files.read(f"{group}/{option}")
    if not isinstance(file.content, dict):
        raise InputError(f"{file.path}: a config is a mapping of keys to values.")
    if not file.defaults and (file.package is None or group not in file.content):
        return copy.deepcopy(file.content)
    # Under another package, so that a runner's file counts for more than its name.
    defaults = files.defaults_list([{f"{group}@option": option}])
    config = merge_files(files, defaults).config
    content = config.pop("option", {})
    if file.package == "_global_":
        config |= content
        content = config.pop(group, {})
    if config:
        raise InputError(
            f"{file.path}: also sets {', '.join(map(str, config))}, so it cannot be chosen by "
            f"name. Choose it in the defaults list: - {group}: {option}."
        )
    return content
