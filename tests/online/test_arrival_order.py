"""A result says in which order its allocation's items arrived."""

import numpy as np
import pytest

import ava
from ava.online import simulator

MARKET = ava.generate("market", items=40, buyers=3, degree=2)
SOURCES = {
    "instance": MARKET,
    "arrivals": ava.Arrivals(MARKET, np.random.default_rng(0).integers(40, size=60)),
}


def first_that_fits(arrival):
    return int(arrival.buyer[arrival.fits][0]) if arrival.fits.any() else None


def least_slack(allocation, order):
    instance = allocation.instance
    edges = allocation.edge[order]
    edges = edges[edges >= 0]
    is_own = instance.buyer[edges] == np.arange(instance.n_buyers)[:, np.newaxis]
    return (is_own * instance.excess[edges]).cumsum(axis=1).min()


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
@pytest.mark.parametrize("policy", ["pacing", "resolving", first_that_fits])
def test_no_buyer_is_ever_short_in_the_order_of_arrival(policy, source, monkeypatch):
    monkeypatch.setattr(simulator, "_BATCH_CELLS", 180)  # a few trials in each batch
    result = ava.solve(source, policy, order="random", trials=10)
    items = np.arange(result.allocation.instance.n_items)
    assert sorted(result.arrival_order) == items.tolist()
    assert least_slack(result.allocation, result.arrival_order) > -1e-6
    assert least_slack(result.allocation, items) < -1e-3


def test_the_order_is_that_of_the_trial_that_was_kept():
    seen = []

    def watches(arrival):
        seen.append(arrival.value[0])
        return 0 if arrival.time == 0 else None

    instance = ava.Instance.from_matrix(np.arange(1.0, 31)[:, np.newaxis], rho=1)
    result = ava.solve(instance, watches, order="random", trials=8)
    best = np.reshape(seen, (8, 30))[result.values.argmax()]
    assert instance.value[result.arrival_order].tolist() == best.tolist()


def test_the_given_order_is_the_items_own():
    assert ava.solve(SOURCES["arrivals"], "pacing").arrival_order.tolist() == list(range(60))


def test_offline_algorithms_and_simulations_have_no_order():
    assert ava.solve(MARKET, "greedy").arrival_order is None
    assert ava.simulate(MARKET, "pacing", horizon=5, trials=2).arrival_order is None
