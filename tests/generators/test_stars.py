import itertools

import numpy as np
import pytest

import ava
from tests.oracles import brute_force_optimum


@pytest.mark.parametrize("decoys", [False, True])
def test_the_stars_closed_form_equals_brute_force_and_the_ilp(decoys):
    for items in (2, 4, 5):
        star = ava.generate("star", items=items, decoys=decoys)
        assert star.optimum == pytest.approx(brute_force_optimum(star))
    for items in (3, 7, 200):
        star = ava.generate("star", items=items, decoys=decoys)
        assert star.optimum == pytest.approx(ava.solve(star, "ilp").value)


def test_decoys_give_every_item_both_kinds_of_edge():
    star = ava.generate("star", items=6, decoys=True)
    assert set(star.item[star.is_positive]) == set(star.item[~star.is_positive]) == set(range(7))


def test_the_blocked_stars_closed_form_equals_brute_force_and_the_ilp():
    for items in (1, 2, 5):
        star = ava.generate("blocked_star", items=items)
        assert star.optimum == pytest.approx(brute_force_optimum(star), rel=1e-12)
    for items in (3, 200):
        star = ava.generate("blocked_star", items=items)
        assert star.optimum == pytest.approx(ava.solve(star, "ilp").value, rel=1e-12)


@pytest.mark.parametrize("alpha", [0.1, 0.5, 0.9])
def test_a_blocked_stars_small_item_needs_an_offer_and_none_for_the_blocker(alpha):
    star = ava.generate("blocked_star", items=50)
    result = ava.solve(star, "bundle_rounding", alpha=alpha, trials=2000)
    expected = 1.5 + 0.5 * alpha + 50 * alpha * (1 - alpha)
    assert abs(result.mean - expected) < 4 * result.stderr < expected / 4


def test_the_tolerance_lets_no_small_item_past_the_blocker_of_the_largest_star():
    star = ava.generate("blocked_star", items=10_000)
    first_three = np.where(np.arange(star.n_items) < 3, 0, -1)
    assert not ava.check(ava.Allocation.from_buyers(star, first_three)).feasible


@pytest.mark.parametrize("items", [2, 4])
def test_the_iid_stars_closed_form_equals_brute_force(items):
    source = ava.generate("iid_star", items=items)
    for rich, poor in itertools.product(range(3), (1, 2, 3, 5, 9)):
        arrivals = source.as_arrivals(np.repeat([0, 1], [rich, poor]))
        assert arrivals.optimum == pytest.approx(brute_force_optimum(arrivals.instance))


def test_the_iid_star_has_its_stated_odds_and_horizon():
    source = ava.generate("iid_star", items=10)
    assert source.probability.tolist() == pytest.approx([0.1, 0.9])
    assert source.horizon == 1000
