from dataclasses import replace

import numpy as np
import pytest

import ava
from ava.evaluate.yardsticks import measure_yardstick
from ava.generators.random_graphs import regular_graph

CLOSED_FORMS = [
    *[("bundling_gap", {"eps": eps}) for eps in (0.5, 0.3, 0.25, 0.1, 0.07, 0.7, 0.999)],
    *[("supply", {"k": k, "copies": c}) for k in (1, 2, 3) for c in (1, 2, 3, 4, 7)],
    *[("integrality_gap", {"n": n, "eps": 0.2}) for n in (1, 4, 9)],
    *[("adversarial", {"horizon": t, "eps": eps}) for t in (2, 7) for eps in (None, 0.01, 0.9)],
    *[("max_coverage", {"planted": True, "elements": n, "n_sets": 6, "k": 3}) for n in (9, 10)],
    *[
        (name, {"vertices": 11, "planted": k})
        for name in ("clique", "independent_set")
        for k in (1, 4, 11)
    ],
]


@pytest.mark.parametrize(("name", "parameters"), CLOSED_FORMS)
def test_a_closed_form_equals_the_ilp(name, parameters):
    source = ava.generate(name, **parameters)
    assert source.optimum == pytest.approx(ava.solve(source, "ilp").value)


@pytest.mark.parametrize("horizon", [2, 5, 30])  # longer than the distribution's own, too
def test_the_hard_distributions_closed_form_equals_the_ilp(horizon):
    source, rng = ava.generate("iid_hard", horizon=4), np.random.default_rng(0)
    for _ in range(25):
        arrivals = replace(source, probability=rng.random(4) ** 3).draw(rng, horizon)
        assert arrivals.optimum == pytest.approx(ava.solve(arrivals, "ilp").value)


@pytest.mark.parametrize(("horizon", "expected"), [(10, 3.9), (100, 5.9), (1000, 7.2)])
def test_the_hard_distribution_has_the_separately_computed_expected_optimum(horizon, expected):
    estimate = measure_yardstick("optimum", ava.generate("iid_hard", horizon=horizon), trials=5000)
    assert estimate.interval.upper == pytest.approx(expected, abs=0.15 + 3 * estimate.stderr)


@pytest.mark.parametrize("degree", [3, 15, 50])
def test_each_item_has_distinct_buyers_and_all_are_equally_likely(degree):
    instance = ava.generate("market", items=5000, buyers=20, degree=degree)
    share = min(degree, 20) / 20
    assert (np.diff(instance.item_start) == 20 * share).all()
    assert np.bincount(instance.buyer) == pytest.approx(
        5000 * share, abs=4 * np.sqrt(5000 * share * (1 - share))
    )


def test_the_families_have_their_stated_distributions():
    market, scarce, crumbs, ros = (
        ava.generate(f, items=20_000, buyers=2000, degree=2)
        for f in ("market", "scarce", "crumbs", "ros")
    )
    assert np.log(market.value).std() == pytest.approx(np.sqrt(0.6**2 + 0.3**2 + 0.25**2), rel=0.02)
    assert np.log(market.value / market.required).mean() == pytest.approx(-np.log(2.2), abs=0.02)
    assert (scarce.is_positive.mean(), crumbs.is_positive.mean()) == (0.04, 0.5)
    assert scarce.value.mean() == pytest.approx(0.04 * 3.5 + 0.96 * 0.745, rel=0.01)
    assert crumbs.value.mean() == pytest.approx((1.05 + 0.6) / 2, rel=0.01)
    assert np.log(ros.cost).std() == pytest.approx(np.hypot(0.7, 0.2), rel=0.02)
    assert np.log(ros.value / ros.cost).mean() == pytest.approx(-0.2, abs=0.01)


def test_budgets_leave_the_values_alone_and_bound_the_bids():
    plain, limited = ava.generate("market"), ava.generate("market", budgets=3, bid_size=0.05)
    assert np.array_equal(plain.value, limited.value)
    assert limited.budget.shape == (3, 10)
    assert 0.049 < (limited.use / limited.budget[:, limited.buyer]).max() <= 0.05


@pytest.mark.parametrize(("vertices", "degree"), [(2, 1), (10, 3), (9, 4), (6, 5)])
def test_a_regular_graph_is_regular(vertices, degree):
    assert (regular_graph(np.random.default_rng(0), vertices, degree).degree == degree).all()


def test_theorem_b_3s_distribution_has_the_printed_shape():
    source = ava.generate("iid_independent_set", vertices=3, density=1, R=10, eps=0.2, M=50)
    assert source.horizon == 66
    assert source.probability.tolist() == pytest.approx([1 / 6] * 6)
    assert source.types.cost.tolist() == [70] * 3 + [0] * 6


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("markt", {}, 'Did you mean "market"'),
        ("market", {"itmes": 5}, 'Did you mean "items"'),
        ("market", {"items": 2.5}, "whole number"),
        ("market", {"items": 10**9}, "the limit is"),
        ("iid", {"family": "scarse"}, 'Did you mean "scarce"'),
        ("bicriteria_hard", {"vertices": 5, "degree": 3}, "no graph on 5 vertices"),
    ],
)
def test_bad_parameters_are_refused(name, parameters, message):
    with pytest.raises(ava.InputError, match=message):
        ava.generate(name, **parameters)
