import math
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

import ava
from ava import Allocation, Arrivals, Distribution, Instance, Result

SHOP = Instance.from_matrix(
    [[9, 0], [3, 4], [2, 0]],
    rho=[5, 3.5],
    item_names=["rice", "oats", "tea"],
    buyer_names=["north", "south"],
)
SAMPLED = Result(
    "mine", np.array([1.0, 2, 6]), 1.5275, 3, 0.1, guarantee=4, guarantee_status="claimed"
)


class Page(HTMLParser):
    def __init__(self, shown):
        super().__init__()
        self.tags = set()
        self.rows = []
        self.texts = []
        self._in_row = False
        self.feed(shown._repr_html_())

    def handle_starttag(self, tag, _):
        self.tags.add(tag)
        if tag == "tr":
            self.rows.append([])
            self._in_row = True

    def handle_endtag(self, tag):
        self._in_row &= tag != "tr"

    def handle_data(self, text):
        self.texts.append(text)
        if self._in_row:
            self.rows[-1].append(text)


def everything_about(instance, algorithm="mine"):
    allocation = Allocation.from_buyers(instance, np.arange(instance.n_items) % instance.n_buyers)
    verdict = ava.check(allocation)
    result = replace(
        SAMPLED,
        algorithm=algorithm,
        allocation=allocation,
        violations=tuple(violation.message for violation in verdict.violations),
        details={algorithm: list(instance.item_names)},
    )
    distribution = Distribution(instance, np.ones(instance.n_items))
    return [instance, distribution, Arrivals.one_each(instance), allocation, verdict, result]


def test_an_instance_lists_each_edge_with_its_excess():
    assert Page(SHOP).rows == [
        ["edges", "2 P-edges, 2 N-edges"],
        ["ρ", "3.5 to 5"],
        ["item", "buyer", "value", "ρ", "excess"],
        ["rice", "north", "9", "5", "4"],
        ["oats", "north", "3", "5", "-2"],
        ["oats", "south", "4", "3.5", "0.5"],
        ["tea", "north", "2", "5", "-3"],
    ]


def test_types_show_their_probabilities_or_their_counts():
    assert Page(Distribution(SHOP, [1, 2, 5])).rows[-1][:2] == ["tea", "0.625"]
    rows = Page(Arrivals(SHOP, [2, 0, 2])).rows
    assert rows[0] == ["order", "tea, rice, tea"]
    assert rows[-1][:2] == ["tea", "2"]


def test_a_verdict_shows_each_buyers_slack_and_the_violation():
    verdict = ava.check(Allocation.from_buyers(SHOP, [0, 0, 0]))
    assert ["north", "3", "14", "15", "-1"] in Page(verdict).rows
    assert "INFEASIBLE: 1 violation" in Page(verdict).texts
    assert 'buyer "north" averages 4.66' in repr(verdict)
    assert (
        repr(ava.check(Allocation.from_buyers(SHOP, [0, 1, -1]))) == "Verdict(feasible, value 13)"
    )


def test_names_stay_text_in_a_notebook_and_in_a_terminal():
    name = "<i>x</i>&amp;\x1b[2J\n"
    instance = Instance.from_edges(
        [0], [0], 1, 2, budget=[1], use=[2], resources=[name], item_names=[name], buyer_names=[name]
    )
    for shown in everything_about(instance, algorithm=name):
        page = Page(shown)
        assert "i" not in page.tags
        assert any(r"<i>x</i>&amp;\x1b[2J\n" in text for text in page.texts)
        assert "\x1b" not in repr(shown)


def test_a_large_object_fits_one_screen_and_says_what_is_left_out():
    names = [f"{k}{'x' * 5000}" for k in range(200)]
    instance = Instance.from_matrix(np.ones((200, 200)), 2, item_names=names, buyer_names=names)
    for shown in everything_about(instance):
        assert len(shown._repr_html_()) < 10_000
        assert len(repr(shown).splitlines()) < 20
        assert len(repr(shown)) < 2_000
        assert any(text.startswith("… and ") for text in Page(shown).texts)
    assert "… and 39,990 more edges" in Page(instance).texts


def test_an_instance_without_edges_or_buyers_still_shows():
    nothing = Instance.from_edges([], [], [], [])
    empty = Allocation.empty(nothing)
    for shown in (nothing, Arrivals.one_each(nothing), empty, ava.check(empty)):
        assert Page(shown).texts[0] == repr(shown)


@pytest.mark.parametrize("status", ["proven", "claimed", "refuted"])
def test_a_guarantee_is_never_shown_without_its_status(status):
    result = replace(SAMPLED, guarantee_status=status)
    for lines in (Page(result).texts, repr(result).splitlines()):
        assert any(line.endswith(f"ratio at most 4 ({status})") for line in lines)
        assert ("GUARANTEE REFUTED" in lines[1]) == (status == "refuted")


def test_a_random_result_shows_its_mean_and_how_uncertain_that_is():
    assert "3 ± 1.5 (standard error, 3 trials)" in repr(SAMPLED)
    single = replace(SAMPLED, values=np.array([2.0]), stderr=math.nan)
    assert "2 (1 trial, standard error unknown)" in repr(single)


def test_a_bicriteria_answer_is_shown_neither_as_feasible_nor_as_a_failure():
    short = replace(SAMPLED, violations=("north is short",))
    assert "INFEASIBLE" in repr(short)
    allowed = replace(short, overshoot=0.25)
    assert "INFEASIBLE" not in repr(allowed)
    assert dict(Page(allowed).rows)["feasible"].startswith("not exactly")
    assert "25%" in repr(allowed)
