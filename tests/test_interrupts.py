"""One Ctrl-C. What a test interrupts would otherwise go on for ever, so none needs a stopwatch."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import ava
from ava.jit import kernel
from ava.offline.search.driver import Search
from ava.programs.highs import Program
from tests.processes import AVA, is_gone, wait_until

PLUG_INS = """
import os, signal, threading, time
from pathlib import Path
import numba
import ava
from ava.programs.highs import Program
from ava.runtime.interrupts import scratch_files
from ava.workers.child_process import ChildProcess

def press():
    os.kill(os.getpid(), signal.SIGINT)

@numba.njit("float64(float64)", nogil=True)
def spin(x):
    while x > 0:
        x = x / 2 + 1
    return x

def stuck(instance):
    Path("child").write_text(str(ChildProcess()._process.pid))
    Path("half").touch()
    scratch_files.add(Path("half"))
    threading.Timer(0.2, press).start()
    spin(1.0)

def disguises(instance):
    try:
        press()
        time.sleep(1000)
    except KeyboardInterrupt:
        raise ImportError("as a library's loader does") from None

def answers(instance):
    try:
        press()
        time.sleep(1000)
    except KeyboardInterrupt:
        return ava.Answer([0, -1, -1], interrupted=True)

def waits_for_highs(instance):
    def deaf(x, bound):
        press()
        time.sleep(1000)

    watch = Program.watch
    Program.watch = lambda program, report: watch(program, deaf)
    return ava.solve(instance, "ilp").allocation
"""
SOLVE = ("solve", "a.csv", "--rho", "5", "--json", "--algorithm")


def press():
    os.kill(os.getpid(), signal.SIGINT)


@contextlib.contextmanager
def pressed_after(seconds):
    timer = threading.Timer(seconds, press)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


@pytest.fixture
def solve_with(tmp_path):
    (tmp_path / "mine.py").write_text(PLUG_INS)
    (tmp_path / "a.csv").write_text("item,buyer,value\na,x,9\nb,x,3\nc,x,2\n")

    def run(name):
        arguments = [AVA, *SOLVE, f"mine.{name}"]
        done = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, timeout=180)
        assert "Traceback" not in done.stderr
        return done

    return run


@pytest.fixture
def pressed_in_search(monkeypatch):
    """Ctrl-C comes during the first search from now on."""
    price = Search._price

    def pressing(search):
        monkeypatch.setattr(Search, "_price", price)
        press()
        price(search)

    monkeypatch.setattr(Search, "_price", pressing)


def test_a_solve_in_a_loop_gives_a_notice_and_the_next_one_runs(pressed_in_search, caplog):
    instance = ava.generate("market", items=20, buyers=3)
    first, second = (ava.solve(instance, work_limit=100) for _ in range(2))
    assert (first.details, first.feasible, first.optimal) == ({"interrupted": True}, True, False)
    assert (second.details, second.optimal) == ({}, True)
    assert caplog.text.count("Ctrl-C ended this solve") == 1
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_an_algorithm_that_calls_a_solver_gets_no_further_trial(pressed_in_search):
    def wraps(instance, rng):
        return ava.solve(instance, work_limit=100).allocation

    result = ava.solve(ava.generate("market", items=20, buyers=3), wraps, trials=5)
    assert (result.trials, result.details) == (1, {"interrupted": True})


def test_an_interrupted_reproduction_judges_nothing_and_leaves_no_worker(tmp_path):
    import psutil

    command = psutil.Popen([AVA, "reproduce", "--only", "bundling", "--out", "out"], cwd=tmp_path)

    def workers():
        return [child for child in command.children() if "ava.workers" in " ".join(child.cmdline())]

    wait_until(workers, "a worker")
    [worker] = workers()
    command.send_signal(signal.SIGINT)
    assert command.wait() == 130
    assert is_gone(worker)
    assert not (tmp_path / "out/findings.json").exists()


@kernel
def _sums(steps):
    total = 0.0
    for step in range(steps):
        total = total / 2 + step
    return np.full(1, total), np.full(1, total)


def test_a_kernel_that_returns_arrays_raises_keyboard_interrupt(use_form):
    """numba turns it into a `SystemError`, which `gain_rounding` would pass on."""
    use_form("compiled")
    _sums(1)
    with pytest.raises(KeyboardInterrupt), pressed_after(0.05):
        while True:
            _sums(50_000_000)


def test_compiling_is_given_up_and_can_be_done_later(use_form):
    from numba.core import event

    class Presses(event.Listener):
        def on_start(self, _):
            pass

        def on_end(self, _):
            with contextlib.suppress(KeyboardInterrupt):  # as in one of LLVM's callbacks
                press()

    def double(x):
        return 2 * x

    use_form("compiled")
    doubled = kernel(double)
    cache = doubled.compiled._cache
    cache.load_overload = cache.save_overload = lambda *_: None
    with pytest.raises(KeyboardInterrupt), event.install_listener("numba:run_pass", Presses()):
        doubled(1)
    assert not doubled.compiled.signatures
    assert doubled(2) == 4


def test_highs_gives_up_an_lp_and_can_solve_it_later():
    rng = np.random.default_rng(0)
    program = Program()
    program.add_columns(rng.random(60))
    program.add_rows(rng.random((60, 60)), 1)
    highs, calls = program._highs, []

    def wait_for_ctrl_c(_):
        if not calls:
            calls.append(press())
            wait_until(lambda: program._is_abandoned, "the stop")

    highs.cbSimplexInterrupt.subscribe(wait_for_ctrl_c)
    with pytest.raises(KeyboardInterrupt):
        program.solve()
    assert highs.modelStatusToString(highs.getModelStatus()) != "Optimal"
    assert program.solve().finished


@pytest.mark.parametrize("waits_for", ["highs", "a child"])
def test_a_wait_ends_where_only_python_hears_the_signal(waits_for):
    """So it is on Windows: the signal does not wake a thread that waits for a lock."""
    script = """
import _thread, contextlib, sys, threading, time
from ava.programs.solver_thread import run_on_solver_thread
from ava.workers.child_process import ChildProcess
stop = threading.Event()
with contextlib.closing(ChildProcess()) as child, contextlib.suppress(KeyboardInterrupt):
    threading.Timer(0.3, _thread.interrupt_main).start()
    if sys.argv[1] == "highs":
        run_on_solver_thread(stop.wait, stop.set, lambda: False)
    else:
        child.receive(None)
    sys.exit(1)
"""
    assert subprocess.run([sys.executable, "-c", script, waits_for], timeout=120).returncode == 0


def test_a_command_stuck_in_compiled_code_ends_and_leaves_nothing(solve_with, tmp_path):
    import psutil

    assert solve_with("stuck").returncode == 130
    assert not (tmp_path / "half").exists()
    with contextlib.suppress(psutil.NoSuchProcess):
        child = psutil.Process(int((tmp_path / "child").read_text()))
        wait_until(lambda: is_gone(child), "the child to end")


def test_an_error_that_ctrl_c_caused_is_not_shown(solve_with):
    assert solve_with("disguises").returncode == 130


@pytest.mark.parametrize("name", ["answers", "waits_for_highs"])
def test_a_command_prints_the_best_so_far_even_if_highs_does_not_listen(solve_with, name):
    done = solve_with(name)
    solved = json.loads(done.stdout)
    assert (done.returncode, solved["value"], solved["details"]) == (0, 9, {"interrupted": True})
