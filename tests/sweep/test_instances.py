"""A sweep knows an instance by its numbers: no row mixes two, and each has one optimum."""

import functools
import json
import os
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ava
from ava.model.digest import instance_digest
from ava.report.figures.profiles import shared_values
from ava.report.pairwise import pairwise
from ava.report.settings import labelled
from tests.sweep.tables import last_count, quietly

SHARED_RNG = np.random.default_rng(0)
MINE = """
import ava

def drawn(rng, items=6, rho=0.7, label=None):
    return ava.Instance.from_matrix(rng.random((items, 2)), rho)
"""


def from_global_state(items=12):
    return ava.Instance.from_matrix(np.random.uniform(0, 10, (items, 2)), rho=7)  # noqa: NPY002


def from_shared_rng(seed):
    return ava.Instance.from_matrix(SHARED_RNG.uniform(0, 10, (12, 2)), rho=7)


def from_environment():
    return ava.Instance.from_matrix([[9], [float(os.environ["SECOND_VALUE"])]], rho=5)


def drawn(rng, items=6, alpha=0.7):
    return ava.Instance.from_matrix(rng.random((items, 2)), alpha)


def only_first(instance):
    return [0] + [-1] * (instance.n_items - 1)


def boastful(instance):
    return ava.Answer([0, -1], guarantee=1.2)


def records_of(folder):
    return [json.loads(line) for line in (folder / "jobs.jsonl").read_text().splitlines()]


def store(folder, records):
    (folder / "jobs.jsonl").write_text("".join(json.dumps(record) + "\n" for record in records))


@given(st.sampled_from(["value", "cost", "rho", "budget", "use"]), st.integers(0, 1000))
def test_the_last_bit_of_any_number_changes_the_digest_and_names_do_not(field, place):
    instance = ava.generate("market", items=5, buyers=2, budgets=2)
    numbers = getattr(instance, field).copy()
    numbers.flat[place % numbers.size] = np.nextafter(numbers.flat[place % numbers.size], np.inf)
    assert instance_digest(replace(instance, **{field: numbers})) != instance_digest(instance)
    renamed = replace(instance, item_labels=np.array(list("abcde"), dtype=object))
    assert instance_digest(renamed) == instance_digest(instance)


def test_the_digest_covers_the_edges_places_the_order_the_probabilities_and_the_horizon():
    types = ava.Instance.from_matrix([[9, 0], [0, 3]], rho=5)
    sources = [
        types,
        ava.Instance.from_matrix([[0, 9], [3, 0]], rho=5),
        ava.Instance.from_matrix([[9, 0], [0, 3], [0, 0]], rho=5),
        ava.Arrivals(types, [0, 1, 1]),
        ava.Arrivals(types, [1, 1, 0]),
        ava.Distribution(types, [1, 2], 3),
        ava.Distribution(types, [2, 1], 3),
        ava.Distribution(types, [2, 1], 4),
    ]
    assert len(set(map(instance_digest, sources))) == len(sources)


@pytest.mark.parametrize("generator", [from_global_state, from_shared_rng])
def test_a_generator_that_does_not_repeat_is_told_to_take_rng(tmp_path, generator):
    table = quietly({"instance": generator, "algorithm": ["greedy", "search"]}, out=tmp_path)
    assert (table["status"] == "error").all()
    assert table["message"].str.contains("Give it a parameter rng").all()


def test_an_instance_that_changes_unseen_is_an_error_and_is_then_recomputed(tmp_path, monkeypatch):
    sweep = {"instance": from_environment, "algorithm": ["greedy"]}
    monkeypatch.setenv("SECOND_VALUE", "3")
    quietly(sweep, out=tmp_path)
    monkeypatch.setenv("SECOND_VALUE", "2")
    sweep["algorithm"].append("search")
    mixed = quietly(sweep, out=tmp_path)
    assert mixed["status"].tolist() == ["error", "error"]
    assert mixed[["opt_lower", "ratio_upper"]].isna().all(axis=None)
    healed = quietly(sweep, out=tmp_path)
    assert healed[["status", "opt_lower"]].to_numpy().tolist() == [["ok", 11], ["ok", 11]]


def test_every_record_carries_the_digest_even_after_a_crash(tmp_path):
    sweep = {"instance": "star", "algorithm": ["greedy", lambda instance: os._exit(7)]}
    table = quietly(sweep, out=tmp_path)
    assert table["status"].tolist() == ["ok", "crashed"]
    digests = {record["instance_digest"] for record in records_of(tmp_path)}
    assert digests == set(table["instance_digest"]) == {instance_digest(ava.generate("star"))}


def test_one_instance_has_the_tightest_interval_on_every_row(tmp_path):
    sweep = {
        "instances": 1,
        "optimum": {"work_limit": 0.01},
        "instance": {"name": "scarce", "items": 300, "buyers": 30, "degree": 6},
        "algorithm": ["greedy", "gain_rounding", {"name": "search", "work_limit": 0.5}],
    }
    table = quietly(sweep, out=tmp_path)
    yardstick, *runs = records_of(tmp_path)
    best, bound = max(run["best"] for run in runs), runs[-1]["upper_bound"]
    assert yardstick["lower"] < best <= bound < yardstick["upper"]
    assert table[["opt_lower", "opt_upper"]].to_numpy().tolist() == [[best, bound]] * 3
    assert table["ratio_lower"].tolist() == (best / table["value"]).tolist()

    # A smaller grid shows what a fresh run of it would, and a join pools the two again.
    alone = ava.run(sweep | {"algorithm": "greedy"}, out=tmp_path, jobs=1, report=False)
    assert alone["opt_upper"].tolist() == [yardstick["upper"]]
    points = ava.summarise(pd.concat([alone, table.assign(seconds=1.0)]))
    assert points["ratio_upper"].tolist() == table["ratio_upper"].tolist()


def test_another_rows_allocation_can_refute_a_guarantee(tmp_path):
    instance = ava.Instance.from_matrix([[9], [3]], rho=5)
    quietly({"instance": instance, "algorithm": [boastful, "search"]}, out=tmp_path)
    yardstick, weak, exact = records_of(tmp_path)
    store(tmp_path, [yardstick | {"lower": 9.0}, weak])
    assert ava.load_results(tmp_path)["guarantee_status"][0] == "claimed"
    store(tmp_path, [yardstick | {"lower": 9.0}, weak, exact])
    assert ava.load_results(tmp_path)["guarantee_status"][0] == "refuted"


@pytest.mark.parametrize("stated", [10.0, 13.0])
def test_a_value_above_a_proven_bound_is_an_error_on_all_its_instances_rows(tmp_path, stated):
    instance = replace(ava.Instance.from_matrix([[9], [3]], rho=5), optimum=stated)
    sweep = {"instance": [instance, "star"], "algorithm": [only_first, "search"]}
    table = quietly(sweep, out=tmp_path)
    assert table["status"].tolist() == ["error", "error", "ok", "ok"]
    assert table["value"][:2].tolist() == [9, 12]
    assert table["ratio_upper"][:2].isna().all()
    low, high = sorted([stated, 12])
    assert f"a value of {high:g} lies above the proven bound {low:g}" in table["message"][0]


def test_a_mean_above_the_mean_optimum_of_the_same_arrivals_is_an_error(tmp_path):
    types = ava.Instance.from_matrix([[9]], rho=5)
    too_low = ava.Distribution(types, [1], 3, expost_optimum=lambda counts: 8.0 * counts[0])
    table = quietly({"instance": too_low, "algorithm": "online_greedy"}, out=tmp_path)
    assert "27 lies above the proven bound 24" in table["message"][0]


def test_other_trials_recompute_only_what_is_random(tmp_path, caplog):
    sweep = {
        "instances": 1,
        "instance": {"name": "market", "items": 12},
        "algorithm": ["greedy", "search", "online_greedy", "bundle_rounding"],
    }
    quietly(sweep, "trials=1", out=tmp_path / "kept")
    table = quietly(sweep, "trials=7", out=tmp_path / "kept")
    assert last_count(caplog) == "1 tasks ran, and 4 were already stored."
    assert table["trials"].tolist() == [1, 1, 1, 7]
    assert table.equals(quietly(sweep, "trials=7", out=tmp_path / "fresh"))


def test_other_trials_recompute_all_that_meets_random_arrivals(tmp_path, caplog):
    sweep = {
        "instance": ["iid_hard", {"name": "star", "items": 4}],
        "horizon": 4,
        "order": "random",
        "algorithm": "online_greedy",
    }
    quietly(sweep, "trials=1", out=tmp_path)
    assert quietly(sweep, "trials=7", out=tmp_path)["trials"].tolist() == [7, 7]
    assert "3 tasks ran, and 1 were already stored." in caplog.messages


def test_force_withdraws_a_result_that_was_stored_under_other_trials(tmp_path, monkeypatch):
    sweep = {"instance": from_environment, "algorithm": "search"}
    monkeypatch.setenv("SECOND_VALUE", "3")
    quietly(sweep, out=tmp_path)
    monkeypatch.delenv("SECOND_VALUE")
    forced = ava.run(sweep, "trials=7", out=tmp_path, jobs=1, report=False, force=True)
    assert forced["status"].tolist() == ["error"]


def test_generate_rebuilds_a_rows_instance_from_its_seed(tmp_path):
    def seeded(seed, items):
        return drawn(np.random.default_rng(seed), items)

    generators = {"drawn": drawn, "seeded": functools.partial(seeded, items=4), "star": "star"}
    sweep = {"instances": 2, "instance": [*generators.values()], "algorithm": "greedy"}
    table = quietly(sweep, out=tmp_path)
    assert table["instance_digest"].nunique() == len(table) == 5
    for row in table.itertuples():
        instance = ava.generate(generators[row.instance], seed=row.instance_seed)
        assert instance_digest(instance) == row.instance_digest
        assert ava.solve(instance, "greedy").value == row.value


def test_the_command_generate_takes_a_users_function(tmp_path, command):
    (tmp_path / "mine.py").write_text(MINE)
    (tmp_path / "study.yaml").write_text("instance: {_target_: mine.drawn}\nalgorithm: greedy")
    row = quietly(tmp_path / "study.yaml", "instance.items=9", out=tmp_path / "out").iloc[1]
    command("generate", "mine.drawn", "items=9", f"seed={row.instance_seed}", "--out", "x.csv")
    assert ava.solve(ava.read(tmp_path / "x.csv"), "greedy").value == row.value
    done = command("generate", "mine.drawn", "itmes=9", "--out", "x.csv", status=2)
    assert 'Did you mean "items"' in done.stderr


@pytest.mark.parametrize(
    ("generator", "message"), [(7, "a name or a function"), (lambda: 7, "must return an Instance")]
)
def test_generate_refuses_what_is_no_generator(generator, message):
    with pytest.raises(ava.InputError, match=message):
        ava.generate(generator)


def test_the_table_shows_a_generators_defaults_and_no_other_column_gives_way(tmp_path):
    sweep = {
        "instances": 2,
        "instance": [drawn, {"_target_": drawn, "items": [6, 8]}],
        "algorithm": ["greedy", {"name": "bundle_rounding", "alpha": 0.4}],
    }
    table = ava.run(sweep, out=tmp_path, jobs=1, report=False)
    assert table["items"].tolist() == [6] * 8 + [8] * 4
    assert set(table["instance.alpha"]) == {0.7}
    assert set(table["alpha"].dropna()) == {0.4}
    # The default and the written 6 have other seeds, so they are four draws of one setting.
    assert ava.summarise(table)["instances"].tolist() == [4, 4, 2, 2]
    assert pairwise(table)["instances"].tolist() == [6]


def test_joined_tables_pair_no_rows_on_different_instances(tmp_path, monkeypatch):
    tables = []
    for algorithm, second in (("greedy", "3"), ("search", "2"), ("ilp", "3")):
        monkeypatch.setenv("SECOND_VALUE", second)
        sweep = {"instance": from_environment, "algorithm": algorithm}
        tables.append(ava.run(sweep, out=tmp_path / algorithm, jobs=1, report=False))
    assert pairwise(pd.concat(tables))["second"].tolist() == ["ilp"]
    assert shared_values(labelled(pd.concat(tables[:2]))).empty
