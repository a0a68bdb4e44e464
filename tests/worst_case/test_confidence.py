import numpy as np
import pytest
from scipy import stats

import ava
from ava.worst_case.confidence import Ceiling, iid_ceiling, lower_bound, upper_bound

RISK = 0.05


@pytest.mark.parametrize("chance", [0.002, 0.02, 0.1, 0.5, 0.97])
def test_the_bounds_on_a_coin_miss_no_more_often_than_their_risk(chance):
    """The chance of a miss is summed exactly, over the number of heads."""
    flips, too_high, too_low = 100, 0.0, 0.0
    for heads in range(flips + 1):
        values = 7.0 * (np.arange(flips) < heads)
        weight = stats.binom.pmf(heads, flips, chance)
        too_high += weight * (lower_bound(values, RISK) > 7 * chance)
        too_low += weight * (upper_bound(values, Ceiling(7), RISK) < 7 * chance)
    assert too_high <= RISK
    assert too_low <= RISK


def test_the_lower_bound_holds_for_a_heavy_tail_even_when_one_stops_at_will():
    rng = np.random.default_rng(0)
    runs = rng.lognormal(0, 2, size=(100, 160))
    highest = [max(lower_bound(run[:n], RISK) for n in (10, 40, 160)) for run in runs]
    assert np.mean(np.array(highest) > np.exp(2)) <= RISK


def test_the_bounds_are_within_a_few_standard_errors_of_a_well_behaved_mean():
    values = np.random.default_rng(0).uniform(0, 1, 5000)
    stderr = stats.sem(values)
    assert 2.33 * stderr < values.mean() - lower_bound(values, 0.01) < 4.5 * stderr
    assert 2.33 * stderr < upper_bound(values, Ceiling(1), 0.01) - values.mean() < 4.5 * stderr


def test_iid_arrivals_pass_their_ceiling_by_no_more_than_its_spill():
    horizon, chance = 1000, 0.002
    types = ava.Instance.from_matrix([[500], [1]], rho=1)
    ceiling = iid_ceiling(ava.Distribution(types, [chance, 1 - chance]), horizon)
    prizes = np.arange(horizon + 1)
    beyond = np.maximum(horizon + 499 * prizes - ceiling.level, 0)
    assert ceiling.spill / 100 < stats.binom.pmf(prizes, horizon, chance) @ beyond <= ceiling.spill
