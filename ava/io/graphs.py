"""Reads graphs: DIMACS, PACE, MatrixMarket, METIS and edge lists. Weights are ignored."""

import itertools
import re
from pathlib import Path
from typing import Literal

import numpy as np

from ava.errors import InputError, notice
from ava.io.names import notice_lookalikes
from ava.io.tokens import Line, TokenFile
from ava.model.sources import Graph

GraphFormat = Literal["auto", "dimacs", "matrixmarket", "metis", "edges", "counted"]

_HEADER_WORDS = re.compile(
    r"(source|target|from|to|src|dst|start|end|head|tail|node|vertex|id)[a-z]*[ _]?[12ab]?", re.I
)


def read_graph(path: str | Path, format: GraphFormat = "auto") -> Graph:
    """Directions, loops and repeats are dropped. `counted` is an edge list under a line "n m"."""
    file = TokenFile(path)
    lines = file.lines
    if format == "auto":
        format = _detect(file)
    if format == "metis":
        return _read_metis(file)
    if format == "edges":
        return _read_edge_list(file)
    if format == "dimacs":
        problem = [line for line in lines if line.tokens[0].lower() == "p"]
        if len(problem) != 1:
            raise InputError(f'{path}: a DIMACS file needs one line "p edge VERTICES EDGES".')
        header = Line(problem[0].number, problem[0].tokens[-2:])
        body = [
            Line(number, tokens[1:] if tokens[0].lower() in ("e", "a") else tokens)
            for number, tokens in lines
            if tokens[0].lower() not in ("c", "p", "n")
        ]
        return _read_counted(file, header, body)
    header, body = lines[0], lines[1:]
    if format == "matrixmarket":
        rows, columns, entries = file.integers(header, 3)
        if "array" in file.first_line.lower() or rows != columns:
            raise file.error(header, "a graph needs a square matrix in coordinate form.")
        header = Line(header.number, [str(rows), str(entries)])
    is_from_zero = format == "counted" and any("0" in tokens[:2] for _, tokens in body)
    return _read_counted(file, header, body, first=0 if is_from_zero else 1)


def _detect(file: TokenFile) -> GraphFormat:
    if file.first_line.lower().lstrip("%").startswith("matrixmarket"):
        return "matrixmarket"
    top, rest = file.lines[0].tokens, file.lines[1:]
    if any(
        t[0].lower() == "p" and len(t) == 4 and t[3].isdecimal() and not t[1].isdecimal()
        for _, t in file.lines
    ):
        return "dimacs"
    if file.suffix in (".clq", ".col", ".dimacs") or all(
        t[0] in ("c", "e") and len(t) > 2 for _, t in file.lines
    ):
        return "dimacs"
    if file.suffix in (".graph", ".metis"):
        return "metis"
    if file.suffix == ".mtx":
        return "matrixmarket"
    if len(top) >= 2 and all(token.isdecimal() for token in top):
        n, m = int(top[0]), int(top[1])
        if (
            len(rest) <= n
            and sum(len(tokens) for _, tokens in rest) == 2 * m
            and any(len(t) != 2 for _, t in rest)
        ):
            return "metis"
        ends = [token for _, tokens in rest for token in tokens[:2]]
        if (
            len(top) == 2
            and m == len(rest) > 0
            and all(t.isdecimal() and int(t) <= n for t in ends)
        ):
            raise file.error(
                file.lines[0],
                "this could be an edge, or the numbers of vertices and edges. "
                "Give format=edges or format=counted.",
            )
    return "edges"


def _read_counted(file: TokenFile, header: Line, body: list[Line], first: int = 1) -> Graph:
    n, m = file.integers(header, 2)
    file.check_count(header, n, "vertices")
    pairs = [file.members(line, file.integers(line, 2), n, "vertex", first) for line in body]
    graph = Graph.from_pairs(
        np.arange(first, n + first), *np.reshape(pairs, (-1, 2)).astype(np.int64).T
    )
    # Files that list both directions count them either way.
    if m not in (len(body), len(graph.edges), 2 * len(graph.edges)):
        raise file.error(
            header, f"promises {m:,} edges, and {len(body):,} follow. Is the file whole?"
        )
    return graph


def _read_metis(file: TokenFile) -> Graph:
    header = file.lines[0]
    n, m, code, constraints = [*file.integers(header, min(max(len(header.tokens), 2), 4)), 0, 0][:4]
    file.check_count(header, n, "vertices")
    skip = code // 100 + code // 10 % 10 * max(constraints, 1)
    # An empty line is a vertex without neighbours, so empty lines count here.
    rows = [line for line in file.all_lines if line.number > header.number]
    filled = [line for line in rows if line.tokens]
    rows = filled if len(filled) == n else rows
    for line in rows[n:]:
        if line.tokens:
            raise file.error(line, f"the header promises {n} vertices, and this is one more.")
    neighbours = [
        file.members(
            line, file.integers(line, len(line.tokens))[skip :: 1 + code % 10], n, "vertex"
        )
        for line in rows[:n]
    ]
    u = np.repeat(np.arange(len(neighbours)), [len(row) for row in neighbours])
    v = np.array([vertex for row in neighbours for vertex in row], dtype=np.int64)
    graph = Graph.from_pairs(np.arange(1, n + 1), u, v)
    if m not in (len(graph.edges), len(u) / 2) or not np.array_equal(
        np.sort(u * n + v), np.sort(v * n + u)
    ):
        raise file.error(
            header,
            f"promises {m:,} edges, each listed at both ends, and the lines below do not match. "
            "If this is no METIS file, give format=edges.",
        )
    return graph


def _read_edge_list(file: TokenFile) -> Graph:
    lines = list(itertools.dropwhile(lambda line: len(line.tokens) < 2, file.lines))  # titles
    if not lines:
        raise file.error(file.lines[0], "an edge needs two vertices.")
    later = {token for _, tokens in lines[1:] for token in tokens[:2]}
    top = lines[0].tokens[:2]
    is_wordy = not any(t.isdecimal() for t in top) and all(t.isdecimal() for t in later) and later
    if not later & set(top) and (is_wordy or all(_HEADER_WORDS.fullmatch(t) for t in top)):
        notice(f"{file.path}: took line {lines[0].number} for a header.")
        lines = lines[1:]
    for line in lines:
        if len(line.tokens) < 2:
            raise file.error(line, "an edge needs two vertices.")
        if len(line.tokens) != len(lines[0].tokens):
            raise file.error(
                line,
                f"has {len(line.tokens)} fields, and line {lines[0].number} has "
                f"{len(lines[0].tokens)}. Write one edge a line, or give format=metis.",
            )
    if not lines:
        raise InputError(f"{file.path}: lists no edges.")
    if len(lines[0].tokens) > 2:
        notice(f"{file.path}: ignored everything after the two vertices of each line.")
    number: dict[str, int] = {}
    ends = [number.setdefault(token, len(number)) for _, tokens in lines for token in tokens[:2]]
    labels = np.array(list(number), dtype=object)
    notice_lookalikes(str(file.path), "node", labels)
    return Graph.from_pairs(labels, *np.reshape(ends, (-1, 2)).T)
