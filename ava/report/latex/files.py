"""Writes a report's tables as LaTeX, beside whatever a user keeps in the same folder."""

import os
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from ava.errors import notice
from ava.io.files import write_text
from ava.report.fixed_parameters import settings_lines
from ava.report.latex.tabular import latex

FIRST_LINE = "% Written by ava, which replaces any file that starts with this line.\n"


def write_latex_tables(
    folder: Path,
    tables: Mapping[str, pd.DataFrame],
    results: pd.DataFrame,
    labels: Mapping[str, str] | None = None,
) -> None:
    """Each table as ``folder/tables/NAME.tex``, above the fixed parameters of `results`.

    An empty table gets no file, and loses the one that it had.
    """
    place = folder / "tables"
    if os.path.lexists(place) and not place.is_dir():
        notice(f"{place}: is not a folder, so the LaTeX tables are left out. Move it to get them.")
        return
    notes = settings_lines(results)
    for name, table in tables.items():
        path = place / f"{name}.tex"
        if os.path.lexists(path) and not _is_ours(path):
            notice(f"{path}: is not ava's, and is left as it is. Move it to get the new table.")
        elif table.empty:
            path.unlink(missing_ok=True)
        else:
            write_text(path, FIRST_LINE + latex(table, labels=labels, notes=notes))


def _is_ours(path: Path) -> bool:
    try:
        return path.is_file() and path.read_bytes().startswith(FIRST_LINE.encode())
    except OSError:
        return False
