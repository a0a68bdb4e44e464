"""The columns of the configuration LP."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ava.arrays import Floats, Ints, Mask, spans, sum_by


@dataclass(frozen=True, eq=False)
class Configurations:
    """Sets of edges: set c is ``edge[start[c] : start[c + 1]]``, and begins with its P-edge."""

    start: Ints
    edge: Ints

    @classmethod
    def none(cls) -> "Configurations":
        return cls(np.zeros(1, dtype=np.int64), np.zeros(0, dtype=np.int64))

    def __len__(self) -> int:
        return len(self.start) - 1

    @property
    def head(self) -> Ints:
        return self.edge[self.start[:-1]]

    @cached_property
    def owner(self) -> Ints:
        return np.repeat(np.arange(len(self)), np.diff(self.start))

    def total(self, per_edge: Floats) -> Floats:
        return sum_by(self.owner, per_edge[self.edge], len(self))

    def matrix(self, edges: int) -> sparse.csr_array:
        """Sets × edges, with a 1 where a set holds an edge."""
        ones = np.ones(len(self.edge))
        return sparse.csr_array((ones, self.edge, self.start), (len(self), edges), copy=True)

    def take(self, chosen: Ints) -> "Configurations":
        size = np.diff(self.start)[chosen]
        edge = self.edge[spans(self.start[chosen], size)]
        return Configurations(np.append(0, np.cumsum(size)), edge)

    def keep(self, stays: Mask) -> "Configurations":
        """Only these entries of `edge`. A set that keeps none is left out."""
        first = np.flatnonzero(np.diff(self.owner[stays], prepend=-1))
        return Configurations(np.append(first, np.count_nonzero(stays)), self.edge[stays])

    def join(self, other: "Configurations") -> "Configurations":
        start = np.append(self.start, self.start[-1] + other.start[1:])
        return Configurations(start, np.append(self.edge, other.edge))
