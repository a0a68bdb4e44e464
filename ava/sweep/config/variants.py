"""Applies the overrides to merged files, and works out which instances and algorithms they name.

The overrides of those entries' parameters need their functions, so `entries` applies them.
"""

import contextlib
import copy
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from ava import catalog
from ava.errors import InputError, unknown_name
from ava.sweep.config.composition import Composition, option_config
from ava.sweep.config.files import BASE, ConfigFiles
from ava.sweep.config.interpolation import Memory, Resolver
from ava.sweep.config.overrides import Override, apply_override, in_order_of_effect
from ava.sweep.config.points import MISSING, Node, Point, UndecidedError, branches
from ava.sweep.config.values import GROUPS, SHARED_KEYS, EntryConfig, as_list, is_index

_SECTIONS = ("runner", "optimum")
_FUNCTION_KEYS = (["name"], ["_target_"])


@dataclass(eq=False)
class Variant:
    """A config whose entries are known. There are several where a group or a name is swept.

    Attributes
    ----------
    config
        Its `instance` and `algorithm` are lists of `EntryConfig`. Nothing in it is resolved.
    written
        Those two lists as the files have them, before the command line chose among them.
    point
        The positions in the sweeps that have decided the entries.
    pending
        The overrides of the entries' parameters.
    """

    config: dict[str, Any]
    written: dict[str, list[Any]]
    point: Point
    pending: list[Override]
    resolver: Resolver


def address(override: Override) -> tuple[int | None, list[str]]:
    """For `instance.0.items`: the entry's position, if one is given, and the path within it."""
    _, first, *rest = override.path
    return (int(first), rest) if is_index(first) else (None, [first, *rest])


def variants(files: ConfigFiles, composition: Composition, memory: Memory) -> Iterator[Variant]:
    config = composition.config
    overrides = [part for whole in composition.overrides for part in _parts(whole, config)]
    later = []
    for override in overrides:
        head = override.path[0]
        if head in GROUPS and len(override.path) == 2 and is_index(override.path[1]):
            apply_override(override, config, override.path)
        elif head in (*GROUPS, *_SECTIONS):
            later.append(override)
        else:
            _apply_at_top(files, override, config)
    resolver = Resolver(config, {}, memory, {_changed_key(o) for o in later if o.path[0] in GROUPS})

    def build(point: Point) -> Variant:
        return _Builder(files, composition, resolver, point, later).variant()

    return (variant for _, variant in branches(build, {}))


def _changed_key(override: Override) -> str:
    """`instance.items` for `instance.0.items=…` too."""
    return ".".join([key for key in override.path if not is_index(key)][:2])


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


def _apply_at_top(files: ConfigFiles, override: Override, config: dict[str, Any]) -> None:
    # A new top-level key is checked later, against the `${…}` that may name it.
    is_open = len(override.path) == 1 or override.path[0] == "hydra"
    apply_override(override, config, override.path, may_create=is_open)
    base = files.read(BASE).content
    if override.key in base:
        config.setdefault(override.key, base[override.key])


@dataclass
class _Builder:
    files: ConfigFiles
    composition: Composition
    resolver: Resolver
    point: Point
    overrides: list[Override]

    def variant(self) -> Variant:
        config = self.composition.config | {"runner": self._runner(), "optimum": self._optimum()}
        written: dict[str, list[Any]] = {group: self._written(group) for group in GROUPS}
        for group in GROUPS:
            config[group] = self._chosen(group, written[group])
        pending = [
            override
            for override in self.overrides
            if override.path[0] in GROUPS
            and override.key not in GROUPS
            and address(override)[1] not in _FUNCTION_KEYS
        ]
        resolver = Resolver(config, written, self.resolver.memory)
        return Variant(config, written, self.point, pending, resolver)

    def _top(self, key: str) -> Node:
        return self.resolver.follow(self.resolver.root.child(key), self.point)

    def _overrides_of(self, key: str) -> list[Override]:
        return [override for override in self.overrides if override.path[0] == key]

    def _optimum(self) -> Any:
        holder = {"optimum": copy.copy(self._top("optimum").value)}
        for override in self._overrides_of("optimum"):
            apply_override(override, holder, override.path)
        return holder.get("optimum", {})

    def _runner(self) -> dict[str, Any]:
        """The chosen file of the group, and then the experiment's own keys, as in Hydra."""
        own = dict(self.composition.config.get("runner", {}))
        changes = []
        for override in self._overrides_of("runner"):
            if override.key not in ("runner", "runner.name"):
                changes.append(override)
            elif isinstance(override.value, dict):
                own |= override.value
            else:
                own["name"] = "local" if override.removes else override.value
        name = Node(own.pop("name", "local"), "name", Node(own, "runner", self.resolver.root))
        chosen = self.resolver.value(name, self.point)
        if isinstance(chosen, dict):  # `runner: ${site}`
            own = chosen | own
            chosen = own.pop("name", "local")
        runner = option_config(self.files, "runner", str(chosen))
        runner |= {key: value for key, value in own.items() if value != MISSING}
        for override in changes:
            apply_override(override, runner, override.path[1:])
        return runner

    def _written(self, group: catalog.Group) -> list[EntryConfig | None]:
        node = self._top(group)
        if isinstance(node.value, list):
            items = [node.child(position) for position in range(len(node.value))]
        else:
            items = [node]
        for override in self._overrides_of(group):
            position = address(override)[0] if override.key != group else None
            if position is not None and position >= len(items):
                raise override.refusal(f"there is no {group} at position {position}. Count from 0.")
        entries = [self._entry(group, item, position) for position, item in enumerate(items)]
        if isinstance(self.composition.config[group], dict) and entries[0] is not None:
            self._mark_as_composed(group, entries[0])
        return entries

    def _mark_as_composed(self, group: str, entry: EntryConfig) -> None:
        composition = self.composition
        has_horizon = composition.config["horizon"] is not None
        if group == "instance" and has_horizon and composition.has_default_horizon:
            entry.pop("horizon", None)
        if group in composition.switched:
            entry.optional = composition.added[group]

    def _chosen(self, group: catalog.Group, written: list[EntryConfig | None]) -> list[EntryConfig]:
        own = [entry for entry in written if entry is not None]
        entries = own
        for override in in_order_of_effect([o for o in self.overrides if o.key == group]):
            items = as_list(override.value)
            if override.prefix == "+":
                entries = entries + [self._typed_entry(group, item) for item in items]
            elif not override.removes:
                entries = []
                for item in items:
                    entries += self._named(own, group, item) or [self._typed_entry(group, item)]
            elif override.value is None:
                entries = []
            else:
                entries = self._without(entries, override)
        if not entries:
            raise InputError(
                f"names no {group}. Add a line such as {group}: {catalog.names(group)[0]}."
            )
        # The command line comes last, so its `trials=7` also beats the trials of an entry.
        typed_keys = {o.key for o in self.composition.overrides if not o.removes}
        for entry in entries:
            for key in typed_keys.intersection(SHARED_KEYS[group]):
                entry.pop(key, None)
        return entries

    def _without(self, entries: list[EntryConfig], override: Override) -> list[EntryConfig]:
        removed: set[int] = set()
        for name in as_list(override.value):
            if not (named := self._named(entries, override.key, name)):
                names = {str(entry.get("label") or entry["name"]) for entry in entries}
                raise override.refusal(unknown_name(override.key, name, names))
            removed.update(map(id, named))
        return [entry for entry in entries if id(entry) not in removed]

    def _named(self, entries: list[EntryConfig], group: str, name: Any) -> list[EntryConfig]:
        if isinstance(name, str):
            name = self.resolver.value(Node(name, group, self.resolver.root), self.point)
        return [entry for entry in entries if name in self._names(group, entry)]

    def _names(self, group: str, entry: EntryConfig) -> Iterator[Any]:
        """Its name and its label in the files, but for one that changes within the grid."""
        resolver = Resolver(self.composition.config, {}, self.resolver.memory)
        node = Node(entry, group, resolver.root)
        for key in entry.keys() & {"name", "label"}:
            with contextlib.suppress(InputError, UndecidedError):
                yield resolver.value(node.child(key), self.point)

    def _typed_entry(self, group: catalog.Group, item: Any) -> EntryConfig:
        entry = self._entry(group, Node(item, group, self.resolver.root), position=None)
        if entry is None:
            raise InputError(f"{group}=null names no {group}. To remove one, use ~{group}=NAME.")
        return entry

    def _entry(self, group: catalog.Group, item: Node, position: int | None) -> EntryConfig | None:
        """A name, or a mapping with a `name` or a `_target_`, with its group file filled in."""
        item = self.resolver.follow(item, self.point)
        if item.value is None:
            return None
        is_mapping = isinstance(item.value, dict)
        own = dict(item.value) if is_mapping else {"name": item.value}
        own = {str(key): value for key, value in own.items()}
        option = self.composition.switched.get(group)
        if option and item.value is self.composition.config[group]:
            own |= {"name": option} if "_target_" in own else {"label": own.get("label", option)}
        for override in self._overrides_of(group):
            if override.key != group:
                wanted, path = address(override)
                if path in _FUNCTION_KEYS and wanted in (None, position):
                    apply_override(override, own, path)
        key = "_target_" if "_target_" in own else "name"
        if key in own:
            own[key] = self.resolver.value(item._replace(value=own).child(key), self.point)
        if not isinstance(own.get(key), str):
            raise InputError(
                f"each {group} needs one name or a _target_, and {item.value} has neither."
            )
        entry = self._filled(group, own) if key == "name" else self._with_name(group, own)
        entry.is_bare_name = not is_mapping
        return entry

    def _filled(self, group: str, own: dict[str, Any]) -> EntryConfig:
        defaults = option_config(self.files, group, own["name"])
        if "_target_" not in defaults:
            raise InputError(f"{group}/{own['name']}.yaml needs a _target_.")
        # A generator's own horizon is only a default: the experiment's comes before it.
        if self.composition.config["horizon"] is not None:
            defaults.pop("horizon", None)
        entry = EntryConfig({"name": own["name"]} | defaults | own)
        target = Node(str(entry["_target_"]), "_target_", Node(entry, group, self.resolver.root))
        entry["_target_"] = self.resolver.value(target, self.point)
        entry.covered = {key: defaults[key] for key in own if key in defaults}
        return entry

    def _with_name(self, group: catalog.Group, own: dict[str, Any]) -> EntryConfig:
        target = own["_target_"]
        shipped = catalog.name_of(group, target)
        name = own.get("name", shipped)
        is_misleading = shipped and name != shipped and name in catalog.names(group)
        if is_misleading and group not in self.composition.switched:
            raise InputError(
                f"the {group} named {name} has the _target_ of {shipped}, so {shipped} would "
                f"run. Choose {name} in the defaults list or as {group}={name}, or use a label."
            )
        return EntryConfig({"name": shipped or target.rpartition(".")[2]} | own)
