"""The column `cpu_seconds`."""

import io
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ava
from ava.report.parameter_columns import parameters_of
from tests.report.tables import read_back


def burn(seconds):
    end = time.process_time() + seconds
    while time.process_time() < end:
        pass


def slow(instance, rng):
    def draw(rng, trials):
        burn(0.01 * trials)
        return np.full((trials, instance.n_items), -1)

    burn(0.05)
    return ava.Sampler(draw)


def limited(instance, cpu_seconds):
    return ava.Answer(np.full(instance.n_items, -1), details={"cpu_seconds": 7})


def sweep(folder, algorithm):
    config = {"instance": {"name": "market", "items": 8}, "instances": 2, "trials": 10}
    ava.run(config | {"algorithm": algorithm}, out=folder, jobs=1, report=False)
    return ava.load_results(folder)


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    return sweep(tmp_path_factory.mktemp("slow"), {"_target_": slow})


@pytest.fixture(scope="module")
def clashing(tmp_path_factory):
    return sweep(tmp_path_factory.mktemp("limited"), {"_target_": limited, "cpu_seconds": [1, 2]})


def test_the_column_has_the_time_of_one_trial_and_follows_the_older_ones(table):
    assert table["cpu_seconds"].between(0.059, 0.14).all()  # all ten trials take 0.15 s
    assert list(table.columns[-3:]) == ["guarantee_status", "cpu_seconds", "column_roles"]


@pytest.mark.parametrize("order", [list, sorted])
def test_it_is_no_parameter_even_where_nothing_says_so(table, order):
    bare = read_back(table.drop(columns="column_roles").assign(cpu_seconds=[1, 2]))
    assert "cpu_seconds" not in parameters_of(bare[order(bare.columns)]).names


def test_a_parameter_and_a_detail_of_that_name_are_kept(clashing):
    assert sorted(clashing["algorithm.cpu_seconds"]) == [1, 1, 2, 2]
    assert clashing["detail.cpu_seconds"].tolist() == [7] * 4
    assert (clashing["cpu_seconds"] < 1).all()


@pytest.mark.parametrize("dropped", [[], ["column_roles"]])
def test_an_older_files_parameter_of_that_name_stays_one(clashing, dropped):
    older = clashing.drop(columns=["cpu_seconds", *dropped]).to_csv(index=False)
    older = pd.read_csv(io.StringIO(older.replace("algorithm.cpu_seconds", "cpu_seconds")))
    assert parameters_of(older).algorithm == ["cpu_seconds"]


def test_it_is_blank_in_a_folder_of_format_1():
    column = ava.load_results(Path(__file__).with_name("format_1"))["cpu_seconds"]
    assert column.dtype == float
    assert column.isna().tolist() == [True, True]
