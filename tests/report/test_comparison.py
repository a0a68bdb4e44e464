import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

import ava
from ava.report import comparison
from ava.report.notices import refutation_warnings

FORMAT_1 = Path(__file__).parents[1] / "sweep" / "format_1"
# With one buyer and only P-edges, the optimum takes every item and `first` takes `count` of them.
METHODS = """
import numpy as np
import ava

def first(instance):
    return ava.Answer(np.where(np.arange(instance.n_items) < {count}, 0, -1), guarantee=2.5)
"""
GENERATOR = """
import ava

def ones(rng):
    return ava.Instance.from_matrix([[1], [1], [1], [rng.uniform(1, 2)]][::{step}], rho=0.5)
"""
EXPERIMENT = """
instance:
  - {{_target_: steady.ones, label: {label}}}
  - {{_target_: edited.ones, label: edited}}
  - {{name: file, label: bids, path: bids.csv}}
  - {{name: integrality_gap, n: 3}}
algorithm: [{{_target_: methods.first, label: first}}, greedy]
"""


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """`new` edits an algorithm, a generator and a file, but keeps every optimum of `old`."""
    root = tmp_path_factory.mktemp("comparison")
    source = root / "source"
    source.mkdir()

    def run(out, count, step, label, *overrides):
        (source / "methods.py").write_text(METHODS.format(count=count))
        (source / "steady.py").write_text(GENERATOR.format(step=1))
        (source / "edited.py").write_text(GENERATOR.format(step=step))
        (source / "bids.csv").write_text(
            f"item,buyer,value,rho\nx,b,{3 + step},1\ny,b,{3 - step},1"
        )
        (source / "sweep.yaml").write_text(EXPERIMENT.format(label=label))
        ava.run(source / "sweep.yaml", *overrides, out=root / out, jobs=1, report=False)

    run("old/run", 1, 1, "steady")
    run("new/run", 3, -1, "renamed", "instances=4")
    run("longer", 1, 1, "steady", "trials=7")
    return root


@pytest.fixture
def compare(tmp_path, monkeypatch):
    """Leaves out the figures, which take most of the time."""
    monkeypatch.setattr(comparison, "figure_sections", lambda *arguments: [])
    return lambda *folders, out=tmp_path / "out": ava.compare(*folders, out=out)


def content(folder):
    return {f: (f.stat().st_mtime_ns, f.is_file() and f.read_bytes()) for f in folder.rglob("*")}


def edit_manifest(folder, **changes):
    path = folder / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def edit_records(folder, change):
    path = folder / "jobs.jsonl"
    records = change([json.loads(line) for line in path.read_text().splitlines()])
    path.write_text("".join(json.dumps(record) + "\n" for record in records))


def without_digests(records):
    """As ava 0.2 wrote them."""
    return [{k: v for k, v in record.items() if k != "instance_digest"} for record in records]


def test_the_difference_is_a_paired_t_test_on_the_shared_instances(runs, compare):
    found = compare(runs / "old/run", runs / "new/run")
    (row,) = found.differences.query("instance == 'renamed' and algorithm == 'first'").itertuples()
    optima = found.table.query("instance == 'steady' and algorithm == 'first'")["opt_upper"]
    assert (row.folder, row.against_folder, row.against) == ("new/run", "old/run", "first")
    assert (row.pairs, row.unverified) == (3, 0)
    expected = stats.ttest_rel(3 / optima, 1 / optima).confidence_interval()
    assert (row.ci_low, row.ci_high) == pytest.approx(expected)
    assert found.differences.query("algorithm == 'greedy'")["difference"].tolist() == [0, 0]


def test_a_changed_file_or_generator_is_another_instance_whatever_its_name(runs, compare):
    found = compare(runs / "old/run", runs / "new/run")
    assert set(found.differences["instance"]) == {"renamed", "integrality_gap"}
    changed = found.unpaired[found.unpaired["reason"].str.contains("the instance differs")]
    assert set(changed["instance"]) == {"bids", "edited", "bids (new/run)", "edited (new/run)"}
    assert set(found.unpaired.drop(changed.index)["draw"]) == {3}
    assert found.notes == [
        "The code of first in old/run and in new/run differs, or a file that it is given does."
    ]


def test_one_name_in_two_folders_stays_two_series(runs, compare):
    points = ava.summarise(compare(runs / "old/run", runs / "longer").table)
    labels = points.query("instance == 'bids' and algorithm == 'greedy'")["algorithm_label"]
    assert labels.tolist() == ["greedy, folder=run", "greedy, folder=longer"]


def test_instances_are_verified_across_other_trials_unless_a_folder_is_too_old(
    runs, compare, tmp_path
):
    assert not compare(runs / "old/run", runs / "longer").differences["unverified"].any()
    older = shutil.copytree(runs / "longer", tmp_path / "longer")
    edit_records(older, without_digests)
    for name in ("plan.json", "jobs.jsonl"):  # another ava gives every task another key
        text = (older / name).read_text()
        (older / name).write_text(re.sub(r'"(\w{24})-7"', r'"old\1"', text))
    found = compare(runs / "old/run", older)
    unverified = found.differences.groupby("instance")["unverified"].max().to_dict()
    assert unverified == {"steady": 3, "edited": 3, "bids": 1, "integrality_gap": 0}
    assert "first in run and in longer may differ" in found.notes[0]
    assert "unverified" in found.notes[1]


def test_conflicting_optima_are_errors_or_without_digests_other_instances(runs, compare, tmp_path):
    other = shutil.copytree(runs / "longer", tmp_path / "other")
    moved = {"lower": 1e3, "upper": 1e3}
    edit_records(other, lambda records: [r | moved if "lower" in r else r for r in records])
    found = compare(runs / "old/run", other)
    assert (found.table["status"] == "error").all()
    assert found.differences["difference"].isna().all()
    edit_records(other, without_digests)
    found = compare(runs / "old/run", other)
    assert found.differences.empty
    assert "share no instance" in found.report.read_text()


def test_equal_numbers_are_paired_whatever_made_them(compare, tmp_path):
    instance = ava.Instance.from_matrix([[9], [3]], rho=5)
    ava.write(instance, tmp_path / "items.csv")
    entries = {
        "file": {"name": "file", "path": tmp_path / "items.csv"},
        "drawn": {"_target_": lambda rng: instance, "label": "constant"},
    }
    for out, entry in entries.items():
        sweep = {"seed": [0, 1], "instance": entry, "algorithm": "greedy"}
        ava.run(sweep, out=tmp_path / out, jobs=1, report=False)
    found = compare(tmp_path / "file", tmp_path / "drawn")
    # Each of the file's two rows has one partner among the six draws.
    assert found.differences[["pairs", "unverified", "difference"]].to_numpy().tolist() == [
        [2, 0, 0]
    ]
    assert found.unpaired["folder"].tolist() == ["drawn"] * 4


def test_a_copy_differs_in_nothing_until_its_manifest_does(compare, tmp_path):
    copy = shutil.copytree(FORMAT_1, tmp_path / "copy")
    found = compare(FORMAT_1, copy)
    assert found.notes == []
    assert found.differences[["algorithm", "against", "difference"]].to_numpy().tolist() == [
        ["greedy", "greedy", 0],
        ["ilp", "ilp", 0],
    ]
    edit_manifest(copy, code_digest="other", python="3.13.1", cpu="<b>Z80")
    found = compare(FORMAT_1, copy)
    assert [note.split(" differ")[0] for note in found.notes] == [
        "ava's code",
        "The version of Python",
        "The machines",
    ]
    assert "&lt;b&gt;Z80" in found.report.read_text()


@pytest.mark.parametrize("kept", [0, 2])
def test_an_unfinished_folder_is_compared_as_far_as_it_goes(compare, tmp_path, kept):
    copy = shutil.copytree(FORMAT_1, tmp_path / "copy")
    edit_records(copy, lambda records: records[:kept])
    found = compare(FORMAT_1, copy)
    assert found.differences["algorithm"].tolist() == (["greedy"] if kept else [])
    assert found.unpaired["algorithm"].tolist() == (["ilp"] if kept else ["greedy", "ilp"])
    assert "copy is unfinished" in found.notes[-1]


def test_a_failed_run_leaves_its_difference_blank(compare, tmp_path):
    copy = shutil.copytree(FORMAT_1, tmp_path / "copy")
    failure = {"status": "timeout", "message": "too slow"}
    edit_records(copy, lambda records: [*records, {"key": records[1]["key"]} | failure])
    differences = compare(FORMAT_1, copy).differences
    assert differences["failed"].tolist() == [1, 0]
    assert differences["difference"].isna().tolist() == [True, False]


def test_nothing_but_an_earlier_comparison_is_replaced(runs, compare, tmp_path):
    old, new = runs / "old/run", runs / "new/run"
    (tmp_path / "link").symlink_to(old)
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/summary.csv").write_text("my own")
    before = content(runs) | content(tmp_path / "mine")
    for out in (old, new / "below", tmp_path / "link", runs / "longer", tmp_path / "mine"):
        with pytest.raises(ava.InputError, match="Choose another --out"):
            compare(old, new, out=out)
    assert content(runs) | content(tmp_path / "mine") == before


@pytest.mark.parametrize(
    ("folders", "message"),
    [
        ([FORMAT_1], "at least two"),
        ([FORMAT_1, FORMAT_1 / ".." / "format_1"], "given twice"),
        ([FORMAT_1, FORMAT_1.parent], "not a result folder"),
        ([FORMAT_1, pd.DataFrame()], "not as a DataFrame"),
    ],
)
def test_a_wrong_argument_is_named_and_writes_nothing(compare, tmp_path, folders, message):
    with pytest.raises(ava.InputError, match=message):
        compare(*folders)
    assert content(tmp_path) == {}


@pytest.mark.slow
def test_the_command_reports_and_leaves_its_inputs_alone(command, tmp_path):
    copy = shutil.copytree(FORMAT_1, tmp_path / "copy")
    before = content(copy)
    assert "integrality_gap" in command("compare", FORMAT_1, "copy").stdout
    assert content(copy) == before
    assert (tmp_path / "runs/compare/figures/ratio.pdf").exists()
    assert "ava compare again" in command("report", "runs/compare", status=2).stderr


def test_a_false_guarantee_is_flagged_and_a_true_one_only_claimed(runs, compare, caplog):
    found = compare(runs / "old/run", runs / "new/run")
    points = ava.summarise(found.table).query("algorithm == 'first'").set_index("instance")
    # One of four items is at most a quarter of the optimum, and three are at least three fifths.
    assert points.loc[["steady", "renamed"], "guarantee_status"].tolist() == ["refuted", "claimed"]
    (warning,) = refutation_warnings(found.table)
    assert warning.startswith("REFUTED: first, folder=old/run states a guarantee of 2.5")
    assert warning in caplog.messages
    page = found.report.read_text()
    assert page.index("Refuted guarantees") < page.index("Paired differences")


@pytest.mark.slow
def test_the_commands_print_a_refutation_and_store_the_summary(runs, command, tmp_path):
    for arguments in (("run", runs / "source/sweep.yaml", "--jobs", 1, "--out"), ("report",)):
        done = command(*arguments, "mine")
        assert "REFUTED" in done.stdout
        assert "REFUTED: first states a guarantee of 2.5" in done.stderr
    stored = pd.read_csv(tmp_path / "mine/summary.csv")
    for table in (ava.load_results(tmp_path / "mine"), pd.read_csv(tmp_path / "mine/results.csv")):
        pd.testing.assert_frame_equal(ava.summarise(table), stored)
