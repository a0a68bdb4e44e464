"""`cpu_seconds` is what one trial would cost if it were the only one."""

import subprocess
import sys
import threading
import time

import numpy as np
import pytest

import ava
from ava.jit import clock
from ava.model.sharing import shared
from ava.offline import tally
from ava.online import resolving, simulator
from ava.programs import ilp

TRIALS = [1, 7, 400]


@pytest.fixture
def pair():
    return ava.Instance.from_matrix([[2.0], [0.5]], rho=1)


@pytest.fixture
def spend(monkeypatch):
    """The CPU time moves only when this is called."""
    spent = [0.0]
    with monkeypatch.context() as patch:
        patch.setattr(time, "process_time", lambda: spent[0])
        monkeypatch.setattr(clock, "own_clock", clock.Clock())
    monkeypatch.setattr(clock, "children_cpu_time", lambda: 0.0)

    def spend(seconds):
        spent[0] += seconds

    return spend


@pytest.fixture
def lp(spend):
    """A shared step that takes 100 s."""
    return shared(lambda source, key=0: spend(100))


@pytest.fixture
def charge_for(monkeypatch, spend):
    def charge_for(owner, name, seconds):
        function = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: spend(seconds) or function(*given))

    return charge_for


def nothing(instance):
    return np.full(instance.n_items, -1)


@pytest.mark.parametrize("trials", TRIALS)
@pytest.mark.parametrize("has_coins", [False, True])
def test_a_samplers_trial_costs_the_preparation_and_one_draw(
    pair, spend, lp, charge_for, monkeypatch, has_coins, trials
):
    def draw(rng, count):
        lp(pair, "first needed here")
        spend(count)
        return np.full((count, 2), -1)

    def rounding(instance, rng):
        if has_coins:
            rng.random()
        lp(instance)
        spend(10)
        return ava.Sampler(draw)

    monkeypatch.setattr(tally, "_BATCH_CELLS", 6)
    charge_for(tally, "referee_trials", 1000)
    for _ in ("solves the LPs", "finds them solved"):
        assert ava.solve(pair, rounding, trials=trials).cpu_seconds == pytest.approx(211)


def test_trials_that_differ_are_averaged(pair, spend):
    costs = iter([1, 2, 9])

    def uneven(instance, rng):
        spend(next(costs))
        return nothing(instance)

    assert ava.solve(pair, uneven, trials=3).cpu_seconds == pytest.approx(4)


@pytest.mark.parametrize("trials", TRIALS)
def test_a_policys_trial_costs_the_planning_and_one_pass(
    pair, spend, lp, charge_for, monkeypatch, trials
):
    class Plans:
        def __init__(self, setting):
            lp(setting)
            lp(setting, object())  # one that no other trial uses
            spend(10)

        def decide(self, arrival):
            spend(1)

    monkeypatch.setattr(simulator, "_BATCH_CELLS", 15)
    charge_for(simulator, "referee_prefixes", 1000)
    charge_for(ava.Distribution, "draw_sequences", 1000)
    assert ava.simulate(pair, Plans, horizon=5, trials=trials).cpu_seconds == pytest.approx(215)


@pytest.mark.parametrize("trials", [1, 50])
def test_resolving_pays_for_the_plans_that_it_remembers(pair, charge_for, trials):
    charge_for(resolving._Planner, "_new_plan", 1)
    result = ava.simulate(pair, "resolving", horizon=4, trials=trials)
    assert result.cpu_seconds == pytest.approx(4)  # so few arrivals get a plan each


def test_a_step_within_a_step_counts_once_whoever_ran_first(pair, spend, lp):
    plan = shared(lambda instance: lp(instance) or spend(10))

    def both(instance):
        return lp(instance) or plan(instance) or nothing(instance)

    def outer_only(instance):
        return plan(instance) or nothing(instance)

    costs = [ava.solve(pair, algorithm).cpu_seconds for algorithm in (both, outer_only, both)]
    assert costs == pytest.approx([110, 110, 110])


def test_an_algorithm_that_runs_trials_of_its_own_pays_for_all_and_for_one_lp(pair, spend, lp):
    def inner(instance, rng):
        return lp(instance) or spend(1) or nothing(instance)

    def best_of_five(instance):
        return ava.solve(instance, inner, trials=5).allocation

    assert ava.solve(pair, best_of_five).cpu_seconds == pytest.approx(105)


def test_interpreting_counts_a_hundredth_and_compiling_nothing(pair, spend):
    def waits(instance):
        for stage, seconds in [("interprets", 300), ("compiles", 50), ("loads", 20), ("works", 1)]:
            with clock.held_up(stage):
                spend(seconds)
        return nothing(instance)

    assert ava.solve(pair, waits).cpu_seconds == pytest.approx(3 + 1)


def test_sleeping_does_not_count(pair):
    result = ava.solve(pair, lambda instance: time.sleep(0.2) or nothing(instance))
    assert result.cpu_seconds < result.seconds / 4


BURN = "import time\nend = time.thread_time() + 0.1\nwhile time.thread_time() < end: pass"


def on_a_thread():
    thread = threading.Thread(target=exec, args=(BURN, {}))
    thread.start()
    thread.join()


def in_a_child():
    subprocess.run([sys.executable, "-S", "-c", BURN], check=True)


@pytest.mark.parametrize("work", [on_a_thread, in_a_child])
def test_work_that_is_handed_on_counts(pair, work):
    assert ava.solve(pair, lambda instance: work() or nothing(instance)).cpu_seconds > 0.09


@pytest.mark.parametrize("time_limit", [None, 0.001], ids=["solved", "ended while it starts"])
def test_the_ilps_own_process_counts_without_its_start(monkeypatch, time_limit):
    monkeypatch.setattr(ilp, "_EDGES_FOR_OWN_PROCESS", 0)
    # With this process's own time stopped, only the child's is left.
    monkeypatch.setattr(clock.own_clock._cpu, "now", lambda: 0.0)
    before = clock.children_cpu_time()
    result = ava.solve(ava.generate("market", items=8, buyers=3), "ilp", time_limit=time_limit)
    assert result.cpu_seconds < (clock.children_cpu_time() - before) / 2
    assert (result.cpu_seconds > 1e-6) == (time_limit is None)
