"""Sweeps on a dask scheduler and workers that each test starts on the loopback interface."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest

import ava
from tests.processes import AVA, is_gone, wait_until
from tests.sweep.tables import quietly, table

pytestmark = pytest.mark.slow

DASK = Path(sys.executable).with_name("dask")
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
SMALL = "instances: 2\ntrials: 2\ninstance: {name: market, items: 8}\n"


class Cluster:
    def __init__(self, folder):
        self.folder = folder
        self.processes = []

    def start(self, arguments, stderr=subprocess.DEVNULL, **environment):
        process = psutil.Popen(
            arguments,
            cwd=self.folder,
            env=os.environ | environment,
            stdout=subprocess.DEVNULL,
            stderr=stderr,
            start_new_session=True,
        )
        self.processes.append(process)
        return process

    def scheduler(self, allowed_failures=3):
        file = self.folder / f"scheduler{len(self.processes)}.json"
        process = self.start(
            [DASK, "scheduler", "--port", "0", "--scheduler-file", file, *LOOPBACK],
            DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES=str(allowed_failures),
        )
        wait_until(lambda: file.exists() and file.read_text().endswith("}"), "the scheduler")
        self.address = json.loads(file.read_text())["address"]
        return process

    def worker(self, threads=1, restarts=False):
        nanny = "--nanny" if restarts else "--no-nanny"
        return self.start(
            [DASK, "worker", self.address, "--nthreads", str(threads), nanny, *LOOPBACK]
        )

    def run(self, experiment):
        runner = ["runner=dask", f"runner.address={self.address}"]
        with (self.folder / "stderr").open("w") as stderr:
            return self.start([AVA, "run", experiment, "--out", "cluster", *runner], stderr)

    @property
    def said(self):
        return (self.folder / "stderr").read_text()

    def stall(self, gated):
        """Start a run, and return it with a process that waits at the gate."""
        gate = self.folder / "gate"
        gate.mkdir()
        run = self.run(gated)
        wait_until(lambda: any(gate.iterdir()), "a worker to reach the gate")
        return run, psutil.Process(int(next(gate.iterdir()).name))


@pytest.fixture
def cluster(tmp_path):
    cluster = Cluster(tmp_path)
    yield cluster
    for process in cluster.processes:
        if process.poll() is None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def exit_status(process):
    wait_until(lambda: process.poll() is not None, "the run to end")
    return process.returncode


def assert_equals_a_local_run(experiment, folder):
    local = quietly(experiment, out=folder / "local")
    pd.testing.assert_frame_equal(table(folder / "cluster"), local, check_exact=True)


def test_a_cluster_runs_a_function_that_no_file_holds(cluster, tmp_path):
    cluster.scheduler()
    cluster.worker()
    names = {"__name__": "__main__", "BUYER": 1}
    exec("def second(instance): return [BUYER] * instance.n_items", names)
    experiment = {
        "instance": ava.Instance.from_matrix([[2, 3], [4, 5]], rho=1),
        "algorithm": names["second"],
        "runner": {"name": "dask", "address": cluster.address},
    }
    rows = ava.run(experiment, out=tmp_path / "cluster", report=False)
    assert rows["value"].tolist() == [3 + 5]


def test_a_cluster_that_loses_a_worker_gives_the_table_of_a_local_run(cluster, gated, tmp_path):
    cluster.scheduler()
    workers = {worker.pid: worker for worker in (cluster.worker(), cluster.worker())}
    run, stalled = cluster.stall(gated)
    hidden = gated.parent.rename(tmp_path / "out of reach")  # the workers must not need it
    workers.pop(stalled.ppid()).kill()
    wait_until(lambda: is_gone(stalled), "the lost worker's process to end")
    shutil.rmtree(tmp_path / "gate")
    assert exit_status(run) == 0
    [survivor] = workers.values()
    assert not [
        c for c in survivor.children() if "ava.workers.child_process" in " ".join(c.cmdline())
    ]
    hidden.rename(gated.parent)
    assert_equals_a_local_run(gated, tmp_path)


def test_a_run_waits_for_its_first_worker_and_says_so(cluster, experiment, tmp_path):
    path = experiment(SMALL + "algorithm: greedy")
    cluster.scheduler()
    run = cluster.run(path)
    wait_until(lambda: "has no worker. Waiting" in cluster.said, "the notice")
    assert (tmp_path / "cluster/jobs.jsonl").read_text() == ""
    cluster.worker()
    assert exit_status(run) == 0
    assert cluster.said.count("Waiting") == 1
    assert_equals_a_local_run(path, tmp_path)


def test_a_folders_files_travel_out_and_its_evidence_travels_back(cluster, experiment, tmp_path):
    entry = "{name: folder, path: own, rho: 1, forecast: told.csv}"
    path = experiment(f"evidence: true\ninstance: {entry}\nalgorithm: resolving\ntrials: 1")
    (path.parent / "own").mkdir()
    (path.parent / "own/a.csv").write_text("item,buyer,value\na,b,2\nc,b,0.5\n")
    (path.parent / "told.csv").write_text("item,probability\na,1\nc,3\n")
    cluster.scheduler()
    run = cluster.run(path)
    wait_until(lambda: "has no worker. Waiting" in cluster.said, "the notice")
    cluster.worker()
    assert exit_status(run) == 0
    found = ava.verify(tmp_path / "cluster")
    assert (found.ok, found.checked, found.optima[0].lower) == (True, 1, 2.5)


def test_a_cluster_of_one_thread_runs_the_tasks_itself(cluster, experiment, tmp_path):
    path = experiment(SMALL + f"algorithm: {{_target_: mine.notes_its_parent, log: {tmp_path}/p}}")
    cluster.scheduler()
    worker = cluster.worker()
    assert exit_status(cluster.run(path)) == 0
    assert (tmp_path / "p.log").read_text() == str(worker.pid)


@pytest.mark.parametrize("threads", [1, 2])
def test_only_the_job_that_kills_its_workers_becomes_a_crashed_row(
    cluster, experiment, tmp_path, threads
):
    path = experiment(
        SMALL + "algorithm: [greedy, {_target_: mine.kills_its_worker}, single_buyer]"
    )
    cluster.scheduler(allowed_failures=0)
    cluster.worker(threads, restarts=True)
    assert exit_status(cluster.run(path)) == 1
    rows = ava.load_results(tmp_path / "cluster")
    assert rows["status"].tolist() == ["ok", "crashed", "ok"] * 2
    assert "dask gave up on the task: its workers kept dying" in rows["message"][1]


def lose_the_scheduler(cluster, gated, how):
    """End the scheduler midway through a run, and check that the run says so once."""
    scheduler = cluster.scheduler()
    cluster.worker()
    run, _ = cluster.stall(gated)
    wait_until((cluster.folder / "cluster/jobs.jsonl").read_text, "a first result")
    scheduler.send_signal(how)
    assert exit_status(run) == 1
    [message] = [line for line in cluster.said.splitlines() if not is_routine(line)]
    assert f"scheduler at {cluster.address} was lost" in message
    assert "the same command continues" in message


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT])
def test_a_scheduler_that_shuts_down_gets_one_message(cluster, gated, how):
    lose_the_scheduler(cluster, gated, how)


def test_a_killed_scheduler_gets_one_message_and_the_run_resumes(cluster, gated, tmp_path):
    lose_the_scheduler(cluster, gated, signal.SIGKILL)
    stored = (tmp_path / "cluster/jobs.jsonl").read_text().count("\n")
    shutil.rmtree(tmp_path / "gate")
    cluster.scheduler()
    cluster.worker()
    assert exit_status(cluster.run(gated)) == 0
    assert f"and {stored} were already stored" in cluster.said
    assert_equals_a_local_run(gated, tmp_path)


def is_routine(line):
    """Whether this is the progress bar, or about workers that come and go."""
    return line.startswith("study") or "has no worker" in line or "has joined" in line


def test_ctrl_c_ends_the_processes_on_the_workers(cluster, gated):
    cluster.scheduler()
    cluster.worker()
    run, stalled = cluster.stall(gated)
    run.send_signal(signal.SIGINT)
    assert exit_status(run) == 130
    wait_until(lambda: is_gone(stalled), "the worker's process to end")
