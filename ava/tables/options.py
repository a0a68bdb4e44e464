"""The choices that a user can make about reading a table, once they are checked."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from ava.errors import InputError
from ava.parameters import Range, check_value
from ava.tables.numbers import Decimal
from ava.tables.table import fold

Rho = Annotated[float, Range(0, 1e300)]
Layout = Literal["long", "matrix"]
Repeats = Literal["sum", "items"]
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
    repeats: Repeats | None = None
    use: str | Mapping[str, float] | None = None


def parse_uses(use: str | Mapping[str, float] | None) -> dict[str, float]:
    """How much of each resource every edge uses.

    >>> parse_uses("Papers=1, hours=2.5")
    {'papers': 1.0, 'hours': 2.5}
    """
    pairs: list[tuple[Any, Any]] = []
    if isinstance(use, Mapping):
        pairs = list(use.items())
    elif use is not None:
        pairs = [part.rpartition("=")[::2] for part in str(use).split(",")]
    uses = {}
    for resource, amount in pairs:
        name = fold(str(resource))
        if not name or name in uses:
            raise InputError(
                f'--use takes one RESOURCE=NUMBER for each resource, as in papers=1, not "{use}".'
            )
        with contextlib.suppress(ValueError):  # the check below words the refusal
            amount = float(amount) if isinstance(amount, str) else amount
        uses[name] = check_value(f"--use {name}", amount, Annotated[float, Range(0)])
    return uses


def includes(sides: Sides | None, kind: str) -> bool:
    """Whether `sides` covers the items or the buyers, as `kind` says."""
    return sides in ("both", f"{kind}s")
