import math
from functools import partial

import pytest

from ava.theory import guarantees, lower_bounds, optimisers


def test_the_printed_points_give_the_printed_ratios():
    assert guarantees.offline_ratio(0.3, 0.156) == pytest.approx(30.226, abs=1e-3)
    assert guarantees.online_ratio(0.64, 0.0766) == pytest.approx(56.262, abs=1e-3)


@pytest.mark.parametrize(
    ("ratio", "expected"),
    [
        (guarantees.offline_ratio, (0.3039, 0.1565, 29.558)),
        (guarantees.online_ratio, (0.6396, 0.07654, 56.260)),
        (guarantees.offline_lp_ratio, (0.3039, 0.1565, 7.39)),
        (guarantees.small_deficit_online_ratio, (0.9977, 0.2528, 9.91)),
    ],
)
def test_the_optimiser_finds_the_separately_computed_optima(ratio, expected):
    assert optimisers.best_tuning(ratio) == pytest.approx(expected, rel=4e-4)


@pytest.mark.parametrize(("alpha", "stated"), [(0.64, 10.85), (1.0, 9.91)])
def test_the_ratio_for_small_deficits_solves_its_fixed_point_equation(alpha, stated):
    gamma = 0.0
    for _ in range(100):  # the P-terms and the N-terms balance at β = γ/(2 − γ)
        beta = gamma / (2 - gamma)
        gamma = alpha * math.exp(-alpha / 2) * (1 - alpha / 4 / (1 - beta))
    ratio = optimisers.best_beta(guarantees.small_deficit_online_ratio, alpha).ratio
    assert ratio == pytest.approx(4 / gamma)
    assert round(ratio, 2) == stated


def test_the_sharper_ratios_and_the_families_limits_are_those_of_the_manual():
    assert guarantees.sharper_offline_ratio(0.3) == pytest.approx(6.803, abs=5e-4)
    for alpha, low, high in ((0.64, 9.29, 10.06), (1, 7.41, 8.39)):
        assert low <= lower_bounds.blocked_iid_star_ratio(alpha) < low + 0.01
        assert high - 0.01 < guarantees.sharper_online_ratio(alpha) <= high


def test_the_factors_of_theorem_3_1_are_derived():
    assert optimisers.best_coin_loss() == pytest.approx(4)
    assert optimisers.worst_contention_loss() == pytest.approx(math.e / (math.e - 1))


def test_an_odd_horizon_weakens_the_online_bound_and_one_arrival_voids_it():
    ratios = (partial(guarantees.online_ratio, horizon=t) for t in (None, 4, 5, 1))
    printed, even, odd, one = (optimisers.best_beta(ratio, 0.64).ratio for ratio in ratios)
    assert printed == even < odd < one == math.inf


@pytest.mark.parametrize(("resources", "printed"), [(1, -2 / 27), (2, 0)])
def test_the_printed_budget_alpha_proves_nothing_and_ours_does(resources, printed):
    assert guarantees.budget_yield(1 / (3 * resources), resources) == pytest.approx(printed)
    assert guarantees.budget_yield(optimisers.best_budget_alpha(resources), resources) > 0.03
