import json
import signal
import subprocess
import sys

import pytest

import ava
from tests.processes import wait_until

PLUG_INS = """
import os
import pathlib
import time

import numpy as np

import ava
from ava.offline.protocol import Answer


def p_edges(instance):
    buyer = np.full(instance.n_items, -1)
    buyer[instance.item[instance.is_positive]] = instance.buyer[instance.is_positive]
    return buyer


def careless(instance):
    # From 7 items on, it also gives the last item to its last buyer.
    buyer = p_edges(instance)
    if instance.n_items >= 7:
        buyer[-1] = instance.buyer[-1]
    return buyer


def boastful(instance, claim):
    return Answer(ava.solve(instance, "greedy").allocation.buyer, guarantee=claim)


def fragile(instance):
    if instance.n_buyers > 2:
        raise ava.InputError("two buyers at most")
    return p_edges(instance) if instance.n_items < 20 else 1 / 0


def deadly(instance):
    marks = len(list(pathlib.Path().glob("mark*")))
    if marks < 4:
        pathlib.Path(f"mark{marks}").touch()
    if marks == 1:
        os._exit(3)
    if marks == 3:
        time.sleep(1000)
    return p_edges(instance)


def counting(instance):
    with open("calls", "a") as file:
        file.write(".")
    return ava.solve(instance, "greedy").allocation.buyer


def broken(instance):
    raise KeyError("lost")


def spendthrift(arrival):
    return arrival.buyer[arrival.fits][0] if arrival.fits.any() else None
"""


@pytest.fixture
def stress(command, tmp_path):
    (tmp_path / "mine.py").write_text(PLUG_INS)
    return lambda line, status=0: command("stress", "--jobs=1", *line.split(), status=status)


def test_a_planted_infeasibility_is_found_and_shrunk_to_one_kind_of_item(stress, tmp_path):
    done = stress("mine.careless --evaluations 200 --json --out bad.csv", status=1)
    found = json.loads(done.stdout)
    assert not found["feasible"]
    assert "below its rho" in found["violations"][0]
    assert len(found["instance"]["kinds"]) == 1
    instance = ava.read(tmp_path / "bad.csv")
    assert instance.n_buyers == 1
    assert instance.n_items in (7, 10)  # the fewest that show the fault, or a rounder number


def test_a_planted_false_guarantee_is_refuted_on_the_instance_that_is_written(stress, tmp_path):
    line = "mine.boastful --set claim=5 --items 8 --buyers 2 --evaluations 80 --json --out bad.csv"
    found = json.loads(stress(line, status=1).stdout)
    assert (found["guarantee"], found["guarantee_status"]) == (5, "refuted")
    assert (found["evaluations"], found["horizon"]) == (80, None)
    instance = ava.read(tmp_path / "bad.csv")
    ratio = ava.solve(instance, "ilp").value / ava.solve(instance, "greedy").value
    assert found["ratio"] == found["ratio_lower"] == pytest.approx(ratio)
    assert 5 < ratio <= 8  # greedy's true guarantee is the number of items


def test_an_algorithm_that_ignores_budgets_is_caught_only_with_budgets(stress, tmp_path):
    assert json.loads(stress("mine.p_edges --evaluations 40 --items 20 --json").stdout)["feasible"]
    done = stress("mine.p_edges --evaluations 40 --items 20 --budgets 2 --out bad.csv", status=1)
    assert "above its budget of 1" in " ".join(done.stdout.split())
    assert "every budget is 1" in done.stdout
    instance = ava.read(tmp_path / "bad.csv")
    assert (len(instance.resources), instance.n_buyers) == (1, 1)
    assert instance.use[0, instance.is_positive].sum() > 1


def test_an_algorithms_own_parameter_called_budgets_still_reaches_it():
    def mine(instance, budgets="none"):
        return ava.Answer(ava.solve(instance, "greedy").allocation.buyer, guarantee=len(budgets))

    assert ava.stress(mine, budgets="x" * 50, items=5, evaluations=3, jobs=1).guarantee == 50


def test_crashes_and_refusals_are_told_apart_and_shown_with_their_instances(stress):
    printed = stress("mine.fragile --against greedy --evaluations 40").stdout
    assert "mine.fragile: ratio" in printed
    assert "ZeroDivisionError: division by zero (mine.py, line" in printed.split("Crashed on")[1]
    assert "two buyers at most" in printed.split("Refused")[1]
    assert printed.count("buyer 0, rho") == 3


def test_a_policys_search_repeats_exactly_on_any_number_of_workers():
    options = {"evaluations": 24, "horizon": 6, "buyers": 2, "seed": 3}
    one, two = (ava.stress("online_greedy", jobs=jobs, **options) for jobs in (1, 2))
    assert one.to_mapping() == two.to_mapping()
    assert one.horizon == one.instance.horizon == 6
    # This policy earns each arrival's best P-edge.
    types = one.instance.types
    best = [
        (types.value * types.is_positive)[types.item == kind].max() for kind in range(types.n_items)
    ]
    truth = ava.bound(one.instance, "online_optimum") / (6 * one.instance.probability @ best)
    assert 1.2 < one.ratio_lower <= truth
    assert one.ratio == pytest.approx(truth, rel=0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizon": 5}, "offline algorithm, so it takes no horizon"),
        ({"orders": True}, "offline algorithm, so it takes no orders"),
        ({"alpha": 1}, "unknown greedy parameter"),
        ({"items": 0}, "items must be in"),
        ({"against": "gredy"}, 'Did you mean "greedy"'),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ava.InputError, match=message):
        ava.stress("greedy", **options)


@pytest.mark.slow
def test_the_search_survives_a_worker_that_dies_and_one_that_hangs(stress):
    found = json.loads(stress("mine.deadly --evaluations 12 --items 5 --patience 1 --json").stdout)
    messages = {problem["what"]: problem["message"] for problem in found["problems"]}
    assert messages["crash"] == "mine.deadly: the process ended with exit status 3"
    assert messages["hang"].endswith("no answer within 1 s")
    assert found["evaluations"] == 12
    assert found["ratio"] >= 1


@pytest.mark.slow
def test_an_algorithm_that_never_answers_is_an_error_with_an_instance(stress):
    said = stress("mine.broken", status=1).stderr
    assert "KeyError: 'lost'" in said
    assert "buyer 0, rho" in said


@pytest.mark.slow
def test_a_bad_order_is_found_for_a_policy(stress, tmp_path):
    line = "mine.spendthrift --orders --items 20 --buyers 1 --evaluations 200 --json --out bad.csv"
    found = json.loads(stress(line).stdout)
    instance = ava.read(tmp_path / "bad.csv")
    earned = ava.solve(instance, "online_greedy", use_slack=True).value
    assert found["ratio"] == pytest.approx(ava.solve(instance, "ilp").value / earned)
    assert found["ratio"] > 15  # taking one poor item early can cost all 19 others


@pytest.mark.slow
def test_ctrl_c_in_a_script_without_a_main_guard_returns_the_best_so_far(tmp_path):
    ending = """
worst = ava.stress(counting, time_limit=1e6, items=10, jobs=1)
optimum, value = (ava.solve(worst.instance, name).value for name in ("ilp", "greedy"))
print(worst.interrupted, round(worst.ratio * value / optimum, 9))
"""
    (tmp_path / "script.py").write_text(PLUG_INS + ending)
    calls = tmp_path / "calls"
    arguments = [sys.executable, "script.py"]
    with subprocess.Popen(arguments, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as process:
        try:
            wait_until(lambda: calls.exists() and calls.stat().st_size > 30, "some evaluations")
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=180)[0] == "True 1.0\n"
        finally:
            process.kill()
