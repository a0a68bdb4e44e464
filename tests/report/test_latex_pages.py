"""Every .tex that ava writes is set by pdflatex, with no error and no overfull box."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ava
from ava.claims import presentation
from ava.report import comparison
from ava.report.latex import latex, write_latex_tables
from ava.report.latex.text import escaped, source
from tests.report.pdflatex import ENCODINGS, faults_of_tables, require, tables_in
from tests.report.test_latex import pairs, summary

STORED = Path(__file__).parents[2] / "results" / "reproduce"
HOSTILE = [
    *("[x]", "*x", r"\input{/no/file}", "a_b^c~d & 5% #1 $x$ {", "}", "<a>|b|", "--- ,, !` ?`"),
    *(
        "\"q\" 'q' ``q''",
        " a\nb\r\n\tc\x00\x1b\x7f ",
        "^^5cend",
        "é ß Łódź İı ά αβΩ",
        "中文 😀 \u202e",
    ),
    *("W" * 300, "m_" * 90, "bo" * 90, "f)" * 90, "long words " * 400, ""),
]


def hostile_tables(**options):
    count = len(HOSTILE)
    numbers = np.resize([1e300, -1e-300, np.inf, np.nan, -987654321.123, 0.000123], count)
    named = summary().iloc[[0] * count].assign(instance_label=HOSTILE, algorithm_label=HOSTILE)
    named = named.assign(ratio_upper=1e8, ci_high=numbers, guarantee=numbers, too_few_draws=True)
    frames = [
        pd.DataFrame({"name": HOSTILE, "other": HOSTILE[::-1], "x": numbers, "n": 10**60}),
        pd.DataFrame([numbers, numbers], columns=HOSTILE, index=HOSTILE[:2]),
        pd.concat([named, named]).assign(failed=1, trials_needed=9, guarantee_status="refuted"),
        pairs().iloc[[0] * count].assign(first=HOSTILE, second=HOSTILE[::-1]),
        pd.DataFrame(np.ones((2, 2)), columns=pd.MultiIndex.from_product([["[a"], ["b", "b"]])),
        *(pd.DataFrame(), pd.DataFrame(index=["a"]), summary().iloc[:0]),
    ]
    labels = {
        "name": r"$\frac{\kappa_1}{2} κ é \% \text{a_b}$ of 5%",
        "x": r"\$ $\sum_{i=1}^n x_i$",
    }
    return [latex(frame, labels=labels, notes=HOSTILE[:13], **options) for frame in frames]


@pytest.mark.parametrize(
    ("encoding", "width", "inches", "font_size"),
    [("OT1", "text", 4.774, 8), ("T1", "column", 3.33, 7), ("T1", 3, 3, 12), ("OT1", "page", 7, 9)],
)
def test_hostile_tables_fit_the_width_asked_for(encoding, width, inches, font_size, tmp_path):
    preamble = rf"{ENCODINGS[encoding]}\setlength{{\textwidth}}{{{inches}in}}"
    tables = hostile_tables(width=width, font_size=font_size)
    assert faults_of_tables(tables, tmp_path, preamble) == []


def test_the_check_sees_an_error_and_a_table_that_is_too_wide_or_too_long(tmp_path):
    for fault, tex in {
        "! ": "a_b",
        "hbox": r"\rule{346pt}{1pt}",
        "vbox": r"\rule{1pt}{551pt}",
    }.items():
        assert any(fault in line for line in faults_of_tables([rf"\noindent {tex}"], tmp_path))


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_any_text_is_set(encoding, tmp_path):
    # A line full of one character shows whether its width is known.
    texts = [c * 70 for c in map(chr, range(0x2400)) if "U+" not in source(escaped(c))]

    @given(st.text() | st.text(st.characters(max_codepoint=127), min_size=60))
    def collect(text):
        texts.append(text)

    collect()
    table = latex(pd.DataFrame({"text": texts}))
    assert faults_of_tables([table], tmp_path, ENCODINGS[encoding]) == []


def test_names_read_on_the_page_as_they_were_written(tmp_path):
    require("pdftotext")
    names = ["[x]", "*x", r"\input{x}", "a_b^c~d & 5% #1 $x$", "<a>|b|", "a--b,,c", "\"q\" 'q' !`"]
    assert not faults_of_tables([latex(pd.DataFrame({"n": names}))], tmp_path, ENCODINGS["T1"])
    page = subprocess.check_output(["pdftotext", tmp_path / "tables.pdf", "-"], text=True)
    assert "".join(page.split()).startswith("".join(["n", *names]).replace(" ", ""))


def test_a_summary_and_its_pairs_each_fit_one_column_in_one_piece(tmp_path):
    names = ["bundle_rounding", "gain_rounding"]
    unproven = summary(algorithm_label=names, ratio_upper=[1.3, 2.9], guarantee=29.56)
    tables = [unproven, pairs(first=names, second=names[::-1])]
    tables = [latex(table, width="column") for table in tables]
    assert [table.count(r"\toprule") for table in tables] == [1, 1]
    assert faults_of_tables(tables, tmp_path, r"\setlength{\textwidth}{3.33in}") == []


def test_the_claims_tables_fit_the_page(tmp_path, monkeypatch):
    monkeypatch.setattr(presentation, "render_charts", lambda finding: None)  # they take long
    folder = tmp_path / "claims"
    folder.mkdir()
    for name in ("manifest.json", "findings.json"):
        shutil.copy(STORED / name, folder)
    presentation.write_claims_report(folder)
    charts = sum(len(f["charts"]) for f in json.loads((folder / "findings.json").read_bytes()))
    assert len(tables_in(folder)) == charts + 3
    assert faults_of_tables(tables_in(folder), tmp_path) == []


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    root = tmp_path_factory.mktemp("runs")
    for folder, alpha in (("[old] 5%", 0.3), ("new_&_中", 0.9)):
        sweep = {
            "instance": {"name": "market", "label": r"[\market] #1 😀", "items": 8, "buyers": 2},
            "algorithm": [
                {"name": "bundle_rounding", "label": "*a_b^ ~" + "W" * 99, "alpha": alpha},
                "greedy",
            ],
            "trials": 5,
        }
        sweep["instance"]["degree"] = 2
        ava.run(sweep, out=root / folder, jobs=1, report=alpha == 0.9, progress=False)
    return sorted(root.iterdir())


def test_a_sweeps_tables_fit_the_page_and_state_its_parameters(runs, tmp_path):
    tables = tables_in(runs[1])
    assert len(tables) == 2
    assert all("alpha=0.9" in table for table in tables)
    assert faults_of_tables(tables, tmp_path) == []


def test_a_comparisons_tables_fit_the_page_and_state_its_parameters(runs, tmp_path, monkeypatch):
    monkeypatch.setattr(comparison, "figure_sections", lambda *arguments, **options: [])
    found = ava.compare(*runs, out=tmp_path / "both")
    tables = tables_in(tmp_path / "both")
    assert len(tables) == 2
    assert all("items=8" in text for text in (*tables, found.report.read_text()))
    assert faults_of_tables(tables, tmp_path) == []


def test_a_long_table_goes_on_under_its_heading_and_its_group(tmp_path):
    table = summary().iloc[[0] * 147].assign(algorithm_label=[f"a{k}" for k in range(147)])
    tex = latex(table)
    assert tex.count("Algorithm &") == tex.count("market (continued)") + 1 == 4
    assert faults_of_tables([tex], tmp_path) == []


def test_only_avas_own_files_are_replaced_or_removed(runs, tmp_path, caplog):
    results = ava.load_results(runs[0])
    write_latex_tables(tmp_path, {"summary": summary(), "pairwise": pairs()}, results)
    (tmp_path / "tables/mine.tex").write_text("mine")
    tables = {"summary": summary(instances=7), "pairwise": pairs().iloc[:0], "mine": pairs()}
    write_latex_tables(tmp_path, tables, results)
    mine, renewed = tables_in(tmp_path)
    assert (mine, "each row: 7." in renewed) == ("mine", True)
    assert "mine.tex: is not ava's" in caplog.text
