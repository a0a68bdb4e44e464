from dataclasses import replace
from typing import NamedTuple
from unittest.mock import Mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ava
from ava.offline.search import core, driver, portfolio
from ava.offline.search.effort import Effort
from ava.offline.search.incumbent import Incumbent
from ava.programs.prices import BuyerRows, find_prices
from tests.oracles import brute_force_optimum, nudged, tiny_instances


class Step(NamedTuple):
    work: float
    value: float
    bound: float


def solve_with_steps(instance, **options):
    """The result, and how the search stood each time that it counted some work."""
    steps = []
    run = driver.Search.run

    def watched_run(search):
        count = search.effort.count

        def watched_count(work):
            steps.append(Step(work, search.incumbent.value, search.incumbent.bound))
            count(work)

        search.effort.count = watched_count
        return run(search)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(driver.Search, "run", watched_run)
        result = ava.solve(instance, **options)
    assert steps
    return result, steps


def assert_brackets(solution, optimum):
    verdict = ava.check(solution.allocation)
    assert verdict.feasible
    assert verdict.value <= optimum * (1 + 1e-9) <= solution.upper_bound * (1 + 2e-9)


@given(
    tiny_instances(),
    st.sampled_from([1e-9, 1e-4, 1e-3, 0.01]),
    st.sampled_from([1e-9, 1, 1e9]),
    st.booleans(),
)
def test_value_and_bound_bracket_the_optimum_however_early_it_stops(
    instance, work, scale, is_nudged
):
    instance = nudged(instance, 1) if is_nudged else instance
    scaled = replace(instance, value=instance.value * scale, rho=instance.rho * scale)
    optimum = scale * brute_force_optimum(instance)
    assert_brackets(driver.Search(scaled, Effort(None, work), 0, 0).run(), optimum)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(portfolio.IlpFallback, "is_due", lambda _: False)
        patch.setattr(portfolio, "_HEAD_START", 0)
        assert_brackets(driver.Search(scaled, Effort(None, work), 0, 0).run(), optimum)


@given(tiny_instances())
def test_a_tiny_instance_is_solved_with_proof(instance):
    result = ava.solve(instance, work_limit=1)
    assert result.optimal
    assert result.value == pytest.approx(brute_force_optimum(instance))


@given(tiny_instances().filter(lambda instance: instance.n_edges))
def test_every_price_bound_on_the_way_is_valid(instance):
    bounds = []
    rows = BuyerRows.of(instance, instance.margin)
    find_prices(instance, rows, np.ones(instance.n_items), lambda p: not bounds.append(p.bound))
    assert min(bounds, default=0) >= brute_force_optimum(instance) - 1e-9


@pytest.mark.parametrize("family", ["market", "scarce", "crumbs", "ros"])
@pytest.mark.parametrize("budgets", [0, 1])
def test_annealing_alone_comes_close_to_the_ilps_optimum(family, budgets, monkeypatch):
    instance = ava.generate(family, items=50, buyers=4, degree=3, budgets=budgets, bid_size=0.2)
    exact = ava.solve(instance, "ilp", gap=1e-3)
    monkeypatch.setattr(portfolio, "_MOST_EDGES_FOR_A_TREE", 0)
    result = ava.solve(instance, work_limit=0.6)
    assert result.feasible
    assert 0.99 * exact.value <= result.value <= exact.upper_bound * (1 + 1e-9)
    assert result.upper_bound >= exact.value * (1 - 1e-9)


@pytest.mark.parametrize("budgets", [0, 2])
def test_a_work_limit_repeats_exactly(budgets):
    """Every step is compared, since two runs that both reach the optimum would agree anyway."""
    instance = ava.generate("scarce", budgets=budgets)
    first, first_steps = solve_with_steps(instance, work_limit=0.5, seed=3)
    second, second_steps = solve_with_steps(instance, work_limit=0.5, seed=3)
    assert first_steps == second_steps
    assert np.array_equal(first.allocation.edge, second.allocation.edge)
    assert first.upper_bound == second.upper_bound


@pytest.mark.parametrize("family", ["market", "crumbs", "ros"])
def test_the_default_families_are_proven_within_a_sweeps_limit(family):
    for seed in range(3):
        assert ava.solve(ava.generate(family, seed=seed), work_limit=2).optimal


@pytest.mark.parametrize("budgets", [0, 1])
def test_a_core_comes_close_to_the_proven_optimum(budgets, monkeypatch):
    instance = ava.generate("market", items=300, buyers=10, degree=8, budgets=budgets)
    exact = ava.solve(instance, work_limit=10)
    assert exact.optimal
    monkeypatch.setattr(core, "_MOST_EDGES_WITHOUT_CORE", 0)
    monkeypatch.setattr(portfolio, "bound_by_core", spy := Mock(wraps=core.bound_by_core))
    # The first prices may not end the search before it gets to the core.
    is_closed = Incumbent.is_closed.fget
    monkeypatch.setattr(Incumbent, "is_closed", property(lambda i: spy.called and is_closed(i)))
    result = ava.solve(instance, work_limit=0.3)
    spy.assert_called_once()
    assert_brackets(result, exact.value)
    assert result.value > 0.997 * exact.value


def test_a_target_gap_ends_the_search():
    instance = ava.generate("market", items=3000, buyers=30)
    result, steps = solve_with_steps(instance, gap=0.01, work_limit=10)
    assert result.gap <= 0.01
    # The step that reaches the gap, and at most one that makes an allocation from its prices.
    assert sum(step.value >= 0.99 * step.bound for step in steps) <= 2
    assert result.upper_bound >= ava.solve(instance, work_limit=0.3).value


def test_the_knapsack_bound_closes_the_natural_lps_gap():
    instance = ava.generate("integrality_gap", n=300)
    result = ava.solve(instance, work_limit=0.3)
    assert result.value == pytest.approx(instance.optimum)
    assert result.upper_bound < 0.1 * 301
