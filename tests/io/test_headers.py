"""Tables of edges without a header, without names, or with columns given by number."""

import pandas as pd
import pytest

import ava
from ava.io.allocations import check_allocation_file
from tests.io.reading import keywords, read_with_advice, values_by_name, workbook

EDGES = {("p1", "ann"): 0.95, ("p1", "bob"): 2, ("p2", "ann"): 3}
ROWS = "p1,ann,0.95\np1,bob,2\np2,ann,3\n"
BY_NUMBER = "--columns item=1,buyer=2,value=3"


@pytest.mark.parametrize(
    ("content", "flags"),
    [
        (ROWS, ""),
        (ROWS, "--no-header"),
        (ROWS.replace(",", " "), "--no-header"),
        (ROWS.replace(",", "\t"), ""),
        (ROWS.replace(",", ";").replace(".", ","), ""),
        ("Scores of March\n\n" + ROWS, "--no-header"),
        ("0.95,ann,p1\n2,bob,p1\n3,ann,p2\n", "--no-header --columns item=3,buyer=2,value=1"),
        (workbook([[*pair, value] for pair, value in EDGES.items()]), ""),
        ("Paper,Reviewer,Score\n" + ROWS, BY_NUMBER),
        ("Scores,,\nPaper,,Score\n" + ROWS, BY_NUMBER),
        ("Paper,Reviewer,2031\n" + ROWS, "--columns item=Paper,buyer=Reviewer,value=2031"),
        ("0,1,2\n" + ROWS, "--columns item=0,buyer=1,value=2"),
        ("3,1,2\n" + ROWS, "--columns item=3,buyer=1,value=2"),
        (
            pd.DataFrame(
                [(b, i, v) for (i, b), v in EDGES.items()], columns=["buyer", "item", "value"]
            ).to_parquet(),
            "--no-header",
        ),
        ("item,buyer,1\n" + ROWS, "--columns value=1"),
    ],
)
def test_the_first_row_is_a_header_only_if_it_is_one(read, content, flags):
    assert values_by_name(read(content, rho=1, **keywords(flags))) == EDGES


@pytest.mark.parametrize(
    "flags", [BY_NUMBER, "--columns item=p1,buyer=ann,value=0.95", "--columns value=3"]
)
def test_data_is_not_taken_for_the_header_that_the_flags_imply(saved, flags):
    truths = {"give --no-header": f"--no-header {BY_NUMBER}"}
    instance, refusals = read_with_advice(saved(ROWS), flags, truths)
    assert (values_by_name(instance), refusals) == (EDGES, 1)


@pytest.mark.parametrize(
    "content",
    [
        "7,x,3\nb,y,4\n",
        "a,x,3\nb,7,4\n",
        "item,x,3\nb,y,4\n",
        "a,x,3,note\nb,y,4,5\n",
        "a,x,--\nb,y,4\n",
    ],
)
def test_a_first_row_is_kept_however_unlike_the_next_it_is(saved, content):
    truths = {"give --no-header": "--no-header"}
    assert read_with_advice(saved(content), BY_NUMBER, truths)[0].n_items == 2


@pytest.mark.parametrize("flags", ["", BY_NUMBER])
def test_a_first_row_that_reads_like_column_numbers_is_asked_about(saved, flags):
    truths = {"give --no-header": f"--no-header {BY_NUMBER}"}
    instance, refusals = read_with_advice(saved("1,2,3\n1,4,5\n"), flags, truths)
    assert (values_by_name(instance), refusals) == ({("1", "2"): 3, ("1", "4"): 5}, 1)


def test_a_header_that_ends_in_a_number_is_not_taken_for_an_edge(read):
    with pytest.raises(
        ava.InputError, match="If it is a header, put words in place of its numbers"
    ):
        read("Paper,Reviewer,2031\n" + ROWS, rho=1)
    worded = "Paper,Reviewer,Score\n" + ROWS
    assert values_by_name(read(worded, rho=1, **keywords(BY_NUMBER))) == EDGES
    with pytest.raises(ava.InputError, match='line 1: value is "Score"'):
        read(worded, rho=1, no_header=True)


@pytest.mark.parametrize(
    "content",
    [
        "0 70 0.5\n1 6 0.25\n0 6 2\n",
        "0\t70\t0.5\n1\t6\t0.25\n0\t6\t2",
        "0 70 0,5\n1 6 0,25\n0 6 2,0",
    ],
)
def test_a_bid_log_is_one_buyer_with_an_item_a_row(saved, content):
    truths = {"add --one-buyer": "--no-header --one-buyer --columns value=3,cost=2"}
    instance, _ = read_with_advice(saved(content), "", truths)
    assert (instance.n_items, instance.n_buyers) == (3, 1)
    assert (instance.value.tolist(), instance.cost.tolist()) == ([0.5, 0.25, 2], [70, 6, 6])
    with pytest.raises(ava.InputError, match="looks like data"):
        ava.read(saved(content), rho=1, one_buyer=True, columns="value=3,cost=2")


@pytest.mark.parametrize(
    ("content", "flags", "advice", "follow", "expected"),
    [
        ("item,value\na,2\n", "", "give --one-buyer", "--one-buyer", {("a", "buyer"): 2}),
        (
            ",item,value\n0,a,2\n1,b,3\n",
            "",
            "give --one-buyer",
            "--one-buyer",
            {("a", "buyer"): 2, ("b", "buyer"): 3},
        ),
        (
            "item,Bid value\na,2\n",
            "--one-buyer",
            '2 "Bid value"',
            "--columns value=2",
            {("a", "buyer"): 2},
        ),
        ("sku,x\na,2\n", "", "give --layout matrix", "--layout matrix", {("a", "x"): 2}),
        (
            "0.5,2\n",
            "",
            "give only --layout matrix",
            "--layout matrix",
            {("0", "0"): 0.5, ("0", "1"): 2},
        ),
        (
            "item,buyer,bid\na,x,2\n",
            "",
            "--columns value=HEADER",
            "--columns value=bid",
            {("a", "x"): 2},
        ),
        (
            "item,buyer,value\n1,2,3\n",
            "--layout matrix",
            "Leave out --layout",
            "--layout long",
            {("1", "2"): 3},
        ),
        (
            "7,a,x,2\n",
            "--no-header",
            "item=NUMBER",
            "--columns item=2,buyer=3,value=4",
            {("a", "x"): 2},
        ),
        ("a,x,2\n", "--no-header --columns item=a", "item=NUMBER", BY_NUMBER, {("a", "x"): 2}),
        (
            "item;buyer;value\na;x;1.250\n",
            "",
            "--decimal point",
            "--decimal point",
            {("a", "x"): 1.25},
        ),
    ],
)
def test_the_flag_that_a_refusal_offers_gives_the_instance(
    saved, content, flags, advice, follow, expected
):
    instance, refusals = read_with_advice(saved(content), flags, {advice: follow})
    assert (values_by_name(instance), refusals) == (expected, 1)


@pytest.mark.parametrize(
    ("content", "advice", "old", "new"),
    [
        (ROWS.replace("0.95", "0,95"), "Put quotes around", "0,95", '"0,95"'),
    ],
)
def test_the_edit_that_a_refusal_asks_for_gives_the_instance(read, content, advice, old, new):
    with pytest.raises(ava.InputError, match=advice):
        read("item,buyer,value\n" + content, rho=1)
    assert values_by_name(read("item,buyer,value\n" + content.replace(old, new), rho=1)) == EDGES


@pytest.mark.parametrize(
    ("content", "flags", "unsafe"),
    [
        (",item,value\n0,a,2\n1,b,3\n", "", "buyer=1"),
        ("Paper,Reviewer,Score\n" + ROWS, "", "--layout matrix"),
        (ROWS, "--columns value=3", "HEADER"),
        ("item,buyer,value,rho\na,x,2,1\na,y,2,\n", "", "--rho"),
    ],
)
def test_a_refusal_does_not_offer_what_would_misread_the_file(read, content, flags, unsafe):
    with pytest.raises(ava.InputError) as refusal:
        read(content, **keywords(flags))
    assert unsafe not in str(refusal.value)


def test_one_buyer_does_not_merge_several(read):
    with pytest.raises(ava.InputError, match="has a buyer column, so leave out --one-buyer"):
        read("item,buyer,value\n" + ROWS, rho=1, one_buyer=True)


def test_a_headerless_table_of_buyers_or_allocation_loses_no_row(read, saved):
    with pytest.raises(ava.InputError, match="Put one above the first buyer"):
        read(ROWS, buyers=saved("ann,1\nbob,2\n", "buyers.csv"))
    instance = read(ROWS, buyers=saved("buyer,rho\nann,1\nbob,2\n", "buyers.csv"))
    assert instance.rho.tolist() == [1, 2]
    numbered = read("1,2,3\n4,2,5\n", rho=1, no_header=True)
    mapping = {"item": "1", "buyer": "2", "value": "3"}
    with pytest.raises(ava.InputError, match="header"):
        check_allocation_file(numbered, saved("1,2\n4,2\n", "a.csv"), None, mapping)
    allocation = saved("item,buyer\n1,2\n4,2\n", "a.csv")
    assert check_allocation_file(numbered, allocation, None, mapping).value == 8


def test_a_grouped_frame_or_series_is_a_table_of_edges():
    frame = pd.DataFrame(
        [(*pair, v) for pair, v in EDGES.items()], columns=["item", "buyer", "value"]
    )
    grouped = frame.groupby(["item", "buyer"]).sum()
    for table in (grouped, grouped["value"], frame.set_index("item")):
        assert values_by_name(ava.Instance.from_frame(table, rho=1)) == EDGES


def test_a_merged_cell_counts_for_each_of_its_rows(read):
    rows = [
        ["Bids"],
        ["item", "buyer", "value", "rho"],
        ["a", "x", 1, 2],
        ["b", None, 3],
        ["b", "y", 4, 5],
    ]
    instance = read(workbook(rows, merged=["A1:D1", "B3:B4", "A4:A5", "D3:D4"]))
    assert values_by_name(instance) == {("a", "x"): 1, ("b", "x"): 3, ("b", "y"): 4}
    with pytest.raises(ava.InputError, match="row 4: the buyer has no name"):
        read(workbook(rows))
