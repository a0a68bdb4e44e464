"""An author's own labels for the names in a figure or a table. Only these may hold mathematics."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from ava.errors import InputError

# ava joins names with these, as in "bundle_rounding, alpha=0.3" or "greedy on market".
_BEFORE_A_NAME = r"(?:^|(?<=, )|(?<=: )|(?<= on )|(?<= of ))"
_AFTER_A_NAME = r"(?=$|, |: |=| on | \()"
_DOLLAR = re.compile(r"(?<!\\)\$")


class Piece(NamedTuple):
    """Text to show as it is written, or a formula without its dollar signs."""

    text: str
    is_math: bool = False


class Labels:
    r"""Replaces names by labels, in which ``$…$`` is a formula and ``\$`` a dollar sign.

    >>> [tuple(piece) for piece in Labels({"k": r"$\kappa$"}).pieces("$5 kit, k=2")]
    [('$5 kit, ', False), ('\\kappa', True), ('=2', False)]
    """

    def __init__(self, labels: Mapping[str, str] | None = None) -> None:
        labels = {} if labels is None else labels
        if not isinstance(labels, Mapping):
            raise InputError('labels must be a mapping, such as {"greedy": "Greedy"}.')
        self.given = dict(labels)
        self._pieces = {str(name): _parsed(name, label) for name, label in labels.items() if name}
        longest_first = "|".join(map(re.escape, sorted(self._pieces, key=len, reverse=True)))
        self._names = re.compile(f"{_BEFORE_A_NAME}({longest_first or '(?!)'}){_AFTER_A_NAME}")

    def pieces(self, text: str) -> list[Piece]:
        """`text`, with each name in it that has a label replaced by that label."""
        pieces = []
        for number, part in enumerate(self._names.split(text)):
            pieces += self._pieces[part] if number % 2 else [Piece(part)]
        return [piece for piece in pieces if piece.text]


def _parsed(name: object, label: object) -> list[Piece]:
    if not isinstance(label, str):
        raise InputError(f'labels: the label of "{name}" must be text, not {label!r}.')
    parts = _DOLLAR.split(label)
    if len(parts) % 2 == 0:
        raise InputError(
            f'labels: the label of "{name}" has a $ without a partner. Write \\$ for a dollar sign.'
        )
    for formula in filter(None, parts[1::2]):
        _check_formula(name, formula)
    return [
        Piece(part, is_math=True) if number % 2 else Piece(part.replace("\\$", "$"))
        for number, part in enumerate(parts)
    ]


def _check_formula(name: object, formula: str) -> None:
    """Tables take the same formulas as figures, so no label can run a command of LaTeX's."""
    from matplotlib.mathtext import MathTextParser  # slow to import

    try:
        MathTextParser("path").parse(f"${formula}$")
    except ValueError as error:
        cause = str(error).strip().splitlines()[-1]
        raise InputError(
            f'labels: the label of "{name}" has a formula that matplotlib cannot set: {cause}'
        ) from None
