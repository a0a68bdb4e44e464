"""Finds and reads an experiment's YAML files, and lets Hydra work out its defaults list.

Hydra gets the files through us, so that each may be in any encoding, and a mistake names its line.
"""

import contextlib
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml
from hydra import initialize
from hydra.core.config_store import ConfigStore
from hydra.core.default_element import ResultDefault
from hydra.core.global_hydra import GlobalHydra
from hydra.core.object_type import ObjectType
from hydra.core.plugins import Plugins
from hydra.errors import HydraException, MissingConfigException
from hydra.plugins.config_source import ConfigResult, ConfigSource
from hydra.types import RunMode
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from ava import catalog
from ava.errors import InputError, unknown_name
from ava.sweep.config.values import as_list
from ava.tables.formats.decoding import read_lines

BASE, EXPERIMENT = "ava_defaults", "ava_experiment"
_ROOT = "ava_root"
_PACKAGE_HEADER = re.compile(r"(?:\s*#\s*@.*\n)*?\s*#\s*@package +(\S+)")
# Reading these would be most of Hydra's time, and nothing here uses them.
_IDLE_HYDRA_GROUPS = ("output", "help", "hydra_help", "hydra_logging", "job_logging", "env")


@dataclass(frozen=True)
class ConfigFile:
    """`content` is without the `defaults` list, and `package` is from a ``# @package`` line."""

    path: Path
    text: str
    content: Any
    defaults: list[Any]
    package: str | None


class ConfigFiles:
    """The files of one experiment, by Hydra's names. The user's win over the shipped ones."""

    def __init__(self, experiment: Path, folder: Path | None) -> None:
        self.experiment = experiment
        self.folder = folder
        self.loaded: dict[str, ConfigFile] = {}
        self._places = [place for place in (folder, catalog.CONF) if place]

    def find(self, name: str) -> Path | None:
        if name == EXPERIMENT:
            return self.experiment
        paths = (place / f"{name.removesuffix('.yaml')}.yaml" for place in self._places)
        return next(filter(os.path.isfile, paths), None)

    def options(self, group: str) -> list[str]:
        folders = filter(os.path.isdir, (place / group for place in self._places))
        return sorted({file.stem for folder in folders for file in folder.glob("*.yaml")})

    def read(self, name: str) -> ConfigFile:
        if name not in self.loaded:
            path = self.find(name)
            if path is None:
                group, _, option = name.partition("/")
                raise unknown_name(group, option, self.options(group))
            text = "\n".join(read_lines(path))
            self.loaded[name] = _parse(path, text, is_experiment=name == EXPERIMENT)
        return self.loaded[name]

    def defaults_list(
        self, defaults: list[Any], overrides: Sequence[str] = (), skip_missing: bool = False
    ) -> list[ResultDefault]:
        """The files that `defaults` brings in, in the order in which they are merged."""
        idle = [{f"override hydra/{group}": None} for group in _IDLE_HYDRA_GROUPS]
        root = {
            "defaults": ["_self_", *defaults, *idle],
            "hydra": {"searchpath": [f"ava://{id(self)}"]},
        }
        ConfigStore.instance().store(_ROOT, root)
        loader = GlobalHydra.instance().config_loader()
        mode = RunMode.MULTIRUN if skip_missing else RunMode.RUN
        try:
            found = loader.compute_defaults_list(_ROOT, list(overrides), mode).defaults
        except InputError:
            raise
        except (HydraException, OmegaConfBaseException, ValueError) as error:
            raise InputError(f"{self.experiment}: {self._explain(error)}") from None
        except (AssertionError, TypeError):
            raise InputError(
                f"{self.experiment}: a group and its options must be names, as in size: small."
            ) from None
        except RecursionError:
            raise InputError(f"{self.experiment}: a defaults list includes itself.") from None
        own = []
        for item in found:
            name = str(item.config_path)
            if not name.startswith("hydra/") and not item.primary:
                own.append(item)
            elif name.startswith(("hydra/launcher", "hydra/sweeper")) and "/basic" not in name:
                raise InputError(f"{self.experiment}: {name} is not supported. Use runner.")
        return own

    def _explain(self, error: Exception) -> str:
        if isinstance(error, MissingConfigException) and error.missing_cfg_file:
            name = error.missing_cfg_file
            group, _, option = name.rpartition("/")
            if group.startswith("hydra"):
                return f"{name} is not supported. Use runner."
            return f"defaults: {unknown_name(group or 'file', option, self.options(group))}"
        return " ".join(str(error).split()).replace(EXPERIMENT, self.experiment.stem)


_open_files: dict[str, ConfigFiles] = {}


@contextlib.contextmanager
def open_config_files(
    experiment: Path, folder: Path | None, content: dict[str, Any] | None = None
) -> Iterator[ConfigFiles]:
    """With `content`, the experiment has no file, and its path only names it in messages."""
    files = ConfigFiles(experiment, folder)
    if content is not None:
        files.loaded[EXPERIMENT] = _parse(experiment, content, is_experiment=True)
    Plugins.instance().register(_Source)
    _open_files[str(id(files))] = files
    callers_hydra = GlobalHydra.instance().hydra  # the program that calls us may use Hydra too
    GlobalHydra.instance().clear()
    try:
        with initialize(config_path=None, version_base="1.3"):
            yield files
    finally:
        GlobalHydra.instance().hydra = callers_hydra
        del _open_files[str(id(files))]


class _Source(ConfigSource):
    """Hydra's view of the `ConfigFiles` that its path stands for."""

    @staticmethod
    def scheme() -> str:
        return "ava"

    def available(self) -> bool:
        return True

    def is_group(self, config_path: str) -> bool:
        return bool(_open_files[self.path].options(config_path))

    def is_config(self, config_path: str) -> bool:
        return _open_files[self.path].find(config_path) is not None

    def load_config(self, config_path: str) -> ConfigResult:
        file = _open_files[self.path].read(config_path)
        defaults = file.defaults if config_path == BASE else _on_top_of_base(file.defaults)
        config = OmegaConf.create({"defaults": defaults})
        return ConfigResult(self.provider, self.path, config, {"package": file.package})

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        return _open_files[self.path].options(config_path)


def _on_top_of_base(defaults: list[Any]) -> list[Any]:
    """The base is always included, and has chosen a runner. A file may do either again."""
    kept, runners = [], []
    for item in defaults:
        if isinstance(item, dict) and list(item) in (["runner"], ["/runner"]):
            runners += [{f"override {group}": option} for group, option in item.items()]
        elif item not in (BASE, f"/{BASE}"):
            kept.append(item)
    return kept + runners


def _parse(path: Path, source: str | dict[str, Any], is_experiment: bool) -> ConfigFile:
    text = str(source)
    try:
        content = OmegaConf.to_container(OmegaConf.create(source))
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: this is not valid YAML: {error.problem}.") from None
    except (yaml.YAMLError, OmegaConfBaseException, AssertionError, RecursionError) as error:
        key = getattr(error, "full_key", None)
        place = f"{path}, key {key}" if key else path
        raise InputError(f"{place}: this is not a valid config: {first_line(error)}") from None
    if is_experiment and not isinstance(content, dict):
        raise InputError(f"{path}: a config is a mapping of keys to values.")
    defaults = content.pop("defaults", None) if isinstance(content, dict) else None
    header = None if is_experiment else _PACKAGE_HEADER.match(text)
    package = header[1] if header and header[1] != "_group_" else None  # Hydra 1.0's default
    return ConfigFile(path, text, content, as_list(defaults or []), package)


def first_line(error: BaseException) -> str:
    return str(error).strip().partition("\n")[0] or type(error).__name__
