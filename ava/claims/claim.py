"""A claim, and what checking it finds."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from ava.claims.context import Context

Rows = Sequence[Mapping[str, Any]]
Verdict = Literal["confirmed", "corrected", "sharpened", "failed"]


@dataclass(frozen=True)
class Chart:
    """A table, and how to draw it. Columns are named as they are to be labelled.

    Attributes
    ----------
    measured, bounds
        The columns drawn as marks, and those drawn as reference lines. A measured column "c"
        gets error bars from a column "c ±".
    x
        Numbers give a plot along them; text gives a strip of marks for each category.
    """

    rows: Rows
    x: str
    y_label: str
    measured: Sequence[str] = ()
    bounds: Sequence[str] = ()
    log: Literal["", "x", "y", "xy"] = ""
    joined: bool = True


@dataclass(frozen=True)
class Observed:
    """An algorithm's measured ratios beside its proven one, for the headline figure."""

    algorithm: str
    proven: float
    ratios: Sequence[float]


@dataclass(frozen=True)
class Finding:
    """`checks` says, for each condition in words, whether it held."""

    measured: str
    method: str
    checks: Mapping[str, bool]
    charts: Sequence[Chart] = ()
    observed: Sequence[Observed] = field(default=())


@dataclass(frozen=True)
class Claim:
    """`paper` is what is printed, and `if_true` the verdict when every check holds."""

    id: str
    where: str
    statement: str
    paper: str
    explanation: str
    if_true: Verdict
    check: Callable[[Context], Finding]


def claim(
    where: str, statement: str, paper: str, if_true: Verdict = "confirmed"
) -> Callable[[Callable[[Context], Finding]], Claim]:
    """Make a claim of a check. Its name is the id, and its docstring the report's explanation."""

    def make(check: Callable[[Context], Finding]) -> Claim:
        explanation = " ".join((check.__doc__ or "").split())
        return Claim(check.__name__, where, statement, paper, explanation, if_true, check)

    return make


def column(rows: Rows, name: str) -> list[float]:
    return [row[name] for row in rows]
