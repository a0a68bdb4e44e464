"""Identical items in the configuration LP. It is solved by kinds of item, and then dealt out.

With a row for each copy, column generation would stall on the many ways to swap them.
"""

import math
from collections.abc import Iterator

import numpy as np

from ava.arrays import group_by
from ava.model import Floats, Instance, Ints
from ava.model.merging import merge_identical
from ava.programs.configurations import Configurations

_FINER = 3
_MOST_DEALT_EDGES = 1_000_000


class Copies:
    """`first` and `count` give each item's first copy and its number of copies."""

    def __init__(self, instance: Instance, worth: Floats) -> None:
        merged = merge_identical(instance, worth)
        self._instance = instance
        self._kind = merged.sequence
        self._by_kind, self._kind_start = group_by(self._kind, len(merged.counts))
        self.first = self._by_kind[self._kind_start[self._kind]]
        self.count = merged.counts[self._kind]

    def average(self, per_item: Floats) -> Floats:
        """Each item's figure, replaced by the mean over its copies."""
        return np.bincount(self._kind, per_item)[self._kind] / self.count

    def by_kinds(self, found: Configurations) -> Configurations:
        """The same bundles with each item's first copy in its place, perhaps several times."""
        return self._moved(found, self.first[self._instance.item[found.edge]])

    def deals(
        self, bundles: Configurations, weight: Floats
    ) -> Iterator[tuple[Configurations, Floats]]:
        """Ever more even ways to spread these bundles over the copies.

        Each bundle is split into equal parts, which take the copies in turn. Few parts suit a
        rounding better, but may load one copy more than another.
        """
        periods = self._periods(bundles)
        size = np.diff(bundles.start)
        parts_per_unit = 1
        while True:
            parts = np.clip(np.ceil(weight * parts_per_unit - 1e-6), 1, periods).astype(np.int64)
            if parts_per_unit > 1 and parts @ size > _MOST_DEALT_EDGES:
                return
            dealt = self._in_turn(bundles.take(np.repeat(np.arange(len(bundles)), parts)))
            yield dealt, np.repeat(weight / parts, parts)
            if (parts == periods).all():
                return
            parts_per_unit *= _FINER

    def _periods(self, bundles: Configurations) -> Ints:
        """The number of parts at which a bundle loads all copies alike."""
        item = self._instance.item[bundles.edge]
        pairs = np.column_stack([bundles.owner, self.first[item]])[self.count[item] > 1]
        periods = [1] * len(bundles)
        for (owner, first), held in zip(*np.unique(pairs, axis=0, return_counts=True), strict=True):
            turns = self.count[first] // math.gcd(self.count[first], held)
            periods[owner] = min(math.lcm(periods[owner], turns), _MOST_DEALT_EDGES)
        return np.array(periods, dtype=np.int64)

    def _in_turn(self, bundles: Configurations) -> Configurations:
        item = self._instance.item[bundles.edge]
        kind = self._kind[item]
        order, start = group_by(kind, len(self._kind_start) - 1)
        turn = np.empty_like(order)
        turn[order] = np.arange(len(order)) - start[kind[order]]
        return self._moved(bundles, self._by_kind[self._kind_start[kind] + turn % self.count[item]])

    def _moved(self, bundles: Configurations, copy: Ints) -> Configurations:
        start = self._instance.item_start
        shift = start[copy] - start[self._instance.item[bundles.edge]]
        return Configurations(bundles.start, bundles.edge + shift)
