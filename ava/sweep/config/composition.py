"""Merges config files.

Hydra says which files are merged and in what order. Nothing is resolved here.
"""

import copy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hydra.core.default_element import ResultDefault
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from ava import catalog
from ava.errors import InputError
from ava.sweep.config.files import ConfigFiles, first_line
from ava.sweep.config.overrides import Override
from ava.sweep.config.values import GROUPS


@dataclass
class Composition:
    """Merged files.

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
    switched
        For a group whose option was taken from a list or from the command line, that option.
    replaced_keys
        The parameters of the options that the command line has replaced.
    overrides
        Those that are still to be applied.
    """

    config: dict[str, Any] = field(default_factory=dict)
    origins: dict[str, Path] = field(default_factory=dict)
    chosen: dict[str, list[str]] = field(default_factory=lambda: {g: [] for g in GROUPS})
    added: dict[str, set[str]] = field(default_factory=lambda: {g: set() for g in GROUPS})
    horizon_file: Path | None = None
    switched: dict[str, str] = field(default_factory=dict)
    replaced_keys: set[str] = field(default_factory=set)
    overrides: list[Override] = field(default_factory=list)

    @property
    def has_default_horizon(self) -> bool:
        """Whether the instance's horizon is only the default of its generator."""
        if self.horizon_file is None:
            return False
        return "instance" in self.switched or self.horizon_file.is_relative_to(catalog.CONF)


def merge_files(files: ConfigFiles, defaults: list[ResultDefault]) -> Composition:
    composition = Composition()
    merged = OmegaConf.create()
    for item in defaults:
        name = str(item.config_path)
        file = files.read(name)
        group, _, option = name.partition("/")
        is_choice = not str(item.parent).startswith(f"{group}/") and item.package in (group, "")
        if group in GROUPS and is_choice:
            composition.chosen[group].append(option)
        content = file.content
        for key in reversed(item.package.split(".") if item.package else []):
            content = {key: content}
        if not isinstance(content, dict):
            raise InputError(f"{file.path}: a config is a mapping of keys to values.")
        if group == "runner" and item.package == "runner":
            # Filled in last, since `runner.name` and the command line can choose another.
            content = {"runner": option if is_choice else None}
        _note_origins(composition, content, file.path, group)
        try:
            merged.merge_with(_with_runner_as_mapping(content))
        except (OmegaConfBaseException, TypeError) as error:
            raise InputError(
                f"{file.path}: cannot be merged with the files before it in the defaults list: "
                f"{first_line(error)}. Give a key as a list in all of them, or in none."
            ) from None
    composition.config = OmegaConf.to_container(merged)  # type: ignore[assignment]
    return composition


def _with_runner_as_mapping(content: dict[str, Any]) -> dict[str, Any]:
    runner = content.get("runner")
    if runner is None:
        return {key: value for key, value in content.items() if key != "runner"}
    return content if isinstance(runner, dict) else content | {"runner": {"name": runner}}


def _note_origins(
    composition: Composition, content: dict[str, Any], path: Path, own_group: str
) -> None:
    for key in content:
        composition.origins.setdefault(key, path)
    for group in GROUPS:
        keys = content[group] if isinstance(content.get(group), dict) else {}
        if group != own_group:
            composition.added[group].update(keys)
        if group == "instance" and "horizon" in keys:
            composition.horizon_file = path if group == own_group else None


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
