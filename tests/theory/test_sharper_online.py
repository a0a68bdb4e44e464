"""Each step of the proof in docs/proofs.md, against exact enumeration."""

from functools import partial

import numpy as np
import pytest

import ava
from ava.claims import traps
from ava.theory import guarantees, lower_bounds, optimisers
from tests.oracles import assert_mean
from tests.theory.enumeration import Enumeration, tiny_distribution


@pytest.fixture(scope="module")
def runs():
    return [
        Enumeration(tiny_distribution(seed), horizon=2 + seed % 6, alpha=alpha)
        for seed in range(48)
        for alpha in (0.64, 1.0)
    ]


def small_triples(run):
    """Each triple with a deficit below its bundle's excess, and its own least β."""
    lp, margin = run.lp, run.types.margin
    betas = -margin[lp.member] / margin[lp.opener[lp.bundle]]
    return [(triple, beta) for triple, beta in enumerate(betas) if beta < 1]


def offers(run):
    """For each triple, its expected number of offers at one late time."""
    return run.early * run.alpha * run.lp.share / run.horizon**2


def test_the_enumeration_has_the_shipped_algorithms_mean():
    source = tiny_distribution(7)
    result = ava.simulate(source, "online_rounding", horizon=7, alpha=1.0, trials=30_000)
    assert_mean(result, Enumeration(source, 7, 1.0).value)


def test_an_offer_is_alone_with_chance_e_to_the_minus_half_alpha(runs):
    for run in runs:
        bound = (1 - run.alpha / run.horizon) ** (run.early - 1)
        assert bound >= np.exp(-run.alpha / 2)
        assert (run.alone >= bound * offers(run) - 1e-12).all()


def test_the_chances_of_being_alone_and_of_fitting_multiply_at_every_late_time(runs):
    crowded_out = 0
    for run in runs:
        alone = (1 - run.alpha / run.horizon) ** (run.early - 1)
        earlier = np.arange(len(run.joined))
        for triple, beta in small_triples(run):
            fits = 1 - earlier * run.alpha / (run.horizon * (1 - beta))
            assert (run.joined[:, triple] >= offers(run)[triple] * alone * fits - 1e-12).all()
            crowded_out += run.joined[-1, triple] < 0.9 * run.alone[-1, triple]
    assert crowded_out >= 10


def test_a_small_deficit_keeps_gamma_for_each_pair_of_times(runs):
    for run in runs:
        pairs = run.early * (run.horizon - run.early) / run.horizon**2
        for triple, beta in small_triples(run):
            gamma = run.alpha * np.exp(-run.alpha / 2) * (1 - run.alpha / 4 / (1 - beta))
            assert run.joined[:, triple].sum() >= gamma * pairs * run.lp.share[triple] - 1e-12


def test_the_exact_value_is_within_the_ratio_at_even_and_odd_horizons(runs):
    for run in runs:
        ratio = partial(guarantees.small_deficit_online_ratio, horizon=run.horizon)
        assert run.lp.value <= optimisers.best_beta(ratio, run.alpha).ratio * run.value
        assert run.lp.value <= guarantees.sharper_online_ratio(run.alpha, run.horizon) * run.value


def test_members_keep_their_share_but_for_one_offer_that_each_head_pays_for(runs):
    for run in runs:
        lp, value = run.lp, run.types.value
        opening = run.early / run.horizon
        load = run.alpha * (1 - opening)
        planned = np.bincount(lp.bundle, lp.share * value[lp.member], len(lp.opener))
        earned = np.bincount(lp.bundle, run.joined.sum(0) * value[lp.member], len(lp.opener))
        share = opening * np.exp(-run.alpha / 2) * (1 - np.exp(-load))
        one_offer = opening * load * lp.opened * value[lp.opener]
        assert (earned >= share * planned - one_offer - 1e-12).all()


def test_the_blocked_star_is_worse_for_algorithm_5_1_than_any_plain_star():
    source = traps.blocked_iid_star(1.0)
    result = ava.simulate(source, "online_rounding", alpha=1.0, trials=300)
    ratio = ava.bound(source, "online_lp") / result.mean
    assert ratio == pytest.approx(lower_bounds.blocked_iid_star_ratio(1.0), rel=0.03)
    assert 1.07 * lower_bounds.iid_star_ratio(1.0) < ratio < result.details["sharper_guarantee"]
