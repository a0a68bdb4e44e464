"""`ava.verify` on honest result folders, and on edited ones."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ava
from tests.oracles import brute_force_optimum

OWN = """
import numpy as np
from helper import rich_buyers

def coin(instance, rng):
    return np.where(rng.random(instance.n_items) < 0.5, rich_buyers(instance), -1)
"""
HELPER = """
import ava

def rich_buyers(instance):
    return ava.solve(instance, "greedy").allocation.buyer
"""
STUDY = """
size: 7
evidence: true
instances: 1
trials: 8
instance:
  - {name: market, items: "${size}", buyers: 2, budgets: 1, bid_size: 0.5, seed: 3}
  - {name: file, path: named.csv}
  - {name: drifting, items: 4, buyers: 2, horizon: 8, seed: 1}
algorithm: [greedy, {_target_: mine.coin}, pacing]
figures: []
"""
GREEDY, COIN = 3, 4  # their rows on the file, whose optimum is 9 + 3 + 4


@pytest.fixture(scope="module")
def honest(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    (home / "mine.py").write_text(OWN)
    (home / "helper.py").write_text(HELPER)
    (home / "named.csv").write_text("item,buyer,value,rho\na,y,9,5\nb,y,3,5\nc,y,2,5\nd,x,4,1\n")
    (home / "study.yaml").write_text(STUDY)
    ava.run(home / "study.yaml", out=home / "out", jobs=1, progress=False)
    return home


@pytest.fixture
def folder(honest, tmp_path):
    return shutil.copytree(honest, tmp_path / "home") / "out"


def without_tables(folder):
    for name in ("results.csv", "results.parquet", "summary.csv"):
        (folder / name).unlink()


def edit_record(folder, row, task, **changes):
    key = json.loads((folder / "plan.json").read_text())[row][task]
    records = [json.loads(line) for line in (folder / "jobs.jsonl").read_text().splitlines()]
    edited = [record | changes if record["key"] == key else record for record in records]
    (folder / "jobs.jsonl").write_text("".join(json.dumps(record) + "\n" for record in edited))


def file_of(folder, row, column):
    return folder / "evidence" / pd.read_csv(folder / "evidence/index.csv").loc[row, column]


def faulty_rows(found):
    assert not found.ok
    return {int(problem.split()[1]) for problem in found.problems if problem.startswith("row")}


def test_honest_evidence_passes_with_no_solver_and_no_code(folder, monkeypatch):
    for file in folder.parent.rglob("*.py"):
        file.write_text("raise SystemExit('this was run')")
    monkeypatch.setattr("highspy.Highs", None)
    monkeypatch.setattr("ava.offline.search.Search", None)
    found = ava.verify(folder)
    assert (found.ok, found.checked) == (True, 6)
    assert found.unchecked == [
        "rows 1, 4, 7: the value is a mean over trials, of which only the best is stored"
    ]
    market = ava.generate("market", items=7, buyers=2, budgets=1, bid_size=0.5, seed=3)
    for optimum, due in zip(found.optima, [brute_force_optimum(market), 16], strict=False):
        assert optimum.lower == pytest.approx(due) and due <= optimum.upper
    assert found.optima[1].gap == 0


def test_evidence_changes_no_number_and_is_added_only_where_it_lacks(folder):
    study, plain = folder.parent / "study.yaml", folder.parent / "plain"
    numbers = ["value", "stderr", "opt_lower", "opt_upper"]
    table = ava.run(study, "evidence=false", out=plain, jobs=1, report=False)
    assert table[numbers].equals(ava.load_results(folder)[numbers])
    with pytest.raises(ava.InputError, match="has no evidence"):
        ava.verify(plain)
    lines = len((folder / "jobs.jsonl").read_text().splitlines())
    file_of(folder, GREEDY, "allocation").unlink()
    assert faulty_rows(ava.verify(folder)) == {GREEDY}
    ava.run(study, out=folder, jobs=1, report=False)
    assert len((folder / "jobs.jsonl").read_text().splitlines()) == lines + 2
    assert ava.verify(folder).ok


@pytest.mark.parametrize(
    ("task", "changes", "rows"),
    [
        ("job", {"value": 13 * 1.2}, {GREEDY}),
        ("job", {"value": 12.0}, {GREEDY}),
        ("job", {"value": 13 * 1.2, "best": 13 * 1.2}, {GREEDY}),
        ("job", {"best": 14.0}, {GREEDY}),
        ("job", {"value": 99.0}, {GREEDY}),
        ("yardstick_job", {"lower": 15.0}, {3, 4, 5}),
        ("yardstick_job", {"upper": 17.0}, {3, 4, 5}),
        ("yardstick_job", {"lower": 14.0, "upper": 14.0}, {3, 4, 5}),
        ("yardstick_job", {"lower": 17.0, "upper": 17.0, "is_only_stated": True}, {3, 4, 5}),
    ],
)
def test_an_edited_value_or_optimum_fails_and_names_its_rows(folder, task, changes, rows):
    without_tables(folder)
    edit_record(folder, GREEDY, task, **changes)
    assert faulty_rows(ava.verify(folder)) == rows


@pytest.mark.parametrize(
    ("column", "suffix", "old", "new", "rows"),
    [
        ("allocation", ".csv", "3,1\n", "", {GREEDY}),
        ("allocation", ".csv", "3,1\n", "3,1\n3,1\n", {GREEDY}),
        ("allocation", ".csv", "item,", "thing,", {GREEDY}),
        ("best_allocation", ".csv", "3,1\n", "2,0\n3,1\n", {3, 4, 5}),
        ("instance_file", ".csv", "2,0,2.0", "2,0,2.5", {3, 4, 5}),
        ("instance_file", ".json", "2.0", "2.5", {3, 4, 5}),
        ("certificate", ".json", "{", "[", {3, 4, 5}),
    ],
)
def test_an_edited_file_fails_and_names_its_rows(folder, column, suffix, old, new, rows):
    file = file_of(folder, GREEDY, column).with_suffix(suffix)
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))
    assert faulty_rows(ava.verify(folder)) == rows


def test_an_infeasible_allocation_fails_although_its_value_fits(folder):
    without_tables(folder)
    file_of(folder, GREEDY, "allocation").write_text("item,buyer\n0,0\n1,0\n2,0\n")
    edit_record(folder, GREEDY, "job", value=14.0, best=14.0)
    assert "below its threshold" in ava.verify(folder).problems[0]


@pytest.mark.parametrize("name", ["results.csv", "summary.csv"])
def test_an_edited_table_fails(folder, name, command):
    table = pd.read_csv(folder / name)
    table.loc[COIN, "ratio_upper"] *= 0.9
    table.to_csv(folder / name, index=False)
    (problem,) = json.loads(command("verify", folder, "--json", status=1).stdout)["problems"]
    assert f"row {COIN}" in problem and name in problem


def test_a_rerun_catches_an_edited_mean_with_the_kept_code(folder):
    (folder.parent / "helper.py").unlink()
    without_tables(folder)
    edit_record(folder, COIN, "job", value=0.9 * ava.load_results(folder)["value"][COIN])
    assert ava.verify(folder).ok
    found = ava.verify(folder, rerun=True, jobs=1)
    assert (faulty_rows(found), found.checked, found.unchecked) == ({COIN}, 8, [])


def test_a_rerun_needs_no_evidence_and_notices_a_changed_input(folder):
    shutil.rmtree(folder)
    ava.run(folder.parent / "study.yaml", "evidence=false", out=folder, jobs=1, report=False)
    with (folder.parent / "named.csv").open("a") as file:
        file.write("e,x,0.01,1\n")
    found = ava.verify(folder, rerun=True, jobs=1)
    assert (faulty_rows(found), found.checked) == ({3, 4, 5}, 6)


@pytest.mark.parametrize("evidence", [True, False])
def test_objects_are_rerun_only_if_they_were_kept(evidence, tmp_path):
    def first_only(instance, rng):
        return np.array([0 if rng.random() < 0.5 else -1, -1])

    instance = ava.Instance.from_matrix([[9], [3]], rho=5)
    sweep = {"instance": [instance, {"name": "integrality_gap", "n": 1}]}
    sweep |= {"algorithm": [first_only, "greedy"], "evidence": evidence}
    ava.run(sweep, out=tmp_path, jobs=1, report=False)
    found = ava.verify(tmp_path, rerun=True, jobs=1)
    assert (found.ok, found.checked) == (True, 4 if evidence else 1)
    kept = [file.read_text() for file in tmp_path.glob("evidence/source/*.py")]
    assert ["def first_only" in text for text in kept] == [True] * evidence


def test_a_wrong_closed_form_is_found_out(tmp_path):
    def stated(optimum):
        return ava.Instance.from_edges([0, 1], [0, 0], [9, optimum / 10], rho=1, optimum=optimum)

    sweep = {"instance": [stated(9.5), stated(20)], "algorithm": "greedy", "evidence": True}
    ava.run(sweep, out=tmp_path, jobs=1, report=False)
    assert faulty_rows(ava.verify(tmp_path)) == {0, 1}


def test_a_folder_of_the_first_release_can_be_rerun():
    found = ava.verify(Path(__file__).parents[1] / "sweep/format_1", rerun=True, jobs=1)
    assert found.ok and found.checked > 0
