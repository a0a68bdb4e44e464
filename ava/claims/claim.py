"""A claim, and what checking it finds."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ava.claims.context import Context

Rows = Sequence[Mapping[str, Any]]
Conclusion = Literal["confirmed", "corrected", "open", "sharpened", "failed"]


@dataclass(frozen=True)
class Chart:
    """A table, and how to draw it. Columns are named as they are to be labelled.

    Attributes
    ----------
    measured, bounds
        The columns drawn as marks, and those drawn as reference lines. A measured column "c"
        gets error bars from a column "c ±", or from the columns "c from" and "c to".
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
class RatioRange:
    """One row of the headline figure. Both ends are for the same variant and yardstick.

    Attributes
    ----------
    worst, instance
        The highest ratio that is known to occur, and where.
    proven, paper
        The best bound and, if that is this project's, the one that the paper's proof gives.
    """

    variant: str
    worst: float
    proven: float
    instance: str = ""
    paper: float | None = None


@dataclass(frozen=True)
class AlphaRange:
    """For each α, the ratio that one `family` of instances tends to, and the best bound."""

    variant: str
    family: str
    default: float
    alpha: Sequence[float]
    worst: Sequence[float]
    proven: Sequence[float]


@dataclass(frozen=True)
class Finding:
    """`checks` says, for each condition in words, whether it held.

    `brief` is the one measurement for the table of verdicts, unless `measured` is that short.
    """

    measured: str
    method: str
    checks: Mapping[str, bool]
    charts: Sequence[Chart] = ()
    ranges: Sequence[RatioRange] = ()
    alpha_ranges: Sequence[AlphaRange] = ()
    brief: str = ""


@dataclass(frozen=True)
class Claim:
    """`paper` is what is printed, and `if_true` the verdict when every check holds."""

    id: str
    where: str
    statement: str
    paper: str
    explanation: str
    if_true: Conclusion
    check: Callable[[Context], Finding]


def claim(
    where: str, statement: str, paper: str, if_true: Conclusion = "confirmed"
) -> Callable[[Callable[[Context], Finding]], Claim]:
    """Make a claim of a check. Its name is the id, and its docstring the report's explanation."""

    def make(check: Callable[[Context], Finding]) -> Claim:
        explanation = " ".join((check.__doc__ or "").split())
        return Claim(check.__name__, where, statement, paper, explanation, if_true, check)

    return make


def column(rows: Rows, name: str) -> list[float]:
    return [row[name] for row in rows]
