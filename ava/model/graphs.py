"""What the reductions start from: graphs and set systems."""

from dataclasses import dataclass

import numpy as np

from ava.arrays import Ints
from ava.errors import InputError

# The most vertices, or edges of a complement, that a small file may ask for.
MOST_IMPLIED = 20_000_000


@dataclass(frozen=True, eq=False)
class Graph:
    """A simple graph. `edges` has a row (u, v) with u < v an edge; `labels` name vertices."""

    labels: np.ndarray
    edges: Ints

    @classmethod
    def from_pairs(cls, labels: np.ndarray, u: Ints, v: Ints) -> "Graph":
        """Loops are dropped; repeats and the two directions of an edge count once."""
        n = max(len(labels), 1)
        keys = np.unique((np.minimum(u, v) * n + np.maximum(u, v))[u != v])
        return cls(labels, np.column_stack(np.divmod(keys, n)).astype(np.int64))

    @property
    def n_vertices(self) -> int:
        return len(self.labels)

    @property
    def degree(self) -> Ints:
        return np.bincount(self.edges.ravel(), minlength=self.n_vertices)

    def complement(self) -> "Graph":
        n = self.n_vertices
        missing = n * (n - 1) // 2 - len(self.edges)
        if missing > MOST_IMPLIED:
            raise InputError(
                f"the complement of this graph has {missing:,} edges, and the limit is "
                f"{MOST_IMPLIED:,}. Use a smaller graph, or independent_set."
            )
        absent = ~np.tri(n, dtype=bool)
        absent[self.edges[:, 0], self.edges[:, 1]] = False
        return Graph(self.labels, np.argwhere(absent))


@dataclass(frozen=True, eq=False)
class SetSystem:
    """Element ``element[k]`` lies in set ``member_of[k]``; no pair is listed twice."""

    n_elements: int
    n_sets: int
    element: Ints
    member_of: Ints

    @classmethod
    def from_pairs(cls, n_elements: int, n_sets: int, element: Ints, owner: Ints) -> "SetSystem":
        return cls(n_elements, n_sets, *np.divmod(np.unique(element * n_sets + owner), n_sets))

    @property
    def largest_size(self) -> int:
        return int(np.bincount(self.member_of, minlength=1).max())
