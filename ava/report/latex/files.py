"""Writes a report's tables as LaTeX, beside whatever a user keeps in the same folder."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from ava.errors import notice
from ava.io.files import write_text
from ava.report.figures import styles
from ava.report.fixed_parameters import settings_lines
from ava.report.latex.tabular import Width, latex
from ava.report.own_files import may_replace

FIRST_LINE = "% Written by ava, which replaces any file that starts with this line.\n"


def write_latex_tables(
    folder: Path, tables: Mapping[str, pd.DataFrame], results: pd.DataFrame
) -> None:
    """Each table as ``folder/tables/NAME.tex``, above the fixed parameters of `results`.

    They get the width and labels of the current style. An empty table loses the file that it had.
    """
    place = folder / "tables"
    if os.path.lexists(place) and not place.is_dir():
        notice(f"{place}: is not a folder, so the LaTeX tables are left out. Move it to get them.")
        return
    notes = settings_lines(results)
    for name, table in tables.items():
        path = place / f"{name}.tex"
        if not may_replace(path, FIRST_LINE):
            continue
        if table.empty:
            path.unlink(missing_ok=True)
        else:
            write_text(path, FIRST_LINE + in_current_style(table, notes))


def in_current_style(table: pd.DataFrame, notes: Sequence[str] = ()) -> str:
    style = styles.current()
    width: Width = style.width if style.is_for_paper else "text"
    return latex(table, labels=style.labels.given, width=width, notes=notes)
