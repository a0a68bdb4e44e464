"""--repeats, --use, a role without a column, and blank values."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import ava
from tests.io.reading import keywords, values_by_name

DAILY = (
    "day,item,buyer,value,cost,use:cash,budget:cash\n"
    "1,rake,garden,90,20,2,7\n"
    "1,whisk,kitchen,50,10,1,\n"
    "2,rake,garden,,5,3,\n"
    "2,rake,kitchen,8,1,1,\n"
    "3,rake,garden,-10,0,0,7\n"
)
SCORES = "item,buyer,value\na,ann,0.9\nb,ann,0.8\na,bo,0.6\n"
CAMPAIGNS = "item,buyer,value,Cost\na,x,9,410\nb,x,3,220\n"


def test_repeated_rows_are_refused_with_both_ways_out(read):
    with pytest.raises(ava.InputError, match=r"line 4: .* line 2.*--repeats sum.*--repeats items"):
        read(DAILY, rho=1)


def test_a_sum_counts_refunds_and_the_cost_of_days_without_sales(read):
    instance = read(DAILY, rho=1, repeats="sum")
    assert values_by_name(instance) == {
        ("rake", "garden"): 90 - 10,
        ("rake", "kitchen"): 8,
        ("whisk", "kitchen"): 50,
    }
    assert instance.cost.tolist() == [20 + 5, 1, 10]
    assert (instance.use.tolist(), instance.budget.tolist()) == ([[2 + 3, 1, 1]], [[7, np.inf]])


def test_summed_rows_agree_with_pandas(read):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.integers(1, 9, (200, 4)), columns=["item", "buyer", "value", "cost"])
    instance = read(frame.to_csv(index=False), rho=1, repeats="sum")
    sums = frame.astype({"item": str, "buyer": str}).groupby(["item", "buyer"]).sum()
    assert values_by_name(instance) == sums["value"].to_dict()
    assert instance.cost.tolist() == sums["cost"][list(values_by_name(instance))].tolist()


@pytest.mark.parametrize(("first", "line"), [("4", 4), ("", 3)])
def test_a_sum_hides_no_missing_cost(read, first, line):
    content = f"item,buyer,value,cost\nb,x,1,1\na,x,2,{first}\na,x,3,\n"
    with pytest.raises(ava.InputError, match=f"line {line}: cost is missing"):
        read(content, rho=1, repeats="sum")


def test_rows_as_items_are_numbered_within_their_name(read, caplog):
    assert values_by_name(read(DAILY, rho=1, repeats="items")) == {
        ("rake#1", "garden"): 90,
        ("whisk#1", "kitchen"): 50,
        ("rake#3", "kitchen"): 8,
    }
    assert 'the buyers of "rake" do not compete' in caplog.text


def test_rows_as_items_have_their_own_probabilities(read):
    content = "item,buyer,value,probability\na,x,2,1\na,x,5,3\n"
    assert read(content, rho=1, repeats="items").probability.tolist() == [0.25, 0.75]


@pytest.mark.parametrize("footer", ["", "Total,14,5\n"])
def test_the_rows_of_a_matrix_may_repeat_too(read, footer):
    content = f"item,x,y\nb,9,\na,3,4\nb,2,1\n{footer}"
    with pytest.raises(ava.InputError, match=r"line 4: .*--repeats sum.*--repeats items"):
        read(content, rho=1, layout="matrix")
    summed, apart = (read(content, rho=1, layout="matrix", repeats=r) for r in ("sum", "items"))
    assert values_by_name(summed) == {("b", "x"): 11, ("b", "y"): 1, ("a", "x"): 3, ("a", "y"): 4}
    assert apart.item_names.tolist() == ["b#1", "a#1", "b#2"]
    assert (apart.item.tolist(), apart.value.tolist()) == ([0, 1, 1, 2, 2], [9, 3, 4, 2, 1])


def test_ids_that_repeat_in_a_matrix_are_not_taken_for_a_buyer(read):
    content = "week,x\n7,0.5\n7,0.25\n8,2\n"
    with pytest.raises(ava.InputError, match="Give --columns item=NUMBER"):
        read(content, rho=1, layout="matrix", repeats="sum")
    instance = read(content, rho=1, layout="matrix", repeats="sum", columns="item=1")
    assert values_by_name(instance) == {("7", "x"): 0.75, ("8", "x"): 2}


def test_rows_as_items_cannot_arrive_by_name(read, saved):
    with pytest.raises(ava.InputError, match="Give --repeats sum, or leave out --arrivals"):
        read(DAILY, rho=1, repeats="items", arrivals=saved("rake\n", "queries.txt"))


@pytest.mark.parametrize("use", ["papers=1,hours=2.5", {"Papers": 1, "hours": 2.5}])
@pytest.mark.parametrize(
    ("content", "flags"),
    [
        (SCORES, ""),
        (SCORES + "a,bo,0.1\n", "--repeats sum"),
        ("item,ann,bo\na,0.9,0.6\nb,0.8,\n", "--layout matrix"),
    ],
)
def test_every_edge_uses_the_given_amount(read, saved, content, flags, use):
    loads = saved("buyer,rho,budget:papers,budget:hours\nann,1,2,5\nbo,1,1,\n", "loads.csv")
    instance = read(content, buyers=loads, use=use, **keywords(flags))
    assert instance.resources == ("papers", "hours")
    assert instance.use.tolist() == [[1, 1, 1], [2.5, 2.5, 2.5]]


@pytest.mark.parametrize("header", ["budget", "budget:paper load"])
def test_the_use_that_an_error_offers_works(read, saved, header):
    loads = saved(f"buyer,rho,{header}\nann,1,2\nbo,1,1\n", "loads.csv")
    with pytest.raises(ava.InputError) as refusal:
        read("item,ann,bo\na,9,6\n", layout="matrix", buyers=loads)
    assert "--columns" not in str(refusal.value)
    offered = keywords(re.search(r"give (--use .*)\.", str(refusal.value))[1])
    instance = read("item,ann,bo\na,9,6\n", layout="matrix", buyers=loads, **offered)
    assert (instance.budget.tolist(), instance.use.tolist()) == ([[2, 1]], [[1, 1]])


def test_a_use_brings_in_a_plain_budget_column_and_replaces_a_column_of_uses(read, caplog):
    assert read("item,buyer,value,budget\na,x,2,3\n", rho=1, use="budget=2").budget == [[3]]
    assert read(DAILY, rho=1, repeats="sum", use="cash=4").use.tolist() == [[4, 4, 4]]
    assert "--use cash=4 replaces" in caplog.text


@pytest.mark.parametrize(
    ("use", "message"),
    [
        ("cash", "RESOURCE=NUMBER"),
        ("cash=1,cash=2", "one RESOURCE=NUMBER for each"),
        (1, "RESOURCE=NUMBER"),
        ("cash=one", "--use cash must be a finite number"),
        ("cash=nan", "--use cash must be a finite number"),
        ({"cash": -1}, "--use cash must be at least 0"),
        ("cahs=1", r'no "budget:cahs".* There are budgets for cash'),
    ],
)
def test_a_bad_use_is_refused(read, use, message):
    with pytest.raises(ava.InputError, match=message):
        read(DAILY, rho=1, repeats="sum", use=use)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (CAMPAIGNS, {"columns": "cost="}),
        (CAMPAIGNS, {"columns": {"cost": None}}),
        (CAMPAIGNS.replace("\n", ",,\n"), {"columns": "cost="}),
        (",item,buyer,value,Cost\n0,a,x,9,410\n1,b,x,3,220\n", {"columns": "cost="}),
        (CAMPAIGNS.replace("buyer", ""), {"columns": "cost=,buyer=2"}),
        (CAMPAIGNS.replace("Cost", "probability"), {"columns": "probability="}),
        (CAMPAIGNS.replace("Cost", "budget:cash"), {"columns": "budget:cash="}),
        (CAMPAIGNS.replace("b,", "a,"), {"columns": "item=,buyer=,cost=", "one_buyer": True}),
        ("a,x,9\nb,x,3\n", {"columns": "cost=", "no_header": True}),
    ],
)
def test_an_empty_role_has_no_column(read, content, options):
    instance = read(content, rho=5, **options)
    assert (instance.value.tolist(), instance.cost.tolist()) == ([9, 3], [1, 1])
    assert not instance.has_budgets


def test_an_empty_role_takes_a_column_whose_header_is_blank(read, caplog):
    assert read(CAMPAIGNS.replace("Cost", ""), rho=5, columns="cost=").cost.tolist() == [410, 220]
    assert "To read no cost, give that column a header" in caplog.text
    assert read(CAMPAIGNS.replace("buyer", ""), rho=5, columns="buyer=").buyer_names == ["x"]


def test_a_role_that_is_needed_cannot_be_empty(read):
    with pytest.raises(ava.InputError, match="gives the value no column"):
        read(CAMPAIGNS, rho=5, columns="value=")


def test_a_blank_value_is_no_edge_with_a_notice(read, caplog):
    frame = pd.DataFrame({"item": list("ab"), "buyer": "x", "value": [2, None], "cost": [1, None]})
    for instance in (
        read(frame.to_csv(index=False), rho=1),
        read(frame.to_parquet(), rho=1),
        ava.Instance.from_frame(frame, rho=1),
    ):
        assert (values_by_name(instance), instance.n_items) == ({("a", "x"): 2}, 2)
    assert caplog.text.count("took 1 value left blank") == 3


# Each day's row is worth 3, and each buyer may take one edge.
TWO_DAYS = "item,buyer,value,rho,budget:papers,budget:hours\na,x,3,1,1,9\na,x,3,1,1,9\n"


@pytest.mark.parametrize(("repeats", "item", "value"), [("sum", "a", 6), ("items", "a#2", 3)])
def test_every_command_takes_the_flags(command, saved, repeats, item, value):
    flags = ["--repeats", repeats, "--use", "papers=1", "--use", "hours=2", "--json"]

    def answer(name, *arguments):
        return json.loads(command(name, saved(TWO_DAYS), *arguments, *flags).stdout)

    assert answer("solve", "--algorithm", "ilp")["value"] == value
    assert answer("bound", "--kind", "natural")["value"] == pytest.approx(value)
    assert answer("check", saved(f"item,buyer\n{item},x\n", "taken.csv"))["value"] == value
    types = saved(TWO_DAYS.replace("9\n", "9,1\n").replace("hours", "hours,probability"), "t.csv")
    simulated = command("simulate", types, "--horizon", 4, "--algorithm", "online_greedy", *flags)
    assert json.loads(simulated.stdout)["mean"] == value


def test_a_sweep_takes_the_options(command, saved, tmp_path):
    saved(TWO_DAYS)
    entry = "{name: file, path: bids.csv, repeats: [sum, items], use: {papers: 1, hours: 2}}"
    study = saved(f"instance: {entry}\nalgorithm: ilp\n", "study.yaml")
    command("run", study, "--out", "out", "--jobs", 1)
    rows = ava.load_results(tmp_path / "out")
    assert dict(zip(rows["repeats"], rows["value"], strict=True)) == {"sum": 6, "items": 3}


@pytest.mark.parametrize(("repeats", "values"), [("sum", [5]), ("items", [2, 3])])
def test_a_data_frame_takes_the_options(repeats, values):
    frame = pd.DataFrame({"item": "a", "buyer": "x", "value": [2, 3], "budget:papers": 4})
    instance = ava.Instance.from_frame(frame, rho=1, repeats=repeats, use={"papers": 1.5})
    assert (instance.value.tolist(), instance.use.tolist()) == (values, [[1.5] * len(values)])
