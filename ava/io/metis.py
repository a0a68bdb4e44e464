"""Reads METIS graphs: a header, and then each vertex's neighbours on a line of its own."""

import re

import numpy as np

from ava.errors import InputError
from ava.io.tokens import TokenFile
from ava.model.graphs import Graph

# Vertices, edges, three flags (sizes, vertex weights, edge weights), and weights a vertex.
_HEADER = re.compile(r"\d+ \d+( [01]{1,3}( \d+)?)?")


def read_metis(file: TokenFile) -> Graph:
    """Sizes and weights are skipped."""
    header = file.lines[0]
    if not _HEADER.fullmatch(" ".join(header.tokens)):
        raise file.error(
            header,
            'a METIS file begins with "VERTICES EDGES" and, if it has weights, a code such as 11. '
            "If every line is one edge, give format=edges.",
        )
    n, m, code, vertex_weights = [*file.integers(header, len(header.tokens)), 0, 0][:4]
    file.check_count(header, n, "vertices")
    first = code // 100 + code // 10 % 10 * max(vertex_weights, 1)
    step = 1 + code % 10
    # An empty line is a vertex without neighbours, so empty lines count here.
    rows = [line for line in file.all_lines if line.number > header.number]
    filled = [line for line in rows if line.tokens]
    rows = filled if len(filled) == n else rows
    for line in rows[n:]:
        if line.tokens:
            raise file.error(line, f"the header promises {n} vertices, and this is one more.")
    neighbours = [
        file.members(line, file.integers(line, len(line.tokens))[first::step], n, "vertex")
        for line in rows[:n]
    ]
    u = np.repeat(np.arange(len(neighbours)), [len(row) for row in neighbours])
    v = np.array([vertex for row in neighbours for vertex in row], dtype=np.int64)
    graph = Graph.from_pairs(np.arange(1, n + 1), u, v)
    is_symmetric = np.array_equal(np.sort(u * n + v), np.sort(v * n + u))
    if m not in (len(graph.edges), len(u) / 2) or not is_symmetric:
        raise file.error(
            header,
            f"promises {m:,} edges, each listed at both ends, and the lines below do not match. "
            "Is the file whole? If every line, this one too, is one edge, give format=edges.",
        )
    return graph


def is_metis(file: TokenFile) -> bool:
    """Whether the file keeps every promise that its first line would make as a METIS header."""
    if not _HEADER.fullmatch(" ".join(file.lines[0].tokens)):
        return False
    if len(file.lines) - 1 > int(file.lines[0].tokens[0]):
        return False
    try:
        return len(read_metis(file).edges) > 0
    except InputError:
        return False


def could_be_cut_metis(file: TokenFile) -> bool:
    """Whether this may be the start of a METIS file whose lines are as even as an edge list's.

    Each vertex then has two neighbours, so the header has as many edges as vertices.
    """
    top, *rest = (line.tokens for line in file.lines)
    if len(top) < 2 or top[0] != top[1] or top[2:] not in ([], ["10"], ["010"], ["100"]):
        return False
    n = int(top[0])
    neighbours = [token for tokens in rest for token in tokens[-2:]]
    return 0 < len(rest) < n and all(t.isdecimal() and 1 <= int(t) <= n for t in neighbours)
