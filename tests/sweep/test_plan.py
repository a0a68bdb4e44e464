import inspect

import pytest
import yaml

import ava
from ava import catalog
from ava.report.figure_specs import parse_figure_specs
from ava.sweep.config import load_experiment
from ava.sweep.plan.grid import make_plan


def plan(name, *overrides):
    return make_plan(load_experiment(str(name), overrides))


def jobs(name, *overrides):
    return {row["job"] for row in plan(name, *overrides).rows}


@pytest.mark.parametrize("name", catalog.names("experiment"))
def test_a_shipped_experiment_plans_and_takes_the_common_overrides(name):
    planned = plan(name, "seed=1,2", "instances=1", "trials=7")
    parse_figure_specs(
        planned.experiment.presentation["figures"], planned.experiment.parameter_names
    )
    assert {(row["seed"], row["draw"], row["trials"]) for row in planned.rows} == {
        (1, 0, 7),
        (2, 0, 7),
    }


@pytest.mark.parametrize("group", ["instance", "algorithm"])
def test_the_groups_repeat_the_functions_defaults(group):
    for name in catalog.names(group):
        config = yaml.safe_load((catalog.CONF / group / f"{name}.yaml").read_text())
        declared = inspect.signature(catalog.target(group, name)).parameters
        differing = {
            key for key in config if key != "_target_" and config[key] != declared[key].default
        }
        assert differing == ({"work_limit"} if name == "search" else set())


def test_commas_and_ranges_sweep():
    rows = plan(
        "alpha_sweep",
        "instance=market,ros",
        "instance.items=range(10,40,10)",
        "algorithm.alpha=0.2,0.4",
        "instances=2",
    ).rows
    points = {
        (
            r["instance"],
            r["instance_parameters"]["items"],
            r["algorithm_parameters"]["alpha"],
            r["draw"],
        )
        for r in rows
    }
    assert len(rows) == len(points) == 2 * 3 * 2 * 2


def test_seeds_and_keys_come_from_names_and_not_from_order():
    small = jobs("alpha_sweep", "instance=scarce", "algorithm.alpha=1,0.3", "instances=2")
    assert small < jobs("alpha_sweep")
    assert not small & jobs("alpha_sweep", "seed=1")


def test_sweeping_the_horizon_keeps_the_distribution():
    rows = plan("compare_online", "instance=market", "horizon=10,20", "instances=1").rows
    assert {row["instance_parameters"]["horizon"] for row in rows} == {10, 20}
    assert len({row["instance_seed"] for row in rows}) == 1


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["trails=5"], 'Did you mean "trials"'),
        (["alpha=0.5"], 'Did you mean "algorithm.alpha"'),
        (["algorithm.alpah=0.5"], 'Did you mean "algorithm.alpha"'),
        (["algorithm=bundle_ronding"], 'Did you mean "bundle_rounding"'),
        (["algorithm.disambiguate=papr"], 'Did you mean "paper"'),
        (["algorithm.alpha=0.5,1.2"], "nearest valid value is 1"),
        (["algorithm.alpha=-0.1"], "nearest valid value is 0"),
        (["instance.items=many"], "items must be a finite number"),
        (["runner.timeuot=5"], 'Did you mean "timeout"'),
        (["runner=dask"], "needs runner.address"),
        (["instances"], "expected KEY=VALUE"),
        (["instance.items=range(1,100000)", "instances=1000"], "the limit is 200,000"),
        (["instance=clique", "instance.graph=absent.clq"], "absent.clq: cannot be read"),
    ],
)
def test_a_mistake_is_refused_while_planning(overrides, message):
    with pytest.raises(ava.InputError, match=message):
        plan("alpha_sweep", *overrides)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instance: market\nalgoritm: greedy", 'Did you mean "algorithm"'),
        ("instance: market\nalgorithm: [greedy", "line 2: this is not valid YAML"),
        ("instance: market\nalgorithm: {_target_: mine.idel}", 'Did you mean "idle"'),
        ("instance: market\nalgorithm: {_target_: absent.idle}", "No module named 'absent'"),
        ("instance: {name: market, itmes: 3}\nalgorithm: greedy", 'Did you mean "items"'),
        ("instance: market", "names no algorithm"),
        ("- a list", "a mapping"),
    ],
)
def test_a_mistake_in_a_users_yaml_names_the_file(experiment, text, message):
    with pytest.raises(ava.InputError, match=f"study.yaml.*{message}"):
        plan(experiment(text))


def test_a_hydra_defaults_list_and_a_users_own_group_are_honoured(experiment):
    path = experiment(
        "defaults:\n  - instance: scarce\n  - algorithm: greedy\ninstance:\n  items: ${trials}\n"
        "trials: 33"
    )
    (path.parent / "algorithm").mkdir()
    (path.parent / "algorithm/greedy.yaml").write_text("_target_: mine.idle\ntag: 4")
    for overrides in ([], ["algorithm=greedy"]):
        row = plan(path, *overrides).rows[0]
        assert (row["instance"], row["instance_parameters"]["items"]) == ("scarce", 33)
        assert row["algorithm_parameters"] == {"tag": 4}


def test_a_change_renews_exactly_the_jobs_that_depend_on_it(experiment, monkeypatch):
    path = experiment(
        "instances: 1\ninstance: [market, {name: file, path: a.csv, rho: 1}]\nalgorithm: "
        "[greedy, {_target_: mine.idle}]"
    )
    (path.parent / "a.csv").write_text("item,buyer,value\na,b,2\n")

    def renewed(change):
        before = jobs(path)
        change()
        return {
            (row["instance"], row["algorithm"])
            for row in plan(path).rows
            if row["job"] not in before
        }

    assert renewed((path.parent / "a.csv").touch) == set()
    assert renewed(lambda: (path.parent / "a.csv").write_text("item,buyer,value\na,b,3\n")) == {
        ("file", "greedy"),
        ("file", "idle"),
    }
    assert renewed(lambda: (path.parent / "helper.py").write_text("nobody = list\n")) == {
        ("market", "idle"),
        ("file", "idle"),
    }
    assert (
        len(
            renewed(
                lambda: monkeypatch.setattr("ava.sweep.plan.grid.package_digest", lambda: "other")
            )
        )
        == 4
    )


def test_loading_alone_applies_every_override_and_planning_changes_nothing():
    loaded = load_experiment("alpha_sweep", ["instance=star", "algorithm.alpha=1"])
    [config] = loaded.configs
    assert config["algorithm"][0]["alpha"] == 1
    assert [setting.parameters["alpha"] for setting in loaded.cells[0].algorithms] == [1]
    before = repr(loaded)
    assert make_plan(loaded).rows == make_plan(loaded).rows
    assert repr(loaded) == before


def test_a_result_folder_that_is_given_leaves_hydras_unread(tmp_path):
    swept = ["seed=1,2", "hydra.run.dir=runs/${seed}"]
    assert load_experiment("alpha_sweep", swept, out=tmp_path).out == tmp_path
    with pytest.raises(ava.InputError, match=r"hydra\.run\.dir takes one value"):
        load_experiment("alpha_sweep", swept)
