"""Gives each entry the overrides, and the keys written for several, that its function takes."""

import itertools
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from ava.errors import InputError, notice, unknown_name
from ava.sweep.config.code import Code, Codes
from ava.sweep.config.overrides import Override, overridden
from ava.sweep.config.values import GROUPS, NAMING_KEYS, SHARED_KEYS, EntryConfig
from ava.sweep.config.variants import Variant


def set_parameters(
    variants: Sequence[Variant], codes: Codes, typed_keys: Collection[str]
) -> list[Variant]:
    """`typed_keys` are those of all overrides. What no entry takes is refused."""
    for group in GROUPS:
        _check_optional_keys(variants, group, codes, is_typed=group in typed_keys)
        outcomes = [_with_parameters(variant, group, codes) for variant in variants]
        variants = [variant for variant, _ in outcomes]
        applied = [override for _, taken in outcomes for override in taken]
        for variant in variants:
            for override in variant.composition.overrides.parameters:
                if override.path[0] == group and override not in applied:
                    raise _unused(override, _all_keys(variants, group, codes))
    return list(variants)


def parameter_names(variants: Sequence[Variant], codes: Codes) -> frozenset[str]:
    """Those of the entries that run, and of those that the command line has replaced."""
    names = {key for group in GROUPS for key in _all_keys(variants, group, codes)}
    for variant in variants:
        names |= variant.composition.replaced_keys
        for entry in filter(None, itertools.chain(*variant.written.values())):
            names.update(entry, entry.optional, entry.typed)
    return frozenset(names)


def _with_parameters(variant: Variant, group: str, codes: Codes) -> tuple[Variant, list[Override]]:
    """The variant with the group's entries changed, and the overrides that some entry took."""
    routes, written = variant.composition.overrides, variant.written[group]
    # The command line comes last, so its `trials=7` also beats the trials of an entry.
    beaten = {o.key for o in routes.top_level if o.key in SHARED_KEYS[group] and not o.removes}
    changed: dict[int, EntryConfig] = {}
    applied = []
    for original, code in _entries([variant], group, codes):
        entry = original.without(beaten | _misfits(original, code))
        for override in (o for o in routes.parameters if o.path[0] == group):
            position = override.address[0]
            is_addressed = position is None or written[position] is original
            if is_addressed and _takes(entry, code, override):
                entry = _with_override(entry, override)
                applied.append(override)
        changed[id(original)] = entry
    config = variant.config | {group: [changed[id(entry)] for entry in variant.config[group]]}
    rewritten = variant.written | {group: [changed.get(id(entry), entry) for entry in written]}
    return replace(variant, config=config, written=rewritten), applied


def _takes(entry: EntryConfig, code: Code, override: Override) -> bool:
    key = override.address[1][0]
    if override.removes:
        return key in entry
    if key == "forecast" and code.leaves_forecast_to_ava:
        return True
    return key in (*_keys(entry, code), "label") or bool(override.prefix and code.takes_any_key)


def _with_override(entry: EntryConfig, override: Override) -> EntryConfig:
    path = override.address[1]
    key, covered = path[0], dict(entry.covered)
    content = overridden(dict(entry), override, path)
    if key not in content and key in covered:
        content[key] = covered.pop(key)
    return replace(entry, content=content, covered=covered, typed=entry.typed | {key})


def _misfits(entry: EntryConfig, code: Code) -> set[str]:
    """The keys that were written for several choices, and that this one does not have."""
    known = {*code.declared, *SHARED_KEYS[code.group], *NAMING_KEYS}
    known |= {"forecast"} if code.leaves_forecast_to_ava else set()
    return set() if code.takes_any_key else (entry.keys() & entry.optional) - known


def _check_optional_keys(
    variants: Sequence[Variant], group: str, codes: Codes, is_typed: bool
) -> None:
    """One that fits no entry is a mistake, unless the command line chose the entries."""
    dropped: set[str] = set()
    kept: set[str] = set()
    for entry, code in _entries(variants, group, codes):
        dropped |= _misfits(entry, code)
        kept |= (entry.keys() & entry.optional) - _misfits(entry, code)
    for key in sorted(dropped - kept):
        if not is_typed:
            raise _unknown_key(group, key, _all_keys(variants, group, codes))
        notice(f"{group}.{key} is left out, since no {group} that you chose has it.")


def _entries(
    variants: Sequence[Variant], group: str, codes: Codes
) -> Iterator[tuple[EntryConfig, Code]]:
    for variant in variants:
        yield from ((e, codes[group][str(e["_target_"])]) for e in variant.config[group])


def _keys(entry: EntryConfig, code: Code) -> set[str]:
    """The parameters that the entry can be given."""
    written = {*entry, *SHARED_KEYS[code.group]} - set(NAMING_KEYS) - _misfits(entry, code)
    return (code.declared.keys() | written) - set(code.supplied)


def _all_keys(variants: Sequence[Variant], group: str, codes: Codes) -> set[str]:
    return {key for entry, code in _entries(variants, group, codes) for key in _keys(entry, code)}


def _unused(override: Override, keys: set[str]) -> InputError:
    group = override.path[0]
    position, (key, *_) = override.address
    if position is not None and key in keys:
        return override.refusal(f"the {group} at position {position} does not run with a {key}.")
    if override.removes and key in keys:
        return override.refusal(f"no {group} sets {key}, so nothing is removed.")
    return _unknown_key(group, key, keys)


def _unknown_key(group: str, key: str, keys: set[str]) -> InputError:
    return unknown_name("key", f"{group}.{key}", {f"{group}.{name}" for name in keys})
