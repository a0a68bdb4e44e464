import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import ava
from ava import Instance
from ava.claims import traps
from ava.offline.gain_rounding import (
    Bundle,
    GainLp,
    choose_bundles,
    gains_over_greedy,
    settle_contests,
)
from tests.oracles import brute_force_optimum, permissible_bundles, tiny_instance, tiny_instances
from tests.wide_range import tolerant_optimum, wide_instance

C = 1 - 1 / math.e


def far_apart(seed):
    """Each ρ is 2 to 30 times the next, so an item can head one bundle and gain in another."""
    rng = np.random.default_rng(seed)
    items, buyers = rng.integers(3, 7), rng.integers(2, 4)
    rho = float(rng.choice([2, 4, 30])) ** np.arange(buyers)
    share = rng.choice([0, 0, 0.5, 0.8, 0.9, 0.95, 1.05, 1.1, 1.2, 1.6], (items, buyers))
    return Instance.from_matrix((share * rho).round(6), rho)


KINDS = {
    "equal": lambda seed: tiny_instance(seed, equal_rho=True),
    "unequal": tiny_instance,
    "far apart": far_apart,
}


def best_p_edges(instance):
    best = np.zeros(instance.n_items)
    for edge in np.flatnonzero(instance.is_positive):
        best[instance.item[edge]] = max(best[instance.item[edge]], instance.value[edge])
    return best


def enumerated_lp(instance):
    """W, from a column for every permissible bundle."""
    change = instance.value - best_p_edges(instance)[instance.item]
    bundles = [(head, members) for head, *members in permissible_bundles(instance)]
    rows = np.zeros((2, instance.n_items, len(bundles)))
    for column, (head, members) in enumerate(bundles):
        rows[0, instance.item[head], column] = 1
        rows[1, instance.item[members], column] = 1
    worth = np.array([change[head] + C * change[members].sum() for head, members in bundles])
    return -linprog(-worth, np.vstack(rows), np.ones(2 * instance.n_items)).fun if bundles else 0


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "seeds", [range(60), pytest.param(range(60, 460), marks=pytest.mark.slow)], ids=len
)
def test_both_inequalities_of_the_proof_hold_against_brute_force(kind, seeds):
    share, constant = (1, 2) if kind == "equal" else (0.5, 2 / C)
    with_gains = 0
    for seed in seeds:
        instance = KINDS[kind](seed)
        greedy, lp = best_p_edges(instance).sum(), enumerated_lp(instance)
        optimum = brute_force_optimum(instance)
        plain = ava.solve(instance, "gain_rounding", gap=0, polish=False)
        polished = ava.solve(instance, "gain_rounding", gap=0)
        assert (plain.feasible, polished.feasible) == (True, True), seed
        assert plain.details["lp_value"] == pytest.approx(lp, abs=1e-6), seed
        assert greedy + share * lp - 1e-6 <= plain.value <= polished.value + 1e-9, seed
        assert optimum <= 2 * greedy + lp / C + 1e-6, seed
        assert optimum <= plain.guarantee * plain.value + 1e-6, seed
        assert optimum <= plain.upper_bound + 1e-9, seed
        assert plain.guarantee <= constant + 1e-6, seed
        with_gains += lp > 1e-6
    assert with_gains > len(seeds) / 3


def mean_gain(values, wanted, chance):
    """E[G − L] over all 64 outcomes. Head h draws buyer 3h, 3h + 1, 3h + 2, or nobody."""
    mean = 0.0
    for draws in itertools.product(range(4), repeat=3):
        drawn = [3 * head + draw for head, draw in enumerate(draws) if draw < 3]
        gain = (values[3:] * wanted)[:, drawn].max(axis=1, initial=0).sum()
        loss = sum(values[j // 3].max() - values[j // 3, j] for j in drawn)
        mean += chance[range(3), draws].prod() * (gain - loss)
    return mean


@given(st.integers(0, 2**32))
def test_each_head_makes_the_choice_that_keeps_the_mean_gain_highest(seed):
    rng = np.random.default_rng(seed)
    heads = np.kron(np.eye(3), rng.uniform(4, 4.5, 3))
    values = np.vstack([heads, rng.uniform(0.1, 0.99, (4, 9))])
    wanted = rng.random((4, 9)) < 0.6
    chance = rng.dirichlet(np.ones(4), 3)
    gains = gains_over_greedy(Instance.from_matrix(values, rho=1))
    bundles = [Bundle(j, (9 + 9 * np.flatnonzero(wanted[:, j]) + j).tolist()) for j in range(9)]
    lp = GainLp(bundles, chance[:, :3].ravel().tolist(), 0, 0, False)
    reached = gains.of(settle_contests(gains, choose_bundles(gains, lp)))
    assert reached >= mean_gain(values, wanted, chance) - 1e-12

    for head in range(3):
        means = []
        for sure in np.eye(4):
            chance[head] = sure
            means.append(mean_gain(values, wanted, chance))
        # A bundle that adds nothing is not chosen.
        chance[head] = np.eye(4)[np.argmax([*np.array(means), 0, 0, 0, 1e-12])]
    assert reached == pytest.approx(mean_gain(values, wanted, chance))


def test_the_guarantee_holds_on_values_of_any_size():
    instances = [i for i in map(wide_instance, range(150)) if not i.has_budgets]
    for instance, polish in itertools.product(instances, (True, False)):
        result = ava.solve(instance, "gain_rounding", polish=polish)
        assert result.feasible
        assert (result.guarantee is not None) == instance.has_unit_costs
        if instance.has_unit_costs:
            assert tolerant_optimum(instance) <= result.guarantee * result.value * (1 + 1e-9)
            assert result.guarantee <= 2 / C / (1 - 0.005)


@given(tiny_instances(costs=True, budgets=0), st.booleans())
def test_with_costs_it_is_feasible_and_no_worse_than_greedy(instance, polish):
    result = ava.solve(instance, "gain_rounding", polish=polish)
    assert result.feasible
    assert result.value >= best_p_edges(instance).sum() - 1e-9


def test_an_lp_that_stops_early_weakens_the_guarantee():
    instance = ava.generate("scarce", items=100, buyers=10, degree=4)
    exact, early = (ava.solve(instance, "gain_rounding", gap=gap) for gap in (0, 0.5))
    assert early.details["lp_value"] < exact.details["lp_value"] < early.details["lp_bound"]
    assert early.guarantee > exact.guarantee


@pytest.mark.parametrize("polish", [True, False])
def test_it_earns_the_whole_optimum_on_the_star_with_decoys(polish):
    result = ava.solve(ava.generate("star", items=200, decoys=True), "gain_rounding", polish=polish)
    assert result.value == pytest.approx(201)


def test_without_polish_it_keeps_one_of_two_nested_stars():
    instance = traps.nested_stars(10)
    cheap, dear, head = 0.2 + 100 * 0.099, 2 + 10 * 0.9, 2
    result = ava.solve(instance, "gain_rounding", polish=False)
    assert result.value == pytest.approx(head + cheap)
    assert ava.solve(instance).value == pytest.approx(cheap + dear - 0.9)


@pytest.mark.parametrize("family", ["market", "scarce", "crumbs"])
@pytest.mark.parametrize("polish", [True, False])
def test_it_earns_at_least_the_mean_of_matroid_gap(family, polish):
    instances = [ava.generate(family, items=60, buyers=5, degree=3, seed=s) for s in range(3)]
    ours = sum(ava.solve(i, "gain_rounding", polish=polish).value for i in instances)
    theirs = sum(ava.solve(i, "matroid_gap", trials=200, lp_draws=4).mean for i in instances)
    assert ours >= theirs - 1e-9
