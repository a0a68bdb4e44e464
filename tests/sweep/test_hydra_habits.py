"""Interpolations, defaults lists and overrides, as a user of Hydra writes them."""

import json
from pathlib import Path

import pytest
import yaml

import ava
from ava.sweep.config import load_experiment
from ava.sweep.plan.grid import make_plan

STUDY = "instance: {name: market, items: 6}\nalgorithm: [greedy, bundle_rounding]\n"
TIED = "instance:\n  name: market\n  items: ITEMS\n  buyers: ${instance.items}\nalgorithm: greedy\n"
GROUPED = "defaults:\n  - instance: market\n  - algorithm: bundle_rounding\n"
SIZES = {
    "size/small": "# @package _global_\ntrials: 2\ninstance: {items: 5}",
    "size/large": "# @package _global_\ntrials: 3\ninstance: {items: 50}",
}


@pytest.fixture
def plan(experiment):
    """Plans one draw of an experiment, with further files beside it."""

    def make(text, *overrides, **files):
        path = experiment(text)
        for name, content in files.items():
            file = path.parent / f"{name}.yaml"
            file.parent.mkdir(exist_ok=True)
            file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return make_plan(load_experiment(str(path), ["instances=1", *overrides]))

    return make


def grid(plan, columns):
    """The rows in these columns, each as text with spaces between its values."""
    rows = [row["instance_parameters"] | row["algorithm_parameters"] | row for row in plan.rows]
    return [" ".join(str(row.get(name, "-")) for name in columns.split()) for row in rows]


def test_a_reference_follows_an_override_and_a_sweep(plan):
    assert grid(plan(TIED.replace("ITEMS", "6"), "instance.items=12"), "items buyers") == ["12 12"]
    assert grid(plan(TIED.replace("ITEMS", "[6, 12]")), "items buyers") == ["6 6", "12 12"]


def test_a_tied_point_has_the_seed_of_the_same_point_written_out(plan):
    tied = plan(TIED.replace("ITEMS", "[6, 12]")).rows[1]
    assert [tied] == plan("instance: {name: market, items: 12, buyers: 12}\nalgorithm: greedy").rows


@pytest.mark.parametrize(
    ("instance", "overrides", "expected"),
    [
        ("[{name: market, items: [6, 9], buyers: '${instance.0.items}'}]", [], ["6 6", "9 9"]),
        ("[{name: market, items: [6, 9], buyers: '${.items}'}]", [], ["6 6", "9 9"]),
        ("[{name: market, items: 6, buyers: '${...trials}'}]", ["trials=4,5"], ["6 4", "6 5"]),
        ("{name: market, items: [6, 9], buyers: '${instance.items.1}'}", [], ["6 9", "9 9"]),
        ("{name: market, items: &s [6, 9], buyers: *s}", [], ["6 6", "6 9", "9 6", "9 9"]),
        ("{name: market, items: '${instance.buyers}'}", [], ["10 10"]),
        ("{name: market, items: '${seed}'}", ["seed=3,4"], ["3 10", "4 10"]),
        ("{name: market, items: '${n}', buyers: '${n}'}", ["+n=3,4"], ["3 3", "4 4"]),
        ("{name: market, items: '${n.${k}}'}", ["+n={a:3,b:4}", "+k=b,a"], ["4 10", "3 10"]),
        ("{name: market, items: '${oc.decode:${oc.env:SIZES}}'}", [], ["7 10", "8 10"]),
        ("{name: market, items: '${oc.select:n,5}'}", [], ["5 10"]),
        ("market", ["instance.items=3,4", "instance.buyers=${.items}"], ["3 3", "4 4"]),
        ("[market, scarce]", ["instance.items=${instance.buyers}"], ["10 10", "30 30"]),
        ("[market, scarce]", ["instance.1.items=7"], ["200 10", "7 30"]),
        ("[market, {name: scarce, items: '${instance.0.items}'}]", ["instance=scarce"], ["200 30"]),
        ("{name: '${family}', items: 6}", ["+family=market,scarce"], ["6 10", "6 30"]),
        ("{name: market, items: 6}", ["instance.name=scarce,ros"], ["6 30", "6 10"]),
        ("{name: market, items: 6}", ["instance={buyers:3}"], ["6 3"]),
        ("{name: market, items: 6}", ["instance={name:scarce}"], ["300 30"]),
        ("{name: market, items: 6, buyers: 3}", ["~instance.items"], ["200 3"]),
        ("[{name: iid, family: ros, label: '${.family}'}]", ["instance=ros"], ["50 10"]),
        ("[{name: iid, family: ros}, '${instance.0.family}']", [], ["50 10", "200 10"]),
        ("[market, '${instance.0}']", ["instance=scarce"], ["300 30"]),
        ("{name: market, items: '???'}", ["instance.items=6"], ["6 10"]),
    ],
)
def test_the_instances_parameters(plan, monkeypatch, instance, overrides, expected):
    monkeypatch.setenv("SIZES", "[7, 8]")
    planned = plan(f"instance: {instance}\nalgorithm: greedy", *overrides)
    assert grid(planned, "items buyers") == expected


def test_an_algorithm_follows_the_instance_that_it_meets(plan):
    text = (
        "instance: [{name: market, items: [6, 9], label: 'm${.items}'}, scarce]\n"
        "algorithm: {_target_: mine.idle, tag: '${instance.name} ${instance.items}'}"
    )
    assert grid(plan(text), "instance tag") == ["m6 market 6", "m9 market 9", "scarce scarce 300"]


def test_a_list_is_a_value_within_a_mapping_unless_it_is_swept(plan):
    text = (
        "sizes: [6, 9]\ninstance: {name: market, items: '${sizes}'}\n"
        "algorithm: {_target_: mine.idle, tag: {now: '${instance.items}', all: '${sizes}'}}"
    )
    tags = [row["algorithm_parameters"]["tag"] for row in plan(text).rows]
    assert tags == [{"now": 6, "all": [6, 9]}, {"now": 9, "all": [6, 9]}]


def test_references_work_in_group_files_the_runner_and_the_title(plan):
    planned = plan(
        "title: ${algorithm} on ${instance.items}, \\${x}\ninstance: square\nalgorithm: greedy\n"
        "runner: {name: slow, jobs: '${instances}'}",
        "instance.items=6,9",
        "trials=44",
        **{
            "instance/square": "defaults: [market]\nbuyers: ${.items}\ndegree: ${..instances}",
            "runner/slow": "defaults: [local]\ntimeout: ${trials}",
        },
    )
    assert grid(planned, "instance items buyers degree") == ["square 6 6 1", "square 9 9 1"]
    runner = planned.experiment.runner
    assert (runner.name, runner.jobs, runner.timeout) == ("local", 1, 44)
    assert planned.experiment.presentation["title"] == "greedy on [6, 9], ${x}"


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ([], "greedy bundle_rounding"),
        (["+algorithm=ilp"], "greedy bundle_rounding ilp"),
        (["+algorithm=ilp,greedy"], "greedy bundle_rounding ilp"),
        (["+algorithm=ilp", "algorithm=search"], "search ilp"),
        (["~algorithm=greedy"], "bundle_rounding"),
        (["+algorithm=ilp", "~algorithm"], "ilp"),
        (["algorithm=glob(*greedy)"], "bicriteria_greedy greedy online_greedy"),
        (["algorithm=glob(*greedy,exclude=on*)"], "bicriteria_greedy greedy"),
    ],
)
@pytest.mark.parametrize(
    "text",
    [STUDY, "defaults:\n  - instance: market\n  - algorithm: [greedy, bundle_rounding]"],
    ids=["list", "defaults"],
)
def test_entries_are_chosen_added_and_removed(plan, text, overrides, expected):
    assert grid(plan(text, *overrides), "algorithm") == expected.split()


def test_a_list_in_the_defaults_shares_parameters_with_those_that_have_them(plan):
    text = (
        "defaults:\n  - instance: [market, scarce, tiny]\n  - algorithm: [greedy, bundle_rounding]"
    )
    planned = plan(text + "\nalgorithm: {alpha: 0.5}", **{"instance/tiny": "items: 6"})
    assert grid(planned, "instance items alpha") == [
        "market 6 -",
        "market 6 0.5",
        "scarce 6 -",
        "scarce 6 0.5",
    ]


def test_another_option_keeps_the_experiments_parameters(plan, caplog):
    text = GROUPED + "instance: {items: 6}\nalgorithm: {alpha: 0.5, label: rounding}"
    planned = plan(text, "instance=scarce", "algorithm=greedy")
    assert grid(planned, "instance items buyers algorithm") == ["scarce 6 30 greedy"]
    assert "algorithm.alpha is left out" in caplog.text


def test_each_combination_of_options_runs_its_own_files(plan):
    planned = plan(GROUPED, "instance=market,scarce", "algorithm=ilp,matroid_gap")
    assert grid(planned, "buyers gap") == ["10 0.0", "10 0.005", "30 0.0", "30 0.005"]


def test_a_group_of_the_users_own_is_swept_whole(plan):
    planned = plan(GROUPED + "  - size: ???", "size=glob(*)", **SIZES)
    assert grid(planned, "items trials trials_asked") == ["50 3 3", "5 2 2"]
    assert grid(plan(GROUPED, "+size=small", **SIZES), "items trials") == ["5 2"]
    assert grid(plan(GROUPED + "  - size: small", "~size", **SIZES), "items") == ["200"]


def test_a_choice_that_depends_on_another_follows_its_sweep(plan):
    files = {
        f"tuning/{name}": f"# @package _global_\ntrials: {len(name)}"
        for name in ("ros", "iid_hard")
    }
    planned = plan(
        GROUPED + "  - tuning: ${instance}",
        "instance=ros,iid_hard",
        **files,
        **{"tuning/market": ""},
    )
    assert grid(planned, "instance trials") == ["ros 3", "iid_hard 8"]


def test_an_open_choice_is_made_on_the_command_line(plan):
    text = "defaults:\n  - instance: ???\ninstance: {items: 6}\nalgorithm: greedy"
    assert grid(plan(text, "instance=ros"), "instance items") == ["ros 6"]


def test_the_experiments_horizon_comes_before_a_generators_own(plan):
    text = "defaults:\n  - instance: iid\nhorizon: 50\nalgorithm: pacing\n"
    assert grid(plan(text), "horizon") == ["50"]
    assert grid(plan(text + "instance: {horizon: 7}"), "horizon") == ["7"]
    assert grid(plan(text, "~horizon"), "horizon") == ["1000"]


@pytest.mark.parametrize(
    ("text", "overrides"),
    [
        ("defaults: [override runner: dask]\nrunner: {timeout: 5, address: here}", []),
        ("defaults: [runner: dask]\nrunner: {timeout: 5, address: here}", []),
        ("defaults: [base]\nrunner: {timeout: 5, address: here}", []),
        ("runner: {name: local, timeout: 5}", ["runner.address=here", "runner=dask"]),
    ],
)
def test_a_choice_of_runner_keeps_the_experiments_keys(plan, text, overrides):
    runner = plan(STUDY + text, *overrides, base="runner: dask").experiment.runner
    assert (runner.name, runner.timeout, runner.address) == ("dask", 5, "here")


def test_an_inherited_file_may_hold_values_for_others_in_any_encoding(plan):
    base = "# größer\nsmall: 6\nlarge: 60\nshared: &m {name: market}\ninstance: *m"
    text = "defaults: [base]\ninstance: {items: '${small}'}\nalgorithm: greedy"
    planned = plan(text, base=base.encode("utf-16"), other="trials: ${large}")
    assert grid(planned, "items") == ["6"]


@pytest.mark.parametrize(
    ("text", "overrides", "message"),
    [
        (
            STUDY + "defaults: [typo]",
            [],
            r'typo\.yaml: unknown key "trails". Did you mean "trials"',
        ),
        (STUDY + "defaults: [broken]", [], r"broken\.yaml, line 2: this is not valid YAML"),
        (STUDY + "defaults: [bsae]", [], 'unknown file "bsae"'),
        (STUDY + "defaults: [loop]", [], "includes itself"),
        (STUDY + "defaults: [size: smal]", [], 'Did you mean "small"'),
        (STUDY + "defaults:\n  - size: ???", ["algorithm=ilp"], "You must specify 'size'"),
        (STUDY + "defaults: [override hydra/launcher: joblib]", [], "launcher/joblib is not supp"),
        (STUDY + "hydra: {sweeper: {params: {seed: '1,2'}}}", [], r"hydra\.sweeper\.params"),
        ("defaults: [algorithm/ilp, algorithm/greedy]\ninstance: ros", [], "would merge"),
        (GROUPED + "instance: {name: scarce}", [], "so market would run"),
        ("defaults: [instance: [ros, market]]\ninstance: {itmes: 3}\nalgorithm: ilp", [], "itmes"),
        (TIED.replace("ITEMS", "6").replace("instance.", "."), ["items=9"], '"instance.items"'),
        (TIED.replace("ITEMS", "${.buyers}"), [], "leads in a circle"),
        (TIED.replace("ITEMS", "${trails}"), [], r'instance\.items: .*Did you mean "trials"'),
        (TIED.replace("ITEMS", "???"), [], r"instance\.items is \?\?\?"),
        ("instance: iid\nalgorithm: for_${instance}", ["instance=ros"], "a choice cannot depend"),
        (
            "instance: [{name: iid, family: ros}, '${instance.0.family}']\nalgorithm: pacing",
            ["instance.family=scarce"],
            "a choice cannot depend",
        ),
        (STUDY, ["+n=5"], 'unknown key "n"'),
        (STUDY, ["instance.items=${oc.env:AVA_ABSENT}"], "AVA_ABSENT"),
        (STUDY, ["instance.items=${double:3}"], "Unsupported interpolation type double"),
        (STUDY, ["title=${hydra:job.num}"], r"\$\{hydra:…\} is not supported"),
        (STUDY, ["trials=3,4", "runner.timeout=${trials}"], "runner.timeout takes one value"),
        (STUDY, ["optimum.gap=0,0.1"], "optimum.gap takes one value"),
        (STUDY, ["runner=local,dask"], "runner.name takes one value"),
        (STUDY, ["algorithm=glob(x*)"], "matches none of"),
        (STUDY, ["instance.items=glob(*)"], "is no group"),
        (STUDY, ["algorithm.alpha=interval(0,1)"], r"interval\(…\) is not supported"),
        (STUDY, ["~algorithm=gredy"], 'Did you mean "greedy"'),
        (STUDY, ["~instance.items=7"], "is 6, so nothing is removed"),
        (STUDY, ["~instance"], "names no instance"),
        (STUDY, ["algorithm.2.alpha=1"], "no algorithm at position 2"),
        (STUDY, ["algorithm.0.alpha=1"], "position 0 does not run with"),
        (STUDY, ["hydra/launcher=joblib"], "hydra/launcher is not supported"),
        (STUDY, ["hydra.job.chdir=true"], r"hydra\.job\.chdir=True is not supported"),
    ],
)
def test_what_would_not_run_as_written_is_refused_by_name(plan, text, overrides, message):
    files = {"typo": "trails: 5", "broken": "seed: 1\n\ttrials: 2", "loop": "defaults: [loop]"}
    with pytest.raises(ava.InputError, match=message):
        plan(text, *overrides, **files, **SIZES)


@pytest.mark.parametrize(
    ("path", "overrides", "folder"),
    [
        ("x.csv", ["instance.path=café.csv"], "."),
        ("x.csv", ["instance.path=données/R&D#1~.csv"], "."),
        ("${data}", ["+data=café.csv"], "."),
        ("${data}/a.csv", ["+data=données"], "."),
        ("données/${data}.csv", ["+data=a"], "my study"),
        ("café.csv", [], "my study"),
    ],
)
def test_a_path_starts_where_it_was_written(plan, tmp_path, monkeypatch, path, overrides, folder):
    monkeypatch.chdir(tmp_path)
    for place in (tmp_path, tmp_path / "my study"):
        (place / "données").mkdir()
        for name in ("café.csv", "données/a.csv", "données/R&D#1~.csv"):
            (place / name).write_text("item,buyer,value,rho\nrice,north,9,5\n")
    planned = plan(f"instance: {{name: file, path: '{path}'}}\nalgorithm: greedy", *overrides)
    [draw] = planned.draws.values()
    expected = tmp_path / folder / draw.generator.parameters["path"]
    assert Path(draw.generator.files[("path",)][0]) == expected


@pytest.mark.parametrize("timeout", ["1e10", "1e300", "inf", ".inf", "9" * 400])
def test_a_huge_timeout_is_accepted(plan, timeout):
    typed = plan(STUDY, f"runner.timeout={timeout}").experiment.runner.timeout
    written = plan(STUDY + f"runner: {{timeout: {timeout}}}").experiment.runner.timeout
    assert typed == written == (1e10 if timeout == "1e10" else None)


def test_cfg_job_prints_the_config_and_runs_nothing(command, experiment, tmp_path):
    path = experiment(TIED.replace("ITEMS", "6"))
    printed = command("run", path, "--cfg", "job", "instance.items=12").stdout
    assert yaml.safe_load(printed)["instance"]["buyers"] == "${instance.items}"
    resolved = command("run", path, "-c", "job", "--resolve", "instance.items=12").stdout
    assert yaml.safe_load(resolved)["instance"]["buyers"] == 12
    assert "--cfg hydra is not supported" in command("run", path, "-c", "hydra", status=2).stderr
    assert not (tmp_path / "runs").exists()
    expected = make_plan(load_experiment(str(path), ["instance.items=12"])).rows
    assert make_plan(load_experiment(str(experiment(printed)))).rows == expected


def test_a_run_in_hydras_manner(command, experiment, tmp_path):
    (tmp_path / "café.csv").write_text("item,buyer,value,rho\nrice,north,9,5\n")
    overrides = ["instance=file", "instance.path=café.csv", "+algorithm=ilp", "runner.timeout=1e10"]
    folder = "hydra.run.dir=here/${hydra.job.name}-${instance}"
    command("run", "-m", experiment(STUDY), *overrides, folder, "trials=2", "--jobs", 1)
    rows = ava.load_results(tmp_path / "here/study-file")
    assert rows["algorithm"].tolist() == ["greedy", "bundle_rounding", "ilp"]
    assert rows["value"].tolist() == [9, 9, 9]
    manifest = json.loads((tmp_path / "here/study-file/manifest.json").read_text())
    assert manifest["config"]["instance"][0]["path"] == "café.csv"
