"""Reads a graph from a list of edges, one a line, whose vertices may have any names."""

import itertools
import re

import numpy as np

from ava.errors import InputError, notice
from ava.io.tokens import Line, TokenFile
from ava.model.graphs import Graph
from ava.tables.names import notice_lookalikes

_HEADER_WORDS = re.compile(
    r"(source|target|from|to|src|dst|start|end|head|tail|node|vertex|id)[a-z]*[ _]?[12ab]?", re.I
)
_END_HEADER = re.compile(
    r"(source|target|from|to|src|dst)([ _]?(node|vertex|id))*|(node|vertex)[ _]?[12ab]", re.I
)


def read_edge_list(file: TokenFile) -> Graph:
    lines = list(itertools.dropwhile(lambda line: len(line.tokens) < 2, file.lines))  # titles
    if not lines:
        raise file.error(file.lines[0], "an edge needs two vertices.")
    later = {token for _, tokens in lines[1:] for token in tokens[:2]}
    top = lines[0].tokens[:2]
    is_wordy = not any(t.isdecimal() for t in top) and all(t.isdecimal() for t in later) and later
    if named := _from_named_columns(file, lines):
        lines = named
    elif not later & set(top) and (is_wordy or all(_HEADER_WORDS.fullmatch(t) for t in top)):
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


def _from_named_columns(file: TokenFile, lines: list[Line]) -> list[Line]:
    """Only the two ends of each line, if a header puts them after an index or a weight."""
    places = [k for k, cell in enumerate(file.cells(lines[0])) if _END_HEADER.fullmatch(cell)]
    if len(places) != 2 or places == [0, 1]:
        return []
    notice(f"{file.path}: took the vertices from columns {places[0] + 1} and {places[1] + 1}.")
    return [
        Line(line.number, [cell for k, cell in enumerate(file.cells(line)) if cell and k in places])
        for line in lines[1:]
    ]
