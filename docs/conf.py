"""Sphinx's settings for `make docs`.

The source folder is the whole repository, so a relative link means the same on the site as on a
repository host. The README is the front page, and its section "Manual" is the table of contents.
"""

import re
import shutil

from pygments.lexers import TextLexer
from sphinx.application import Sphinx

import ava

project = "ava"
release = ava.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

root_doc = "README"
include_patterns = [
    "README.md",
    "docs/*.md",
    "docs/*.rst",
    "examples/*.ipynb",
    "results/README.md",
]
exclude_patterns = [".*", "build", "runs"]
myst_heading_anchors = 4

# The notebook is stored without outputs, so the site shows what today's code makes of it.
nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_timeout = 600
nb_execution_raise_on_error = True
nb_output_stderr = "remove"

default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # NumPy's aliases would be spelt out, over several lines each
napoleon_google_docstring = False
napoleon_attr_annotations = False
# These two keep names that share a description, as in "budget, use", on one line.
napoleon_use_param = False
napoleon_custom_sections = [("Attributes", "params_style")]

html_theme = "furo"
html_title = f"ava {release}"
html_show_copyright = False
html_copy_source = False


def add_contents(app: Sphinx, name: str, source: list[str]) -> None:
    """Give the sidebar a group for each table under "Manual", named by its first heading."""
    if name != root_doc:
        return
    manual = source[0].partition("\n## Manual\n")[2]
    for table in re.findall(r"(?:^\|.*\n)+", manual, re.M):
        caption = table.split("|")[1].strip()
        pages = re.findall(r"^\| \[(.+?)\]\((.+?)\)", table, re.M)
        entries = "".join(f"{title} <{path}>\n" for title, path in pages)
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}```\n"


def keep_colons(
    app: Sphinx, what: str, name: str, thing: object, options: object, lines: list[str]
) -> None:
    """Napoleon takes what precedes a property's first colon for its type, so give an empty one."""
    if what in ("property", "attribute") and lines and lines[0]:
        lines[0] = f": {lines[0]}"


def add_index(app: Sphinx, error: Exception | None) -> None:
    if error is None and app.builder.name == "html":
        shutil.copy(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)
    app.add_lexer("output", TextLexer)
    app.connect("source-read", add_contents)
    app.connect("autodoc-process-docstring", keep_colons, priority=400)  # before Napoleon
    app.connect("build-finished", add_index)
