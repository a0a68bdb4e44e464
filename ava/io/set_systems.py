"""Reads set systems: OR-Library's covering files and Steiner triple files. Costs are ignored."""

from pathlib import Path

import numpy as np

from ava.io.tokens import Line, TokenFile
from ava.model.sources import SetSystem


def read_set_system(path: str | Path) -> SetSystem:
    """Steiner: "sets elements", then three sets an element.

    OR-Library: "elements sets", each set's cost, then for each element a count and its sets.
    """
    file = TokenFile(path)
    tokens = [Line(line.number, [token]) for line in file.lines for token in line.tokens]
    numbers = [file.integers(token, 1)[0] for token in tokens]
    if len(numbers) < 2:
        raise file.error(tokens[0], "expected the numbers of elements and of sets.")
    for count in numbers[:2]:
        file.check_count(tokens[0], count, "sets or elements")
    body = file.lines[1:]
    is_triples = all(len(line.tokens) == 3 for line in body)
    if len(numbers) == 2 + 3 * numbers[1] and (is_triples or not _or_library_rows(numbers)):
        n_sets, n_elements = numbers[:2]
        rows = [range(2 + 3 * k, 5 + 3 * k) for k in range(n_elements)]
    else:
        n_elements, n_sets = numbers[:2]
        rows = _or_library_rows(numbers)
    if not rows:
        raise file.error(
            tokens[-1],
            f"the {len(numbers):,} numbers up to here fit neither the OR-Library layout nor the "
            f'Steiner layout for the header "{numbers[0]} {numbers[1]}". Is the file whole?',
        )
    owner = [file.members(tokens[k], [numbers[k]], n_sets, "set")[0] for row in rows for k in row]
    element = np.repeat(np.arange(n_elements), [len(row) for row in rows])
    return SetSystem.from_pairs(n_elements, n_sets, element, np.array(owner, dtype=np.int64))


def _or_library_rows(numbers: list[int]) -> list[range]:
    """Where each element's sets stand, or nothing if the numbers do not add up."""
    rows, position = [], 2 + numbers[1]
    while position < len(numbers):
        rows.append(range(position + 1, position + 1 + numbers[position]))
        position = rows[-1].stop
    return rows if position == len(numbers) and len(rows) == numbers[0] else []
