"""The columns of the configuration LP, and how identical items share them."""

from dataclasses import dataclass

import numpy as np

from ava.arrays import group_by, spans, starts_of, sum_by
from ava.model import Floats, Instance, Ints
from ava.model.merging import merge_identical


@dataclass(frozen=True, eq=False)
class Configurations:
    """Sets of edges: set c is ``edge[start[c] : start[c + 1]]``, and begins with its P-edge."""

    start: Ints
    edge: Ints

    def __len__(self) -> int:
        return len(self.start) - 1

    @property
    def owner(self) -> Ints:
        return np.repeat(np.arange(len(self)), np.diff(self.start))

    def total(self, per_edge: Floats) -> Floats:
        return sum_by(self.owner, per_edge[self.edge], len(self))

    def take(self, chosen: Ints) -> "Configurations":
        size = np.diff(self.start)[chosen]
        edge = self.edge[spans(self.start[chosen], size)]
        return Configurations(np.append(0, np.cumsum(size)), edge)

    def join(self, other: "Configurations") -> "Configurations":
        start = np.append(self.start, self.start[-1] + other.start[1:])
        return Configurations(start, np.append(self.edge, other.edge))


class Copies:
    """Identical items. Left alone, all P-items would ask for the same copy, round after round."""

    def __init__(self, instance: Instance) -> None:
        merged = merge_identical(instance)
        self.instance = instance
        self.kind = merged.sequence
        self.count = merged.counts
        self.by_kind, self.kind_start = group_by(self.kind, len(self.count))
        self.exist = bool((self.count[self.kind[instance.item]] > 1).any())
        self.first = self.by_kind[self.kind_start[self.kind]]

    def average(self, per_item: Floats | Ints) -> Floats:
        """Each item's figure, replaced by the mean over its copies."""
        return (np.bincount(self.kind, per_item) / self.count)[self.kind]

    def repeat(self, found: Configurations) -> Configurations:
        """Each configuration once for every copy of its P-item."""
        if not self.exist:
            return found
        instance = self.instance
        item = instance.item[found.edge[found.start[:-1]]]
        count = self.count[self.kind[item]]
        copy = self.by_kind[spans(self.kind_start[self.kind[item]], count)]
        repeated = found.take(np.repeat(np.arange(len(found)), count))
        shift = instance.item_start[copy] - instance.item_start[self.first[copy]]
        repeated.edge[repeated.start[:-1]] += shift
        return repeated

    def deal_out(self, found: Configurations) -> Configurations:
        """The same configurations, taking the copies of each N-item in turn."""
        if not self.exist:
            return found
        instance = self.instance
        item = instance.item[found.edge]
        kind = self.kind[item]
        copy = self.by_kind[self.kind_start[kind] + self._turns(kind) % self.count[kind]]
        shift = instance.item_start[copy] - instance.item_start[item]
        return Configurations(found.start, found.edge + shift * ~instance.is_positive[found.edge])

    def trim(self, dealt: Configurations) -> Configurations:
        """Dealt configurations, less the N-items that came after the copies ran out."""
        kind = self.kind[self.instance.item[dealt.edge]]
        kept = self._turns(kind) < self.count[kind]
        return Configurations(starts_of(dealt.owner[kept], len(dealt)), dealt.edge[kept])

    def _turns(self, kind: Ints) -> Ints:
        """For each entry, how many of its kind come before it."""
        order, start = group_by(kind, len(self.count))
        turn = np.empty_like(order)
        turn[order] = np.arange(len(order)) - start[kind[order]]
        return turn
