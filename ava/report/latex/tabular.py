"""`ava.latex`."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Literal

import pandas as pd

from ava.errors import InputError
from ava.parameters import Range, check_value
from ava.report.labels import Labels
from ava.report.latex.columns import Content
from ava.report.latex.layout import typeset
from ava.report.latex.numbers import MOST_DECIMALS
from ava.report.latex.result_tables import fill_if_result

_POINTS_PER_INCH = 72.27
_INCHES = {"column": 3.33, "text": 345 / _POINTS_PER_INCH, "page": 7.0}

Width = Literal["column", "text", "page"] | Annotated[float, Range(3, 100)]


def latex(
    table: pd.DataFrame,
    *,
    labels: Mapping[str, str] | None = None,
    width: Width = "text",
    font_size: int = 8,
    decimals: int | None = None,
    notes: str | Sequence[str] = (),
) -> str:
    r"""A table as LaTeX that needs only ``\usepackage{booktabs}``.

    A table of `ava.summarise` or `ava.pairwise`, or any rows and columns of one, gets short
    headings, a group for each instance setting, and its warnings as notes. Bounds and intervals
    are rounded outward. Values and times are left out of a summary until you choose its columns.

    Parameters
    ----------
    table
        Any DataFrame. Its index is shown, unless that only numbers the rows. Its text stays
        text, and a character that pdflatex lacks is shown by its code point.
    labels
        Other words for names and headings, as in ``{"greedy": "Greedy", "alpha": r"$\alpha$"}``.
        Only here does ``$…$`` make a formula.
    width
        The most that the table may take: ``"column"`` is 3.33 inches, ``"text"`` the 4.77 of a
        plain article, and ``"page"`` 7. A number gives the inches. Long cells are broken into
        lines. A table that is still too wide, or is longer than a page, becomes several.
    font_size
        In points, from 7 to 12. The default is ``\footnotesize`` in a 10 pt document.
    decimals
        How many the ratios and differences get, or the floats of any other table.
    notes
        Lines of text to go below the table.

    Returns
    -------
    str
        A ``tabular``, in a group that sets its font size. The float and its caption are yours.

    Examples
    --------
    >>> tex = latex(pd.DataFrame({"name": ["a_b", "5%"], "gain": [-0.5, 1.25]}))
    >>> print(tex[tex.index(r"\toprule") : tex.index(r"\end{tabular}")], end="")
    \toprule
    name & gain \\
    \midrule
    a\_b & $-$0.50 \\
    5\% & 1.25 \\
    \bottomrule
    """
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"the table must be a DataFrame, not {type(table).__name__}. "
            "Pass one such as ava.summarise(table), or make one of a Series with its to_frame()."
        )
    width = check_value("width", width, Width)
    font_size = check_value("font_size", font_size, Annotated[int, Range(7, 12)])
    decimals = check_value("decimals", decimals, Annotated[int, Range(0, MOST_DECIMALS)] | None)
    notes = [notes] if isinstance(notes, str) else notes
    if not isinstance(notes, Sequence) or not all(isinstance(note, str) for note in notes):
        raise InputError(f"notes must be a text or a list of texts, not {notes!r}.")

    content = Content(Labels(labels), decimals)
    flat = _flat(table)
    if not fill_if_result(content, flat):
        for heading, values in flat.items():
            content.add_as_it_is(str(heading), values)
    if not content.columns:  # a tabular needs one
        content.add("", [], is_numeric=False)
    content.notes += [content.text(note) for note in notes if note]
    inches = _INCHES[width] if isinstance(width, str) else width
    return typeset(content, inches * _POINTS_PER_INCH, font_size)


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    """With one line of headings, and with the index as columns if it says anything."""
    headings = [
        ", ".join(filter(None, map(str, name))) if isinstance(name, tuple) else str(name)
        for name in table.columns
    ]
    flat = table.set_axis(headings, axis="columns").reset_index(drop=True)
    for level, name in reversed(list(enumerate(table.index.names))):
        values = table.index.get_level_values(level)
        is_numbering = name is None and table.index.nlevels == 1 and values.dtype.kind in "iu"
        if not is_numbering and len(values):
            heading = "" if name is None else str(name)
            flat.insert(0, heading, pd.Series(values), allow_duplicates=True)
    return flat
