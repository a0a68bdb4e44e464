"""The points of a grid, and the places in a config.

A list that is swept is an axis, and a point picks one element of each axis. Values are read at a
point. When a value needs an axis that the point has not picked yet, the point branches. So
``buyers: ${instance.items}`` follows the sweep of `items`, and makes none of its own.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

from ava.sweep.config.values import GROUPS, SHARED_KEYS, EntryConfig, Sweep

T = TypeVar("T")
# The position picked on each axis, by the id of its list.
Point = dict[int, int]

MISSING = "???"
_SWEPT_KEYS = {"seed", "instances", *GROUPS, *SHARED_KEYS["instance"], *SHARED_KEYS["algorithm"]}


class Node(NamedTuple):
    """A value and its place. A final one is a result, so a `${` in it is only text."""

    value: Any
    key: Any = None
    parent: "Node | None" = None
    is_final: bool = False

    def child(self, key: Any) -> "Node":
        return Node(self.value[key], key, self, self.is_final)

    @property
    def place(self) -> str:
        if self.parent is None or self.parent.parent is None:
            return str(self.key)
        is_position = isinstance(self.parent.value, list)
        return self.parent.place if is_position else f"{self.parent.place}.{self.key}"

    @property
    def is_interpolation(self) -> bool:
        return isinstance(self.value, str) and "${" in self.value and not self.is_final

    @property
    def is_constant(self) -> bool:
        is_simple = not isinstance(self.value, list | dict) and self.value != MISSING
        return is_simple and not self.is_interpolation

    @property
    def is_top_level(self) -> bool:
        return self.parent is not None and self.parent.parent is None

    @property
    def is_group(self) -> bool:
        return self.is_top_level and self.key in GROUPS

    @property
    def is_swept(self) -> bool:
        """Whether a list here is an axis in itself, and not only where a parameter names it."""
        if isinstance(self.value, Sweep):
            return True
        if self.parent is None or self.is_final:
            return False
        is_parameter = isinstance(self.parent.value, EntryConfig)
        return is_parameter or (self.is_top_level and self.key in _SWEPT_KEYS)


class UndecidedError(Exception):
    """A value needs an axis on which the point has no position yet."""

    def __init__(self, axis: list[Any]) -> None:
        self.axis = axis


def branches(read: Callable[[Point], T], point: Point) -> Iterator[tuple[Point, T]]:
    """What `read` gives at `point`, or at each further point that it needs."""
    try:
        value = read(point)
    except UndecidedError as undecided:
        axis = undecided.axis
    else:
        yield point, value
        return
    for position in range(len(axis)):
        yield from branches(read, point | {id(axis): position})
