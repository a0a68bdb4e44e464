"""What the commands print. Users' text is never taken for markup or for control codes."""

import contextlib
import json
import logging
import math
import re
import sys
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from ava.runtime.display import display
from ava.runtime.progress import listening

if TYPE_CHECKING:
    import pandas as pd


def printable(text: str) -> str:
    r"""`text` on one line, with its control characters spelt out.

    >>> print(printable("a\x1b[31mb"))
    a\x1b[31mb
    """
    return re.sub("[\x00-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def print_json(content: Mapping[str, Any]) -> None:
    """One object. JSON has no NaN or infinity, so those become null."""
    print(json.dumps(_finite(content)))


def _finite(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _finite(part) for key, part in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_table(frame: "pd.DataFrame", most_rows: int = 60, wrap: bool = False) -> None:
    """Without `wrap`, the table is as wide as it needs to be, so that no number is cut."""
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    from ava.report.page import cell_text

    numeric = set(frame.select_dtypes("number").columns)
    columns = [
        Column(
            Text(printable(str(name))),
            justify="right" if name in numeric else "left",
            overflow="fold",
            no_wrap=k == 0,
        )
        for k, name in enumerate(frame.columns)
    ]
    table = Table(
        *columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
    )
    for row in frame.head(most_rows).itertuples(index=False):
        table.add_row(*(Text(printable(cell_text(value))) for value in row))
    Console(width=max(Console().width, 100) if wrap else 1000).print(table)
    if len(frame) > most_rows:
        print(f"… and {len(frame) - most_rows:,} more rows")


class NoticeHandler(logging.Handler):
    """Prints each notice to the standard error of that moment, as a progress display swaps it."""

    def emit(self, record: logging.LogRecord) -> None:
        print(printable(self.format(record)), file=sys.stderr, flush=True)


@contextlib.contextmanager
def working(title: str) -> Iterator[None]:
    """On a terminal, shows a line with the time so far and whatever the work reports."""
    with display(title) as show, listening(show):
        yield
