"""Runs the examples of the README and the manual, page by page and in order."""

import difflib
import inspect
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import nbclient
import nbformat
import pytest

import ava
from ava.plain.bundle_rounding import plain_bundle_rounding

ROOT = Path(__file__).parents[1]
NOTEBOOK = ROOT / "examples" / "tutorial.ipynb"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(
        r"^```(bash|python|yaml|csv|output)\n(.*?)^```", page.read_text(), re.S | re.M
    )


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
def test_the_examples_run(page, command, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    printed = ""
    for language, text in blocks(page):
        if named := re.match(r"# (\S+\.\w+)\n", text):
            (tmp_path / named[1]).write_text(text[named.end() :])
        elif language == "python":
            subprocess.run([sys.executable, "-c", text], cwd=tmp_path, check=True)
        elif language == "output":
            assert text in printed
        else:
            for line in text.replace("\\\n", "").splitlines():
                program, *arguments = shlex.split(line, comments=True)
                assert program == "ava"
                printed += command(*arguments).stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https:)([^)#]+)[^)]*\)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_lists_exactly_the_public_api():
    listed = set(re.findall(r"`ava\.(\w+)", (ROOT / "docs/reference.md").read_text()))
    assert listed == set(ava.__all__)


def public_callables():
    """Every public function, class and method, with its name."""
    for name in ava.__all__:
        thing = getattr(ava, name)
        if inspect.ismodule(thing):
            yield from ((f"{name}.{part}", getattr(thing, part)) for part in thing.__all__)
            continue
        yield name, thing
        for part in vars(thing) if inspect.isclass(thing) else ():
            if not part.startswith("_") and inspect.isroutine(method := getattr(thing, part)):
                yield f"{name}.{part}", method


def test_everything_public_describes_each_of_its_parameters():
    missing = []
    for name, thing in public_callables():
        text = inspect.getdoc(thing) or ""
        headings = re.findall(r"^([\w*, ]+)\n    \S", text, re.M)
        described = set(re.findall(r"\w+", " ".join(headings))) | {"self"}
        takes_none = thing in (ava.InputError, ava.Policy) or not callable(thing)
        parameters = set() if takes_none else set(inspect.signature(thing).parameters)
        if not text or parameters - described:
            missing.append((name, sorted(parameters - described)))
    assert missing == []


def test_the_notebooks_algorithm_is_the_shipped_one_with_two_lines_changed():
    def body(source):
        code = source[source.index("    if instance.has_budgets") :].split("\n\n\n")[0]
        return code.strip().splitlines()

    cells = nbformat.read(NOTEBOOK, as_version=4).cells
    edited = next(cell.source for cell in cells if cell.source.startswith("def best_offer"))
    changes = difflib.ndiff(body(inspect.getsource(plain_bundle_rounding)), body(edited))
    assert sorted(line[0] for line in changes if line[0] in "+-") == ["+", "+", "-", "-"]


@pytest.mark.slow
def test_the_notebook_runs_in_a_real_kernel_and_draws_both_curves(tmp_path):
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    plot = next(cell for cell in notebook.cells if "ava.plot.ratio(" in cell.source)
    # The text of the notebook says that the change pays at α = 1.
    checks = """
assert (table["status"] == "ok").all()
legend = {text.get_text() for text in ax.get_legend().get_texts()}
assert {"bundle_rounding", "best_offer"} <= legend
earned = table[table["alpha"] == 1].groupby("algorithm")["value"].sum()
assert earned["best_offer"] > 1.03 * earned["bundle_rounding"]
"""
    notebook.cells.append(nbformat.v4.new_code_cell(checks))
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    assert any("image/png" in output.get("data", {}) for output in plot.outputs)
