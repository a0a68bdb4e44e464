"""Pairs the rows of several result folders that were measured on the same instance."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from ava.report.folders import Folder, Origin, joined_table
from ava.report.settings import labelled
from ava.report.statistics import paired_difference
from ava.sweep.results.optima import exceeds

Sameness = Literal["same", "unverified", "different"]
_DIFFERENCE_COLUMNS = [
    *("instance", "yardstick", "folder", "algorithm", "against_folder", "against"),
    *("pairs", "unverified", "failed", "difference", "ci_low", "ci_high", "too_few_draws"),
]


@dataclass(frozen=True)
class Row:
    """A row of the joined table, at `position`. `folder` counts in the order given."""

    position: int
    folder: int
    origin: Origin
    instance: str  # as `_instance_names` gives it
    yardstick: str
    optimum: tuple[float, float] | None  # None where it is sampled, or failed


@dataclass(frozen=True)
class Pair:
    earlier: Row
    later: Row
    is_verified: bool


def sameness(first: Row, second: Row) -> Sameness:
    """Whether two rows with one yardstick, and one digest or recipe, are on the same instance."""
    one, other = first.origin, second.origin
    if one.digest and other.digest:
        return "same" if one.digest == other.digest else "different"
    if first.optimum and second.optimum:
        lowers, uppers = zip(first.optimum, second.optimum, strict=True)
        if exceeds(max(lowers), min(uppers)):
            return "different"
    if one.yardstick_key == other.yardstick_key or one.task_key == other.task_key:
        return "same"
    if one.conditions == other.conditions:  # so only the instance can have changed the key
        return "different"
    if one.is_described:
        return "same"
    if one.content is None or other.content is None:
        return "unverified"
    return "same" if one.content == other.content else "different"


def _on_one_instance(candidates: list[tuple[Row, Row]]) -> Iterator[Pair]:
    for earlier, later in candidates:
        if (found := sameness(earlier, later)) != "different":
            yield Pair(earlier, later, is_verified=found == "same")


def _instance_names(folders: Sequence[Folder]) -> Iterator[str]:
    """For each row, its digest and a number; or its recipe, if it has no digest.

    A folder may have one instance under several seeds, and the number gives each one partner.
    Equal seeds get equal numbers, since their algorithms drew the same coins.
    """
    numbers: dict[str, dict[int, int]] = defaultdict(dict)  # by digest and seed
    for folder in folders:
        seeds: dict[str, dict[int, None]] = defaultdict(dict)
        for origin in folder.origins:
            if origin.digest:
                seeds[origin.digest][origin.seed] = None
        for digest, own in seeds.items():
            known = numbers[digest]
            taken = {known[seed] for seed in own if seed in known}
            free = itertools.filterfalse(taken.__contains__, itertools.count())
            known |= {seed: next(free) for seed in own if seed not in known}
        for origin in folder.origins:
            digest = origin.digest or ""
            yield f"{digest} {numbers[digest][origin.seed]}" if digest else origin.recipe


class Pairing:
    """The rows of `folders` as one `table`, and the `pairs` among them."""

    def __init__(self, folders: Sequence[Folder]) -> None:
        self.folders = folders
        self.table = joined_table(folders)
        self._rows = list(self._read_rows())
        self._by_name: dict[str, list[Row]] = defaultdict(list)
        for row in self._rows:
            for name in {row.instance, row.origin.recipe}:
                self._by_name[name].append(row)
        self._rename_namesakes()
        self._labelled = labelled(self.table, ["folder"], drop_repeats=False)
        self._names = self.table["algorithm"].tolist()
        naming = self._labelled[["instance_label", "yardstick", "folder", "algorithm_label"]]
        self._settings = [tuple(names) for names in naming.to_numpy()]
        self.pairs = list(self._find_pairs())

    def _read_rows(self) -> Iterator[Row]:
        origins = [
            (k, origin) for k, folder in enumerate(self.folders) for origin in folder.origins
        ]
        measured = self.table[["yardstick", "opt_lower", "opt_upper", "opt_stderr"]].to_numpy()
        names = list(_instance_names(self.folders))
        for position, (number, origin) in enumerate(origins):
            yardstick, lower, upper, error = measured[position]
            optimum = (lower, upper) if error == 0 else None
            yield Row(position, number, origin, names[position], yardstick, optimum)

    def _elsewhere(self, row: Row) -> list[Row]:
        """The rows of other folders with the same instance or the same recipe."""
        alike = (*self._by_name[row.instance], *self._by_name[row.origin.recipe])
        return list({o.position: o for o in alike if o.folder != row.folder}.values())

    def _rename_namesakes(self) -> None:
        """Instances that share only their name get their folder's too, so no figure mixes them."""
        names = self.table["instance"].tolist()
        groups: dict[tuple[int, str], list[Row]] = defaultdict(list)
        for row in self._rows:
            groups[row.folder, names[row.position]].append(row)
        kinds: dict[str, dict[str, list[Row]]] = defaultdict(dict)
        for (number, name), rows in groups.items():
            fitting = (label for label, known in kinds[name].items() if _are_alike(known, rows))
            label = next(fitting, f"{name} ({self.folders[number].name})" if kinds[name] else name)
            kinds[name].setdefault(label, []).extend(rows)
            self.table.loc[[row.position for row in rows], "instance"] = label

    def _likeness(self, row: Row, other: Row) -> tuple[bool, bool, int, int]:
        """Higher for the same setting, then the same name, equal parameters, an earlier folder."""
        own = row.origin.algorithm_parameters
        theirs = other.origin.algorithm_parameters
        has_name = self._names[row.position] == self._names[other.position]
        equal = sum(key in theirs and theirs[key] == value for key, value in own.items())
        return has_name and own == theirs, has_name, equal, -other.folder

    def _find_pairs(self) -> Iterator[Pair]:
        """Each setting gets the most alike of those that earlier folders ran on its instances."""
        by_setting: dict[tuple[str, ...], list[Row]] = defaultdict(list)
        for row in self._rows:
            by_setting[self._settings[row.position]].append(row)
        for rows in by_setting.values():
            ranked: dict[tuple[int, ...], list[tuple[Row, Row]]] = defaultdict(list)
            for row in rows:
                for other in self._elsewhere(row):
                    if other.folder < row.folder and other.yardstick == row.yardstick:
                        ranked[self._likeness(row, other)].append((other, row))
            for likeness in sorted(ranked, reverse=True):
                if pairs := list(_on_one_instance(ranked[likeness])):
                    yield from pairs
                    break

    def differences(self) -> pd.DataFrame:
        """One row for each instance setting and each two algorithm settings that are paired."""
        groups: dict[tuple[str, ...], dict[str, Pair]] = defaultdict(dict)
        for pair in self.pairs:
            key = (*self._settings[pair.later.position], *self._settings[pair.earlier.position][2:])
            # An instance counts once, even if a folder has it under two names.
            groups[key].setdefault(pair.later.instance, pair)
        differences = []
        for key, by_instance in groups.items():
            pairs = by_instance.values()
            first = self.table.iloc[[pair.earlier.position for pair in pairs]]
            second = self.table.iloc[[pair.later.position for pair in pairs]]
            line = dict(zip(_DIFFERENCE_COLUMNS, key, strict=False))
            unverified = {"unverified": sum(not pair.is_verified for pair in pairs)}
            differences.append(line | unverified | paired_difference(first, second))
        return pd.DataFrame(differences, columns=_DIFFERENCE_COLUMNS)

    def unpaired(self) -> pd.DataFrame:
        """The rows that are in no pair, each with the reason."""
        is_alone = np.ones(len(self._rows), bool)
        for pair in self.pairs:
            is_alone[[pair.earlier.position, pair.later.position]] = False
        columns = ["folder", "instance_label", "algorithm_label", "yardstick", "seed", "draw"]
        alone = self._labelled.loc[is_alone, columns].reset_index(drop=True)
        alone = alone.rename(columns=lambda name: name.removesuffix("_label"))
        alone.attrs = {}
        return alone.assign(reason=[self._reason(self._rows[k]) for k in np.flatnonzero(is_alone)])

    def _reason(self, row: Row) -> str:
        others = self._elsewhere(row)
        if not others:
            return "no other folder has a result on this instance"
        others = [other for other in others if other.yardstick == row.yardstick]
        if not others:
            return "the other folders measure this instance against another yardstick"
        if all(sameness(row, other) == "different" for other in others):
            return (
                "the instance differs: the same generator, parameters and seed gave other numbers"
            )
        return "the other folders have this instance, but not this algorithm setting"


def _are_alike(known: list[Row], rows: list[Row]) -> bool:
    """Whether two groups of rows share a generator or an instance, and no seed gave them two."""
    digests = {row.origin.digest for row in known} - {None}
    is_shared = any(row.origin.digest in digests for row in rows)
    if not is_shared and known[0].origin.generator != rows[0].origin.generator:
        return False
    examples = {(row.origin.recipe, row.yardstick): row for row in known}
    return not any(
        sameness(example, row) == "different"
        for row in rows
        if (example := examples.get((row.origin.recipe, row.yardstick)))
    )
