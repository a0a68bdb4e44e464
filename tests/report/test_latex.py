"""What `ava.latex` prints. test_latex_pages.py has what pdflatex makes of it."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ava.errors import InputError
from ava.report.latex import latex
from ava.report.latex.text import escaped, source


def summary(**columns):
    defaults = {
        "instance": "market",
        "algorithm": ["a", "b"],
        "instance_label": "market",
        "yardstick": "optimum",
        "algorithm_label": ["a", "b"],
        "instances": 30,
        "failed": 0,
        "value": 77.0,
        "ratio_lower": [1.236, 2.824],
        "ratio_upper": [1.236, 2.824],
        "ci_low": [1.209, 2.7],
        "ci_high": [1.261, 2.9],
        "guarantee": np.nan,
        "seconds": 88.0,
        "guarantee_status": None,
        "ratio_worst": [1.5, 4.301],
        "ratio_median": [1.2, 2.7],
        "cpu_seconds": 99.0,
        "too_few_draws": False,
    }
    return pd.DataFrame(defaults | columns)


def pairs(**columns):
    defaults = {"first": "a", "second": ["b", "c"], "wins": [30, 2], "ties": [0, 25]}
    defaults |= {"losses": [0, 3], "difference": [0.1234, -0.0051], "ci_low": [0.1009, -0.0201]}
    defaults |= {"ci_high": [0.1401, 0.0091], "p_value": [0.00099, 0.0501], "instances": 30}
    defaults |= {"failed": 0, "too_few_draws": False, "yardstick": "optimum"}
    return pd.DataFrame(defaults | columns)


def lines(table, **options):
    """The cells of each line, less the commands that only place them."""
    found = []
    for line in re.findall(r"(.*) \\\\$", latex(table, **{"width": "page"} | options), re.M):
        line = re.sub(r"\\multicolumn\{\d+\}\{@\{\}l@\{\}\}\{(?:\\itshape )?(.*)\}", r"\1", line)
        line = re.sub(r"(?:\\rlap\{)?\$\^\\mathrm\{(.)\}\$\}?", r"^\1 ", line)
        line = line.replace("{[}", "[").replace("{--}", "–").replace("$-$", "−").replace("\\,", " ")
        found.append([cell.strip() for cell in line.split(" & ")])
    return found


def column(table, heading, **options):
    head, *rest = lines(table, **options)
    return [cells[head.index(heading)] for cells in rest if len(cells) == len(head)]


def notes(table, **options):
    found = lines(table, **options)
    last_row = max(k for k, cells in enumerate(found) if len(cells) > 1)
    return " ".join(cells[0] for cells in found[last_row + 1 :])


def test_a_summary_has_only_the_columns_that_say_something():
    assert lines(summary()) == [
        ["Algorithm", "Ratio", r"95\% CI", "Median", "Worst"],
        ["market"],
        ["a", "1.24", "[1.20, 1.27]", "1.20", "1.50"],
        ["b", "2.82", "[2.70, 2.90]", "2.70", "4.30"],
        ["Draws in each row: 30."],
    ]


def test_bounds_are_rounded_so_that_they_stay_true():
    table = summary(ratio_upper=[1.236, 2.831], ratio_lower=[1.236, 2.829], guarantee=29.5612)
    assert column(table, "Ratio") == ["1.24", "2.82–2.84"]
    assert column(table, "Worst") == ["1.50", "4.31"]
    assert column(table, "Guarantee") == ["29.57", "29.57"]
    assert "not known exactly" in notes(table)
    assert column(table[["algorithm_label", "ratio_lower"]], r"Ratio $\ge$") == ["1.23", "2.82"]
    assert column(table[["algorithm_label", "ratio_upper"]], r"Ratio $\le$") == ["1.24", "2.84"]


def test_each_warning_marks_its_own_row_and_has_a_note():
    table = summary(
        too_few_draws=[False, True],
        trials_needed=[500, np.nan],
        guarantee=2.0,
        guarantee_status=["claimed", "refuted"],
    )
    assert column(table, "Ratio") == ["1.24^a", "2.82"]
    assert column(table, r"95\% CI") == ["[1.20, 1.27]", "[2.70, 2.90]^b"]
    assert column(table, "Guarantee") == ["2.00^c", "2.00^d"]
    assert re.search(r"a Too few trials.*b Too few draws.*c .* claimed.*d .* refute", notes(table))


def test_a_failed_setting_and_one_that_earns_nothing_show_no_number():
    table = summary(failed=[1, 0], ratio_lower=[np.nan, np.inf], ratio_upper=[np.nan, np.inf])
    assert column(table, "Ratio") == ["--^a", r"$\infty$"]
    assert "^a A run failed" in notes(table)


def test_rows_stay_under_their_own_instance_and_yardstick_in_any_order():
    table = pd.concat([summary(), summary(yardstick="online_lp", ratio_worst=[7.0, 8.0])])
    shown = lines(table.sort_values("algorithm", kind="stable"))
    assert [cells[-1] for cells in shown[1:7]] == [
        *("market against optimum", "1.50", "4.30"),
        *(r"market against online\_lp", "7.00", "8.00"),
    ]


def test_one_algorithm_on_several_instances_has_a_row_for_each():
    table = summary(instance_label=["market", "ros"], algorithm_label="a", instances=[3, 30])
    assert [cells[:2] for cells in lines(table)[:3]] == [
        ["Instance", "Draws"],
        ["market", "3"],
        ["ros", "30"],
    ]
    assert notes(table) == "Algorithm: a"


def test_chosen_and_added_columns_are_shown():
    table = summary()[["algorithm_label", "value", "cpu_seconds"]].assign(mine=[0.5, 0.25])
    assert lines(table.set_index("algorithm_label"))[:2] == [
        ["Algorithm", "Value", "CPU (s)", "mine"],
        ["a", "77", "99", "0.50"],
    ]


def test_pairs_are_in_per_cent_and_no_p_value_is_rounded_down():
    assert lines(pairs())[:3] == [
        ["Pair", "W/T/L", r"Diff. (\%)", r"95\% CI", "p-value"],
        [r"a \emph{vs.} b", "30/0/0", "+12.3", "[10.0, 14.1]", "$<$ 0.001"],
        [r"a \emph{vs.} c", "2/25/3", "−0.5", "[−2.1, 1.0]", "0.051"],
    ]


@pytest.mark.parametrize("table", [summary(guarantee=2.0, guarantee_status="claimed"), pairs()])
def test_any_column_of_a_result_can_be_dropped_or_stand_alone(table):
    for name in table:
        assert len(lines(table.drop(columns=name))) >= 3
        assert len(lines(table[[name]])) >= 3


def test_labels_rename_names_and_headings_and_only_they_hold_formulas():
    labels = {"a": "$A_1$ & co", "k": r"$\kappa$", "ratio_worst": "Max", "Ratio": "Mean"}
    shown = lines(summary(algorithm_label=["a, k=2", "$b$"]), labels=labels)
    assert shown[0] == ["Algorithm", "Mean", r"95\% CI", "Median", "Max"]
    assert [" & ".join(cells[:-4]) for cells in shown[2:4]] == [
        r"$A_1$ \& co, $\kappa$=2",
        r"$\$$b$\$$",
    ]


def test_any_frame_keeps_its_index_and_its_kinds_of_value():
    table = pd.DataFrame(
        {
            "x": [1.5, -np.inf, np.nan, 1e-9],
            "seed": pd.array([2**62 + 1, -1, None, 0], dtype="Int64"),
            "ok": [True, False, None, True],
        },
        index=pd.MultiIndex.from_product([["p", "q"], [1, 2]], names=["name", None]),
    )
    assert lines(table) == [
        ["name", "", "x", "seed", "ok"],
        ["p", "1", "1.5", "4611686018427387905", "yes"],
        ["p", "2", r"−$\infty$", "−1", "no"],
        ["q", "1", "--", "--", "--"],
        ["q", "2", r"$1.00\times10^{-9}$", "0", "yes"],
    ]


def test_a_table_that_is_split_keeps_every_number_beside_its_name():
    table = pd.DataFrame(np.arange(3000).reshape(100, 30) + 1000).add_prefix("c")
    table.insert(0, "name", [f"r{k}" for k in range(100)])
    found = {}
    for first, *cells in lines(table, width="column"):
        if first == "name":
            headings = cells
        else:
            found |= {(first, h): int(cell) for h, cell in zip(headings, cells, strict=True)}
    assert found == table.set_index("name").stack().to_dict()


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (pd.Series([1]), {}, "must be a DataFrame, not Series"),
        (pairs(), {"width": "colum"}, 'Did you mean "column"'),
        (pairs(), {"width": 1}, "width"),
        (pairs(), {"font_size": 3}, "font_size"),
        (pairs(), {"decimals": -1}, "decimals"),
        (pairs(), {"notes": [1]}, "notes must be"),
        (pairs(), {"labels": {"a": r"$\input{x}$"}}, "formula"),
    ],
)
def test_bad_arguments_are_refused(table, options, message):
    with pytest.raises(InputError, match=message):
        latex(table, **options)


def test_no_two_characters_look_alike_in_the_source():
    characters = [chr(code) for code in range(0x3000)]
    assert len({source(escaped(f"x{c}x")) for c in characters}) == len(characters)


@given(st.text(" -,ab", max_size=6))
def test_spaces_and_ligatures_cannot_merge(text):
    shown = source(escaped(text))
    assert shown == shown.strip()
    assert not re.search("--|,,|  ", shown)
    assert shown.replace("{}", "").replace(r"{\textvisiblespace}", " ") == text
