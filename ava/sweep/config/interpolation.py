"""Works out a config's values at each point of its grid, `${…}` included.

OmegaConf parses each `${…}`. Only the look-up of keys is ours, since it must know the point.
"""

import functools
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from omegaconf import OmegaConf, grammar_parser
from omegaconf.errors import OmegaConfBaseException
from omegaconf.grammar_visitor import GrammarVisitor

from ava.errors import InputError, unknown_name
from ava.sweep.config.files import first_line
from ava.sweep.config.points import MISSING, Node, Point, UndecidedError, branches
from ava.sweep.config.values import (
    GROUPS,
    SHARED_KEYS,
    EntryConfig,
    Sweep,
    TypedText,
    distinct,
    is_index,
    plain,
)

T = TypeVar("T")

_LONE_REFERENCE = re.compile(r"\$\{\s*([\w.\[\]-]+)\s*\}")
_parse = functools.lru_cache(maxsize=1024)(grammar_parser.parse)


class _AbsentKeyError(InputError):
    """A reference leads nowhere."""


@dataclass
class Memory:
    """What the resolvers of one experiment share.

    Attributes
    ----------
    results
        Those of calls such as ``${now:…}``, so that each has one value throughout.
    axes
        Each list that a point may know by its id. Holding it keeps that id from being reused.
    """

    results: dict[str, Any] = field(default_factory=dict)
    axes: dict[int, list[Any]] = field(default_factory=dict)


class Resolver:
    """Reads one config.

    Parameters
    ----------
    written
        For `instance` and `algorithm`, the entries as the files list them, which is what
        ``${instance.0.items}`` counts in. Empty while the entries are still being worked out.
    unsettled
        Keys such as `instance` or `instance.items` that an override has yet to change.
    """

    def __init__(
        self,
        config: dict[str, Any],
        written: dict[str, list[Any]],
        memory: Memory,
        unsettled: Collection[str] = (),
    ) -> None:
        self.root = Node(config)
        self.written = written
        self.memory = memory
        self.unsettled = unsettled

    def value(self, node: Node, point: Point) -> Any:
        return self._guarded(node, lambda: _Reading(self, point).value(node, sweeps=True))

    def follow(self, node: Node, point: Point) -> Node:
        """What `node` stands for, with whatever it holds left unread."""
        return self._guarded(node, lambda: _Reading(self, point).follow(node))

    def values(self, node: Node, point: Point) -> Iterator[Any]:
        """The node's value at each point that extends `point`."""
        return (value for _, value in branches(functools.partial(self.value, node), point))

    def overview(self, node: Node, point: Point) -> Any:
        """One value for the whole grid: a reference to something swept gives all its values."""

        def read(point: Point) -> Any:
            return _Reading(self, point, lists_sweeps=True).value(node, sweeps=False)

        return self._guarded(node, lambda: _one_or_all(read, point))

    def points(
        self, nodes: Mapping[str, Node], point: Point
    ) -> Iterator[tuple[Point, dict[str, Any]]]:
        """Each combination of the nodes' values. The first node changes most slowly."""
        varying = [(key, node) for key, node in nodes.items() if not node.is_constant]

        def extend(depth: int, point: Point, values: dict[str, Any]) -> Iterator[Any]:
            if depth == len(varying):
                yield point, values
                return
            key, node = varying[depth]
            for further, value in branches(functools.partial(self.value, node), point):
                yield from extend(depth + 1, further, values | {key: value})

        return extend(0, point, {key: node.value for key, node in nodes.items()})

    def position(self, axis: Node, point: Point) -> int:
        if not axis.value:
            raise InputError(f"the list for {axis.place} is empty.")
        if id(axis.value) not in point:
            self.memory.axes[id(axis.value)] = axis.value
            raise UndecidedError(axis.value)
        return point[id(axis.value)]

    def _guarded(self, node: Node, read: Callable[[], T]) -> T:
        try:
            return read()
        except RecursionError:
            raise InputError(
                f"{node.place}: its ${{…}} leads in a circle. Give one of the keys a value."
            ) from None


@dataclass(slots=True)
class _Reading:
    """The config at one point. With `lists_sweeps`, a reference gives all its values instead."""

    resolver: Resolver
    point: Point
    lists_sweeps: bool = False

    def value(self, node: Node, sweeps: bool) -> Any:
        """`sweeps` says that a list here is an axis. Within a mapping or a list it is a value."""
        value = node.value
        sweeps = sweeps or node.is_swept
        if node.is_interpolation:
            return self._interpolate(node, sweeps)
        if isinstance(value, list):
            if sweeps:
                return self.value(self._pick(node), sweeps=False)
            return [self.value(node.child(k), sweeps=False) for k in range(len(value))]
        if isinstance(value, EntryConfig) and value.is_bare_name:
            return value["name"]
        if isinstance(value, dict):
            return {key: self.value(node.child(key), sweeps=False) for key in value}
        if value == MISSING and not node.is_final:
            raise _AbsentKeyError(f"{node.place} is ???. Give it a value, as {node.place}=VALUE.")
        return value

    def follow(self, node: Node) -> Node:
        if isinstance(node.value, Sweep):
            return self.follow(self._pick(node))
        if not node.is_interpolation:
            return node
        if lone := _LONE_REFERENCE.fullmatch(node.value):
            return self.follow(self._locate(node, lone[1]))
        return Node(self._interpolate(node, sweeps=True), node.key, node.parent, is_final=True)

    def _pick(self, axis: Node) -> Node:
        return axis.child(self.resolver.position(axis, self.point))

    def _interpolate(self, node: Node, sweeps: bool) -> Any:
        parts: list[Any] = []

        def read(find: Callable[["_Reading"], Node]) -> Any:
            if self.lists_sweeps:
                parts.append(self._all_values(find))
            else:
                parts.append(self.value(find(self), sweeps))
            return parts[-1]

        def reference(key: str, memo: object = None) -> Any:
            return read(lambda reading: reading._locate(node, key))

        def call(name: str, args: tuple[Any, ...], args_str: object) -> Any:
            return read(lambda reading: reading._call(node, name, args))

        if lone := _LONE_REFERENCE.fullmatch(node.value):
            return reference(lone[1])
        visitor = GrammarVisitor(reference, call, memo=None)
        try:
            result = visitor.visit(_parse(str(node.value)))
        except OmegaConfBaseException as error:
            raise InputError(f"{node.place}: {node.value}: {first_line(error)}") from None
        if not isinstance(result, str):
            return result
        # A path starts from the place where its beginning was written.
        starts = [part for part in parts if isinstance(part, str) and result.startswith(part)]
        start = starts[-1] if starts and node.value.startswith("${") else node.value
        return TypedText(result) if isinstance(start, TypedText) else str(result)

    def _all_values(self, find: Callable[["_Reading"], Node]) -> Any:
        def read(point: Point) -> Any:
            reading = _Reading(self.resolver, point)
            return reading.value(find(reading), sweeps=True)

        return _one_or_all(read, self.point)

    def _locate(self, origin: Node, reference: str) -> Node:
        """The node that `reference` names in the text of `origin`."""
        path = reference.lstrip(".")
        keys = re.findall(r"[^.\[\]]+", path)
        node = self.resolver.root
        if levels := len(reference) - len(path):
            node = origin
            for _ in range(levels):
                node = node.parent or node
                if isinstance(node.value, Sweep):  # an override's value stands in its place
                    node = node.parent or node
            is_among_entries = node.is_group and isinstance(node.value, list)
            if is_among_entries and not (keys and is_index(keys[0])):
                node = self.resolver.root  # a lone entry is written without a list around it
        try:
            for key in keys:
                node = self._step(self.follow(node), key)
        except _AbsentKeyError as error:
            raise _AbsentKeyError(f"{origin.place}: in ${{{reference}}}: {error}") from None
        head, *rest = keys or [""]
        is_by_position = bool(rest) and is_index(rest[0])  # `instance=…` leaves positions alone
        changes = {head, node.place} - set(GROUPS if is_by_position else ())
        if not changes.isdisjoint(self.resolver.unsettled):
            raise InputError(
                f"{origin.place}: a choice cannot depend on ${{{reference}}} while an override "
                "changes that. Give the value a top-level key, and refer to that in both places."
            )
        return node

    def _step(self, node: Node, key: str) -> Node:
        written = self.resolver.written
        if isinstance(node.value, list) and not is_index(key):
            return self._step(self.follow(self._pick(node)), key)
        if isinstance(node.value, list):
            items = written[node.key] if written and node.is_group else node.value
            if int(key) >= len(items):
                raise _AbsentKeyError(f"{node.place} has no position {key}. Count from 0.")
            return Node(items[int(key)], int(key), node, node.is_final)
        if not isinstance(node.value, dict):
            raise _AbsentKeyError(f'{node.place} is not a mapping, so it has no key "{key}".')
        if key in node.value:
            return node.child(key)
        keys = {str(own): own for own in node.value}
        if key in keys:
            return node.child(keys[key])
        if not isinstance(node.value, EntryConfig):
            raise _AbsentKeyError(unknown_name("key", key, keys))
        if key in SHARED_KEYS[node.place]:
            return self.resolver.root.child(key)
        raise _AbsentKeyError(unknown_name(f"{node.value['name']} key", key, keys))

    def _call(self, origin: Node, name: str, arguments: tuple[Any, ...]) -> Node:
        """The result of ``${name:arguments}``. Those that take a key must know the point."""
        if name == "oc.select" and len(arguments) in (1, 2):
            try:
                node = self._locate(origin, str(arguments[0]))
                if node.value != MISSING:
                    return node
            except _AbsentKeyError:
                pass
            default = arguments[1] if len(arguments) == 2 else None
            return self._result(origin, repr(arguments), lambda: default)
        if name in ("oc.dict.keys", "oc.dict.values") and len(arguments) == 1:
            mapping = self.follow(self._locate(origin, str(arguments[0])))
            if not isinstance(mapping.value, dict):
                raise InputError(f"{origin.place}: {name} needs a mapping, not {mapping.value}.")
            items = mapping.value if name == "oc.dict.keys" else mapping.value.values()
            listed = self._result(origin, f"{name} {mapping.value}", lambda: list(items))
            return Node(listed.value, mapping.key, mapping.parent)
        if name in ("hydra", "oc.deprecated"):
            raise InputError(
                f"{origin.place}: ${{{name}:…}} is not supported. Refer to a key, as in "
                "${instance.name}, or to the environment, as in ${oc.env:PWD}."
            )
        return self._result(origin, f"{name}{arguments}", lambda: _ask_omegaconf(name, arguments))

    def _result(self, origin: Node, call: str, compute: Callable[[], Any]) -> Node:
        results, key = self.resolver.memory.results, f"{origin.place} {call}"
        if key not in results:
            results[key] = compute()
        return Node(results[key], origin.key, origin.parent, is_final=True)


def _one_or_all(read: Callable[[Point], Any], point: Point) -> Any:
    values = distinct(value for _, value in branches(read, point))
    return values[0] if len(values) == 1 else values


def _ask_omegaconf(name: str, arguments: tuple[Any, ...]) -> Any:
    given = {f"argument{k}": argument for k, argument in enumerate(arguments)}
    call = f"${{{name}:{','.join(f'${{{key}}}' for key in given)}}}"
    config: Any = OmegaConf.to_container(
        OmegaConf.create(plain(given) | {"result": call}), resolve=True
    )
    return config["result"]
