"""Overrides that Hydra's own parser misreads."""

import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser

import ava
from ava.sweep.config.overrides import overridden, parse_override


def test_a_range_sorted_in_reverse_runs_its_own_values(command, tmp_path):
    (tmp_path / "study.yaml").write_text(
        "instances: 1\ninstance: {name: market, items: 6, buyers: 2}\nalgorithm: greedy\n"
    )
    command("run", "study.yaml", "instance.items=sort(range(10,35,10),reverse=true)", "--jobs", 1)
    assert ava.load_results(tmp_path / "runs" / "study")["items"].tolist() == [30, 20, 10]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("sort(range(10,35,10))", [10, 20, 30]),
        ("sort(range(35,10,-10))", [15, 25, 35]),
        ("sort(range(30,5,-10))", [10, 20, 30]),
        ("sort(sweep=range(1,6,3),reverse=true)", [4, 1]),
        ("sort(range(0.5,1.2,0.25),reverse=true)", [1.0, 0.75, 0.5]),
        ("float(sort(range(1,6,3),reverse=true))", [4.0, 1.0]),
        ("sort(3,1,2)", [1, 2, 3]),
    ],
)
def test_sorting_changes_only_the_order(text, values):
    assert repr(list(parse_override(f"seed={text}").value)) == repr(values)


def test_a_range_that_hydra_sorts_rightly_keeps_its_last_digits_and_so_its_seeds():
    text = "x=sort(range(0.1,1,0.1),reverse=true)"
    hydras = list(OverridesParser.create().parse_override(text).sweep_iterator())
    assert parse_override(text).value == hydras == pytest.approx([k / 10 for k in range(9, 0, -1)])


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (r"\\server\share\a.csv", r"\\server\share\a.csv"),
        (r"'\\server\share\a b.csv'", r"\\server\share\a b.csv"),
        (r"\\one\s\a.csv,\\two\s\b.csv", [r"\\one\s\a.csv", r"\\two\s\b.csv"]),
        (r"{path:\\server\share\a.csv}", {"path": r"\\server\share\a.csv"}),
        (r"C:\data\a.csv", r"C:\data\a.csv"),
        # Paths with the doubled backslashes that Hydra asks for.
        (r"\\\\server\\share\\a.csv", r"\\server\share\a.csv"),
        (r"\\\\server\share\a.csv", r"\\server\share\a.csv"),
        (r"C:\\data\a.csv", r"C:\data\a.csv"),
    ],
)
def test_a_windows_path_keeps_its_backslashes(text, value):
    assert parse_override(f"instance.path={text}").value == value


def test_an_override_leaves_the_config_that_it_is_given_as_it_was():
    config = {"a": {"b": [1, 2]}, "c": {"d": 1}}
    for text, expected in [("a.b.0=5", {"b": [5, 2]}), ("~a.b", {})]:
        override = parse_override(text)
        assert overridden(config, override, override.path) == {"a": expected, "c": {"d": 1}}
    assert config == {"a": {"b": [1, 2]}, "c": {"d": 1}}
