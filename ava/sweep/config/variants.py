"""Applies the overrides of top-level keys, and works out which entries a config then names."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ava import catalog
from ava.errors import InputError, unknown_name
from ava.sweep.config.composition import Composition
from ava.sweep.config.files import BASE, ConfigFiles
from ava.sweep.config.interpolation import Memory, Resolver
from ava.sweep.config.merging import option_config
from ava.sweep.config.overrides import Override, in_order_of_effect, overridden
from ava.sweep.config.points import MISSING, Node, Point, UndecidedError, branches
from ava.sweep.config.values import GROUPS, EntryConfig, as_list, is_index


@dataclass(frozen=True, eq=False)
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
    """

    config: dict[str, Any]
    written: dict[str, list[Any]]
    point: Point
    composition: Composition
    memory: Memory

    @cached_property
    def resolver(self) -> Resolver:
        return Resolver(self.config, self.written, self.memory)


def set_top_level(files: ConfigFiles, composition: Composition) -> dict[str, Any]:
    config, base = composition.merged.config, files.read(BASE).content
    for override in composition.overrides.top_level:
        # A new top-level key is checked later, against the `${…}` that may name it.
        is_open = len(override.path) == 1 or override.path[0] in ("hydra", "style", *GROUPS)
        config = overridden(config, override, override.path, may_create=is_open)
        if override.key in base and override.key not in config:
            config = config | {override.key: base[override.key]}
    return config


def choose_entries(
    files: ConfigFiles, composition: Composition, config: dict[str, Any], memory: Memory
) -> Iterator[Variant]:
    overrides = [*composition.overrides.choices, *composition.overrides.parameters]
    unsettled = {_changed_key(override) for override in overrides if override.path[0] in GROUPS}
    resolver = Resolver(config, {}, memory, unsettled)

    def build(point: Point) -> Variant:
        return _Builder(files, composition, config, resolver, point).variant()

    return (variant for _, variant in branches(build, {}))


def _changed_key(override: Override) -> str:
    """`instance.items` for `instance.0.items=…` too."""
    return ".".join([key for key in override.path if not is_index(key)][:2])


@dataclass(frozen=True)
class _Builder:
    files: ConfigFiles
    composition: Composition
    config: dict[str, Any]
    resolver: Resolver
    point: Point

    def variant(self) -> Variant:
        config = self.config | {"runner": self._runner(), "optimum": self._optimum()}
        written: dict[str, list[Any]] = {group: self._written(group) for group in GROUPS}
        config |= {group: self._chosen(group, written[group]) for group in GROUPS}
        return Variant(config, written, self.point, self.composition, self.resolver.memory)

    def _top(self, key: str) -> Node:
        return self.resolver.follow(self.resolver.root.child(key), self.point)

    def _overrides_of(self, key: str) -> list[Override]:
        return [o for o in self.composition.overrides.choices if o.path[0] == key]

    def _optimum(self) -> Any:
        holder = {"optimum": self._top("optimum").value}
        for override in self._overrides_of("optimum"):
            holder = overridden(holder, override, override.path)
        return holder.get("optimum", {})

    def _runner(self) -> dict[str, Any]:
        """The chosen file of the group, and then the experiment's own keys, as in Hydra."""
        own = dict(self.config.get("runner", {}))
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
            runner = overridden(runner, override, override.path[1:])
        return runner

    def _written(self, group: catalog.Group) -> list[EntryConfig | None]:
        node = self._top(group)
        if isinstance(node.value, list):
            items = [node.child(position) for position in range(len(node.value))]
        else:
            items = [node]
        for override in (*self._overrides_of(group), *self.composition.overrides.parameters):
            position = override.address[0]
            if override.path[0] == group and position is not None and position >= len(items):
                raise override.refusal(f"there is no {group} at position {position}. Count from 0.")
        entries = [self._entry(group, item, position) for position, item in enumerate(items)]
        if isinstance(self.config[group], dict) and entries[0] is not None:
            return [self._as_composed(group, entries[0])]
        return entries

    def _as_composed(self, group: str, entry: EntryConfig) -> EntryConfig:
        has_horizon = self.config["horizon"] is not None
        if group == "instance" and has_horizon and self.composition.has_default_horizon:
            entry = entry.without(["horizon"])
        if group not in self.composition.switched:
            return entry
        optional = frozenset(self.composition.merged.added[group])
        return replace(entry, content=entry, optional=optional)

    def _chosen(self, group: catalog.Group, written: list[EntryConfig | None]) -> list[EntryConfig]:
        own = [entry for entry in written if entry is not None]
        entries = own
        choices = [override for override in self._overrides_of(group) if override.key == group]
        for override in in_order_of_effect(choices):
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
        resolver = Resolver(self.config, {}, self.resolver.memory)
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
        if option and item.value is self.config[group]:
            own |= {"name": option} if "_target_" in own else {"label": own.get("label", option)}
        for override in self._overrides_of(group):
            wanted, path = override.address
            if path and wanted in (None, position):
                own = overridden(own, override, path)
        key = "_target_" if "_target_" in own else "name"
        if key in own:
            own[key] = self.resolver.value(item._replace(value=own).child(key), self.point)
        if not isinstance(own.get(key), str):
            raise InputError(
                f"each {group} needs one name or a _target_, and {item.value} has neither."
            )
        entry = self._filled(group, own) if key == "name" else self._with_name(group, own)
        return replace(entry, content=entry, is_bare_name=not is_mapping)

    def _filled(self, group: str, own: dict[str, Any]) -> EntryConfig:
        defaults = option_config(self.files, group, own["name"])
        if "_target_" not in defaults:
            raise InputError(f"{group}/{own['name']}.yaml needs a _target_.")
        # A generator's own horizon is only a default: the experiment's comes before it.
        if self.config["horizon"] is not None:
            defaults.pop("horizon", None)
        entry = EntryConfig({"name": own["name"]} | defaults | own)
        target = Node(str(entry["_target_"]), "_target_", Node(entry, group, self.resolver.root))
        content = entry | {"_target_": self.resolver.value(target, self.point)}
        return EntryConfig(content, covered={key: defaults[key] for key in own if key in defaults})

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
