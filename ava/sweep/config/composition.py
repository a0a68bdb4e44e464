"""Composes an experiment once for each combination of the group options that it sweeps."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from hydra.core.default_element import ResultDefault
from hydra.core.override_parser.types import Glob, Quote, QuotedString

from ava import catalog
from ava.errors import InputError, unknown_name
from ava.sweep.config.files import BASE, EXPERIMENT, ConfigFiles
from ava.sweep.config.merging import Merged, merge_files, option_config
from ava.sweep.config.overrides import Override, Routes, in_order_of_effect, route
from ava.sweep.config.values import GROUPS, Sweep, as_list, names_a_function

MOST_COMPOSITIONS = 1000


@dataclass(frozen=True)
class Composition:
    """The files for one combination of options.

    Attributes
    ----------
    switched
        For a group whose option was taken from a list or from the command line, that option.
    replaced_keys
        The parameters of the options that the command line has replaced.
    overrides
        Those that did not choose among files.
    """

    merged: Merged
    switched: dict[str, str]
    replaced_keys: frozenset[str]
    overrides: Routes

    @property
    def has_default_horizon(self) -> bool:
        """Whether the instance's horizon is only the default of its generator."""
        if self.merged.horizon_file is None:
            return False
        return "instance" in self.switched or self.merged.horizon_file.is_relative_to(catalog.CONF)


def compose(files: ConfigFiles, overrides: Sequence[Override]) -> Iterator[Composition]:
    overrides = [_with_glob_expanded(files, override) for override in overrides]
    choosing = [override for override in overrides if _chooses_own_group(files, override)]
    others = [override for override in overrides if override not in choosing]
    for choices in _combinations(files, [_as_choices(override) for override in choosing]):
        yield from _for_each_entry(files, list(choices), others)


def _combinations(files: ConfigFiles, choices: list[list[Any]]) -> Iterator[tuple[Any, ...]]:
    count = math.prod(map(len, choices))
    if count > MOST_COMPOSITIONS:
        raise InputError(
            f"{files.experiment}: the groups' options make {count:,} combinations, and the limit "
            f"is {MOST_COMPOSITIONS:,}. Split it up."
        )
    return itertools.product(*choices)


def _with_glob_expanded(files: ConfigFiles, override: Override) -> Override:
    if not isinstance(override.value, Glob):
        return override
    options = files.options(override.key)
    if not options:
        raise override.refusal(
            f"glob(…) chooses among a group's files, and {override.key} is no group. Give a comma "
            "list."
        )
    if not (matches := override.value.filter(options)):
        raise override.refusal(f"glob(…) matches none of {', '.join(options)}.")
    return replace(override, value=Sweep(matches))


def _chooses_own_group(files: ConfigFiles, override: Override) -> bool:
    """Whether it is for Hydra's defaults list. `instance` and `algorithm` are decided later."""
    if override.key.startswith("hydra/"):
        raise override.refusal(f"the group {override.key} is not supported. Use runner.")
    if override.package is not None:
        return True
    if override.key in (*GROUPS, "runner") or isinstance(override.value, dict):
        return False
    if override.key in files.read(BASE).content:  # a folder may be called `figures` by chance
        return _names_options(files, override)
    return bool(files.options(override.key))


def _names_options(files: ConfigFiles, override: Override) -> bool:
    return all(
        isinstance(value, str) and files.find(f"{override.key}/{value}")
        for value in as_list(override.value)
    )


def _as_choices(override: Override) -> list[str]:
    """The override for Hydra, once for each value of its sweep."""
    package = "" if override.package is None else f"@{override.package}"
    key = f"{override.prefix}{override.key}{package}"
    if override.removes and override.value is None:
        return [key]
    values = override.value if isinstance(override.value, Sweep) else [override.value]
    return [f"{key}={_quoted(value)}" for value in values]


def _quoted(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_quoted, value))}]"
    return "null" if value is None else QuotedString(str(value), Quote.single).with_quotes()


class _Switch(NamedTuple):
    """One option of `instance` or `algorithm`, with the override that makes Hydra choose it."""

    group: str
    option: str
    override: str


def _for_each_entry(
    files: ConfigFiles, choices: list[str], overrides: list[Override]
) -> Iterator[Composition]:
    """Hydra would merge `algorithm: [a, b]` into one entry, so each is composed on its own."""
    may_fill_gap = any(override.key in GROUPS for override in overrides)  # as in `instance: ???`
    defaults = files.defaults_list([BASE, EXPERIMENT], choices, skip_missing=may_fill_gap)
    written = merge_files(files, defaults)
    switches: list[list[_Switch]] = []
    replaced_keys: set[str] = set()
    for group in GROUPS:
        own = [override for override in overrides if override.key == group]
        if found := _switches(files, written, group, own):
            switches.append(found)
            replaced_keys.update(written.config[group] or ())
            if _can_choose(files, own):
                overrides = [override for override in overrides if override not in own]
    lists = _DefaultsLists(files, choices)
    for switch in _combinations(files, switches):
        is_as_written = not switch and not (may_fill_gap and _has_gap(files))
        merged = written if is_as_written else merge_files(files, lists.after(switch))
        _refuse_merged_entries(files, merged)
        switched = {group: option for group, option, _ in switch}
        merged = _without_stale_labels(merged, written, switched)
        routes = route(overrides, merged.config)
        yield Composition(merged, switched, frozenset(replaced_keys), routes)


class _DefaultsLists:
    """Asking Hydra is slow, so one answer serves all options that change only a file's name."""

    def __init__(self, files: ConfigFiles, choices: list[str]) -> None:
        self._files = files
        self._choices = choices
        self._pattern: list[ResultDefault] | None = None

    def after(self, switches: Sequence[_Switch]) -> list[ResultDefault]:
        if self._pattern is not None and all(map(self._is_plain, switches)):
            paths: dict[Any, str] = {s.group: f"{s.group}/{s.option}" for s in switches}
            return [
                replace(item, config_path=paths.get(item.override_key, item.config_path))
                for item in self._pattern
            ]
        overrides = [*self._choices, *(switch.override for switch in switches)]
        defaults = self._files.defaults_list([BASE, EXPERIMENT], overrides)
        has_references = any("${" in str(file.defaults) for file in self._files.loaded.values())
        if all(map(self._is_plain, switches)) and not has_references:
            self._pattern = defaults
        return defaults

    def _is_plain(self, switch: _Switch) -> bool:
        file = self._files.read(f"{switch.group}/{switch.option}")
        is_alone = switch.override.endswith(f"={_quoted(switch.option)}")
        return is_alone and not file.defaults and file.package is None


def _can_choose(files: ConfigFiles, overrides: list[Override]) -> bool:
    """Whether these name group files alone, and no label or mapping."""
    return all((o.removes and o.value is None) or _names_options(files, o) for o in overrides)


def _switches(
    files: ConfigFiles, written: Merged, group: str, overrides: list[Override]
) -> list[_Switch]:
    """The options to compose. None, where the files can stay as they are."""
    config = written.config[group]
    if not isinstance(config, dict | None) or "_target_" in written.added[group]:
        return []
    if not _can_choose(files, overrides):
        overrides = []
    if not _is_in_defaults(files, group):
        if names_a_function(config) or not any(o.prefix == "+" for o in overrides):
            return []
        names = _edited([], group, overrides)
        return [_Switch(group, name, f"+{group}={_quoted(name)}") for name in names]
    entries = _whole_entries(files, written, group)
    if len(entries) < 2 and not overrides:
        return []
    is_kept = not any(override.prefix in ("", "++") for override in overrides)
    switches = []
    for name in _edited(entries, group, overrides):
        # A file that only holds parameters belongs to each entry of its list.
        parts = [part for part in written.chosen[group] if part == name or part not in entries]
        has_parts = is_kept and name in entries and len(parts) > 1
        switches.append(_Switch(group, name, f"{group}={_quoted(parts if has_parts else name)}"))
    return switches


def _items_of_defaults(files: ConfigFiles) -> Iterator[tuple[Any, Any]]:
    for file in files.loaded.values():
        for item in file.defaults:
            yield from item.items() if isinstance(item, dict) else ()


def _has_gap(files: ConfigFiles) -> bool:
    return any(option == "???" for _, option in _items_of_defaults(files))


def _is_in_defaults(files: ConfigFiles, group: str) -> bool:
    spellings = {f"{keyword}{slash}{group}" for keyword in ("", "optional ") for slash in ("", "/")}
    return any(key in spellings for key, _ in _items_of_defaults(files))


def _whole_entries(files: ConfigFiles, merged: Merged, group: str) -> list[str]:
    """The chosen options that name a function, as against those that only hold parameters."""
    chosen = list(dict.fromkeys(merged.chosen[group]))
    if len(chosen) < 2:
        return chosen
    return [name for name in chosen if names_a_function(option_config(files, group, name))]


def _refuse_merged_entries(files: ConfigFiles, merged: Merged) -> None:
    for group in GROUPS:
        if len(names := _whole_entries(files, merged, group)) > 1:
            raise InputError(
                f"{files.experiment}: the defaults would merge the {group}s {', '.join(names)} "
                f"into one. To run each, write the one line - {group}: [{', '.join(names)}], "
                f"and give {group} no _target_ of its own."
            )


def _without_stale_labels(merged: Merged, written: Merged, switched: dict[str, str]) -> Merged:
    """A label for the option in the files would misname the one that has replaced it."""
    config = dict(merged.config)
    for group, option in switched.items():
        entry = config[group]
        is_replacement = written.chosen[group] and option not in written.chosen[group]
        has_label = isinstance(entry, dict) and "label" in merged.added[group]
        if is_replacement and has_label and "${" not in str(entry["label"]):
            config[group] = {key: entry[key] for key in entry if key != "label"}
    return replace(merged, config=config)


def _edited(names: list[str], group: str, overrides: list[Override]) -> list[str]:
    for override in in_order_of_effect(overrides):
        given = as_list(override.value)
        if override.prefix == "+":
            names = [*names, *given]
        elif not override.removes:
            names = given
        elif override.value is None:
            names = []
        else:
            for name in set(given) - set(names):
                raise override.refusal(unknown_name(group, name, names))
            names = [name for name in names if name not in given]
    if not names:
        raise overrides[-1].refusal(f"this leaves no {group}. Add one with +{group}=NAME.")
    return list(dict.fromkeys(map(str, names)))
