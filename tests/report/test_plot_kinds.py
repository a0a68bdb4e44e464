"""The plots of spread, time and slack, against numbers worked out by hand."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import ava
from tests.report.drawn import curves, legend
from tests.report.tables import results


@pytest.fixture
def ax():
    return Figure().add_subplot()


def box_of(ax):
    """The ends of the whiskers and of the box, and the median."""
    whiskers = np.concatenate(ax.collections[0].get_segments())[:, 0]
    box = ax.patches[0].get_xy()[:, 0]
    medians = [line.get_xdata()[0] for line in ax.lines if line.get_marker() == "o"]
    return [whiskers.min(), box.min(), *medians, box.max(), whiskers.max()]


def test_a_box_has_the_quartiles_and_reaches_the_worst_draw(ax):
    ava.plot.box(results(value=[60.0, 30, 20, 15, 1], opt_upper=60.0), ax)
    assert box_of(ax) == [1, 2, 3, 4, 60]
    assert [text.get_text() for text in ax.texts] == ["worst", "60.0"]


def test_a_draw_that_earns_nothing_counts_in_the_box_and_is_named(ax):
    ava.plot.box(results(value=[60.0, 30, 20, 0, 0], opt_upper=60.0), ax)
    assert box_of(ax) == [1, 2, 3, 3, 3]
    assert [text.get_text() for text in ax.texts] == ["∞ on 2 of 5", "worst", "∞"]


def test_a_setting_with_a_failed_draw_gets_no_box(ax):
    ava.plot.box(results(value=[1, np.nan], opt_upper=2.0, status=["ok", "timeout"]), ax)
    assert not ax.patches
    assert [text.get_text() for text in ax.texts] == ["1 of 2 failed", "worst", "–"]


def test_boxes_of_several_instance_settings_stand_under_their_names(ax):
    pairs = [(instance, algorithm) for algorithm in "ab" for instance in "ij"]
    parts = [
        results(value=[12 / ratio], opt_upper=12.0, instance=instance, algorithm=algorithm)
        for ratio, (instance, algorithm) in enumerate(pairs, 1)
    ]
    ava.plot.box(pd.concat(parts), ax)
    places = {
        text.get_text(): text.get_position()[1] for text in ax.texts if text.get_text() in "ij"
    }
    medians = [line.get_xydata()[0].tolist() for line in ax.lines if line.get_marker() == "o"]
    assert places == {"i": 0, "j": 3}
    assert medians == [[1, 1], [3, 2], [2, 4], [4, 5]]
    assert [tick.get_text() for tick in ax.get_yticklabels()] == ["a", "b", "a", "b"]


def timed(**columns):
    grid = {"alpha": [10, 10, 20, 20], "draw": [0, 1, 0, 1], "seconds": [5.0, 5, 7, 7]}
    return results(value=[1.0, 1, 2, 2], opt_upper=4.0, **grid | columns)


def test_time_is_the_mean_cpu_time_of_a_trial_on_logarithmic_axes(ax):
    table = timed(cpu_seconds=[1.0, 3, 10, 30])
    ava.plot.time(pd.concat([table, table.assign(yardstick="online_lp")]), "alpha", ax)
    assert curves(ax) == {"a": [[10, 2], [20, 20]]}
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")
    assert ax.get_ylabel() == "CPU seconds for one trial"


@pytest.mark.parametrize("columns", [{}, {"cpu_seconds": [1, 1, np.nan, np.nan]}])
def test_rows_without_cpu_times_show_the_wall_time_and_say_so(ax, columns):
    ava.plot.time(timed(**columns), "alpha", ax)
    assert curves(ax) == {"a": [[10, 5], [20, 7]]}
    assert ax.get_ylabel() == "seconds for all trials"


def test_a_timeout_is_not_averaged_away(ax):
    table = timed(cpu_seconds=[1, 3, 10, np.nan], status=["ok", "ok", "ok", "timeout"])
    ava.plot.time(table, "alpha", ax)
    np.testing.assert_equal(curves(ax)["a"], [[10, 2], [20, np.nan]])
    assert "failed runs" in legend(ax)


def test_without_x_the_ratio_is_drawn_against_the_time(ax):
    ava.plot.time(timed(cpu_seconds=[1.0, 3, 10, 30]), ax=ax)
    assert curves(ax) == {"a, alpha=10": [[2, 4]], "a, alpha=20": [[20, 2]]}


def two_buyers():
    values = [[9, 0], [0, 3], [3, 0], [0, 1.5], [2, 0]]
    return ava.Instance.from_matrix(values, rho=[5, 2], buyer_names=["$a$", "b"])


def test_slack_is_the_running_sum_of_each_buyers_excess(ax):
    result = ava.solve(two_buyers(), "online_greedy")
    allocation = ava.Allocation.from_buyers(two_buyers(), [0, 1, 0, 1, -1])
    ava.plot.slack(dataclasses.replace(result, allocation=allocation), ax)
    assert curves(ax) == {
        "$a$": [[0, 0], [1, 4], [3, 2], [5, 2]],
        "b": [[0, 0], [2, 1], [4, 0.5], [5, 0.5]],
    }


def test_slack_follows_a_random_order_of_arrival(ax):
    instance = ava.generate("market", items=40, buyers=3, seed=1)
    result = ava.solve(instance, "pacing", order="random", trials=3)
    ava.plot.slack(result, ax)
    slacks = [np.array(points)[:, 1] for points in curves(ax).values()]
    assert min(map(min, slacks)) > -1e-9
    assert [slack[-1] for slack in slacks] == pytest.approx(ava.check(result.allocation).slack)


def test_the_slack_of_one_buyer_under_several_policies_shares_an_axes(ax):
    for policy in ("online_greedy", "pacing"):
        ava.plot.slack(ava.solve(two_buyers(), policy), ax, buyers=["b"])
    assert legend(ax) == ["online_greedy", "pacing"]


def test_slack_says_what_it_needs(ax):
    arrivals = ava.Distribution(two_buyers(), np.ones(5), 5)
    for result, buyers, message in [
        (ava.solve(two_buyers(), "greedy"), None, "offline algorithm"),
        (ava.simulate(arrivals, "online_greedy", trials=2), None, "distribution.draw"),
        (ava.solve(two_buyers(), "online_greedy"), ["c"], 'unknown buyer "c"'),
        (timed(), None, "Result of ava.solve"),
    ]:
        with pytest.raises(ava.InputError, match=message):
            ava.plot.slack(result, ax, buyers=buyers)
