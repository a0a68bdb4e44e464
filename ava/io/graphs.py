"""Reads graphs: DIMACS, PACE, MatrixMarket, METIS and edge lists. Weights are ignored."""

from pathlib import Path
from typing import Literal

import numpy as np

from ava.errors import InputError
from ava.io.dimacs_binary import read_dimacs_binary
from ava.io.edge_lists import read_edge_list
from ava.io.metis import could_be_cut_metis, is_metis, read_metis
from ava.io.other_graphs import refuse_other_formats, refuse_other_problems
from ava.io.tokens import Line, TokenFile
from ava.model import Ints
from ava.model.graphs import Graph
from ava.tables.formats.decoding import read_bytes

GraphFormat = Literal["auto", "dimacs", "matrixmarket", "metis", "edges", "counted"]

_MEANINGS = {
    "edges": "every line is an edge",
    "counted": "every line below this one is an edge",
    "matrixmarket": "this line is the matrix's size and its number of entries",
    "metis": "each line below this one lists a vertex's neighbours",
}
# Comments, the problem, vertex weights, and the geometry that a generator used.
_DIMACS_OTHER_LINES = ("c", "p", "n", "d", "v", "x")


def read_graph(path: str | Path, format: GraphFormat = "auto") -> Graph:
    """Directions, loops and repeats are dropped. `counted` is an edge list under a line "n m"."""
    data = read_bytes(path)
    if format in ("auto", "dimacs") and (graph := read_dimacs_binary(path, data)):
        return graph
    file = TokenFile(path, data)
    readers = {
        "dimacs": _read_dimacs,
        "matrixmarket": _read_matrix_market,
        "metis": read_metis,
        "edges": read_edge_list,
        "counted": _read_counted_list,
    }
    return readers[_detect(file) if format == "auto" else format](file)


def _detect(file: TokenFile) -> GraphFormat:
    if file.first_line.lower().lstrip("%").startswith("matrixmarket"):
        return "matrixmarket"
    if any(
        t[0].lower() == "p" and len(t) >= 4 and "".join(t[2:]).isdecimal() and not t[1].isdecimal()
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
    refuse_other_formats(file)
    return _detect_among_numbers(file)


def _detect_among_numbers(file: TokenFile) -> GraphFormat:
    """In a file without keywords, the first line is either an edge or a header of counts."""
    header, *rest = file.lines
    if not all(token.isdecimal() and len(token) < 19 for token in header.tokens):
        return "edges"
    counts = file.integers(header, len(header.tokens))
    ends = [token for _, tokens in rest for token in tokens[:2]]
    counts_the_rest = (
        counts[-1] == len(rest) > 0
        and all(len(tokens) >= 2 for _, tokens in rest)
        and all(end.isdecimal() and int(end) <= counts[0] for end in ends)
    )
    is_edge_list = all(len(tokens) == len(counts) for _, tokens in rest)
    if is_metis(file):
        if len(counts) > 2 or not is_edge_list:
            return "metis"
        raise _first_line_unclear(file, "metis", "counted")
    if counts_the_rest and len(counts) == 2:
        raise _first_line_unclear(file, "counted")
    if counts_the_rest and len(counts) == 3 and counts[0] == counts[1]:
        raise _first_line_unclear(file, "matrixmarket")
    return "metis" if could_be_cut_metis(file) else "edges"


def _first_line_unclear(file: TokenFile, *formats: GraphFormat) -> InputError:
    meanings = "; ".join(f"with {name} {_MEANINGS[name]}" for name in ("edges", *formats))
    return file.error(
        file.lines[0],
        "this could be an edge, or the numbers of vertices and edges. "
        f"Give format=edges or format={' or format='.join(formats)}: {meanings}.",
    )


def _read_dimacs(file: TokenFile) -> Graph:
    problem = [line for line in file.lines if line.tokens[0].lower() == "p"]
    if len(problem) != 1:
        raise InputError(f'{file.path}: a DIMACS file needs one line "p edge VERTICES EDGES".')
    refuse_other_problems(file, problem[0])
    body = [
        Line(number, tokens[1:] if tokens[0].lower() in ("e", "a") else tokens)
        for number, tokens in file.lines
        if tokens[0].lower() not in _DIMACS_OTHER_LINES
    ]
    header = Line(problem[0].number, problem[0].tokens[-2:])
    has_arcs = any(tokens[0].lower() == "a" for _, tokens in file.lines)
    return _read_counted(file, header, body, may_be_directed=has_arcs)


def _read_matrix_market(file: TokenFile) -> Graph:
    header, *body = file.lines
    rows, columns, entries = file.integers(header, 3)
    if "array" in file.first_line.lower() or rows != columns:
        raise file.error(header, "a graph needs a square matrix in coordinate form.")
    # A general matrix may list some pairs both ways, and its header always counts lines.
    header = Line(header.number, [str(rows), str(entries)])
    return _read_counted(file, header, body, may_be_directed=True)


def _read_counted_list(file: TokenFile) -> Graph:
    header, *body = file.lines
    is_from_zero = any("0" in tokens[:2] for _, tokens in body)
    return _read_counted(file, header, body, first=0 if is_from_zero else 1, may_be_directed=True)


def _read_counted(
    file: TokenFile, header: Line, body: list[Line], first: int = 1, may_be_directed: bool = False
) -> Graph:
    n, m = file.integers(header, 2)
    file.check_count(header, n, "vertices")
    pairs = [file.members(line, file.integers(line, 2), n, "vertex", first) for line in body]
    u, v = np.reshape(pairs, (-1, 2)).astype(np.int64).T
    graph = Graph.from_pairs(np.arange(first, n + first), u, v)
    # A file that lists both directions may count each edge once or twice.
    if m > len(body) or m not in (len(body), len(graph.edges), 2 * len(graph.edges)):
        cause = f"promises {m:,} edges, and {len(body):,} follow. Is the file whole?"
        if m == 2 * len(graph.edges):
            cause += f" If it is, and counts each edge twice, change {m} to {len(body)} here."
        raise file.error(header, cause)
    if not may_be_directed and m != len(graph.edges) and _stops_halfway(u, v, n):
        raise file.error(
            header,
            f"promises {m:,} edges, and the lines list {len(graph.edges):,}: the earlier ones in "
            "both directions, the later ones in one. Is the file whole? If it is, change "
            f"{m} to {len(graph.edges)} here.",
        )
    return graph


def _stops_halfway(u: Ints, v: Ints, n: int) -> bool:
    """Whether these are the first lines of a sorted list of both directions of every edge."""
    if len(u) == 0 or (np.diff(u) < 0).any():
        return False
    has_reverse = np.isin(v * n + u, u * n + v)
    is_due = v < u[-1]
    return bool(has_reverse[u != v].any() and has_reverse[is_due].all() and not has_reverse.all())
