"""Numbers as LaTeX. A bound is rounded in the direction that keeps it true."""

import math
from collections.abc import Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

from ava.report.latex.text import Atom, Text, escaped, width

DOWN, NEAREST, UP = ROUND_FLOOR, ROUND_HALF_EVEN, ROUND_CEILING
BLANK = [Atom("--", 0.51)]
MOST_DECIMALS = 6
_LARGE = 1e9


def number(value: float, decimals: int, rounding: str = NEAREST, signed: bool = False) -> Text:
    """
    >>> [number(x, 2, UP)[0].source for x in (29.5612, 1.1 + 0.1, -0.519, -0.001)]
    ['29.57', '1.20', '$-$0.51', '0.00']
    """
    if math.isnan(value):
        return BLANK
    if math.isinf(value):
        return escaped("∞" if value > 0 else "−∞")
    if abs(value) >= _LARGE:
        return scientific(value, rounding)
    # The last digits of a float are noise, which must not move a bound by a whole step.
    rounded = Decimal(f"{value:.12f}" if abs(value) < 1 else f"{value:.15g}")
    rounded = rounded.quantize(Decimal(10) ** -decimals, rounding)
    sign = "−" if rounded < 0 else "+" if signed and rounded > 0 else ""
    return unbroken(escaped(f"{sign}{abs(rounded):f}"))


def scientific(value: float, rounding: str = NEAREST) -> Text:
    digits, exponent = f"{Context(3, rounding).create_decimal(str(value)):.2e}".split("e")
    return [Atom(rf"${digits}\times10^{{{int(exponent)}}}$", 4.9 + 0.65 * len(exponent))]


def interval(low: float, high: float, decimals: int) -> Text:
    if math.isnan(low) and math.isnan(high):
        return BLANK
    ends = [*number(low, decimals, DOWN), *escaped(","), Atom(r"\,", 0.17)]
    return unbroken([*escaped("["), *ends, *number(high, decimals, UP), *escaped("]")])


def unbroken(text: Text) -> Text:
    return [Atom("".join(atom.source for atom in text), width(text))]


def column_of_numbers(values: Iterable[float], decimals: int | None = None) -> list[Text]:
    """All with the same decimals. Unless those are given, no number but 0 shows as 0."""
    values = list(values)
    places = _decimals_for(values) if decimals is None else decimals
    least = 10.0**-places if decimals is None else 0
    return [scientific(x) if 0 < abs(x) < least else number(x, places) for x in values]


def _decimals_for(values: list[float]) -> int:
    """Four digits of the largest and two of the smallest, unless fewer show all exactly.

    >>> [_decimals_for(x) for x in ([0.1, 0.25], [29.5612, 3], [262.31, 0.0123], [1e-17, 2.0])]
    [2, 2, 3, 0]
    """
    sizes = [abs(x) for x in values if 10.0**-MOST_DECIMALS <= abs(x) < _LARGE]
    if not sizes:
        return 0
    largest, smallest = (math.floor(math.log10(size)) for size in (max(sizes), min(sizes)))
    enough = min(max(3 - largest, 1 - smallest, 0), MOST_DECIMALS)
    exact = (k for k in range(enough) if all(math.isclose(round(x, k), x) for x in sizes))
    return next(exact, enough)
