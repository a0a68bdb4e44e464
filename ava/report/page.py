"""One self-contained HTML page, and tables as text. Whatever a user wrote stays text."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from ava.io.files import write_text
from ava.report.sorting import ranks

MOST_TABLE_ROWS = 5000
# A table of more than LONG_TABLE_ROWS is folded to its first FOLDED_ROWS.
LONG_TABLE_ROWS = 30
FOLDED_ROWS = 12


@dataclass
class Section:
    """A heading with paragraphs, a figure (a data URI) and a table, all optional."""

    heading: str
    paragraphs: Sequence[str] = ()
    image: str | None = None
    caption: str = ""
    table: pd.DataFrame | None = None
    anchor: str = ""
    badge: str = ""
    links: Sequence[str] = field(default=())  # an anchor for each row's first cell


def write_page(path: Path, title: str, lead: Sequence[str], sections: Sequence[Section]) -> None:
    loader = jinja2.PackageLoader("ava.report")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    environment.filters["cell"] = cell_text
    environment.filters["column_ranks"] = _column_ranks
    page = environment.get_template("page.html").render(
        title=title,
        lead=lead,
        sections=sections,
        most_rows=MOST_TABLE_ROWS,
        long_rows=LONG_TABLE_ROWS,
        folded_rows=FOLDED_ROWS,
    )
    write_text(path, page)


def _column_ranks(table: pd.DataFrame) -> list[list[int | None]]:
    return [ranks(column.tolist()) for _, column in table.items()]


def cell_text(value: Any) -> str:
    """A table cell, with numbers to four significant digits or to the unit.

    >>> [cell_text(x) for x in (1.23456, 123456.7, float("inf"), float("nan"))]
    ['1.235', '123,457', '∞', '–']
    """
    if pd.isna(value) is True:
        return "–"
    if not isinstance(value, float):
        return str(value)
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.4g}"
