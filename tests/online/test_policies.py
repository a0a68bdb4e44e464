import itertools
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ava
from ava import Distribution, Instance
from ava.errors import UnsupportedError
from ava.evaluate.yardsticks import measure_yardstick
from tests.oracles import assert_mean, brute_force_optimum, exact, nudged, tiny_instances

AT_ANY_SIZE = [
    "dual_descent",
    "lookahead",
    "online_greedy",
    "online_rounding",
    "pacing",
    "resolving",
    "trimmed_bundles",
]
POLICIES = [*AT_ANY_SIZE, "online_optimum"]


def skewed(types):
    return Distribution(types, 1.0 + np.arange(types.n_items) % 3)


def game_tree_value(source, horizon):
    """Every history in full, in exact arithmetic, with no merging by slack."""
    types = source.types

    def allows(edges):
        own = [e for e in edges if types.buyer[e] == types.buyer[edges[-1]]]
        j = types.buyer[own[0]]
        return sum(
            exact(types.value[e]) - exact(types.rho[j]) * exact(types.cost[e]) for e in own
        ) >= 0 and all(
            np.isinf(budget[j]) or sum(exact(use[e]) for e in own) <= exact(budget[j])
            for budget, use in zip(types.budget, types.use, strict=True)
        )

    @cache
    def worth(edges, left):
        if left == 0:
            return 0.0
        total = 0.0
        for i, chance in enumerate(source.probability):
            takes = [e for e in np.flatnonzero(types.item == i) if allows((*edges, e))]
            options = [types.value[e] + worth((*edges, e), left - 1) for e in takes]
            total += chance * max([worth(edges, left - 1), *options])
        return total

    return worth((), horizon)


@given(tiny_instances(items=3, buyers=2), st.integers(1, 5), st.booleans())
def test_online_optimum_equals_the_game_tree_and_the_lp_bounds_it(types, horizon, is_nudged):
    source = skewed(nudged(types, 0) if is_nudged else types)
    expected = game_tree_value(source, horizon)
    assert ava.bound(source, "online_optimum", horizon=horizon) == pytest.approx(expected)
    assert ava.bound(source, "online_lp", horizon=horizon) >= expected - 1e-7


@pytest.mark.parametrize("horizon", [1, 3, 4])
def test_following_the_optimal_policy_earns_its_value_over_all_sequences(horizon):
    types = Instance.from_matrix([[2, 1.6], [0.5, 0.9], [0, 0.7]], rho=1)
    source, total = skewed(types), 0
    for sequence in itertools.product(range(3), repeat=horizon):
        live = ava.Live("online_optimum", source, horizon=horizon)
        for i in sequence:
            live.offer(str(i))
        total += source.probability[list(sequence)].prod() * live.value
    assert total == pytest.approx(game_tree_value(source, horizon))


def test_online_optimum_refuses_past_its_number_of_states():
    with pytest.raises(UnsupportedError, match="more than 200,000 states"):
        ava.bound(ava.generate("iid"), "online_optimum")


@pytest.mark.parametrize("horizon", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("alpha", [0.64, 1.0])
def test_online_rounding_earns_the_expectation_worked_out_by_hand(horizon, alpha):
    """A P-type of value 1.5 and an N-type of value 0.5, equally likely. A bundle holds one N-item.

    The LP opens T/2 bundles and fills them to min(T/2, T²/4), so each open bundle makes an offer
    with chance π = α·min(1, 2/T). With c bundles open, a given one is the only offer to an
    arrival with chance s = π(1 − π)^(c − 1)/2, and is filled unless that never happens.
    """
    first, last, offer = horizon // 2, horizon - horizon // 2, alpha * min(1, 2 / horizon)
    expected = 0.0
    for opened in map(sum, itertools.product([0, 1], repeat=first)):
        alone = offer * (1 - offer) ** max(opened - 1, 0) / 2
        expected += opened * (1.5 + 0.5 * (1 - (1 - alone) ** last)) / 2**first
    source = Distribution(Instance.from_matrix([[1.5], [0.5]], rho=1), [1, 1])
    result = ava.simulate(source, "online_rounding", horizon=horizon, alpha=alpha, trials=60_000)
    if horizon == 1:
        assert (result.mean, result.guarantee) == (0, None)
    else:
        assert_mean(result, expected)


@pytest.mark.parametrize("policy", POLICIES)
@given(types=tiny_instances(items=4, buyers=2), horizon=st.integers(1, 7), is_nudged=st.booleans())
def test_every_prefix_is_feasible_and_the_guarantee_holds(policy, types, horizon, is_nudged):
    source = skewed(nudged(types, 0) if is_nudged else types)
    result = ava.simulate(source, policy, horizon=horizon, trials=150)
    assert result.feasible
    if result.guarantee is not None and result.stderr > 0:
        best = ava.bound(source, "online_optimum", horizon=horizon)
        assert best <= result.guarantee * (result.mean + 5 * result.stderr) + 1e-9


@given(tiny_instances(costs=False, budgets=0), st.sampled_from(["given", "random"]))
def test_online_greedy_is_t_competitive_in_any_order(instance, order):
    result = ava.solve(instance, "online_greedy", order=order, trials=3)
    assert ava.check(result.allocation).value == pytest.approx(result.value)
    assert brute_force_optimum(instance) <= instance.n_items * result.value + 1e-9
    assert result.guarantee == instance.n_items


@pytest.mark.parametrize("policy", AT_ANY_SIZE)
def test_live_decisions_are_the_simulators_so_no_policy_peeks(policy):
    source = ava.generate("iid", family="ros", items=12, buyers=3, budgets=1, bid_size=0.05)
    arrivals = source.draw(np.random.default_rng(0), 200)
    live = ava.Live(policy, Distribution(source.types, arrivals.counts), horizon=200)
    decisions = [int(live.offer(str(i)) or -1) for i in arrivals.sequence]
    result = ava.solve(arrivals, policy, trials=1)
    assert decisions == result.allocation.buyer.tolist()
    assert live.value == pytest.approx(result.value)
    assert result.value > 0


def test_live_pacing_takes_values_costs_and_budgets_by_name():
    live = ava.Live("pacing", {"a": 1, "b": 1}, budgets={"cash": {"a": 5}})
    sold = [live.offer({"a": 4}, cost={"a": 2}, use={"cash": 2}) for _ in range(4)]
    assert sold == ["a", "a", None, None]
    with pytest.raises(ava.InputError, match='unknown buyer "aa"'):
        live.offer({"aa": 1}, use={"cash": 0})
    with pytest.raises(ava.InputError, match="value is nan"):
        live.offer({"a": np.nan}, use={"cash": 0})
    with pytest.raises(ava.InputError, match="needs a distribution"):
        ava.Live("resolving", {"a": 1}, horizon=5)


def test_a_users_policy_is_caught_at_the_first_infeasible_prefix():
    instance = Instance.from_matrix([[0.5], [3]], rho=1)
    result = ava.solve(instance, lambda arrival: arrival.buyer[0])
    assert result.violations == ('after arrival 1, buyer "0" averages 0.5, below its rho of 1',)
    with pytest.raises(ava.InputError, match=r"must return None or one of arrival\.buyer"):
        ava.solve(instance, lambda arrival: 5)


def test_a_users_class_starts_afresh_in_each_trial_and_sees_random_orders():
    class FirstOnly:
        def __init__(self, setting):
            assert setting.distribution is None
            self.is_done = False

        def decide(self, arrival):
            choice, self.is_done = None if self.is_done else arrival.buyer[0], True
            return choice

    result = ava.solve(
        Instance.from_matrix([[10], [11], [15]], rho=1), FirstOnly, order="random", trials=3000
    )
    assert_mean(result, 12)
    assert result.allocation.buyer.tolist() == [-1, -1, 0]


def test_the_expost_yardstick_uses_the_policys_own_arrivals():
    source = Distribution(Instance.from_matrix([[2], [5]], rho=1), [3, 1])
    greedy = ava.simulate(source, "online_greedy", horizon=9, trials=40, seed=7)
    optimum = measure_yardstick("optimum", source, 9, trials=40, seed=7)
    assert (optimum.interval.upper, optimum.stderr) == pytest.approx((greedy.mean, greedy.stderr))


@pytest.mark.parametrize(
    ("family", "resolving", "pacing"),
    [("market", 0.97, 0.93), ("crumbs", 0.97, 0.93), ("ros", 0.97, 0.93), ("scarce", 0.95, 0.85)],
)
def test_the_practical_policies_earn_nearly_the_expost_optimum(family, resolving, pacing):
    sources = [ava.generate("iid", family=family, horizon=10_000, seed=seed) for seed in range(5)]
    bound = sum(
        measure_yardstick("optimum", s, trials=2, work_limit=0.01, gap=0.01).interval.upper
        for s in sources
    )
    for policy, share in (("resolving", resolving), ("pacing", pacing)):
        assert (
            sum(ava.simulate(source, policy, trials=2).mean for source in sources) >= share * bound
        )


def test_resolving_earns_nearly_the_online_optimum_on_tiny_distributions():
    sources = [ava.generate("iid", items=5, buyers=2, horizon=7, seed=seed) for seed in range(12)]
    earned, best = (
        sum(ava.simulate(s, name, trials=200).mean for s in sources)
        for name in ("resolving", "online_optimum")
    )
    assert earned >= 0.95 * best
