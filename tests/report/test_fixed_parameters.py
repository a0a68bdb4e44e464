import pytest

import ava
from ava.report.fixed_parameters import settings_lines, settings_section
from tests.report.tables import read_back

SWEEP = {
    "instance": [
        {"name": "market", "items": [6, 8], "buyers": 2, "degree": 2},
        {"name": "integrality_gap", "n": 3, "eps": 0.01},
    ],
    "algorithm": [
        {"name": "bundle_rounding", "alpha": 0.9, "beta": [None, 0.5]},
        {"name": "bundle_rounding", "label": "default", "disambiguate": "paper"},
    ],
    "instances": 2,
    "trials": 7,
    "seed": 5,
}


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    return ava.run(SWEEP, out=tmp_path_factory.mktemp("fixed"), jobs=1, report=False)


def stated(table):
    lines = (line.split(": ") for line in settings_lines(table))
    return {name: set(fixed.split(", ")) for name, fixed in lines}


@pytest.mark.parametrize("stored", [lambda table: table, read_back])
def test_each_entry_states_what_does_not_vary_in_it(table, stored):
    assert stated(stored(table)) == {
        "market": {"buyers=2", "degree=2", "budgets=0", "bid_size=0.1", "draws=2", "seed=5"},
        "integrality_gap": {"n=3", "eps=0.01", "draws=1", "seed=5"},
        "bundle_rounding": {"alpha=0.9", "disambiguate=random", "formulation=edge", "trials=7"},
        "default": {"alpha=0.3", "disambiguate=paper", "formulation=edge", "trials=7"},
    }


def test_an_unfinished_run_shows_the_range_of_its_draws(table):
    assert "draws=1 to 2" in stated(table.query("items == 6 or draw == 0"))["market"]
    assert settings_section(table.iloc[:0]).table.empty
