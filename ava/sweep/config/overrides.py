"""Parses overrides, tells which step of loading applies each, and applies one to a config."""

import copy
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, zip_longest
from typing import Any, NamedTuple

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import ChoiceSweep, Glob, QuotedString, RangeSweep
from hydra.errors import HydraException

from ava.errors import InputError, unknown_name
from ava.sweep.config.values import GROUPS, MOST_CELLS, Sweep, TypedText, is_index

# Hydra's grammar has no use for these characters, and takes them only in quotes. File names have
# them, so they pass through the parser under a disguise of plain letters.
_FOREIGN = re.compile(r"[^\x00-\x7f]|[#&!;^<>]|(?<=.)~")
# Hydra reads two backslashes as one. The two that begin \\server\share stay, unless the path's
# other backslashes are doubled too, or they follow a drive's letter.
_NETWORK_PATH = re.compile(r"(?<=[=,:(\[ ])(?<![=,(\[][A-Za-z]:)\\\\(?=[^\\, ]+\\[^\\])")
_DISGUISED = re.compile(r"_avachar([0-9a-f]{6})")


@dataclass(frozen=True)
class Override:
    """One override. `prefix` is "", "+", "++" or "~", and `package` is what follows an "@"."""

    text: str
    prefix: str
    key: str
    value: Any
    package: str | None = None

    @property
    def path(self) -> list[str]:
        return self.key.split(".")

    @property
    def removes(self) -> bool:
        return self.prefix == "~"

    @property
    def address(self) -> tuple[int | None, list[str]]:
        """For `instance.0.items`: the entry's position, if one is given, and the path within it."""
        inner = self.path[1:]
        return (int(inner[0]), inner[1:]) if inner and is_index(inner[0]) else (None, inner)

    def refusal(self, cause: object) -> InputError:
        return InputError(f'override "{self.text}": {cause}')


def parse_override(text: str) -> Override:
    """
    >>> parse_override("+instance.path=café.csv,'a b.csv'").value
    ['café.csv', 'a b.csv']
    """
    disguised = _NETWORK_PATH.sub(_disguise, _FOREIGN.sub(_disguise, text))
    try:
        parsed = _parser().parse_override(disguised)
        if parsed.is_interval_sweep():
            raise InputError(
                f'override "{text}": interval(…) is not supported. Give a comma list or range(…).'
            )
        value: Any = parsed.value()
        if parsed.is_sweep_override() and not isinstance(value, Glob):
            value = Sweep(islice(parsed.sweep_iterator(), MOST_CELLS + 1))
    except (HydraException, ArithmeticError, AssertionError):
        raise InputError(
            f'override "{text}": expected KEY=VALUE or KEY=A,B,C. Put quotes inside the shell\'s '
            "quotes around a value with spaces or brackets."
        ) from None
    prefix = parsed.get_key_element().partition(parsed.key_or_group or "@")[0]
    key = _undisguised(parsed.key_or_group)
    override = Override(text, prefix, key, _typed(value), parsed.package)
    if isinstance(value, Sweep) and not value:
        raise override.refusal("the list of values is empty.")
    return override


def _parser() -> OverridesParser:
    parser = OverridesParser.create()
    functions = parser.functions.functions
    functions["sort"] = partial(_sort, functions["sort"])
    return parser


def _sort(hydras_sort: Callable[..., Any], *arguments: Any, **named: Any) -> Any:
    """Hydra sorts a range by swapping its ends, which can give other numbers.

    Where only their last digits differ, its answer stands, since seeds are made from them.
    """
    given = hydras_sort(*arguments, **named)
    if not isinstance(given, RangeSweep):
        return given
    right = hydras_sort(*map(_listed, arguments), **{key: _listed(x) for key, x in named.items()})
    pairs = zip_longest(_listed(given).list, right.list, fillvalue=math.nan)
    return given if all(abs(x - y) < 1e-9 * abs(given.step) for x, y in pairs) else right


def _listed(value: Any) -> Any:
    if not isinstance(value, RangeSweep):
        return value
    return ChoiceSweep(list=list(islice(value.range(), MOST_CELLS + 1)))


def _disguise(found: re.Match[str]) -> str:
    return "".join(f"_avachar{ord(character):06x}" for character in found[0])


def _undisguised(text: str) -> str:
    return _DISGUISED.sub(lambda found: chr(int(found[1], 16)), text)


def _typed(value: Any) -> Any:
    if isinstance(value, QuotedString):
        return _typed(value.text)
    if isinstance(value, Glob):
        return Glob(_typed(value.include), _typed(value.exclude))
    if isinstance(value, list):
        return type(value)(map(_typed, value))
    if isinstance(value, dict):
        return {
            _undisguised(key) if isinstance(key, str) else key: _typed(item)
            for key, item in value.items()
        }
    return TypedText(_undisguised(value)) if isinstance(value, str) else value


def in_order_of_effect(overrides: Sequence[Override]) -> list[Override]:
    """Choices of entries, then removals, then additions, in whatever order they were typed."""
    return sorted(overrides, key=lambda override: {"~": 1, "+": 2}.get(override.prefix, 0))


class Routes(NamedTuple):
    """Overrides, by the step that applies them.

    Attributes
    ----------
    top_level
        Such as ``seed=1``. They come first, since a choice may refer to them.
    choices
        Such as ``algorithm=ilp`` or ``instance.name=ros``, and all of `runner` and `optimum`.
    parameters
        Such as ``algorithm.alpha=0.3``. Only an entry's function tells whether it has the key.
    """

    top_level: Sequence[Override] = ()
    choices: Sequence[Override] = ()
    parameters: Sequence[Override] = ()


def route(overrides: Sequence[Override], config: dict[str, Any]) -> Routes:
    top_level, choices, parameters = [], [], []
    for override in (part for whole in overrides for part in _parts(whole, config)):
        head = override.path[0]
        position, path = override.address
        if head in ("runner", "optimum"):
            choices.append(override)
        elif head not in GROUPS or (position is not None and not path):
            top_level.append(override)
        elif path in ([], ["name"], ["_target_"]):
            choices.append(override)
        else:
            parameters.append(override)
    return Routes(top_level, choices, parameters)


def _parts(override: Override, config: dict[str, Any]) -> list[Override]:
    """``instance={items: 5}`` changes that parameter, as in Hydra. Another name is a choice."""
    given = override.value
    if override.key not in GROUPS or not isinstance(given, dict) or override.removes:
        return [override]
    old = config[override.key]
    naming = {key: given[key] for key in ("name", "_target_") if key in given}
    is_same = isinstance(old, dict) and all(old.get(key) == naming[key] for key in naming)
    if naming and (override.prefix == "+" or not is_same):
        return [override]
    return [replace(override, key=f"{override.key}.{key}", value=given[key]) for key in given]


def overridden(config: Any, override: Override, path: list[str], *, may_create: bool = True) -> Any:
    """A copy of `config` in which the key at `path` is set or removed.

    >>> overridden({"a": {"b": 1}}, parse_override("a.b=2"), ["a", "b"])
    {'a': {'b': 2}}
    """
    may_create = (may_create or "+" in override.prefix) and not override.removes
    key = _key_in(config, path[0], override, may_create)
    old = config.get(key) if isinstance(config, dict) else config[key]
    changed = copy.copy(config)
    if len(path) > 1:
        inner = {} if old is None and isinstance(config, dict) else old
        changed[key] = overridden(inner, override, path[1:], may_create=may_create)
    elif not override.removes:
        changed[key] = _merged(old, override.value, adds="+" in override.prefix)
    elif override.value is None or override.value == old:
        del changed[key]
    else:
        raise override.refusal(f"{override.key} is {old}, so nothing is removed.")
    return changed


def _key_in(config: Any, name: str, override: Override, may_create: bool) -> Any:
    if isinstance(config, dict):
        keys = {str(key): key for key in config}
        if name not in keys and not may_create:
            raise override.refusal(unknown_name("key", name, keys))
        return keys.get(name, name)
    if isinstance(config, list) and not isinstance(config, Sweep):
        if is_index(name) and int(name) < len(config):
            return int(name)
        raise override.refusal(f'"{name}" is no position in a list of {len(config)}. Count from 0.')
    raise override.refusal(f'{config} is not a mapping, so it has no key "{name}".')


def _merged(old: Any, new: Any, adds: bool) -> Any:
    """As in Hydra, a mapping changes the keys that it names. One with other keys needs a "+"."""
    if not isinstance(old, dict):
        return new
    if isinstance(new, Sweep):
        return Sweep(_merged(old, value, adds) for value in new)
    if isinstance(new, dict) and (adds or new.keys() <= old.keys()):
        return old | {key: _merged(old.get(key), value, adds) for key, value in new.items()}
    return new
