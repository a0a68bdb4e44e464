"""Release 0.1 named the items of some matrices otherwise, and its files use those names."""

import pytest

import ava

MATRIX = ("--layout", "matrix", "--rho", 5)
# Each id is also the number of another row.
IDS = ",sku,north,south\n0,1,9,\n1,2,6,7\n"


@pytest.mark.parametrize(
    ("rows", "verdict", "status"),
    [
        ("0,north,9.0\n1,south,7.0\n", "feasible, value 16", 0),
        ("1,north,6.0\n", "feasible, value 6", 0),
        ("1,north,9.0\n", "feasible, value 9", 0),
        ("0,north,9.0\n0,north,9.0\n", "infeasible", 1),
        ("0,north,9.0\n2,south,7.0\n", "infeasible", 1),
    ],
    ids=["former", "former by its value", "today's", "an item twice", "a mixture"],
)
def test_the_values_tell_whose_names_an_allocation_has(command, saved, rows, verdict, status):
    files = saved(IDS), saved(f"item,buyer,value\n{rows}", "allocation.csv")
    assert command("check", *files, *MATRIX, status=status).stdout.startswith(verdict)


def test_arrivals_may_have_the_former_names(read, saved, caplog):
    content = ",name,north,south\n0,rice,9,\n1,oats,3,4\n"
    options = {"layout": "matrix", "rho": 5}
    arrivals = read(content, arrivals=saved("1\n0\n1\n", "queries.txt"), **options)
    assert arrivals.types.item_names[arrivals.sequence].tolist() == ["oats", "rice", "oats"]
    assert "names the items as ava 0.1 did" in caplog.text
    with pytest.raises(ava.InputError, match='line 2: "tea" is not one of the items'):
        read(content, arrivals=saved("rice\ntea\n", "queries.txt"), **options)
