import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ava
from ava.claims.claim import Chart
from ava.claims.figures import draw_charts
from ava.claims.sweep_checks import by_series
from ava.report.notices import result_warnings
from ava.report.sections import warning_sections
from ava.report.settings import labelled
from ava.report.statistics import paired_difference, regrets, summarise
from experiments.interval_coverage import coverage
from tests.report.tables import results

VALUE, OPTIMUM = np.array([7.0, 9, 4, 8]), np.array([9.0, 10, 8, 11])


def regret_of(table):
    [point] = regrets(labelled(table.assign(alpha=0.3), ["alpha"]), "alpha").itertuples()
    return point


def ratio_of(table):
    [point] = summarise(table).itertuples()
    return point


@pytest.mark.parametrize("count", [10, 30])
@pytest.mark.parametrize("chance_of_loss", [0.03, 0.15, 1])
def test_intervals_cover_where_losses_are_rare_or_skewed(count, chance_of_loss):
    rng = np.random.default_rng(0)
    optimum = rng.lognormal(0, 0.5, 5000)
    loss = rng.beta(0.5, 6, 5000) * (rng.random(5000) < chance_of_loss)
    draws = pd.DataFrame({"opt_lower": optimum, "opt_upper": optimum, "a": optimum * (1 - loss)})
    found = coverage(draws, "a", count, samples=500)
    assert found["warned"] == 0
    assert found["covers"] >= 0.93 > found["t covers"]


@pytest.mark.slow
@pytest.mark.parametrize("family", ["ros", "scarce"])
def test_intervals_cover_on_a_random_family_or_carry_the_warning(family):
    names = ["greedy", "single_buyer", "gain_rounding", "ilp"]
    instances = [ava.generate(family, items=12, seed=seed) for seed in range(5000, 5150)]
    draws = pd.DataFrame({n: [ava.solve(i, n).mean for i in instances] for n in names})
    draws["opt_lower"] = draws["opt_upper"] = draws["ilp"]
    for name in names:
        assert coverage(draws, name, 3, samples=100)["warned"] == 1
        for count in (10, 30):
            found = coverage(draws, name, count, samples=1000)
            assert found["warned"] == 0
            assert found["covers"] >= 0.93, (name, count)


def test_on_normal_draws_the_interval_is_about_a_third_wider_than_students():
    rng = np.random.default_rng(0)
    optimum = rng.normal(100, 10, 5000)
    value = optimum / 2 + rng.normal(0, 3, 5000)
    draws = pd.DataFrame({"opt_lower": optimum, "opt_upper": optimum, "a": value})
    found = coverage(draws, "a", 30, samples=500)
    assert found["covers"] >= 0.95
    assert found["width / t's"] < 1.35


def test_each_end_of_the_regret_is_students_with_one_more_draw_on_its_side():
    point = regret_of(results(value=VALUE, opt_upper=OPTIMUM))
    # The losses are 2, 1, 4 and 3, so the farthest lies 1.5 from their mean.
    low, _ = stats.t.interval(0.95, 3, 2.2, stats.sem([2, 1, 4, 3, 1]))
    _, high = stats.t.interval(0.95, 3, 2.8, stats.sem([2, 1, 4, 3, 4]))
    assert (point.regret, point.ci_low, point.ci_high) == pytest.approx((2.5, low, high))
    assert point.too_few_draws


@pytest.mark.parametrize("optimum", [5.0, 0.0])
def test_draws_that_are_all_optimal_leave_room_for_one_that_is_not(optimum):
    few, many = (ratio_of(results(value=[optimum] * n, opt_upper=optimum)) for n in (30, 300))
    assert 1 == few.ci_low == many.ci_low < many.ci_high < few.ci_high < 1.03
    assert not few.too_few_draws


def test_draws_that_earn_nothing_leave_room_for_one_that_does():
    table = results(value=np.zeros(4), opt_upper=OPTIMUM)
    assert 1 <= ratio_of(table).ci_low < ratio_of(table).ci_high == np.inf
    assert regret_of(table).ci_low < OPTIMUM.mean() < regret_of(table).ci_high


def test_only_a_bicriteria_algorithm_has_a_lower_end_beyond_the_optimum():
    table = results(value=[10.0, 10, 4], opt_upper=10.0)
    assert (ratio_of(table).ci_low, regret_of(table).ci_low) == (1, 0)
    assert ratio_of(table.assign(bicriteria=True)).ci_low < 1
    assert regret_of(table.assign(bicriteria=True)).ci_low < 0


def test_an_interval_holds_an_estimate_that_chance_has_put_below_one():
    point = ratio_of(results(value=[10.0, 11, 10], opt_upper=10.0, yardstick="online_lp"))
    assert point.ci_low == point.ratio_lower < 1 < point.ci_high


def test_one_draw_has_the_interval_of_its_trials_and_no_warning():
    point = ratio_of(results(value=[5.0], opt_upper=10.0, stderr=0.1, samples=9))
    assert (point.ci_low, point.ci_high) == pytest.approx(stats.t.interval(0.95, 8, 2, 0.04))
    assert not point.too_few_draws


def test_rows_on_one_distribution_have_the_interval_of_their_coins_and_no_warning():
    point = regret_of(results(value=VALUE, opt_upper=OPTIMUM, instance_digest="d1"))
    expected = stats.ttest_rel(OPTIMUM, VALUE).confidence_interval()
    assert (point.ci_low, point.ci_high) == pytest.approx(expected)
    assert not point.too_few_draws


def test_repeating_the_instances_under_more_seeds_does_not_narrow_the_interval():
    once = results(value=VALUE, opt_upper=OPTIMUM, instance_digest=["f1", "f2", "f3", "f4"])
    often = ratio_of(pd.concat([once.assign(seed=seed) for seed in range(5)]))
    assert (often.instances, often.too_few_draws) == (20, True)
    assert often.ci_high == pytest.approx(ratio_of(once).ci_high)


@pytest.mark.parametrize(("count", "is_told"), [(1, False), (2, True), (9, True), (10, False)])
def test_too_few_draws_are_told_with_the_number_to_ask_for(count, is_told):
    table = results(value=np.arange(1.0, count + 1), opt_upper=20.0, guarantee_status=None)
    assert ["instances=10" in line for line in result_warnings(table)] == [True] * is_told
    sections = warning_sections(table, summarise(table))
    assert [section.heading for section in sections] == ["Too few draws"] * is_told


@pytest.mark.parametrize(("untied", "is_marked"), [(0, True), (19, True), (20, False)])
def test_a_paired_difference_is_marked_unless_enough_draws_differ(untied, is_marked):
    first = results(value=np.ones(30), opt_upper=2.0)
    second = first.assign(value=np.where(np.arange(30) < untied, 2.0, 1.0))
    assert paired_difference(first, second)["too_few_draws"] is is_marked


def test_a_claims_error_bar_has_the_ends_of_the_interval():
    points = pd.DataFrame(
        {"x": [1, 2], "ratio_upper": 2.0, "ci_low": [1.5, 1], "ci_high": [3, 2.5]}
    )
    rows, names = by_series(points, "x", "x", pd.Series(["a", "a"]))
    [bars] = draw_charts([Chart(rows, "x", "ratio", names)]).axes[0].collections
    assert [ends[:, 1].tolist() for ends in bars.get_segments()] == [[1.5, 3], [1, 2.5]]
