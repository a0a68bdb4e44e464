"""One self-contained HTML page, and tables as text. Whatever a user wrote stays text."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from ava.io.files import write_text

MOST_TABLE_ROWS = 400

_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {mark: "\\" + mark for mark in "&%$#_{}"} | {"[": "{[}", "*": "{*}", "–": "--", "\n": " "}
_LATEX |= {mark: f"${mark}$" for mark in "<>|"} | {"−": "$-$", "²": "$^2$", "Σ": r"$\Sigma$"}
_LATEX |= {
    mark: f"$\\{name}$"
    for mark, name in zip(
        "αβγεκρ≤≥≈×·±→∞",
        [
            "alpha",
            "beta",
            "gamma",
            "varepsilon",
            "kappa",
            "rho",
            "le",
            "ge",
            "approx",
            "times",
            "cdot",
            "pm",
            "to",
            "infty",
        ],
        strict=True,
    )
}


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
    page = environment.get_template("page.html").render(
        title=title, lead=lead, sections=sections, most_rows=MOST_TABLE_ROWS
    )
    write_text(path, page)


def cell_text(value: Any) -> str:
    """A table cell, with numbers to four significant digits or to the unit.

    >>> [cell_text(x) for x in (1.23456, 123456.7, float("inf"), float("nan"))]
    ['1.235', '123,457', '∞', '–']
    """
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "–"
    if isinstance(value, float):
        return (
            "∞"
            if math.isinf(value)
            else f"{value:,.0f}"
            if 1e4 <= abs(value) < 1e15
            else f"{value:.4g}"
        )
    return str(value)


def latex_table(frame: pd.DataFrame, widths: Sequence[str] | None = None) -> str:
    """A tabular that needs no package."""

    def line(cells: Sequence[Any]) -> str:
        escaped = (re.sub(r"(?s).", lambda m: _LATEX.get(m[0], m[0]), cell_text(c)) for c in cells)
        return " & ".join(escaped) + r" \\"

    numeric = [pd.api.types.is_numeric_dtype(kind) for kind in frame.dtypes]
    columns = [f"p{{{w}}}" for w in widths] if widths else ["r" if n else "l" for n in numeric]
    body = [line(row) for row in frame.itertuples(index=False)]
    head = [
        rf"\begin{{tabular}}{{{''.join(columns)}}}",
        r"\hline",
        line(list(frame.columns)),
        r"\hline",
    ]
    return "\n".join([*head, *body, r"\hline", r"\end{tabular}", ""])
