"""`ava.run`, and the mappings that it takes."""

import functools
import json
import signal
import subprocess
import sys
from pathlib import Path

import hydra
import numpy as np
import pandas as pd
import pytest
from hydra.core.global_hydra import GlobalHydra

import ava
from ava import catalog
from ava.experiment import prepare
from ava.sweep.config import load_experiment
from ava.sweep.config.code import load_code
from ava.sweep.config.sources import find_source
from ava.sweep.plan.grid import make_plan
from tests.processes import wait_until

SMALL = {"instances": 1, "instance": {"name": "market", "items": 8}, "algorithm": "greedy"}
SCRIPT = """
import numpy as np
import ava

with open("starts.log", "a") as log:
    log.write("started\\n")

def count():
    return 2

def first_items(instance, extra=0):
    return np.where(np.arange(instance.n_items) < count() + extra, 0, -1)

class TakeAll:
    def decide(self, arrival):
        return 0

def row(rng, items=5):
    return ava.Instance.from_matrix(np.full((items, 1), 3.0), rho=1)

def broken(instance):
    return {}["nothing"]

experiment = {
    "instances": 2,
    "instance": [row, ava.Instance.from_matrix([[4], [5], [6]], rho=1)],
    "algorithm": [{"_target_": first_items, "extra": np.arange(2)}, TakeAll, broken],
}
table = ava.run(experiment, out="out", jobs=2, report=False)
print(table["value"].fillna(-1).tolist())
"""


def plan(*overrides, **keys):
    return make_plan(load_experiment(SMALL | keys, overrides))


def column(planned, key):
    return [row[key] for row in planned.rows]


def idle(instance, alpha=0.5, path=None):
    return [-1] * instance.n_items


def test_a_script_without_a_main_guard_runs_once_and_recomputes_only_what_changed(tmp_path):
    def run(text):
        (tmp_path / "script.py").write_text(text)
        done = subprocess.run(
            [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout), done.stderr

    values, told = run(SCRIPT)
    assert values == [6, 9, 15, -1] * 2 + [9, 15, 15, -1]
    assert "15 tasks ran, and 0 were" in told
    assert "error: broken on row: KeyError: 'nothing' (script.py, line 22)" in told
    values, told = run("# moved down\n" + SCRIPT.replace("return 2", "return 1"))
    assert values == [3, 6, 15, -1] * 2 + [4, 9, 15, -1]
    assert "9 tasks ran, and 6 were" in told  # two settings of first_items, and the failed one
    assert (tmp_path / "starts.log").read_text() == "started\n" * 2


@pytest.mark.slow
def test_ctrl_c_stops_a_script_and_keeps_what_is_finished(tmp_path):
    script = """
import pathlib, time, ava
def waits(instance):
    pathlib.Path("waiting").touch()
    time.sleep(600)
ava.run({"instance": "supply", "algorithm": ["greedy", waits]}, out="out", jobs=1)
print("went on")
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, **pipes) as process:
        wait_until((tmp_path / "waiting").exists, "the second algorithm to start")
        process.send_signal(signal.SIGINT)
        printed, told = process.communicate()
    assert (printed, "What is finished is kept in out" in told) == ("", True)
    table = ava.load_results(tmp_path / "out")
    assert (table["algorithm"].tolist(), table.attrs["pending"]) == (["greedy"], 1)


@pytest.mark.slow
def test_a_notebooks_functions_run_and_a_new_kernel_recomputes_only_an_edited_one(tmp_path):
    nbclient = pytest.importorskip("nbclient")
    from nbformat.v4 import new_code_cell, new_notebook

    def execute(*cells):
        notebook = new_notebook(cells=[new_code_cell(cell) for cell in cells])
        nbclient.execute(notebook, cwd=tmp_path, kernel_name="python3")
        outputs = [cell.outputs for cell in notebook.cells]
        return ["".join(output.get("text", "") for output in cell) for cell in outputs]

    rule = "def mine(instance):\n    return [-1] * instance.n_items"
    call = (
        'table = ava.run({"instance": "supply", "algorithm": ["greedy", mine]}, out="out", jobs=2)'
        '\nprint(table["value"].tolist(), table["message"].tolist())'
    )
    first = execute("import ava", rule, call)[-1]
    assert ("3 tasks ran" in first, ", 0.0] ['', '']" in first) == (True, True)
    assert (tmp_path / "out/report.html").is_file()
    call = call.replace("jobs=2", "report=False")
    told = execute("", f"import ava\n\n{rule}", call, rule.replace("n_items", "typo"), call)
    assert "0 tasks ran, and 3 were" in told[2]
    assert "1 tasks ran, and 2 were" in told[4]
    assert "'typo' (in mine, line 2 of its cell)" in told[4]


def test_a_mapping_and_a_file_give_one_table_and_continue_each_other(tmp_path, caplog):
    file = tmp_path / "study.yaml"
    file.write_text(json.dumps(SMALL))
    first = ava.run(SMALL, "instances=2", out=tmp_path / "out", jobs=1, report=False)
    assert not (tmp_path / "out/report.html").exists()
    second = ava.run(file, "instances=2", out=str(tmp_path / "out"))
    assert "0 tasks ran, and 4 were already stored" in caplog.text
    assert (tmp_path / "out/report.html").is_file()
    pd.testing.assert_frame_equal(first, second)
    pd.testing.assert_frame_equal(first, ava.load_results(second.attrs["folder"]))


def test_a_mapping_without_out_shares_its_folder_only_with_the_very_same_sweep():
    def folder(**keys):
        return prepare(load_experiment(SMALL | keys))[1]

    def rule(buyer):
        return lambda instance: [buyer] * instance.n_items

    changes = [{}, {"seed": 1}, {"title": "B"}, {"algorithm": rule(0)}, {"algorithm": rule(1)}]
    folders = [folder(**keys) for keys in changes]
    assert len(set(folders)) == len(changes)
    assert folder(algorithm=rule(1)) == folders[-1]
    assert folders[0].parent == Path("runs")


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (np.array([0.1, 0.7], dtype=np.float32), [0.1, 0.7]),
        (np.linspace(0, 1, 3), [0, 0.5, 1]),
        (pd.Series([0.2, 0.4]), [0.2, 0.4]),
        (range(2), [0, 1]),
        ((np.int64(1), np.float64(0.5)), [1, 0.5]),
        (np.array(0.25), [0.25]),
    ],
)
def test_arrays_ranges_and_tuples_sweep_like_lists(given, expected):
    def rows(alpha):
        return plan(algorithm={"_target_": idle, "alpha": alpha}).rows

    assert [row["algorithm_parameters"]["alpha"] for row in rows(given)] == expected
    json.dumps(rows(given))


def test_a_path_names_a_file_whose_content_is_part_of_the_key(tmp_path):
    keys = set()
    for text in ("a", "b"):
        (tmp_path / "${x}.txt").write_text(text)
        keys.update(
            column(plan(algorithm={"_target_": idle, "path": tmp_path / "${x}.txt"}), "job")
        )
    assert len(keys) == 2


def test_a_shipped_function_and_its_partial_are_the_shipped_algorithm():
    function = catalog.target("algorithm", "bundle_rounding")
    named = plan(
        algorithm={"_target_": "ava.offline.bundle_rounding.bundle_rounding", "alpha": 0.5}
    )
    for entry in (functools.partial(function, alpha=0.5), {"_target_": function, "alpha": 0.5}):
        assert plan(algorithm=entry).rows == named.rows


def test_overrides_reach_a_function_by_its_name():
    planned = plan("algorithm=idle", "algorithm.alpha=1,2", algorithm=["greedy", idle])
    assert column(planned, "algorithm_parameters") == [{"alpha": 1}, {"alpha": 2}]


def test_editing_a_generator_renews_its_results_and_keeps_its_seeds():
    plans = []
    for items in (8, 9):
        names = {"ava": ava, "__name__": "__main__"}
        exec(f"def mine(seed): return ava.generate('market', items={items}, seed=seed)", names)
        plans.append(plan(instance=names["mine"], instances=3))
    assert column(plans[0], "instance_seed") == column(plans[1], "instance_seed")
    assert len({*column(plans[0], "job"), *column(plans[1], "job")}) == 6


def test_an_instance_object_is_keyed_by_its_content_whatever_was_solved_on_it():
    instance = ava.generate("market", items=8, seed=1)
    before = column(plan(instance=instance), "job")
    ava.solve(instance, "greedy")
    assert column(plan(instance=instance), "job") == before
    assert column(plan(instance=ava.generate("market", items=8, seed=1)), "job") == before
    assert column(plan(instance=ava.generate("market", items=8, seed=2)), "job") != before


def test_a_named_plug_in_outside_the_folder_is_keyed_by_its_helpers_too(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "far_rule.py").write_text("import far_helper\ndef rule(_): far_helper.NUMBER\n")
    keys = set()
    for number in (1, 2):
        (tmp_path / "far_helper.py").write_text(f"NUMBER = {number}\n")
        keys.update(column(plan(algorithm={"_target_": "far_rule.rule"}), "job"))
    assert len(keys) == 2


def test_two_functions_of_one_name_need_labels():
    first, second = (lambda instance: [0]), (lambda instance: [1])
    with pytest.raises(ava.InputError, match='two different algorithms are named "lambda"'):
        plan(algorithm=[first, second])
    planned = plan(algorithm=[first, first, {"_target_": second, "label": "other"}])
    assert column(planned, "algorithm") == ["lambda", "other"]
    assert len(set(column(planned, "job"))) == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([["greedy"]], "a shipped name, a YAML file or a mapping, and not a list"),
        ([SMALL, ["seed=1"]], "each override is one text"),
        ([SMALL | {"instancs": 2}], 'Did you mean "instances"'),
        ([SMALL | {"algorithm": lambda: 0}], "takes no instance and no arrival"),
        ([SMALL | {"algorithm": {"_target_": idle, "alfa": 1}}], 'Did you mean "alpha"'),
        ([SMALL | {"algorithm": {"_target_": idle, "alpha": max}}], "algorithm.alpha: .*partial"),
        ([SMALL | {"instance": Path("a.csv")}], 'write {"name": "file", "path": PATH}'),
        ([SMALL | {"seed": range(10**12)}], "seed: a list sweeps"),
    ],
)
def test_a_mistake_is_refused_before_anything_is_written(arguments, message, tmp_path):
    with pytest.raises(ava.InputError, match=message):
        ava.run(*arguments, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_program_that_uses_hydra_itself_keeps_its_own():
    with hydra.initialize(config_path=None, version_base="1.3"):
        own = GlobalHydra.instance().hydra
        assert len(plan().rows) == 1
        assert GlobalHydra.instance().hydra is own


RELEASED_TARGETS = {
    "instance": {
        "adversarial": "ava.generators.constructions.adversarial",
        "bicriteria_hard": "ava.generators.reductions.bicriteria_hard",
        "bundling_gap": "ava.generators.constructions.bundling_gap",
        "clique": "ava.generators.reductions.clique",
        "crumbs": "ava.generators.families.crumbs",
        "file": "ava.io.reading.read",
        "iid": "ava.generators.iid.iid",
        "iid_hard": "ava.generators.constructions.iid_hard",
        "iid_independent_set": "ava.generators.reductions.iid_independent_set",
        "independent_set": "ava.generators.reductions.independent_set",
        "integrality_gap": "ava.generators.constructions.integrality_gap",
        "market": "ava.generators.families.market",
        "max_coverage": "ava.generators.reductions.max_coverage",
        "ros": "ava.generators.families.ros",
        "scarce": "ava.generators.families.scarce",
        "supply": "ava.generators.constructions.supply",
    },
    "algorithm": {
        "best_bundling": "ava.offline.best_bundling.best_bundling",
        "bicriteria_greedy": "ava.offline.bicriteria_greedy.bicriteria_greedy",
        "bundle_rounding": "ava.offline.bundle_rounding.bundle_rounding",
        "greedy": "ava.offline.greedy.greedy",
        "ilp": "ava.offline.ilp.ilp",
        "matroid_gap": "ava.offline.matroid_gap.matroid_gap",
        "online_greedy": "ava.online.online_greedy.OnlineGreedy",
        "online_optimum": "ava.online.online_optimum.OnlineOptimum",
        "online_rounding": "ava.online.online_rounding.OnlineRounding",
        "pacing": "ava.online.pacing.Pacing",
        "resolving": "ava.online.resolving.Resolving",
        "search": "ava.offline.search.search",
        "single_buyer": "ava.offline.single_buyer.single_buyer",
    },
}


@pytest.mark.parametrize("group", RELEASED_TARGETS)
def test_every_released_target_resolves_to_the_shipped_function(group):
    targets = RELEASED_TARGETS[group]
    codes = [load_code(find_source(SMALL), group, target) for target in targets.values()]
    assert [code.function for code in codes] == [catalog.target(group, n) for n in targets]
    assert all(code.is_shipped for code in codes)
