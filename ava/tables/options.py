"""The choices that a user can make about reading a table, once they are checked."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from ava.parameters import Range
from ava.tables.numbers import Decimal

Rho = Annotated[float, Range(0, 1e300)]
Layout = Literal["long", "matrix"]
# The sides of a table that something applies to.
Sides = Literal["both", "items", "buyers", "none"]


@dataclass(frozen=True)
class Options:
    """The keywords of `ava.read`, which describes them."""

    rho: float | None = None
    buyers: str | Path | None = None
    columns: str | Mapping[str, str | int] | None = None
    layout: Layout = "long"
    labels: Sides | None = None
    arrivals: str | Path | None = None
    encoding: str | None = None
    decimal: Decimal | None = None
    sheet: str | None = None
    no_header: bool = False
    one_buyer: bool = False
    totals: Sides | None = None


def includes(sides: Sides | None, kind: str) -> bool:
    """Whether `sides` covers the items or the buyers, as `kind` says."""
    return sides in ("both", f"{kind}s")
