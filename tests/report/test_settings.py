"""The summary of a table that has been filtered, joined or read back."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ava
from tests.report.tables import means, read_back, results


def sweep(name, instance=None, seed=0, draws=2, **parameters):
    """Laid out as load_results does: parameters after the names, and details at the end."""
    instance = instance or {}
    grid = pd.MultiIndex.from_product(
        [*instance.values(), *parameters.values(), range(draws)],
        names=[*instance, *parameters, "draw"],
    ).to_frame(index=False)
    size = grid[list(instance)].sum(axis=1)
    value = 1.0 + len(name) + size + grid[list(parameters)].sum(axis=1) + grid["draw"]
    table = results(value=value, opt_upper=100.0, algorithm=name, draw=grid["draw"], seed=seed)
    table = table.drop(columns="alpha")
    for position, column in enumerate([*instance, *parameters], 2):
        table.insert(position, column, grid[column])
    table["instance_seed"] = 1000 * seed + 10 * size + grid["draw"]
    table["offers"] = value * 7
    table.attrs = {"instance_parameters": [*instance], "algorithm_parameters": [*parameters]}
    return table


RUNS = [
    sweep("a", alpha=[0.25, 0.5]),
    sweep("bb", beta=[1, 2], gamma=[3, 5]),
    sweep("ccc", draws=3),
    sweep("dddd", draws=1, alpha=[0.5, 0.75]),
]


@settings(max_examples=10)
@given(st.permutations(RUNS), st.booleans())
def test_joined_tables_have_the_summaries_of_their_parts(runs, through_csv):
    joined = pd.concat(runs)
    expected = {key: value for run in runs for key, value in means(run).items()}
    assert means(read_back(joined) if through_csv else joined) == expected


def test_a_csv_file_still_tells_a_generators_parameter_from_an_algorithms():
    table = sweep("a", {"items": [10, 20]}, alpha=[0.25, 0.5])
    assert means(read_back(table)) == means(table)
    assert means(table)["i, items=20", "a, alpha=0.5"] == 23


def test_an_appended_parameter_is_found_even_where_no_draw_repeats():
    runs = [sweep("b"), sweep("a", alpha=[0.25]), sweep("a", seed=1, alpha=[0.5])]
    assert means(pd.concat(runs)) == {
        ("i", "b"): 2.5,
        ("i", "a, alpha=0.25"): 2.75,
        ("i", "a, alpha=0.5"): 3,
    }


def test_a_filter_that_takes_out_first_draws_merges_no_appended_parameter():
    own = pd.concat([sweep("b"), sweep("a", draws=3, eagerness=[1, 2])])
    kept = own[(own["eagerness"] != 2) | (own["draw"] > 0)]
    assert means(kept)["i", "a, eagerness=2"] == 5.5
    shipped = pd.concat([sweep("b"), sweep("a", alpha=[0, 1])])
    assert means(shipped[shipped["alpha"] == shipped["draw"]]) == {
        ("i", "a, alpha=0"): 2,
        ("i", "a, alpha=1"): 4,
    }


def test_a_detail_that_follows_the_axis_does_not_break_the_curve():
    first = sweep("b").assign(rate=np.nan)
    second = sweep("a", alpha=[0.25, 0.5]).eval("rate = 2 * alpha")
    points = ava.summarise(pd.concat([first, second]), ["alpha"])
    assert points["algorithm_label"].tolist() == ["b", "a", "a"]


def test_a_detail_never_separates_a_failed_row_from_its_setting():
    table = sweep("a")
    table.loc[1, ["status", "value", "offers"]] = ["error", np.nan, np.nan]
    assert ava.summarise(read_back(table))[["instances", "failed"]].to_numpy().tolist() == [[2, 1]]


def test_a_detail_of_single_draws_is_not_taken_for_a_parameter():
    runs = [sweep("a", seed=k, draws=1).assign(offers=np.sqrt(k)) for k in (2, 3)]
    assert means(read_back(pd.concat(runs))) == {("i", "a"): 2}


def test_a_baseline_that_two_runs_share_counts_once_and_new_seeds_add_up():
    table = sweep("a")
    assert ava.summarise(pd.concat([table, table]))["instances"].tolist() == [2]
    assert ava.summarise(pd.concat([table, sweep("a", seed=1)]))["instances"].tolist() == [4]


def test_two_results_for_one_setting_are_refused_until_a_column_tells_them_apart():
    old = sweep("a")
    new = old.assign(value=old["value"] + 1)
    with pytest.raises(ava.InputError, match="different results for a"):
        ava.summarise(pd.concat([old, new]))
    marked = pd.concat([old.assign(run="old"), new.assign(run="new")])
    assert means(marked) == {("i", "a, run=old"): 2.5, ("i", "a, run=new"): 3.5}


def test_a_dropped_parameter_is_not_averaged_over():
    with pytest.raises(ava.InputError, match="no column tells them apart"):
        ava.summarise(RUNS[0].drop(columns="alpha"))


def test_an_empty_table_has_an_empty_summary_with_the_same_columns():
    empty = ava.summarise(RUNS[0][:0])
    assert empty.empty
    assert list(empty.columns) == list(ava.summarise(RUNS[0]).columns)
