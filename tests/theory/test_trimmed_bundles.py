"""`trimmed_bundles` against its proofs in docs/proofs.md: exactly, and with budgets by trials."""

import itertools
import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ava
from ava import Distribution, Instance
from ava.claims import traps
from ava.theory import trimming
from ava.theory.trimming import DOUBLE_ROLES, SINGLE_ROLES, Rates
from tests.oracles import assert_mean
from tests.theory.trimmed_enumeration import TrimmedEnumeration, tiny_distribution

SHARES = np.linspace(0, 1, 2001)


def gamma(m, horizon, rates):
    """The double sum over times, as it is printed."""
    yields = min(1, rates.give_way / m) if rates.give_way else 1
    total = 0.0
    for t, s in itertools.combinations(range(1, horizon + 1), 2):
        a = (s - t - 1) / (horizon - 1)
        room = 1 - a / (a + 4 * (rates.trim - 1) * (1 - a))
        total += (1 - rates.give_way * (t - 1) / horizon) * (1 - m / horizon) ** (s - t - 1) * room
    return (1 - (1 - m) * (1 - yields)) * total / horizon**2


@given(st.floats(0.01, 1), st.integers(1, 30), st.sampled_from([SINGLE_ROLES, DOUBLE_ROLES]))
def test_a_members_yield_is_the_double_sum(m, horizon, rates):
    [found] = trimming.member_yield(np.array([m]), horizon, rates)
    assert found == pytest.approx(gamma(m, horizon, rates))


def test_counting_waits_in_runs_lowers_the_yield_a_little(monkeypatch):
    in_runs = trimming.member_yield(SHARES, 20_001, DOUBLE_ROLES)
    monkeypatch.setattr(trimming, "_MOST_WAITS", 20_001)
    loss = 1 - in_runs / trimming.member_yield(SHARES, 20_001, DOUBLE_ROLES)
    assert -1e-12 <= loss.min() <= loss.max() < 0.0003


@pytest.mark.parametrize(
    ("horizon", "single", "double"),
    [(2, 4, 4.63), (4, 3.40, 3.95), (10, 3.19, 3.77), (100, 3.09, 3.70), (10**6, 3.08, 3.69)],
)
def test_the_worst_ratios_are_those_of_the_manual(horizon, single, double):
    for rates, stated in ((SINGLE_ROLES, single), (DOUBLE_ROLES, double)):
        assert stated - 0.01 < trimming.trimmed_ratio(SHARES, horizon, rates) <= stated + 1e-9


@given(st.integers(0, 2**32), st.sampled_from([2, 2.5]), st.floats(0.05, 1))
def test_offers_from_a_trimmed_bundle_leave_room_for_any_one_more(seed, trim, load):
    """By exact convolution, on an excess of 100 that the trimmed units and the rest use up."""
    rng = np.random.default_rng(seed)
    deficits = rng.integers(1, 35, 3)
    mix = rng.dirichlet(np.ones(3))
    kept = mix * (100 - trim * deficits.max()) / (mix @ deficits)
    rounds = math.ceil(kept.sum()) + rng.integers(5)
    chances = load * kept / rounds
    sums = {0: 1.0}
    for _ in range(rounds):
        after = defaultdict(float)
        for (total, chance), (d, p) in itertools.product(
            sums.items(), [(0, 1 - chances.sum()), *zip(deficits, chances, strict=True)]
        ):
            after[min(total + d, 101)] += chance * p
        sums = after
    fits = sum(chance for total, chance in sums.items() if total + deficits.max() <= 100)
    assert fits >= trimming.trimmed_room(load, trim) - 1e-12


@pytest.mark.parametrize(
    "seeds", [range(60), pytest.param(range(60, 360), marks=pytest.mark.slow)], ids=len
)
def test_each_step_of_the_proof_holds_for_the_exact_means(seeds):
    seen = np.zeros(3)
    for seed in seeds:
        source, horizon = tiny_distribution(seed), 1 + (seed % 11 + 3) % 7 + 3 * (seed % 11 > 3)
        run = TrimmedEnumeration(source, horizon)
        rates = DOUBLE_ROLES if run.has_double_roles else SINGLE_ROLES
        opens = 1 - run.sigma * (horizon - 1) / (2 * horizon)
        assert (opens * run.lp.opened <= run.opened + 1e-9).all(), seed
        assert (run.opened <= run.lp.opened + 1e-9).all(), seed
        planned, gained = run.per_type(run.kept * run.gain), run.per_type(run.joined * run.gain)
        yields = {i: gamma(run.share[i], horizon, rates) for i in np.flatnonzero(planned)}
        assert all(gained[i] >= share * planned[i] - 1e-9 for i, share in yields.items()), seed

        result = ava.simulate(source, "trimmed_bundles", horizon=horizon, trials=1)
        ratio = max([run.kappa + 1, *(1 / share for share in yields.values())])
        assert result.guarantees["online_lp"] == pytest.approx(ratio), seed
        assert run.lp.value <= ratio * run.value, seed
        seen += [bool(yields), bool(yields) and run.has_double_roles, run.refused > 0]
    assert (seen > len(seeds) * np.array([0.5, 0.08, 0.1])).all(), seen


@pytest.mark.parametrize("seed", range(8))
def test_the_policy_earns_the_enumerated_mean_and_more_with_spare_slack(seed):
    source = tiny_distribution(seed)
    run = TrimmedEnumeration(source, 9)
    plain, spending = (
        ava.simulate(source, "trimmed_bundles", horizon=9, trials=trials, spend_spare=spare)
        for spare, trials in ((False, 20_000), (True, 2000))
    )
    assert plain.feasible
    assert plain.mean == pytest.approx(run.value, abs=4 * plain.stderr)
    assert plain.stderr < 0.015 * run.value
    assert spending.feasible
    assert spending.mean >= run.value - 4 * spending.stderr


def test_on_a_long_star_it_earns_the_closed_form():
    star = ava.generate("iid_star", items=100, horizon=5000)
    result = ava.simulate(star, "trimmed_bundles", trials=1500)
    assert_mean(result, traps.trimmed_star_mean(star))


@pytest.mark.parametrize("family", ["market", "scarce", "crumbs", "ros"])
def test_it_earns_far_more_than_algorithm_5_1(family):
    sources = [ava.generate("iid", family=family, horizon=200, seed=seed) for seed in range(3)]
    ours, theirs = (
        sum(ava.simulate(source, policy, trials=100).mean for source in sources)
        for policy in ("trimmed_bundles", "online_rounding")
    )
    assert ours >= 1.8 * theirs


@pytest.mark.parametrize(
    ("resources", "bid_size", "stated"),
    [(1, 0.001, 28), (1, 0.01, 32), (1, 0.05, 42), (2, 0.01, 45), (4, 0.01, 74), (4, 0.05, 137)],
)
def test_the_best_damping_proves_the_separately_computed_ratio(resources, bid_size, stated):
    rates = trimming.best_damping(resources, bid_size)
    assert 1 / trimming.damped_yield(rates, resources, bid_size) == pytest.approx(stated, abs=1)


@pytest.mark.parametrize("resources", [1, 2, 3, 8, 25, 64])
def test_small_bids_give_66_k(resources):
    bid_size, rate = 1 / (100 * resources**1.5), 1 / (4 * math.sqrt(resources))
    for rates in (Rates(2, 0, rate, rate), trimming.best_damping(resources, bid_size)):
        assert trimming.damped_ratio(rates, resources, bid_size, 2) <= 66 * resources * 2


def with_small_bids(seed):
    """A few types that could spend each budget several times over."""
    rng = np.random.default_rng(seed)
    source, resources = tiny_distribution(seed), 1 + seed % 3
    types = source.types
    use = rng.choice([0.02, 0.05]) * rng.choice([0, 0.02, 0.5, 1, 1], (resources, types.n_edges))
    budget = np.ones((resources, types.n_buyers))
    types = replace(types, resources=tuple("abc"[:resources]), budget=budget, use=use)
    return Distribution(types, source.probability, rng.choice([30, 100, 400]))


@pytest.mark.parametrize(
    "seeds", [range(12), pytest.param(range(12, 312), marks=pytest.mark.slow)], ids=len
)
def test_with_budgets_and_small_bids_the_mean_keeps_the_guarantee(seeds):
    for seed, spare in itertools.product(seeds, (False, True)):
        source = with_small_bids(seed)
        result = ava.simulate(source, "trimmed_bundles", trials=200, seed=seed, spend_spare=spare)
        promised = ava.bound(source, "online_lp") / result.guarantees["online_lp"]
        assert result.feasible, seed
        assert result.mean - 4 * result.stderr >= promised, seed


def test_a_damped_policy_earns_the_mean_worked_out_by_hand():
    """Only heads use the budget. 20 fit it, and the spare ones may come only at the very end."""
    types = Instance.from_edges([0, 1], [0, 0], [2, 0.99], 1, budget=[[1]], use=[[0.05, 0]])
    source, horizon = Distribution(types, np.array([1.0, 49])), 500
    rates = trimming.best_damping(1, 0.05 / (1 + 1e-9))
    # The LP opens 10 bundles with 49 members each, and trimming leaves 47.
    offer = rates.opening * rates.offering * (47 / 49) / horizon
    members = 0.98 * 0.99 * (1 - (1 - offer) ** np.arange(horizon)).sum()
    heads = 2 * 10 * rates.opening
    late_heads = 2 * 0.02 * (1 - rates.opening) * (20 - 10 * rates.opening)
    result = ava.simulate(
        source, "trimmed_bundles", horizon=horizon, trials=30_000, spend_spare=False
    )
    assert_mean(result, heads + late_heads + members)


def test_large_bids_or_no_damping_earn_more_and_prove_nothing():
    def run(bid_size, **parameters):
        source = ava.generate("iid", horizon=1000, budgets=1, bid_size=bid_size)
        return ava.simulate(source, "trimmed_bundles", trials=20, **parameters)

    damped, undamped, large = run(0.02), run(0.02, damp=False), run(0.9)
    assert (damped.feasible, undamped.feasible, large.feasible) == (True, True, True)
    assert undamped.mean > 1.5 * damped.mean
    assert damped.guarantees["online_optimum"] < 72
    assert undamped.guarantees == large.guarantees == {}
