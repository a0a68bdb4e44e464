import contextlib
import json
import operator
import resource
import shutil
import signal
import subprocess
from pathlib import Path

import pandas as pd
import psutil
import pytest

import ava
from ava.workers.child_process import ChildProcess
from tests.processes import AVA, is_gone, wait_until
from tests.sweep.tables import last_count, quietly, table


def start_and_stall(tmp_path, *arguments):
    (tmp_path / "gate").mkdir()
    process = psutil.Popen([AVA, "run", *arguments], cwd=tmp_path, stdout=subprocess.DEVNULL)
    wait_until(lambda: any((tmp_path / "gate").iterdir()), "a worker to reach the gate")
    return process


@pytest.mark.parametrize(
    "how", [signal.SIGKILL, pytest.param(signal.SIGINT, marks=pytest.mark.slow)]
)
def test_a_killed_sweep_resumes_to_the_table_of_an_undisturbed_one(command, gated, tmp_path, how):
    calm = quietly(gated, out=tmp_path / "calm")
    process = start_and_stall(tmp_path, gated, "--out", "killed", "--jobs", "2")
    assert "busy with another run" in command("run", gated, "--out", "killed", status=2).stderr
    children = process.children(recursive=True)  # from Python 3.14, a resource tracker too
    workers = [
        child for child in children if "ava.workers.child_process" in " ".join(child.cmdline())
    ]
    process.send_signal(how)
    assert process.wait() == (130 if how == signal.SIGINT else -how)
    assert len(workers) == 2
    wait_until(lambda: all(map(is_gone, children)), "the workers to end")

    partial = ava.load_results(tmp_path / "killed")
    assert 0 < len(partial) == 21 - partial.attrs["pending"] < 21
    assert set(partial["status"]) == {"ok"}
    with (tmp_path / "killed/jobs.jsonl").open("a") as log:
        log.write('{"key": "torn in mid-wr')
    shutil.rmtree(tmp_path / "gate")
    assert "and 0 were" not in command("run", gated, "--out", "killed", "--jobs", 2).stderr
    pd.testing.assert_frame_equal(table(tmp_path / "killed"), calm, check_exact=True)


def test_a_sweep_resumes_after_a_full_disk(experiment, tmp_path):
    path = experiment("instances: 12\ninstance: {name: market, items: 8}\nalgorithm: greedy")
    first = quietly(path, "instances=6", out=tmp_path / "out")
    log = tmp_path / "out/jobs.jsonl"
    log.write_bytes(log.read_bytes() * 10)  # now the largest file, so that the limit strikes it
    limit = log.stat().st_size + 600
    full = subprocess.run(
        [AVA, "run", path, "--out", tmp_path / "out", "--jobs", "1"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    assert (full.returncode, "jobs.jsonl: cannot be written" in full.stderr) == (2, True)
    assert len(quietly(path, out=tmp_path / "out")) == 12
    pd.testing.assert_frame_equal(table(tmp_path / "out").head(6), first)


def test_failures_become_rows_and_are_tried_again(command, experiment, tmp_path):
    names = ("hangs", "exits", "raises", "cheats", "idle")
    entries = ", ".join(f"{{_target_: mine.{name}}}" for name in names)
    path = experiment(
        f"instances: 1\ninstance: {{name: market, items: 9}}\nalgorithm: [{entries}, greedy]"
    )
    command("run", path, "--out", "out", "runner.timeout=5", status=1)
    rows = pd.read_csv(tmp_path / "out/results.csv").set_index("algorithm")
    assert rows["status"].tolist() == ["timeout", "crashed", "error", "infeasible", "ok", "ok"]
    assert "exit status 7" in rows.at["exits", "message"]
    assert "KeyError: 'no such thing' (mine.py, line" in rows.at["raises", "message"]
    assert rows["value"].isna().tolist() == [True] * 4 + [False] * 2
    assert rows.at["idle", "ratio_upper"] == float("inf")
    assert "4 of 6 rows failed" in (tmp_path / "out/report.html").read_text()
    assert "4 still to run" in command("run", path, "--out", "out", "--dry-run").stdout


def test_only_what_is_new_is_computed(command, experiment, tmp_path, caplog):
    path = experiment(
        f"instances: 2\ninstance: {{_target_: mine.counted, log: {tmp_path}/built}}\nalgorithm: "
        "greedy"
    )
    built = tmp_path / "built.log"
    # A worker builds its first instance twice, to see that the generator repeats.
    for overrides, ran, builds in [([], 4, 3), ([], 0, 0), (["instances=3"], 2, 2)]:
        built.write_text("")
        quietly(path, *overrides, out=tmp_path / "runs/study")
        assert last_count(caplog).startswith(f"{ran} tasks ran")
        assert built.read_text().count("built") == builds
    built.write_text("")
    assert "4 tasks ran" in command("run", path, "--jobs", 1, "--force").stderr
    assert built.read_text().count("built") == 3
    manifest = json.loads((tmp_path / "runs/study/manifest.json").read_text())
    assert {"format_version", "config", "seed", "commit", "packages", "cpu"} <= set(manifest)


def test_out_never_destroys_other_files(command, tmp_path):
    (tmp_path / "results.csv").write_text("mine")
    assert (
        "results.csv that is not from"
        in command("run", "alpha_sweep", "--out", ".", status=2).stderr
    )
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [
        ("results.csv", "mine")
    ]


def test_the_starter_runs_and_its_report_can_be_redrawn(command, tmp_path):
    command("new", "mine")
    assert "exists already" in command("new", "mine", status=2).stderr
    command("run", "mine/experiment.yaml", "instances=2", "instance.items=15", "--jobs", 1)
    folder = tmp_path / "runs/mine"
    rows = pd.read_parquet(folder / "results.parquet")
    assert len(rows) == len(pd.read_csv(folder / "results.csv")) == 16
    assert (rows["ratio_upper"] >= 1 - 1e-9).all()
    assert rows["ratio_upper"].tolist() == pytest.approx(
        (rows["opt_upper"] / rows["value"]).tolist()
    )
    shutil.rmtree(tmp_path / "mine")
    shutil.rmtree(folder / "figures")
    command("report", folder)
    assert {file.name for file in (folder / "figures").iterdir()} == {
        f"{n}.{kind}" for n in ("ratio", "profile", "time") for kind in ("png", "pdf")
    }


def test_each_yardstick_has_its_own_rows_and_guarantee(tmp_path):
    experiment = {
        "instance": "iid_hard",
        "horizon": 4,
        "algorithm": "online_rounding",
        "yardstick": ["optimum", "online_lp", "online_optimum"],
    }
    rows = quietly(experiment, out=tmp_path).set_index("yardstick")
    assert rows.at["online_lp", "opt_upper"] == pytest.approx(2.75)
    assert rows.at["online_optimum", "opt_upper"] == pytest.approx(
        ava.bound(ava.generate("iid_hard", horizon=4), "online_optimum")
    )
    assert rows["guarantee"].tolist() == pytest.approx(
        [float("nan"), 28.13, 56.26], abs=0.01, nan_ok=True
    )


def test_a_folder_of_format_1_opens_and_a_newer_one_is_refused(command, tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "old")
    rows = ava.load_results(folder)
    assert rows["opt_upper"].tolist() == pytest.approx([2.02] * 2)
    assert rows["value"].tolist() == pytest.approx([1.03, 2.02])
    command("report", folder)
    manifest = folder / "manifest.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format_version": 99}))
    with pytest.raises(ava.InputError, match="format version 99"):
        ava.load_results(folder)


def test_a_plug_ins_guarantee_in_a_folder_of_format_1_is_only_claimed(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "old")
    assert ava.load_results(folder)["guarantee_status"][0] == "proven"
    manifest = folder / "manifest.json"
    manifest.write_text(manifest.read_text().replace("ava.offline.greedy.greedy", "mine.greedy"))
    assert ava.load_results(folder)["guarantee_status"][0] == "claimed"


@pytest.mark.parametrize("seconds", [1e10, 1e300, float("inf")])
def test_a_wait_too_long_for_a_lock_is_no_limit(seconds):
    with contextlib.closing(ChildProcess()) as child:
        child.start(operator.methodcaller("__call__", "answer"))  # calls emit("answer")
        assert child.receive(seconds) == "answer"
