"""How the model's objects show in a notebook and in a terminal: short, whatever their size."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from html import escape

import numpy as np
from numpy.typing import NDArray

from ava.tables.wording import counted

MOST_ROWS = 10
MOST_RESOURCES = 3
_MOST_VIOLATIONS = 5
_LONGEST_CELL = 40
_LONGEST_LINE = 200
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")

# Text takes the notebook's colour and an alert brings both of its own, so any theme will do.
_ALERT = "background:#b3261e;color:#fff;font-weight:bold;padding:.3em .6em;margin:.3em 0"
_TABLE = "border-collapse:collapse;color:inherit;margin:.4em 0"
_CELL = "padding:.15em .6em;vertical-align:top"
_RULE = "border-bottom:1px solid #888"
# Notebooks would typeset whatever stands between two dollar signs in a name.
_NO_MATH = "tex2jax_ignore mathjax_ignore"


@dataclass(frozen=True)
class Listing:
    """The first rows of a table. `total` is how many it has, and `noun` what one of them is."""

    columns: Mapping[str, Sequence[str | float] | np.ndarray]
    total: int
    noun: str

    def html(self) -> str:
        rows = list(zip(*self.columns.values(), strict=True))
        if not rows:
            return ""
        header = "".join(
            _cell("th", name, first, _RULE)
            for name, first in zip(self.columns, rows[0], strict=True)
        )
        body = "".join(
            "<tr>" + "".join(_cell("td", entry, entry) for entry in row) + "</tr>" for row in rows
        )
        table = f'<table style="{_TABLE}"><thead><tr>{header}</tr></thead>'
        table += f"<tbody>{body}</tbody></table>"
        if self.total > len(rows):
            table += f"<div>… and {counted(self.total - len(rows), f'more {self.noun}')}</div>"
        return table


@dataclass(frozen=True)
class Card:
    """A title, what must not be overlooked, labelled facts, and a table for notebooks."""

    title: str
    facts: Sequence[tuple[str, str]] = ()
    alerts: Sequence[str] = ()
    listing: Listing | None = None

    def text(self) -> str:
        lines = [self.title]
        lines += [f"  {alert}" for alert in self.alerts]
        lines += [f"  {label:<12} {fact}" for label, fact in self.facts]
        return "\n".join(_one_line(line, _LONGEST_LINE) for line in lines)

    def html(self) -> str:
        parts = [f"<div><b>{_as_html(self.title)}</b></div>"]
        parts += [f'<div style="{_ALERT}">{_as_html(alert)}</div>' for alert in self.alerts]
        label_style = f"{_CELL};text-align:left;white-space:nowrap"
        fact_style = f"{_CELL};text-align:left"
        facts = "".join(
            f'<tr><th style="{label_style}">{_as_html(label)}</th>'
            f'<td style="{fact_style}">{_as_html(fact)}</td></tr>'
            for label, fact in self.facts
        )
        if facts:
            parts.append(f'<table style="{_TABLE}"><tbody>{facts}</tbody></table>')
        if self.listing is not None:
            parts.append(self.listing.html())
        return f'<div class="{_NO_MATH}" style="overflow-x:auto">{"".join(parts)}</div>'


def number(value: float) -> str:
    """Six digits, and all that a large number has before its point.

    >>> number(2 / 3), number(12345678.9)
    ('0.666667', '12,345,679')
    """
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.6g}"


def names_of(labels: NDArray[np.object_] | None, numbers: Iterable[int]) -> list[str]:
    """The names of a few items or buyers. Without labels, each is named by its number."""
    return [str(k) if labels is None else labels[k] for k in numbers]


def violation_facts(messages: Sequence[str]) -> list[tuple[str, str]]:
    """The first few violations, and how many follow."""
    facts = [("violation", message) for message in messages[:_MOST_VIOLATIONS]]
    if len(messages) > _MOST_VIOLATIONS:
        facts.append(("", f"… and {len(messages) - _MOST_VIOLATIONS:,} more"))
    return facts


def _cell(tag: str, entry: str | float, like: str | float, style: str = "") -> str:
    """A cell that is aligned as `like` should be: text to the left, and a number to the right."""
    side = "left" if isinstance(like, str) else "right"
    text = _as_html(entry if isinstance(entry, str) else number(entry), _LONGEST_CELL)
    return f'<{tag} style="{_CELL};text-align:{side};{style}">{text}</{tag}>'


def _as_html(text: str, longest: int = _LONGEST_LINE) -> str:
    return escape(_one_line(text, longest))


def _one_line(text: str, longest: int) -> str:
    """`text` cut to length, with line breaks and a terminal's control codes spelled out."""
    if len(text) > longest:
        text = text[: longest - 1] + "…"
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)
