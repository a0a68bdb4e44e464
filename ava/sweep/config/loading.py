"""Loads an experiment: its files, merged as Hydra merges them, and then its overrides.

Hydra's own multirun composes every job anew, which takes hours for a large grid. So files are
merged once for each choice of groups, and `${…}` is resolved later, at each point of the grid.
"""

import itertools
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ava import catalog
from ava.errors import InputError, unknown_name
from ava.sweep.config.choices import MOST_COMPOSITIONS, compositions
from ava.sweep.config.files import ConfigFiles, open_config_files
from ava.sweep.config.interpolation import Memory
from ava.sweep.config.known_keys import refuse_unknown_keys
from ava.sweep.config.mappings import Given, read_mapping
from ava.sweep.config.overrides import Override, parse_override
from ava.sweep.config.values import GROUPS
from ava.sweep.config.variants import Variant, variants


@dataclass(eq=False)
class Experiment:
    """The grid is the union of the variants' grids.

    Attributes
    ----------
    folder
        Where its paths and plug-ins start from. For a mapping that is the working folder.
    given
        The functions that a mapping holds, by the `_target_` that stands for each.
    typed_groups
        The groups whose entries the command line has chosen.
    replaced_keys
        The parameters of the entries that it has left out.
    """

    name: str
    source: str
    folder: Path | None
    is_mapping: bool = False
    given: dict[str, Given] = field(default_factory=dict)
    typed_groups: set[str] = field(default_factory=set)
    variants: list[Variant] = field(default_factory=list)
    replaced_keys: set[str] = field(default_factory=set)

    @property
    def config(self) -> dict[str, Any]:
        """That of the first variant, which is mostly the only one."""
        return self.variants[0].config


def load_experiment(
    source: str | os.PathLike[str] | Mapping[str, Any], overrides: Sequence[str] = ()
) -> Experiment:
    """`source` is a mapping, a YAML file or, where there is no such file, a shipped name."""
    content = None
    if isinstance(source, Mapping):
        content, given = read_mapping(source)
        path = Path("the experiment")
        experiment = Experiment("experiment", str(path), Path.cwd(), is_mapping=True, given=given)
    else:
        path, experiment = _locate(os.fspath(source))
    parsed = [parse_override(text) for text in overrides]
    experiment.typed_groups = {override.key for override in parsed if override.key in GROUPS}
    with open_config_files(path, experiment.folder, content) as files:
        found = _variants(experiment, files, parsed)
        experiment.variants = list(itertools.islice(found, MOST_COMPOSITIONS + 1))
    if len(experiment.variants) > MOST_COMPOSITIONS:
        raise InputError(
            f"{experiment.source}: its names and groups make more than {MOST_COMPOSITIONS:,} "
            "combinations. Split it up."
        )
    return experiment


def _locate(name: str) -> tuple[Path, Experiment]:
    path = Path(name)
    if path.is_file():
        folder = path.resolve().parent
        return path, Experiment(
            folder.name if path.stem == "experiment" else path.stem, name, folder
        )
    if path.suffix in (".yaml", ".yml") or len(path.parts) > 1:
        raise InputError(f"{name}: there is no such file.")
    if name not in catalog.names("experiment"):
        raise unknown_name("experiment", name, catalog.names("experiment"))
    return catalog.CONF / "experiment" / f"{name}.yaml", Experiment(name, name, None)


def _variants(
    experiment: Experiment, files: ConfigFiles, overrides: list[Override]
) -> Iterator[Variant]:
    memory = Memory()
    for composition in compositions(files, overrides):
        experiment.replaced_keys |= composition.replaced_keys
        try:
            made = variants(files, composition, memory)
            found = list(itertools.islice(made, MOST_COMPOSITIONS + 1))
        except InputError as error:
            # A misspelt `algoritm` is the better explanation of a missing algorithm.
            refuse_unknown_keys(files, composition, composition.config)
            raise InputError(f"{experiment.source}: {error}") from None
        refuse_unknown_keys(files, composition, found[0].config)
        for variant in found:
            hydra = variant.config.get("hydra") or {}
            job = {"name": experiment.name} | hydra.get("job", {})
            variant.config["hydra"] = hydra | {"job": job}
            for entry in itertools.chain(*variant.written.values()):
                experiment.replaced_keys.update(entry or ())
            yield variant
