"""The kinds of value in a config. It is plain dicts and lists, and these remember a little more."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import InitVar, dataclass, field, replace
from typing import Any

from ava.catalog import Group

GROUPS: tuple[Group, ...] = ("instance", "algorithm")
# An entry may set these keys itself; otherwise the experiment's hold.
SHARED_KEYS = {"instance": ("horizon", "trials"), "algorithm": ("order", "yardstick")}
# In an entry these are not parameters of its function.
NAMING_KEYS = ("name", "label", "_target_")
MOST_CELLS = 200_000


class Sweep(list[Any]):
    """The values of an override such as ``a,b`` or ``range(…)``. It sweeps wherever it stands."""


class TypedText(str):
    """Text from the command line. As a path it starts from the working folder."""


@dataclass(repr=False, eq=False)
class EntryConfig(dict[str, Any]):
    """The keys of one instance or algorithm.

    Attributes
    ----------
    is_bare_name
        Whether it was written as a name alone, which is then the value of ``${algorithm}``.
    covered
        Its group file's values for the keys that the experiment sets again.
    optional
        The keys that were written for several choices, so that this one need not have them.
    typed
        The keys that the command line has changed.
    """

    content: InitVar[Mapping[str, Any]]
    is_bare_name: bool = False
    covered: Mapping[str, Any] = field(default_factory=dict)
    optional: frozenset[str] = frozenset()
    typed: frozenset[str] = frozenset()

    def __post_init__(self, content: Mapping[str, Any]) -> None:
        self.update(content)

    def without(self, keys: Collection[str]) -> "EntryConfig":
        return replace(self, content={key: self[key] for key in self if key not in keys})


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def is_index(key: str) -> bool:
    return key.isdecimal()


def names_a_function(config: Any) -> bool:
    """Whether a mapping is a whole entry, and not just some parameters for one."""
    return isinstance(config, dict) and ("_target_" in config or "name" in config)


def plain(value: Any) -> Any:
    """`value` in Python's own types, for YAML and for the workers."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [plain(item) for item in value]
    return str(value) if isinstance(value, TypedText) else value


def distinct(values: Iterable[Any]) -> list[Any]:
    """The values in order and without repeats. They need not be hashable.

    >>> distinct([[1], 2, [1]])
    [[1], 2]
    """
    return list({repr(value): value for value in values}.values())
