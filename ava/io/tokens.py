"""Text files of tokens, such as graphs and set systems, with the line of each."""

import csv
import re
from pathlib import Path
from typing import NamedTuple

from ava.errors import InputError
from ava.tables.formats.decoding import read_lines

# The most vertices, sets or elements that a header may ask for.
MOST_DECLARED = 10_000_000


class Line(NamedTuple):
    number: int
    tokens: list[str]


class TokenFile:
    """`all_lines` leaves out comments, which begin with # or %. `lines` also leaves out blanks."""

    def __init__(self, path: str | Path) -> None:
        self.path = path
        self.suffix = Path(str(path).lower().removesuffix(".gz")).suffix
        texts = [text.strip() for text in read_lines(path)]
        self.first_line = next(filter(None, texts), "")
        self.all_lines = [
            Line(number, _split(text))
            for number, text in enumerate(texts, 1)
            if not text.startswith(("#", "%"))
        ]
        self.lines = [line for line in self.all_lines if line.tokens]
        if not self.lines:
            raise InputError(f"{path}: the file is empty.")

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
    separator = next((mark for mark in "\t;," if mark in text), None)
    if separator is None or re.fullmatch(r"[a-zA-Z]?\s[\d\s.]*|[\d\s.]*|[pcPC]\s.*", text):
        return text.split()
    cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells if cell.strip()]
