"""Refuses the files that would pass for a list of edges, and are not one."""

import re

from ava.errors import InputError
from ava.io.tokens import Line, TokenFile

_LINES_SEEN = 20
_GIVE_A_GRAPH = "Give a graph, such as a file with the two vertices of an edge on each line."
_GRAPHS = ("edge", "edges", "col", "clq", "graph", "sp")
_NOT_GRAPHS = {
    "a formula of logic": ("cnf", "wcnf", "xcnf", "gcnf", "knf", "dnf", "sat", "opb", "qdimacs"),
    "a hypergraph": ("hs", "hgr", "hg", "htd", "sc", "hmetis"),
}


def _with_networkx(reader: str) -> str:
    return (
        f"Convert it in Python: graph = networkx.{reader}; "
        'scipy.io.mmwrite("graph.mtx", networkx.to_scipy_sparse_array(graph, weight=None))'
    )


_AS_EDGES = "Save it with the two vertices of an edge on each line, and nothing between them."
# A pattern for the first lines or for the suffix, the format's name, and the way out.
_FORMATS = (
    (r"<graphml", "GraphML", _with_networkx("read_graphml(FILE)")),
    (r"<gexf", "GEXF", _with_networkx("read_gexf(FILE)")),
    (r"^graph\s*\[", "GML", _with_networkx('read_gml(FILE, label="id")')),
    (r"^\*vertices\s", "Pajek", _with_networkx("read_pajek(FILE)")),
    (r"^>>graph6<<|\A\.g6$", "graph6", _with_networkx("read_graph6(FILE)")),
    (r"^>>sparse6<<|\A\.s6$", "sparse6", _with_networkx("read_sparse6(FILE)")),
    (r"\A\.adjlist$", "adjacency list", _with_networkx("read_adjlist(FILE)")),
    (r"^[^\s,;]+ \{.*\}$", "multiline adjacency", _with_networkx("read_multiline_adjlist(FILE)")),
    (r"^(strict )?(di)?graph\b.*\{|^\S+ (--|->) \S", "DOT", _AS_EDGES),
    (r"\A\.sif$", "SIF", _AS_EDGES),
    (r'\A.*\n(\{\s*"|\[\s*[\[{])', "JSON", _AS_EDGES),
    (r"^<\?xml", "XML", _AS_EDGES),
    (r"^% bip ", "bipartite KONECT", "Give the vertices of its two sides different numbers."),
)


def refuse_other_problems(file: TokenFile, problem: Line) -> None:
    """Many problems that are no graphs borrow DIMACS's line "p KIND COUNT COUNT"."""
    kind = "".join(problem.tokens[1:2])
    _refuse_non_graph(file, kind)
    if sum(map(str.isdecimal, problem.tokens)) > 2:
        raise file.error(problem, 'a graph has "p edge VERTICES EDGES" here, and no more.')
    if kind.lower() in _GRAPHS:
        return
    for line in file.lines:
        if line.tokens[0].isdecimal() and len(line.tokens) > 2:
            raise file.error(
                line,
                f'an edge has two vertices, and this line of a "p {kind}" file has more numbers. '
                f'If the others are weights, write "p edge" on line {problem.number}.',
            )


def _refuse_non_graph(file: TokenFile, kind: str) -> None:
    """`kind` is the problem that a DIMACS file states, or a file's suffix."""
    for what, kinds in _NOT_GRAPHS.items():
        if kind.lower() in kinds:
            raise InputError(f"{file.path}: holds {what} ({kind}), not a graph. {_GIVE_A_GRAPH}")


def refuse_other_formats(file: TokenFile) -> None:
    """For a file that has none of the marks of a format that ava reads."""
    _refuse_non_graph(file, file.suffix.removeprefix("."))
    head = "\n".join([file.suffix, *filter(None, map(str.strip, file.texts[:_LINES_SEEN]))])
    for pattern, name, way_out in _FORMATS:
        if re.search(pattern, head, re.I | re.M):
            way_out = way_out.replace("FILE", repr(str(file.path)))
            raise InputError(
                f"{file.path}: is in the {name} format, which ava does not read. If each line is "
                f"an edge after all, give format=edges. {way_out}"
            )
    if _is_adjacency_matrix([line.tokens for line in file.lines]):
        raise InputError(
            f"{file.path}: could be an adjacency matrix. If each line is an edge, give "
            "format=edges. If not, save the matrix with scipy.io.mmwrite, as a sparse one."
        )


def _is_adjacency_matrix(rows: list[list[str]]) -> bool:
    """A square of three rows or more, with or without names, and with an empty diagonal."""
    n = len(rows[-1])
    for square in (rows, [row[1:] for row in rows[1:]]) if len(rows) == n else ():
        if len(square) >= 3 and all(len(row) == len(square) for row in square):
            has_no_loops = all(not row[k].strip("0.e+") for k, row in enumerate(square))
            if has_no_loops or {cell for row in square for cell in row} <= {"0", "1"}:
                return True
    return False
