"""Reads DIMACS's binary graphs, such as keller4.clq.b.

The first line is the length of a preamble of text. After that, each vertex has a row of bits, for
the vertices up to itself. A row is padded to whole bytes.
"""

import re
from pathlib import Path

import numpy as np

from ava.errors import InputError
from ava.model.graphs import Graph

_LENGTH = re.compile(rb"(\d{1,9})\n(?=[cp]\s)")
_PROBLEM = re.compile(rb"^p\s+\w+\s+(\d{1,18})\s+(\d{1,18})", re.M)
_TEXT_EDGE = re.compile(rb"^[ea] \d+ \d+\s*\n", re.M)


def read_dimacs_binary(path: str | Path, data: bytes) -> Graph | None:
    """None if the file is of another format."""
    length = _LENGTH.match(data)
    if length is None or _TEXT_EDGE.search(data):
        return None
    start = length.end() + int(length[1])
    problem = _PROBLEM.search(data[:start])
    if problem is None:
        return None
    n, m = map(int, problem.groups())
    whole, rest = divmod(n, 8)
    size = (4 * whole + rest) * (whole + 1)
    if n == 0 or len(data) - start < size or data[start + size :].strip():
        raise InputError(
            f"{path}: a binary DIMACS graph of {n:,} vertices has {size:,} bytes after its "
            f"preamble, and this has {max(len(data) - start, 0):,}. Is the file whole?"
        )
    neighbours = []
    for vertex in range(n):
        row = np.frombuffer(data, np.uint8, vertex // 8 + 1, start)
        neighbours.append(np.flatnonzero(np.unpackbits(row, count=vertex + 1)))
        start += len(row)
    u = np.repeat(np.arange(n), [len(row) for row in neighbours])
    graph = Graph.from_pairs(np.arange(1, n + 1), u, np.concatenate(neighbours))
    if not len(graph.edges) <= m <= 2 * len(u):  # some headers count each edge twice
        raise InputError(
            f"{path}: promises {m:,} edges, and holds {len(graph.edges):,}. Is the file whole?"
        )
    return graph
