from dataclasses import replace

import numpy as np
import pytest

import ava
from ava import Distribution, Instance
from ava.evaluate import best_policy
from ava.model.result import standard_error
from ava.online.online_greedy import OnlineGreedy
from ava.online.planning.recursion import _solve
from ava.online.planning.rounds import plan_tables
from tests.online.test_online_bound import walk_optimum


def share_of_the_optimal_policy(source, trials=3000):
    """On the same arrivals."""
    earned = ava.simulate(source, "lookahead", trials=trials).mean
    best = ava.simulate(source, "online_optimum", trials=trials).mean
    return earned / best if best > 0 else 1.0


@pytest.mark.parametrize("seed", range(12))
def test_lookahead_earns_nearly_the_optimum_on_each_tiny_distribution(seed):
    size = {"items": 5, "buyers": 2, "degree": 2, "horizon": 8}
    source = ava.generate("iid", probabilities="random", seed=seed, **size)
    assert share_of_the_optimal_policy(source) >= 0.98


def test_lookahead_saves_a_budget_for_the_better_type():
    types = Instance.from_edges(
        [0, 1], [0, 0], [2, 10], 1, budget=[[3]], use=[[1, 1]], resources=["seats"]
    )
    source = Distribution(types, [4, 1], horizon=20)
    assert share_of_the_optimal_policy(source) >= 0.99
    greedy = ava.simulate(source, "online_greedy", trials=3000).mean
    assert greedy < 0.5 * ava.bound(source, "online_optimum")


@pytest.mark.parametrize("horizon", [15, 1000])
def test_a_lone_buyers_table_is_its_online_optimum(horizon):
    """At 15 every stage is one arrival. At 1,000 most are many, and are done in one step."""
    source = ava.generate("iid_walk", drift=0.2)
    tables = plan_tables(source, horizon)
    first, second = tables.stage_start[:2]
    remaining = horizon - 1 - (first + second - 1) // 2
    best = walk_optimum(source.probability, remaining)
    assert tables.worth[0, 0, 0, 0] == pytest.approx(best, rel=0.01)


def test_the_elimination_solves_a_sparse_dominant_system():
    rng = np.random.default_rng(0)
    matrix = -rng.random((30, 30)) * (rng.random((30, 30)) < 0.2)
    matrix += np.diag(1 - matrix.sum(axis=1))
    right = rng.normal(size=30)
    system = np.column_stack([matrix, right])
    _solve.interpreted(system)
    assert system[:, -1] == pytest.approx(np.linalg.solve(matrix, right))


@pytest.mark.parametrize(
    ("family", "horizon", "budgets"), [("ros", 60, 0), ("crumbs", 60, 1), ("scarce", 10_000, 0)]
)
def test_lookahead_earns_more_than_every_other_policy(family, horizon, budgets):
    source = ava.generate("iid", family=family, horizon=horizon, budgets=budgets, seed=1)
    own = ava.simulate(source, "lookahead", trials=25).values
    for policy in ("resolving", "pacing", "dual_descent"):
        lead = own - ava.simulate(source, policy, trials=25).values
        assert lead.mean() > 2 * standard_error(lead)


def test_lookahead_plans_for_many_types_on_a_sample_of_them():
    source = ava.generate("iid", items=3000, buyers=5, degree=3, horizon=2000)
    result = ava.simulate(source, "lookahead", trials=20)
    assert result.feasible
    assert result.mean >= 0.98 * ava.bound(source, "natural")


def test_that_sample_keeps_a_rare_type_that_is_worth_waiting_for():
    count = 50_000
    value = np.append(np.linspace(1, 2, count - 1), 1e5)
    seat = {"budget": [[1]], "use": np.ones((1, count)), "resources": ["seats"]}
    types = Instance.from_edges(range(count), [0] * count, value, 1, **seat)
    live = ava.Live("lookahead", Distribution(types, np.ones(count)), horizon=100)
    assert live.offer(str(count - 2)) is None
    assert live.offer(str(count - 1)) == "0"


@pytest.mark.parametrize("policy", ["lookahead", "dual_descent"])
def test_the_units_of_values_and_budgets_change_no_decision(policy):
    source = ava.generate("iid", family="ros", items=10, buyers=3, budgets=1, horizon=60)
    types = source.types
    units = {"value": 1024, "rho": 1024, "budget": 1 / 64, "use": 1 / 64}
    rescaled = replace(types, **{name: getattr(types, name) * k for name, k in units.items()})
    before = ava.simulate(source, policy, trials=20).values
    after = ava.simulate(replace(source, types=rescaled), policy, trials=20).values
    assert before.mean() > 0
    assert after == pytest.approx(1024 * before)


def test_another_policy_gives_the_lower_end_where_it_clearly_earns_more(monkeypatch):
    monkeypatch.setattr(best_policy, "_FAVOURITE", (OnlineGreedy, {}))
    source = ava.generate("iid_walk")
    monkeypatch.setattr(best_policy, "_MOST_TRIALS", 500)
    result = best_policy.best_policy_result(source, 50)
    assert result.mean >= 0.95 * walk_optimum(source.probability, 50)
