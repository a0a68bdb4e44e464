"""The closed forms behind the worst ratios known, and the limits that they tend to."""

import pytest

import ava
from ava.claims import budget_lemmas, cubes, traps
from ava.claims.claim import AlphaRange
from ava.claims.ranges import alpha_range, is_default_best, ratio_range
from ava.claims.ratios import Ratio
from ava.theory import guarantees, lower_bounds
from tests.oracles import brute_force_optimum


@pytest.mark.parametrize(
    "trap",
    [
        traps.star(4, "decoys"),
        traps.blocked_star(4, "decoys"),
        traps.blocked_star(3, "paper"),
        traps.blocked_star(2, "none").repeated(2),
    ],
)
def test_a_stars_stated_optimum_is_the_brute_force_one(trap):
    assert trap.optimum == pytest.approx(brute_force_optimum(trap.instance), rel=1e-3)


def test_the_filled_stars_stated_optimum_is_the_ilps():
    trap = traps.filled_star(3, 6)
    assert ava.solve(trap.instance, "ilp").value == pytest.approx(trap.optimum, rel=1e-8)


@pytest.mark.parametrize(("k", "copies", "stated"), [(2, 10, 2.39), (3, 8, 2.71), (4, 1, 2.77)])
@pytest.mark.parametrize("polish", [True, False])
def test_gain_rounding_earns_the_closed_form_on_nested_cubes(k, copies, stated, polish):
    good, closed_form = cubes.nested_cubes(k, copies)
    result = ava.solve(good.instance, "gain_rounding", polish=polish)
    assert ava.check(good).feasible
    assert result.value == pytest.approx(closed_form, rel=0.001)
    assert good.value / result.value == pytest.approx(stated, abs=0.01)


@pytest.mark.parametrize("trap", [traps.blocked_star(10, "none"), traps.filled_star(3, 6)])
def test_the_plain_algorithm_earns_a_traps_closed_form(trap):
    result = ava.solve(trap.instance, "plain_bundle_rounding", alpha=0.5, trials=3000)
    assert result.stderr < 0.02 * result.mean
    assert result.mean == pytest.approx(trap.mean(0.5), abs=3.5 * result.stderr)


@pytest.mark.parametrize("alpha", [0.1, 0.3, 0.9])
def test_large_instances_come_close_to_the_stated_limits(alpha):
    blocked = traps.blocked_star(1_000_000, "decoys")
    assert blocked.optimum / blocked.mean(alpha) == pytest.approx(
        lower_bounds.blocked_star_ratio(alpha), rel=0.002
    )
    # Here the distance to the limit falls like one over the number of buyers.
    for buyers in (5, 20):
        filled = traps.filled_star(buyers, 10_000)
        assert filled.optimum / filled.mean(alpha) == pytest.approx(
            lower_bounds.filled_star_ratio(alpha), rel=alpha / (1 - alpha) / buyers + 0.003
        )
    star = ava.generate("iid_star", items=10_000)
    everything = star.horizon * star.probability @ star.types.value
    assert everything / traps.iid_star_mean(star, alpha) == pytest.approx(
        lower_bounds.iid_star_ratio(alpha), rel=0.006
    )


def test_the_optimum_of_a_spent_budget_drops_one_p_item_for_all_the_n_items():
    spent = budget_lemmas.spent_budget(3, heads=11)
    assert ava.solve(spent, "ilp").value == pytest.approx(spent.optimum)
    assert spent.optimum == pytest.approx(9 * 1.506 + 2)


def test_the_worst_known_is_a_lower_bound_and_from_the_same_variant():
    lucky = Ratio("lucky", measured=9, at_least=3, proven=10)
    sure = Ratio("sure", measured=4, at_least=4, proven=10)
    other_variant = Ratio("other", measured=20, at_least=20, proven=30)
    found = ratio_range("mine", 10, [lucky, sure, other_variant])
    assert (found.worst, found.instance) == (4, "sure")


@pytest.mark.parametrize(
    ("worst", "proven", "answer"),
    [
        ([5, 4, 3], [9, 6, 7], "best in the proof, and not known to be best in truth"),
        ([9, 7, 3], [10, 8, 6], "α = 0.9 is better than 0.5 in the worst case too"),
        ([9, 5, 3], [10, 8, 6], "not best in the proof, but may be in truth"),
    ],
)
def test_an_alpha_is_called_worse_only_where_an_instance_passes_another_alphas_proof(
    worst, proven, answer
):
    assert answer in is_default_best(
        AlphaRange("mine", "star", 0.5, [0.1, 0.5, 0.9], worst, proven)
    )


def test_the_range_for_the_best_alpha_holds_every_alpha_that_is_not_ruled_out():
    """4/(α(1 − α)) is below 27 from α = 0.1809 to 0.8191."""
    family = ("blocked star", lower_bounds.blocked_star_ratio)
    curves = alpha_range("mine", 0.3, family, lambda a: 4 * guarantees.sharper_offline_ratio(a))
    assert "between 0.18 and 0.82" in is_default_best(curves)
