"""Imports the function behind each entry, and takes the fingerprint of its code."""

import inspect
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from ava import catalog, signatures
from ava.plugins import own_code
from ava.plugins.loading import imported_afresh
from ava.plugins.object_digest import Fingerprint, ObjectDigest
from ava.plugins.own_sources import import_effects, module_of, without_comments
from ava.plugins.pickling import Parcel
from ava.sweep.config.sources import Source
from ava.sweep.config.values import GROUPS
from ava.sweep.config.variants import Variant
from ava.sweep.digests import file_digest


@dataclass(frozen=True, eq=False)
class Code:
    """The function behind a `_target_`. `sources` and `parcel` are as in a `Call`.

    Attributes
    ----------
    path
        MODULE.NAME. Instances are seeded by it, so that editing a generator keeps their seeds.
    """

    group: str
    path: str
    function: Callable[..., Any]
    fingerprint: Fingerprint
    sources: Mapping[str, tuple[str, str]]
    parcel: Parcel | None

    @cached_property
    def is_shipped(self) -> bool:
        return catalog.shipped_target(self.group, self.function) is not None

    @cached_property
    def declared(self) -> Mapping[str, inspect.Parameter]:
        return inspect.signature(self.function).parameters

    @cached_property
    def supplied(self) -> tuple[str, ...]:
        """The parameters that ava passes itself."""
        return ("rng",) if self.group == "instance" else signatures.supplied(self.function)

    @property
    def takes_any_key(self) -> bool:
        return any(parameter.kind is parameter.VAR_KEYWORD for parameter in self.declared.values())

    @property
    def leaves_forecast_to_ava(self) -> bool:
        """A generator that takes a `forecast` itself still gets it."""
        takes_it = "forecast" in self.declared or self.takes_any_key
        return self.group == "instance" and not takes_it


# By group, and then by `_target_`.
Codes = Mapping[str, Mapping[str, Code]]


class _Group(dict[str, Code]):
    """A function that no entry names, such as a forecast's, is loaded on first use."""

    def __init__(self, source: Source, group: str, targets: Iterable[str]) -> None:
        self._load = partial(load_code, source, group)
        self.update((target, self._load(target)) for target in dict.fromkeys(targets))

    def __missing__(self, target: str) -> Code:
        return self.setdefault(target, self._load(target))


def load_codes(source: Source, variants: Sequence[Variant]) -> Codes:
    return {
        group: _Group(
            source, group, (str(e["_target_"]) for v in variants for e in v.config[group])
        )
        for group in GROUPS
    }


def load_code(source: Source, group: str, target: str) -> Code:
    if given := source.given.get(target):
        return Code(group, given.path, given.function, given.parcel.fingerprint, {}, given.parcel)
    with imported_afresh(target, source.folder) as (function, files):
        fingerprint = _fingerprint(target, function, files)
    if group == "algorithm":
        signatures.check_signature(function)
    sources = {name: (str(file), file_digest(file)) for name, file in files.items()}
    return Code(group, target, function, fingerprint, sources, None)


def _fingerprint(
    target: str, function: Callable[..., Any], sources: dict[str, Path]
) -> Fingerprint:
    """A worker imports this function itself, so what the import does counts too."""
    whole = ObjectDigest(target, must_be_sent=False)
    whole.add(function)
    for name, file in sources.items():
        if module := sys.modules.get(module_of(name)):
            statements, names = import_effects(file)
            if statements:
                used = {name: vars(module)[name] for name in sorted(names & vars(module).keys())}
                whole.add_context([statements, used])
    home = sys.modules[target.rpartition(".")[0]]
    is_installed = not own_code.is_own_module(home)
    if is_installed:
        whole.add_context(home)
    # What the digest cannot look into is known only by the code that made it.
    if whole.has_gaps or is_installed:
        whole.add_context([without_comments(file) for file in sources.values()])
    return whole.fingerprint()
