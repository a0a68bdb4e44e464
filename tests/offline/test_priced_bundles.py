"""Each inequality of the proof in docs/proofs.md, against brute force."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from scipy.optimize import linprog

import ava
from ava import Instance
from ava.claims import budget_lemmas, cubes
from ava.offline.priced_bundles import sell_bundles, within_budgets
from ava.programs.configuration_lp import ConfigurationSolution
from ava.programs.configurations import Configurations
from tests.oracles import (
    brute_force_optimum,
    bundle_rows,
    feasible_bundles,
    tiny_instance,
    tiny_instances,
)
from tests.wide_range import tolerant_optimum, wide_instance

SEEDS = [range(120), pytest.param(range(120, 2120), marks=pytest.mark.slow)]


def with_any_bids(seed):
    """0 to 3 budgets. A bid may be nothing, a sliver, the whole budget, or more."""
    rng = np.random.default_rng(seed)
    plain = tiny_instance(seed, budgets=seed % 4)
    if seed % 3 == 0:  # thresholds far apart, so that a head can be a member too
        scale = 3.0 ** np.arange(plain.n_buyers)
        value, rho = plain.value * scale[plain.buyer], plain.rho * scale
        plain = replace(plain, value=value.round(6), rho=rho.round(6))
    if seed % 5 == 0:
        return plain
    use = rng.choice([0, 0.01, 0.1, 0.3, 0.5, 0.6, 1, 1.1], plain.use.shape)
    return replace(plain, budget=np.ones_like(plain.budget), use=use)


def count_budgets(instance):
    return np.isfinite(instance.budget).sum(axis=0).max(initial=0)


def twice_the_head(instance, bundle):
    return instance.value[bundle[0]] + instance.value[list(bundle)].sum()


@pytest.mark.parametrize("seeds", SEEDS, ids=len)
def test_the_lp_bounds_the_optimum_and_the_result_keeps_its_share_of_the_lp(seeds):
    below_the_optimum = 0
    for seed in seeds:
        instance = with_any_bids(seed)
        bundles = feasible_bundles(instance)
        worth = [-twice_the_head(instance, bundle) for bundle in bundles]
        rows = bundle_rows(instance, bundles)
        lp = -linprog(worth, rows, np.ones(len(rows))).fun if bundles else 0
        factor = 4 * count_budgets(instance) + 4 if instance.has_budgets else 2
        optimum = brute_force_optimum(instance)
        plain = ava.solve(instance, "priced_bundles", gap=0, polish=False)
        polished = ava.solve(instance, "priced_bundles", gap=0)
        assert (plain.feasible, polished.feasible) == (True, True), seed
        assert (plain.details["lp_value"], plain.upper_bound) == pytest.approx((lp, lp)), seed
        assert optimum <= lp + 1e-7, seed
        assert lp / factor - 1e-7 <= plain.value <= polished.value + 1e-9, seed
        assert plain.guarantee == pytest.approx(factor if bundles else 1), seed
        below_the_optimum += plain.value < optimum - 1e-6
    assert below_the_optimum > len(seeds) / 20


def random_solution(instance, bundles, rng):
    """A mixture of random vertices of the LP. The proof holds for any solution."""
    rows = bundle_rows(instance, bundles)
    worths = -rng.exponential(size=(3, len(bundles)))
    mass = np.mean([linprog(worth, rows, np.ones(len(rows))).x for worth in worths], axis=0)
    used = [bundle for bundle, x in zip(bundles, mass, strict=True) if x > 1e-9]
    sets = Configurations(np.cumsum([0, *map(len, used)]), np.concatenate(used))
    return used, ConfigurationSolution(sets, mass[mass > 1e-9], 0, 0)


@pytest.mark.parametrize("seeds", SEEDS, ids=len)
def test_each_sale_is_worth_its_price_and_does_no_more_harm_than_that(seeds):
    overspent = shrunk = 0
    for seed in seeds:
        instance = with_any_bids(seed)
        if not (bundles := feasible_bundles(instance)):
            continue
        used, lp = random_solution(instance, bundles, np.random.default_rng(seed))
        sales = list(sell_bundles(instance, lp))
        sold = [tuple(sale.edges) for sale in sales]
        potentials = [potential(instance, used, lp.weight, sold[:k]) for k in range(len(sold) + 1)]
        assert potentials[-1] == pytest.approx(0, abs=1e-7), seed
        for sale, (before, after) in zip(sales, itertools.pairwise(potentials), strict=True):
            assert before - after - 1e-7 <= sale.price, seed
            assert sale.price <= instance.value[sale.edges].sum() + 1e-7, seed

        kept = np.concatenate(within_budgets(instance, [sale.edges for sale in sales]))
        verdict = ava.check(ava.Allocation.from_edges(instance, kept))
        total = instance.value[np.concatenate(sold)].sum()
        assert verdict.feasible, seed
        assert verdict.value >= total / (2 if instance.has_budgets else 1) - 1e-9, seed
        overspent += verdict.value < total - 1e-9
        shrunk += any(bundle not in used for bundle in sold)
    assert min(overspent, shrunk) > len(seeds) / 50


def potential(instance, bundles, masses, sold):
    """Φ once these bundles are sold."""
    gone = {instance.item[edge] for bundle in sold for edge in bundle}
    room = np.ones(instance.n_buyers)
    for bundle in sold:
        buyer = instance.buyer[bundle[0]]
        spent = instance.use[:, list(bundle)].sum(axis=1) / instance.budget[:, buyer]
        room[buyer] -= spent.max(initial=0)
    total = 0.0
    for bundle, mass in zip(bundles, masses, strict=True):
        left = [edge for edge in bundle if instance.item[edge] not in gone]
        if bundle[0] in left:
            total += mass * max(room[instance.buyer[bundle[0]]], 0) * twice_the_head(instance, left)
    return total / (2 * count_budgets(instance) + 2)


def test_the_guarantee_holds_on_values_and_budgets_of_any_size():
    for instance, polish in itertools.product(map(wide_instance, range(150)), (True, False)):
        result = ava.solve(instance, "priced_bundles", polish=polish)
        assert result.feasible
        assert (result.guarantee is not None) == instance.has_unit_costs
        if instance.has_unit_costs:
            factor = 4 * count_budgets(instance) + 4 if instance.has_budgets else 2
            assert tolerant_optimum(instance) <= result.guarantee * result.value * (1 + 1e-9)
            assert tolerant_optimum(instance) <= result.upper_bound * (1 + 1e-9)
            assert result.guarantee <= factor / (1 - 0.005)


@given(tiny_instances(costs=True))
def test_with_costs_it_is_feasible_and_proves_nothing(instance):
    result = ava.solve(instance, "priced_bundles")
    assert result.feasible
    assert instance.has_unit_costs or (result.guarantee, result.upper_bound) == (None, None)


def test_a_budget_of_nothing_still_pays_for_what_uses_none():
    instance = Instance.from_edges(
        [0, 1, 2], [0, 0, 0], [3, 0.5, 9], rho=1, budget=[[0]], use=[[0, 0, 1e-50]]
    )
    assert ava.solve(instance, "priced_bundles").value == 3.5


@pytest.mark.parametrize("polish", [True, False])
def test_it_keeps_half_where_the_other_roundings_do_not(polish):
    good = cubes.nested_cubes(3, 8).good
    result = ava.solve(good.instance, "priced_bundles", polish=polish)
    assert result.value >= ava.solve(good.instance, "ilp").value / 2
    spent = budget_lemmas.spent_budget(4000, heads=60)
    assert ava.solve(spent, "priced_bundles", polish=polish).value >= spent.optimum / 2


@pytest.mark.parametrize("family", ["market", "scarce", "crumbs", "ros"])
def test_it_earns_nearly_as_much_as_gain_rounding(family):
    instances = [ava.generate(family, seed=seed) for seed in range(3)]
    ours, theirs = (
        sum(ava.solve(instance, name).value for instance in instances)
        for name in ("priced_bundles", "gain_rounding")
    )
    assert ours >= 0.95 * theirs


@pytest.mark.parametrize(
    ("name", "budgets"),
    [("priced_bundles", 0), ("priced_bundles", 2), ("gain_rounding", 0), ("matroid_gap", 0)],
)
def test_an_lp_with_no_time_gives_a_weaker_guarantee_that_holds(name, budgets):
    instance = ava.generate("scarce", items=100, buyers=10, degree=4, budgets=budgets, bid_size=0.3)
    solved, rushed = (ava.solve(instance, name, time_limit=limit) for limit in (None, 1e-9))
    assert rushed.feasible
    assert 1.05 * solved.guarantee < rushed.guarantee < np.inf
    assert ava.solve(instance, "priced_bundles").value <= rushed.guarantee * rushed.mean
