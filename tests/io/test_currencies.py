"""Amounts with the marks of their currencies."""

import pytest

import ava
from tests.io.reading import values_by_name


def table(*amounts):
    return "item\tbuyer\tvalue\n" + "".join(f"i{k}\tx\t{a}\n" for k, a in enumerate(amounts))


@pytest.mark.parametrize(
    "form",
    [
        *("A${}", "HK${}", "MX${}", "NT${}", "R${}", "CN¥{}", "RM{}", "Rs.{}", "Rs. {}", "Rp {}"),
        *("R {}", "S/ {}", "AED\u00a0{}", "{} ZAR", "${} MXN", "{} $US", "{} руб.", "{}円"),
    ],
)
def test_a_currency_leaves_the_amount_as_it_is(read, caplog, form):
    amounts = [form.format(amount) for amount in ("1,200.5", "50", "0.25")]
    assert read(table(*amounts), rho=1).value.tolist() == [1200.5, 50, 0.25]
    assert caplog.text == ""


def test_signs_and_whole_amounts_keep_their_meaning(read):
    instance = read(table("Rs.500/-", "-Rs.7", "Rs.-7", "(Rs.7)", "Rs.1,20,000.50"), rho=1)
    assert instance.value.tolist() == [500, 120_000.5]


@pytest.mark.parametrize("amount", ["5k", "RM5K", "2 MIO", "1.2M", "Q3", "Rs.5 lakh", "RM"])
def test_letters_that_could_change_the_amount_are_refused(read, amount):
    with pytest.raises(ava.InputError, match=f'line 3: value is "{amount}"'):
        read(table("RM4.5", amount), rho=1)


def test_points_that_may_group_thousands_are_asked_about(read):
    content = table("Rp200.000", "Rp15.500")
    with pytest.raises(ava.InputError, match="--decimal comma"):
        read(content, rho=1)
    assert read(content, rho=1, decimal="comma").value.tolist() == [200_000, 15_500]


def test_two_currencies_in_one_file_are_pointed_out(read, caplog):
    assert read(table("A$5", "RM7"), rho=1).value.tolist() == [5, 7]
    assert "amounts in A$ and RM, and none is converted" in caplog.text


def test_a_matrix_may_hold_whole_amounts(read):
    instance = read("item,x,y\na,RM9,RM1.5\nb,RM3,0\n", rho=1, layout="matrix")
    assert values_by_name(instance) == {("a", "x"): 9, ("a", "y"): 1.5, ("b", "x"): 3}


@pytest.mark.parametrize("title", ["", "Scores\n"])
def test_names_that_look_like_amounts_stay_names(read, title):
    instance = read(f"{title},R1,R2\nRM101,9,\nRM102,,4\n", rho=1, layout="matrix")
    assert values_by_name(instance) == {("RM101", "R1"): 9, ("RM102", "R2"): 4}
