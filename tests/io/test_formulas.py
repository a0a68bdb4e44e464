"""Workbooks whose formulas a library wrote, or a spreadsheet program computed."""

import io
import zipfile

import pytest

import ava
from tests.io.reading import values_by_name, workbook

HEADER = ["item", "buyer", "value", "rho"]


def with_results(rows, result, is_computed=False):
    """Every formula stores this result. XlsxWriter stores 0, and asks to be computed on loading."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook(rows))) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode().replace("<v />", "<v></v>").replace("<v/>", "<v></v>")
            text = text.replace("</f><v></v>", f"</f><v>{result}</v>")
            new.writestr(name, text.replace('fullCalcOnLoad="1"', "") if is_computed else text)
    return stream.getvalue()


@pytest.mark.parametrize("result", ["0", ""])
@pytest.mark.parametrize(
    ("rows", "layout", "cell"),
    [
        ([HEADER, ["a", "x", 9, 1], ["b", "x", "=1+2", 1]], "long", "C3"),
        ([HEADER, ["a", '="x"', 9, 1]], "long", "B2"),
        ([["Title"], [], [*HEADER, '="cost"'], ["a", "x", 9, 1, 4]], "long", "E3"),
        ([["item", "x", "y"], ["a", 9, "=B2/2"]], "matrix", "C2"),
    ],
)
def test_a_formula_without_a_result_is_refused(read, rows, layout, cell, result):
    with pytest.raises(ava.InputError, match=f"cell {cell}: the formula has no stored result"):
        read(with_results(rows, result), layout=layout, rho=1)


def test_a_table_of_buyers_needs_its_results_too(read, saved):
    buyers = saved(with_results([["buyer", "rho"], ["x", "=2+3"]], 0), "buyers.xlsx")
    with pytest.raises(ava.InputError, match=r"buyers\.xlsx.*cell B2"):
        read("item,buyer,value\na,x,9\n", buyers=buyers)


def test_formulas_that_are_not_read_need_no_result(read):
    rows = [[*HEADER, "share"], ["a", "x", 9, 1, "=C2/C4"], ["b", "x", 3, 1, "=C3/C4"]]
    rows += [["Total", None, "=SUM(C2:C3)"]]
    assert values_by_name(read(with_results(rows, 0))) == {("a", "x"): 9, ("b", "x"): 3}


def test_a_computed_zero_is_a_zero(read):
    content = with_results([HEADER, ["a", "x", 9, "=1-1"]], 0, is_computed=True)
    assert read(content).rho.tolist() == [0]


def test_results_that_a_library_was_given_are_read_with_a_notice(read, caplog):
    assert read(with_results([HEADER, ["a", "x", 9, "=2+3"]], 5)).rho.tolist() == [5]
    assert "may be stale" in caplog.text
