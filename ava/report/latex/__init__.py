"""Tables as LaTeX. They need only the package booktabs, and whatever a user wrote stays text."""

from ava.report.latex.files import in_current_style, write_latex_tables
from ava.report.latex.tabular import latex

__all__ = ["in_current_style", "latex", "write_latex_tables"]
