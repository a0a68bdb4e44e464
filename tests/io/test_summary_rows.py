"""Totals in reports whose rows are not told apart by an item and a buyer."""

import pytest

import ava

HEADER = "campaign,ad,cost,value\n"
GARDEN = "Garden,rake,20.10,90.15\nGarden,spade,30.05,40.10\n"
KITCHEN = "Kitchen,whisk,10.10,50.10\nKitchen,ladle,50.10,20.10\n"
VALUES = [90.15, 40.10, 50.10, 20.10]
TOTAL = ",,110.35,200.45\n"
SUBTOTALS = f"Garden,,50.15,130.25\n{GARDEN}Kitchen,,60.20,70.20\n{KITCHEN}"


def values(read, body, **options):
    return read(HEADER + body, rho=1, one_buyer=True, **options).value.tolist()


@pytest.mark.parametrize(
    ("body", "options"),
    [
        (TOTAL + GARDEN + KITCHEN, {}),
        (GARDEN + TOTAL + KITCHEN, {}),
        (SUBTOTALS, {}),
        (TOTAL + SUBTOTALS, {}),
        (SUBTOTALS, {"columns": "item=campaign", "repeats": "items"}),
        (",,300.00,410.75\n" + GARDEN + KITCHEN, {}),  # it counts deleted ads too
        (GARDEN + KITCHEN + "Total,,300.00,410.75\n", {}),
        (TOTAL + GARDEN + KITCHEN + "Total,,220.70,400.90\n", {}),  # a sum of the whole column
        ("Results,4 ads,110.35,200.45\n" + GARDEN + KITCHEN, {}),
        ("Results,4 ads,110.35,200.45\n" + GARDEN + KITCHEN, {"columns": "item=ad"}),
    ],
)
def test_a_row_that_may_be_a_total_is_asked_about(read, body, options):
    with pytest.raises(ava.InputError, match=r"line \d: .*--totals items .* --totals none"):
        values(read, body, **options)
    assert values(read, body, totals="items", **options) == VALUES
    assert len(values(read, body, totals="none", **options)) == body.count("\n")


def test_a_labelled_total_is_left_out_wherever_it_stands(read, caplog):
    assert values(read, f"Total{TOTAL}{GARDEN}{KITCHEN}") == VALUES
    assert "left out 1 row of totals" in caplog.text


def test_subtotals_are_not_summed_with_their_rows(read):
    options = {"columns": "item=campaign", "repeats": "sum", "totals": "items"}
    assert values(read, SUBTOTALS, **options) == pytest.approx([130.25, 70.20])


def test_the_subtotals_of_single_rows_are_asked_about(read):
    body = "Garden,,2,9.5\nGarden,rake,2,9.5\nKitchen,,1,4\nKitchen,whisk,1,4\n"
    with pytest.raises(ava.InputError, match="--totals items"):
        values(read, body)
    assert values(read, body, totals="items") == [9.5, 4]


def test_a_row_that_adds_up_by_chance_stays_when_the_total_goes(read):
    body = ",,17,18\nBath,tap,9,3\nGarden,hoe,2,6\nGarden,rake,6,9\n"
    assert values(read, body, totals="items") == [3, 6, 9]


@pytest.mark.parametrize(
    "body",
    [
        GARDEN.replace("rake", "") + KITCHEN.replace("ladle", ""),
        "Film,Total Recall,3,17.25\n" + GARDEN,
        "Garden,shed,1,200.45\n" + GARDEN + KITCHEN,  # its cost is no total
        "Garden,shed,100,100\n" + "Garden,seed,1,1\n" * 100,
    ],
    ids=["blank names", "a title", "only the value adds up", "one rich item"],
)
def test_an_ordinary_row_is_kept(read, body):
    assert values(read, body) == [float(line.split(",")[-1]) for line in body.splitlines()]


def test_an_edge_of_a_real_buyer_is_no_total(read, caplog):
    content = "item,buyer,value\na,x,200.45\nb,x,90.15\nb,y,40.1\nc,x,50.1\nc,y,20.1\n"
    assert (read(content, rho=1).n_edges, caplog.text) == (5, "")
