"""A table that ava has made says which columns are parameters, so that nothing is guessed."""

import json
import math

import pandas as pd
import pytest

import ava
from tests.report.tables import means, read_back

THIRD, SEVENTH = 1 / 3, 1 / 7  # too many digits to look as if a person had chosen them


@pytest.fixture
def stored(tmp_path):
    """Writes a result folder by hand, and loads it. Each run is one row, worth `value`."""

    def load(name, *runs):
        rows, records = [], [{"key": "y", "lower": 99.0, "upper": 99.0, "stderr": 0.0}]
        for number, run in enumerate(runs):
            row = {"instance": "i", "algorithm": name, "yardstick": "optimum", "trials": 1}
            row |= {"seed": run.get("seed", 0), "draw": run.get("draw", 0), "instance_seed": number}
            row |= {
                f"{group}_parameters": run.get(group, {}) for group in ("instance", "algorithm")
            }
            rows.append(row | {"job": f"j{number}", "yardstick_job": "y"})
            record = {"key": f"j{number}", "value": run["value"], "details": run.get("details", {})}
            record |= {"stderr": 0.0, "samples": 1, "trials": 1, "seconds": 1.0}
            records.append(record | {"overshoot": None, "guarantees": {}})
        folder = tmp_path / name
        folder.mkdir(exist_ok=True)
        (folder / "plan.json").write_text(json.dumps(rows))
        lines = (json.dumps(record | {"status": "ok", "message": ""}) for record in records)
        (folder / "jobs.jsonl").write_text("\n".join(lines) + "\n")
        return ava.load_results(folder)

    return load


HANDLINGS = {
    "joined": lambda table: table,
    "read back": read_back,
    "reordered": lambda table: table[sorted(table.columns)],
    "with a further column": lambda table: table.assign(root=math.sqrt(2)),
}


@pytest.mark.parametrize("handle", HANDLINGS.values(), ids=HANDLINGS)
def test_a_parameter_with_many_digits_is_not_averaged_over(stored, handle):
    runs = [
        {"value": 2, "algorithm": {"rate": THIRD}},
        {"value": 4, "algorithm": {"rate": SEVENTH}, "seed": 1},
    ]
    joined = pd.concat([stored("plain", {"value": 1}), stored("mine", *runs)])
    assert means(handle(joined)) == {
        ("i", "plain"): 1,
        ("i", "mine, rate=0.333333333333"): 2,
        ("i", "mine, rate=0.142857142857"): 4,
    }


@pytest.mark.parametrize("handle", HANDLINGS.values(), ids=HANDLINGS)
def test_a_detail_with_few_digits_is_averaged_over(stored, handle):
    runs = [{"value": 2 * k, "seed": k, "details": {"rounds": k}} for k in (1, 2)]
    joined = pd.concat(
        [stored("other", {"value": 1, "algorithm": {"a": 1}}), stored("mine", *runs)]
    )
    assert means(handle(joined)) == {("i", "other"): 1, ("i", "mine"): 3}


def test_one_algorithms_detail_may_have_the_name_of_anothers_parameter(stored):
    sets = stored("sets", *({"value": k, "algorithm": {"rounds": k}} for k in (1, 2)))
    tells = stored("tells", *({"value": k, "draw": k, "details": {"rounds": k}} for k in (3, 5)))
    assert means(pd.concat([sets, tells])) == {
        ("i", "sets, rounds=1"): 1,
        ("i", "sets, rounds=2"): 2,
        ("i", "tells"): 4,
    }


def test_a_filtered_file_still_tells_whose_parameter_a_column_is(stored):
    runs = [{"value": k, "seed": k, "instance": {"size": k}} for k in (1, 2, 3)]
    runs += [{"value": k, "seed": k, "algorithm": {"rate": k}} for k in (4, 5)]
    table = read_back(stored("a", *runs))
    assert means(table[table["value"] > 3]) == {("i", "a, rate=4"): 4, ("i", "a, rate=5"): 5}
    assert means(table[table["value"] < 3]) == {("i, size=1", "a"): 1, ("i, size=2", "a"): 2}


def test_an_older_file_can_be_joined_to_a_new_table(stored):
    old = stored("old", *({"value": k, "algorithm": {"steps": k}} for k in (1, 2)))
    new = stored("new", *({"value": k, "seed": k, "algorithm": {"rate": 1 / k}} for k in (3, 7)))
    joined = pd.concat([read_back(old.drop(columns="column_roles")), new])
    assert sorted(means(joined).values()) == [1, 2, 3, 7]


def test_a_generators_dropped_parameter_is_missed_in_a_file_too(stored):
    table = read_back(stored("a", *({"value": k, "instance": {"size": k}} for k in (1, 2))))
    with pytest.raises(ava.InputError, match="no column tells them apart"):
        ava.summarise(table.drop(columns="size"))


def test_a_comparisons_file_names_the_columns_as_they_are_there(stored, tmp_path):
    stored("a", {"value": 1, "instance": {"size": 1}, "details": {"folder": 3}})
    stored("b", {"value": 2, "algorithm": {"size": 2}})
    ava.compare(tmp_path / "a", tmp_path / "b", out=tmp_path / "both")
    roles = pd.read_csv(tmp_path / "both" / "results.csv")["column_roles"].map(json.loads)
    assert roles.tolist() == [
        {"instance": ["instance.size"], "algorithm": ["folder"], "details": ["detail.folder"]},
        {"instance": [], "algorithm": ["algorithm.size", "folder"], "details": []},
    ]


def test_a_detail_of_a_new_table_may_be_a_parameter_of_an_older_file(stored):
    old = stored("old", *({"value": k, "algorithm": {"steps": k}} for k in (1, 2)))
    new = stored("new", {"value": 3, "details": {"steps": 9}})
    joined = pd.concat([new, read_back(old.drop(columns="column_roles"))])
    assert means(joined) == {("i", "new"): 3, ("i", "old, steps=1"): 1, ("i", "old, steps=2"): 2}
