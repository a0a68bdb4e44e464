import numpy as np
import pytest
from scipy import stats

from ava.report.sections import summary_for_reading
from ava.report.statistics import paired_difference, summarise
from tests.report.tables import results


def test_a_ratio_is_a_ratio_of_means_and_nothing_earned_is_infinite():
    point = summarise(
        results(value=[1.0, 9.0, 0.0], opt_lower=[3.0, 9, 3], opt_upper=[4.0, 10, 6])
    ).iloc[0]
    assert (point["ratio_lower"], point["ratio_upper"]) == pytest.approx((1.5, 2))
    assert summarise(results(value=[0.0], opt_upper=[1.0]))["ratio_upper"].tolist() == [np.inf]


def test_a_failed_row_is_not_averaged_round():
    point = summarise(
        results(value=[1, np.nan], opt_upper=[1.0, 1], status=["ok", "timeout"])
    ).iloc[0]
    assert point["failed"] == 1
    assert np.isnan(point["ratio_upper"])


def test_the_worst_and_the_median_are_those_of_the_rows_upper_ratios():
    table = results(value=[1.0, 10, 2, 4], opt_lower=[1.0, 10, 2, 4], opt_upper=[7.0, 10, 4, 12])
    [point] = summarise(table).itertuples()
    assert (point.ratio_worst, point.ratio_median) == (7, 2.5)
    [point] = summarise(table.assign(value=[0.0, 10, 2, 4])).itertuples()
    assert (point.ratio_worst, point.ratio_median) == (np.inf, 2.5)
    failed = summarise(table.assign(status=["ok", "ok", "ok", "error"]))
    assert failed[["ratio_worst", "ratio_median", "cpu_seconds"]].isna().all(axis=None)


def test_cpu_time_is_averaged_only_if_every_row_has_it():
    table = results(value=[1.0, 1], opt_upper=2.0)
    assert summarise(table.assign(cpu_seconds=[1.0, 4]))["cpu_seconds"].tolist() == [2.5]
    assert summarise(table.assign(cpu_seconds=[1.0, np.nan]))["cpu_seconds"].isna().all()
    assert summarise(table)["cpu_seconds"].isna().all()


def test_a_summary_for_reading_has_two_ratio_columns_only_where_they_differ():
    table = results(value=[1.0, 2, 1], opt_upper=[3.0, 4, 5])
    shown = summary_for_reading(summarise(table))
    assert shown.loc[0, ["ratio", "median", "worst", "draws"]].tolist() == [3, 3, 5, "too few"]
    shown = summary_for_reading(summarise(table.assign(opt_lower=2.0)))
    assert shown.loc[0, ["ratio from", "ratio to"]].tolist() == [1.5, 3]


def test_different_settings_are_not_averaged_together():
    points = summarise(results(value=[1.0, 2], opt_upper=[2.0, 2], alpha=[0.1, 0.1000001]))
    assert points["ratio_upper"].tolist() == [2, 1]


@pytest.mark.parametrize(
    ("statuses", "outcomes", "expected"),
    [
        (["proven", "proven"], ["ok", "ok"], (9, "proven")),
        (["claimed", "claimed"], ["ok", "ok"], (9, "claimed")),
        (["refuted", "claimed"], ["ok", "ok"], (2, "refuted")),
        (["refuted", None], ["ok", "error"], (2, "refuted")),
    ],
)
def test_one_refuted_row_refutes_its_grid_point(statuses, outcomes, expected):
    table = results(
        value=[1.0, 1], opt_upper=5.0, guarantee=[2, 9], guarantee_status=statuses, status=outcomes
    )
    assert tuple(summarise(table).loc[0, ["guarantee", "guarantee_status"]]) == expected


def test_a_single_pair_takes_its_confidence_from_the_trials():
    table = results(value=[4.0, 6], opt_upper=10.0, stderr=[0, 0.5], samples=[1, 9])
    row = paired_difference(table[:1], table[1:])
    assert (row["ci_low"], row["ci_high"]) == pytest.approx(stats.t.interval(0.95, 8, 0.2, 0.05))


def test_draws_that_share_an_estimate_of_the_online_optimum_do_not_average_its_error_away():
    table = results(value=[10.0] * 4, opt_upper=20.0, opt_stderr=1.0, yardstick="online_optimum")
    [point] = summarise(table).itertuples()
    assert point.ci_high - point.ci_low == pytest.approx(2 * stats.t.ppf(0.975, 3) / 10)
