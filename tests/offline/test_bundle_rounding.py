import numpy as np
import pytest

import ava
from ava import Instance
from ava.offline.bundle_phases import Rounding
from ava.offline.protocol import Sampler
from ava.offline.running import run_offline
from ava.programs.bundle_solution import BundleSolution
from tests.oracles import assert_mean


@pytest.mark.parametrize("alpha", [0.3, 0.8, 1.0])
def test_the_mean_is_the_expectation_when_offers_collide_and_a_bundle_fills(alpha):
    """Bundles A and B have excess 0.6 and 0.3. Item c has deficit 0.6 at both; d has 0.3 at A.

    The LP's only optimum opens both, and has x = 1/2 for c at each and x = 1 for d. So c goes to
    A, and likewise is offered by B alone, with chance s = (α/2)(1 − α/2). It never fits B. Then
    d is offered with chance α, and fits unless c has filled A.
    """
    instance = Instance.from_matrix([[1.6, 0], [0, 1.3], [0.4, 0.4], [0.7, 0]], rho=1)
    alone = alpha / 2 * (1 - alpha / 2)
    expected = 1.6 + 1.3 + 0.4 * alone + 0.7 * alpha * (1 - alone)
    assert_mean(ava.solve(instance, "bundle_rounding", alpha=alpha, trials=200_000), expected)


def test_phase_one_follows_the_masses_and_may_pick_nobody():
    instance = Instance.from_matrix([[2, 3], [0.5, 0]], rho=1)
    one, x = np.array([2]), np.array([0.1])
    lp = BundleSolution(instance, 0, np.array([0, 1]), np.array([0.2, 0.5]), one, np.array([0]), x)
    rounding = Rounding(instance, lp, alpha=0.6)
    result = run_offline(
        lambda _, rng: Sampler(lambda r, n: rounding.draw(r, n, False)[0]), instance, trials=200_000
    )
    assert_mean(result, 0.2 * 2 + 0.5 * 3 + 0.6 * 0.1 * 0.5)


def test_budgets_are_checked_in_phase_one():
    """The LP opens 2 items fully and the third to 1/2, which then never fits the budget."""
    instance = Instance.from_edges([0, 1, 2], [0, 0, 0], [4, 3, 2], 1, budget=[1], use=[0.4] * 3)
    result = ava.solve(instance, "bundle_rounding", trials=500)
    assert result.feasible
    assert result.mean == pytest.approx(7)
    assert result.guarantee is None
    assert result.details["alpha_used"] == pytest.approx((5 - 13**0.5) / 12)  # γ' = 0 at K = 1


@pytest.mark.parametrize(("beta", "expected"), [(0.19, 2), (0.2, 2.8), (None, 2.8)])
def test_beta_refuses_the_deficits_above_it(beta, expected):
    instance = Instance.from_matrix([[2], [0.8]], rho=1)
    assert ava.solve(instance, "bundle_rounding", alpha=1, beta=beta).mean == pytest.approx(
        expected
    )


def test_the_papers_coins_drop_even_unambiguous_items_and_the_error_counts_them():
    instance = Instance.from_matrix([[2], [0.8]], rho=1)
    result = ava.solve(
        instance, "bundle_rounding", alpha=1, disambiguate="paper", trials=6000, lp_draws=600
    )
    assert result.samples == 600
    # The value is 0, 2 or 2.8 with chances 1/2, 1/4 and 1/4, so its variance is 1.52.
    assert result.stderr == pytest.approx((1.52 / 600) ** 0.5, rel=0.1)
    assert abs(result.mean - 1.2) < 4 * result.stderr
    assert result.upper_bound is None


def test_with_equal_rho_an_item_keeps_its_p_edges_without_a_coin():
    result = ava.solve(Instance.from_matrix([[2, 0.5], [0, 3]], rho=1), "bundle_rounding")
    assert (result.mean, result.stderr, result.optimal) == (5, 0, True)


def test_one_draw_of_the_coins_leaves_the_error_unknown():
    assert np.isnan(
        ava.solve(ava.generate("market", items=30), "bundle_rounding", lp_draws=1).stderr
    )


def test_the_guarantee_is_theorem_4_6_where_it_applies():
    market = ava.generate("market", items=20)
    assert ava.solve(market, "bundle_rounding", beta=0.156).guarantee == pytest.approx(
        30.226, abs=1e-3
    )
    assert ava.solve(market, "bundle_rounding", alpha=1).guarantee is None
    assert ava.solve(ava.generate("ros", items=20), "bundle_rounding").guarantee is None


def test_with_costs_the_ratio_is_unbounded_and_no_guarantee_is_shown():
    """Only the two free items together pay for the dear one, so no bundle can hold it."""
    instance = Instance.from_matrix([[1], [1], [1000]], rho=1, cost=[[0], [0], [1002]])
    result = ava.solve(instance, "bundle_rounding")
    assert ava.solve(instance, "ilp").value / result.mean == 501
    assert result.guarantee is None
    assert "sharper_guarantee" not in result.details
