import math

import pytest

from ava.worst_case.duel import Duel
from ava.worst_case.kinds import Kinds
from ava.worst_case.pace import Pace


def paced(time_limit, seconds_by_items):
    pace = Pace(time_limit)
    for items, seconds in seconds_by_items.items():
        pace.note(Duel(Kinds((items,), (1,), ((1,),)), None, (), ()), seconds)
    return pace


def test_a_slow_size_is_held_back_and_more_so_early_on():
    pace = paced(60, {10: 0.01, 500: 3.0})
    assert pace.welcome(12, progress=0) == 1
    assert 0 < pace.welcome(400, progress=0) < pace.welcome(400, progress=1) < 0.2


def test_an_untried_size_is_approached_in_steps():
    pace = paced(60, {10: 0.01})
    assert pace.welcome(30, progress=0) == 1
    assert pace.welcome(1000, progress=0) < 0.01


@pytest.mark.parametrize(("time_limit", "items"), [(60, 10), (math.inf, 1000)])
def test_neither_the_quickest_size_nor_a_counted_search_is_held_back(time_limit, items):
    assert paced(time_limit, {10: 30.0, 1000: 500.0}).welcome(items, progress=0) == 1
