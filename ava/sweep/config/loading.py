"""Loads an experiment in steps, none of which changes what it is given.

1. `find_source` and `parse_override` read what the caller gave.
2. `compose` merges the files as Hydra does, once for each combination of group options.
3. `set_top_level` and `choose_entries` work out the instances and algorithms that each names.
4. `load_codes` imports their functions, and `set_parameters` gives each the overrides that fit it.
5. `expand_grid` and `overview` resolve each `${…}`, and check the values.

Hydra's own multirun composes every job anew, which takes hours for a large grid. That is why
references are resolved last, at each point of the grid.
"""

import itertools
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ava.errors import InputError, errors_in
from ava.parameters import check_value
from ava.sweep.config import overview
from ava.sweep.config.code import Codes, load_codes
from ava.sweep.config.composition import MOST_COMPOSITIONS, compose
from ava.sweep.config.experiment import Experiment
from ava.sweep.config.files import ConfigFiles, open_config_files
from ava.sweep.config.grid import expand_grid
from ava.sweep.config.interpolation import Memory
from ava.sweep.config.known_keys import refuse_unknown_keys
from ava.sweep.config.overrides import Override, parse_override
from ava.sweep.config.parameters import parameter_names, set_parameters
from ava.sweep.config.sources import Source, find_source
from ava.sweep.config.variants import Variant, choose_entries, set_top_level


def load_experiment(
    experiment: str | os.PathLike[str] | Mapping[str, Any] | Source,
    overrides: Sequence[str] = (),
    out: Path | None = None,
) -> Experiment:
    """Load a mapping, a YAML file or a shipped name. `out` comes before ``hydra.run.dir``."""
    source = experiment if isinstance(experiment, Source) else find_source(experiment)
    variants, codes = _overridden_variants(source, overrides)
    with errors_in(source.place):
        return Experiment(
            name=source.name,
            place=source.place,
            folder=source.folder,
            is_mapping=source.content is not None,
            runner=overview.runner_settings(variants),
            optimum=overview.optimum_settings(variants),
            presentation=overview.presentation(variants),
            style=overview.later_key(variants, "style"),
            cells=expand_grid(variants, codes),
            out=out or overview.hydra_folder(variants),
            parameter_names=parameter_names(variants, codes),
            configs=tuple(overview.configs(variants, resolve=True)),
            evidence=check_value(
                "evidence", overview.later_key(variants, "evidence") or False, bool
            ),
            given=source.given,
        )


def config_as_yaml(experiment: str, overrides: Sequence[str], resolve: bool) -> str:
    """Without `resolve` the last step is left out, so that a wrong value can be looked at."""
    if resolve:  # nothing is run, so any result folder will do
        return overview.as_yaml(load_experiment(experiment, overrides, out=Path()).configs)
    variants, _ = _overridden_variants(find_source(experiment), overrides)
    return overview.as_yaml(overview.configs(variants, resolve=False))


def _overridden_variants(source: Source, texts: Sequence[str]) -> tuple[list[Variant], Codes]:
    overrides = [parse_override(text) for text in texts]
    with open_config_files(source.path, source.folder, source.content) as files:
        variants = _first(_variants(source, files, overrides))
    with errors_in(source.place):
        if len(variants) > MOST_COMPOSITIONS:
            raise InputError(
                f"its names and groups make more than {MOST_COMPOSITIONS:,} combinations. "
                "Split it up."
            )
        codes = load_codes(source, variants)
        return set_parameters(variants, codes, {override.key for override in overrides}), codes


def _variants(source: Source, files: ConfigFiles, overrides: list[Override]) -> Iterator[Variant]:
    memory = Memory()
    for composition in compose(files, overrides):
        config = composition.merged.config
        try:
            with errors_in(source.place):
                config = set_top_level(files, composition)
                variants = _first(choose_entries(files, composition, config, memory))
        except InputError:
            # A misspelt `algoritm` is the better explanation of a missing algorithm.
            refuse_unknown_keys(files, composition, config)
            raise
        refuse_unknown_keys(files, composition, variants[0].config)
        hydra = config.get("hydra") or {}
        named = {"hydra": hydra | {"job": {"name": source.name} | hydra.get("job", {})}}
        yield from (replace(variant, config=variant.config | named) for variant in variants)


def _first(variants: Iterator[Variant]) -> list[Variant]:
    """Enough of them to tell whether there are too many."""
    return list(itertools.islice(variants, MOST_COMPOSITIONS + 1))
