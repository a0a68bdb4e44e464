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
