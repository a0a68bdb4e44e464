"""Text files of tokens, such as graphs and set systems, with the line of each."""

import csv
import re
from pathlib import Path
from typing import NamedTuple

from ava.errors import InputError
from ava.tables.formats.decoding import decode, read_bytes, split_lines
from ava.tables.formats.unpacking import PACKED_SUFFIX

# The most vertices, sets or elements that a header may ask for.
MOST_DECLARED = 10_000_000

# Lines at which any white space separates: numbers, DIMACS's words, and two numbers before more.
# Tabs after both of those numbers make a line of TSV, whose further cells may hold spaces.
_SPACED = re.compile(
    r"[a-zA-Z]?\s[\d\s.]*|[\d\s.]*|[pcPC]\s.*|(?!\d+\t\d+\t)(?:[a-zA-Z]\s+)?\d+\s+\d+\s.*"
)
# NetworkX writes an edge's attributes as a dict, and a grid's vertex as a tuple.
_ATTRIBUTES = re.compile(r"""\{(?:['"].*)?\}$""")
_TUPLES = re.compile(r"(\([^()]*\))[\s,;]+(\([^()]*\))(.*)")


class Line(NamedTuple):
    number: int
    tokens: list[str]


class TokenFile:
    """`all_lines` leaves out comments, which begin with # or %. `lines` also leaves out blanks."""

    def __init__(self, path: str | Path, data: bytes | None = None) -> None:
        self.path = path
        self.suffix = Path(PACKED_SUFFIX.sub("", str(path).lower())).suffix
        content = decode(path, read_bytes(path) if data is None else data)
        self.texts = split_lines(content)
        texts = [text.strip() for text in self.texts]
        self.all_lines = [
            Line(number, _split(text))
            for number, text in enumerate(texts, 1)
            if not text.startswith(("#", "%"))
        ]
        self.lines = [line for line in self.all_lines if line.tokens]
        if not self.lines:
            raise InputError(f"{path}: the file is empty.")
        self.first_line = next(filter(None, texts))

    def cells(self, line: Line) -> list[str]:
        """The line's tokens, with a "" for each blank cell, so that each stays in its column."""
        return _cells(self.texts[line.number - 1]) or line.tokens

    def error(self, line: Line, cause: str) -> InputError:
        return InputError(f"{self.path}, line {line.number}: {cause}")

    def integers(self, line: Line, count: int) -> list[int]:
        """The line's first `count` tokens as whole numbers."""
        tokens = line.tokens[:count]
        if len(tokens) < count or not all(t.isdecimal() and len(t) < 19 for t in tokens):
            found = " ".join(line.tokens)[:60]
            raise self.error(line, f'expected {count} whole numbers, and found "{found}".')
        return [int(token) for token in tokens]

    def members(
        self, line: Line, numbers: list[int], count: int, kind: str, first: int = 1
    ) -> list[int]:
        """`numbers`, which count from `first`, as indices from 0."""
        for number in numbers:
            if not first <= number < first + count:
                raise self.error(
                    line, f"{kind} {number} is outside {first} to {first + count - 1}."
                )
        return [number - first for number in numbers]

    def check_count(self, header: Line, count: int, kind: str) -> None:
        if not 1 <= count <= MOST_DECLARED:
            raise self.error(header, f"asks for {count:,} {kind}. Give 1 to {MOST_DECLARED:,}.")


def _split(text: str) -> list[str]:
    """Tabs, semicolons or commas separate names, which may hold spaces; else spaces do."""
    if text.endswith("}"):
        text = _ATTRIBUTES.sub("{}", text)
    if text.startswith("(") and (tuples := _TUPLES.fullmatch(text)):
        return [tuples[1], tuples[2], *_split(tuples[3])]
    cells = _cells(text)
    return text.split() if not cells or _SPACED.fullmatch(text) else list(filter(None, cells))


def _cells(text: str) -> list[str]:
    """There are none if the text has no separator."""
    separator = next((mark for mark in "\t;," if mark in text), None)
    if separator is None:
        return []
    cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]
