"""Runs pdflatex for the tests, which are skipped where it is missing."""

import os
import re
import shutil
import subprocess

import pytest

ENCODINGS = {"OT1": "", "T1": r"\usepackage[T1]{fontenc}\usepackage{lmodern}"}
_FAULT = re.compile(r"^(?:!|Overfull|Missing character|LaTeX Warning: Float too large).*", re.M)


def require(program):
    if shutil.which(program) is None:
        stop = pytest.fail if os.environ.get("AVA_REQUIRE_TEX") else pytest.skip
        stop(f"{program} is not installed; .ci/run names the Debian packages that have it")


def faults_of(document):
    """Sets a .tex file in its own folder. Returns its errors, overfull boxes and lost letters."""
    require("pdflatex")
    done = subprocess.run(
        ["pdflatex", "-interaction=batchmode", "-halt-on-error", "-no-shell-escape", document.name],
        cwd=document.parent,
        capture_output=True,
        timeout=120,
    )
    faults = _FAULT.findall(document.with_suffix(".log").read_text(errors="replace"))
    return faults or ([f"pdflatex ended with status {done.returncode}"] if done.returncode else [])


def faults_of_tables(tables, folder, preamble=""):
    """Likewise for these texts, each input into one plain article: `folder`/tables.pdf."""
    assert tables
    for number, table in enumerate(tables):
        (folder / f"table_{number}.tex").write_text(table, encoding="ascii")
    inputs = "".join(f"\\input{{table_{number}}}\n" for number in range(len(tables)))
    (folder / "tables.tex").write_text(
        f"\\documentclass{{article}}\n\\usepackage{{booktabs}}{preamble}\n"
        f"\\begin{{document}}\n{inputs}\\end{{document}}\n"
    )
    return faults_of(folder / "tables.tex")


def tables_in(folder):
    return [file.read_text() for file in sorted(folder.glob("**/*.tex"))]
