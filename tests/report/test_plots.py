import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import ava
from ava.report.figures import drawing
from tests.report.drawn import curves, legend
from tests.report.tables import results


@pytest.fixture
def ax():
    return Figure().add_subplot()


def swept(values, **columns):
    return results(value=values, opt_upper=12.0, alpha=[0.9, 0.3], draw=0, **columns)


def test_each_algorithm_gets_a_curve_and_one_without_the_parameter_a_level_line(ax):
    plain = results(value=[12.0], opt_upper=12.0, algorithm="plain").drop(columns="alpha")
    plain.attrs["algorithm_parameters"] = []
    table = pd.concat([plain, swept([2.0, 3]), swept([4.0, 6], algorithm="edited")])
    assert ava.plot.ratio(table, x="alpha", ax=ax) is ax
    assert curves(ax) == {
        "plain": [[0.3, 1], [0.9, 1]],
        "a": [[0.3, 4], [0.9, 6]],
        "edited": [[0.3, 2], [0.9, 3]],
    }
    assert legend(ax)[:3] == ["plain", "a", "edited"]


def test_instance_families_share_one_axes_and_are_not_averaged(ax):
    table = pd.concat([swept([2.0, 3]), swept([4.0, 6], instance="j")])
    ava.plot.ratio(table, x="algorithm.alpha", ax=ax)
    assert curves(ax) == {"a on i": [[0.3, 4], [0.9, 6]], "a on j": [[0.3, 2], [0.9, 3]]}
    assert len({line.get_color() for line in ax.lines}) == 2


def test_a_second_plot_on_one_axes_keeps_the_first_in_view_and_in_the_legend(ax):
    ava.plot.ratio(swept([12.0, 0.6]), "alpha", ax)
    ava.plot.ratio(swept([0.1, 0.1], algorithm="b"), "alpha", ax)
    low, high = ax.get_ylim()
    assert low < 1 and high > 120
    assert {"a", "b"} <= set(legend(ax))


def test_without_x_each_setting_gets_a_dot(ax):
    ava.plot.ratio(swept([2.0, 3]), ax=ax)
    assert [tick.get_text() for tick in ax.get_yticklabels()] == ["a, alpha=0.9", "a, alpha=0.3"]
    dots = [line.get_xydata().tolist() for line in ax.lines if line.get_marker() == "o"]
    assert dots == [[[6, 0]], [[4, 1]]]


@pytest.mark.parametrize("x", ["alpha", None])
@pytest.mark.parametrize("status", ["proven", "claimed", "refuted"])
def test_a_guarantee_is_drawn_as_what_it_is(ax, x, status):
    ava.plot.ratio(swept([2.0, 3], guarantee=5.0, guarantee_status=status), x, ax)
    assert [text.lower() for text in legend(ax) if "guarantee" in text] == [f"{status} guarantee"]
    assert any(5 in line.get_xydata() for line in ax.lines)


@pytest.mark.parametrize("x", ["alpha", None])
def test_only_points_with_too_few_trials_are_ringed(ax, x):
    ava.plot.ratio(swept([2.0, 3], trials_needed=[500, np.nan]), x, ax)
    (ring,) = (line for line in ax.lines if line.get_color() == drawing.ALARM)
    assert ring.get_xydata().tolist() == [[0.9, 6] if x else [6, 0]]
    assert any("too few trials" in text for text in legend(ax))


def test_a_plane_shows_the_worst_instance_setting_and_hides_no_failure(ax):
    grid = {"opt_upper": 10.0, "alpha": [1, 2, 1, 2], "beta": [1, 1, 2, 2], "draw": 0}
    first = results(value=[1.0, 2, 3, 4], **grid)
    second = results(value=[4, 3, 2, np.nan], status=["ok"] * 3 + ["error"], instance="j", **grid)
    assert ava.plot.plane(pd.concat([first, second]), ax=ax) is ax
    np.testing.assert_allclose(ax.images[0].get_array().filled(np.nan), [[10, 20], [20, np.nan]])
    assert "worst of 2" in ax.get_title()


def test_a_profile_counts_a_failure_as_never_within_reach_and_an_absence_not_at_all(ax):
    table = results(
        value=[4, 4, 4, 2, np.nan],
        opt_upper=4.0,
        algorithm=list("aaabb"),
        draw=[0, 1, 2, 0, 1],
        status=["ok"] * 4 + ["error"],
    )
    winner, loser = ava.plot.profile(table, ax).lines
    assert winner.get_ydata()[-1] == 1
    assert (loser.get_xdata()[1], loser.get_ydata()[-1]) == (2, 0.5)


def test_a_new_figure_is_pyplots_and_changes_no_setting():
    pyplot.close(pyplot.figure())  # settles the backend
    before = dict(mpl.rcParams)
    ax = ava.plot.ratio(swept([2.0, 3], algorithm=r"_$\bad{$", instance="$x^$"))
    assert pyplot.gcf() is ax.figure
    assert drawing.as_png(ax.figure).startswith(b"\x89PNG")
    assert dict(mpl.rcParams) == before
    pyplot.close(ax.figure)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: ava.plot.ratio(t, x="alfa"), 'Did you mean "alpha"'),
        (lambda t: ava.plot.ratio(t, x="value"), 'unknown parameter "value"'),
        (lambda t: ava.plot.ratio(t, x=["alpha"]), "one parameter"),
        (lambda t: ava.plot.ratio(t[t["alpha"] > 1]), "no rows"),
        (lambda t: ava.plot.ratio(ava.summarise(t)), "not its summary"),
        (lambda t: ava.plot.ratio("runs/mine"), "ava.load_results"),
        (lambda t: ava.plot.ratio(t, ax=Figure()), "not Figure"),
        (lambda t: ava.plot.ratio(t.assign(alpha=["x", "y"]), "alpha"), "not a number"),
        (lambda t: ava.plot.ratio(t[:1].assign(alpha=np.nan), "alpha"), "no row"),
        (lambda t: ava.plot.plane(t), "sweeps alpha"),
        (lambda t: ava.plot.plane(t, "alpha", "alpha"), "two different"),
        (lambda t: ava.plot.plane(t.assign(k=1, algorithm=list("ab")), "alpha", "k"), "Filter"),
        (lambda t: ava.plot.profile(t[:1]), "only a"),
        (lambda t: ava.plot.profile(t.assign(seed=[0, 1])), "no instance"),
    ],
)
def test_a_mistake_is_named_and_leaves_no_figure(call, message):
    with pytest.raises(ava.InputError, match=message):
        call(swept([2.0, 3]))
    assert pyplot.get_fignums() == []
