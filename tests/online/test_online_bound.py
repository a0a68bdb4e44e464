import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ava
from ava import Distribution, Instance
from ava.evaluate import yardsticks
from ava.evaluate.yardsticks import measure_yardstick
from ava.online import online_bound
from ava.online.online_bound import priced_bound
from ava.online.pricing.market import FluidPlan, Offers, Prices
from ava.online.pricing.proof import bound_at
from ava.programs.rows import usable_edges
from tests.oracles import nudged, tiny_instance
from tests.wide_range import near_ties, wide_instance

seeds = st.integers(0, 2**32)


def tiny_distribution(seed):
    """With costs or without, with up to two budgets, and with ties that just hold or just miss."""
    rng = np.random.default_rng(seed)
    types = tiny_instance(seed, items=4, buyers=2, costs=seed % 2 == 1, budgets=seed % 3)
    types = nudged(types, seed) if rng.random() < 0.3 else types
    return Distribution(types, rng.exponential(size=types.n_items), int(rng.integers(1, 9)))


def walk_optimum(chances, horizon):
    """The online optimum of `iid_walk`, whose slack is a whole number."""
    worth = np.zeros(horizon + 2)
    for _ in range(horizon):
        gain = chances[0] * (5 + np.append(worth[1:], worth[-1]) - worth)
        for chance, deficit in zip(chances[1:], (1, 3), strict=True):
            taken = 4 - deficit + worth[:-deficit] - worth[deficit:]
            gain[deficit:] += chance * np.maximum(taken, 0)
        worth = worth + gain
    return worth[0]


def test_the_bound_is_never_below_the_online_optimum_nor_above_an_lp():
    tighter = 0
    for source in map(tiny_distribution, range(400)):
        bound = ava.bound(source, "online_bound")
        lp = min(ava.bound(source, "online_lp"), ava.bound(source, "natural"))
        assert ava.bound(source, "online_optimum") * (1 - 1e-12) <= bound <= lp
        tighter += bound < 0.99 * lp
    assert tighter > 100


@settings(max_examples=600)
@given(seeds, st.sampled_from([2, 3, 7, 50]), st.integers(1, 4), st.sampled_from([0, 0.1, 1]))
def test_any_prices_prove_a_bound_on_any_grid(seed, cells, counts, level):
    source = tiny_distribution(seed)
    horizon = source.horizon
    types = source.types
    usable = replace(source, types=types.keep_edges(usable_edges(types, np.full(types.n_items, 8))))
    rng = np.random.default_rng(seed)
    shape = (rng.integers(1, horizon + 1), counts, types.n_items)
    prices = Prices(level * rng.random(shape), level * rng.random(types.budget.shape))
    # With no variance the grid is low, so that the cells above it count too.
    no_variance = np.zeros(types.n_buyers)
    plan = FluidPlan(None, None, rng.choice([0, 0.5, 2], types.n_buyers), no_variance)
    best = ava.bound(source, "online_optimum")
    assert bound_at(usable, horizon, prices, plan, cells) >= best * (1 - 1e-12)


@given(st.builds(wide_instance, seeds) | st.builds(near_ties, seeds), st.integers(1, 4))
def test_the_bound_holds_however_far_apart_the_numbers_lie(types, horizon):
    source = Distribution(types, np.ones(types.n_items))
    best = ava.bound(source, "online_optimum", horizon=horizon)
    assert priced_bound(source, horizon) >= best * (1 - 1e-11)


@pytest.mark.parametrize("drift", [-0.2, 0.0, 0.2])
def test_with_one_buyer_the_bound_is_the_optimum_of_a_long_walk(drift):
    source = ava.generate("iid_walk", drift=drift, horizon=400)
    best = walk_optimum(source.probability, 400)
    assert best <= ava.bound(source, "online_bound") <= 1.002 * best
    assert ava.bound(source, "natural") > 1.003 * best


@pytest.mark.parametrize("slack_price", [0, 0.5, 2])
def test_the_bound_holds_for_a_buyer_whose_slack_rises_far_above_the_grid(slack_price):
    source = ava.generate("iid_walk", drift=0.2)
    free = Prices(np.zeros((1, 1, 3)), np.zeros((0, 1)))
    low_grid = FluidPlan(None, None, np.array([slack_price]), np.zeros(1))
    best = walk_optimum(source.probability, 400)
    assert bound_at(source, 400, free, low_grid, 2000) >= best


def test_prices_tuned_on_a_shorter_horizon_still_beat_the_lp(monkeypatch):
    monkeypatch.setattr(online_bound, "_TUNING_WORK", 3 * 100)
    source = ava.generate("iid_walk", horizon=400)
    best = walk_optimum(source.probability, 400)
    assert best <= priced_bound(source, 400) < ava.bound(source, "natural")


@given(st.lists(st.integers(0, 2), max_size=25))
def test_the_walks_closed_form_is_its_expost_optimum(sequence):
    arrivals = ava.generate("iid_walk").as_arrivals(np.array([0, *sequence]))
    plain = Instance.from_matrix(arrivals.instance.value[:, np.newaxis], rho=4)
    assert arrivals.optimum == pytest.approx(ava.solve(plain, "ilp").value)


def test_counts_of_rich_arrivals_are_binomial():
    chances = Offers.of(ava.generate("iid_walk")).count_chances(4, 3)
    assert chances[0].tolist() == [1, 0, 0]
    assert chances[3] == pytest.approx([0.6**3, 3 * 0.4 * 0.6**2, 3 * 0.4**2 * 0.6 + 0.4**3])


@pytest.mark.parametrize("chance", [0, 1e-9, 0.03, 0.5, 1])
def test_counts_hold_where_they_pass_the_time_or_are_certain(chance):
    offers = Offers.of(ava.generate("iid_walk"))._replace(rich_probability=chance)
    for time, row in enumerate(offers.count_chances(12, 6)):
        exact = [
            math.comb(time, count) * chance**count * (1 - chance) ** (time - count)
            for count in range(time + 1)
        ] + [0] * 5
        assert row == pytest.approx([*exact[:5], sum(exact[5:])], abs=1e-14)


def test_past_its_work_limit_the_bound_is_the_papers_lp():
    source = ava.generate("iid_hard", horizon=10_000)
    assert priced_bound(source, 10_000) == math.inf
    assert ava.bound(source, "online_bound") == pytest.approx(3 - 1 / 10_000)


def test_a_distribution_with_nothing_to_earn_has_a_bound_of_0():
    source = Distribution(Instance.from_matrix([[0.5], [3]], rho=1), [1, 0], horizon=5)
    assert ava.bound(source, "online_bound") == 0


def test_the_command_prints_the_bound(command):
    command("generate", "iid_walk", "--out", "walk.csv")
    done = command("bound", "walk.csv", "--kind", "online_bound", "--horizon", 30, "--json")
    best = walk_optimum([0.4, 0.4, 0.2], 30)
    assert json.loads(done.stdout)["value"] == pytest.approx(best, rel=1e-3)


def test_the_yardstick_is_exact_where_it_can_be():
    estimate = measure_yardstick("online_optimum", ava.generate("iid_walk"), 30)
    assert estimate.interval.lower == estimate.interval.upper
    assert estimate.interval.upper == pytest.approx(walk_optimum([0.4, 0.4, 0.2], 30))
    assert estimate.stderr == 0


def test_beyond_that_the_yardstick_holds_the_optimum_and_is_computed_once(monkeypatch):
    estimate = measure_yardstick("online_optimum", ava.generate("iid_walk"), 1500)
    best = walk_optimum([0.4, 0.4, 0.2], 1500)
    assert 0 < estimate.stderr < 0.002 * best
    assert estimate.interval.lower == pytest.approx(best, abs=4 * estimate.stderr)
    assert best <= estimate.interval.upper <= 1.005 * best

    monkeypatch.setattr(yardsticks, "online_bound", None)
    again = measure_yardstick("online_optimum", ava.generate("iid_walk"), 1500, trials=9, seed=3)
    assert again == estimate
    other = measure_yardstick("online_optimum", ava.generate("iid_walk", drift=0.1), 5)
    assert other != measure_yardstick("online_optimum", ava.generate("iid_walk"), 5)


@pytest.mark.parametrize(("family", "width"), [("market", 0.02), ("scarce", 0.05)])
def test_the_interval_is_narrow_on_50_types_and_10_buyers(family, width):
    interval = measure_yardstick("online_optimum", ava.generate("iid", family=family), 20).interval
    assert interval.lower >= (1 - width) * interval.upper
