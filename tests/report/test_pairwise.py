import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ava
from ava.report.pairwise import has_rivals, pairwise
from ava.report.sweep_report import write_sweep_report
from tests.report.tables import read_back, results


def contest(values, optimum=10.0, **columns):
    """A table with the algorithms a, b, … from their values, algorithms × draws."""
    algorithms, draws = np.shape(values)
    return results(
        value=np.ravel(values).astype(float),
        opt_upper=np.resize(optimum, algorithms * draws),
        algorithm=np.repeat(list("abcdefgh"[:algorithms]), draws),
        draw=np.tile(range(draws), algorithms),
        **{name: np.resize(column, algorithms * draws) for name, column in columns.items()},
    )


def only_pair(table):
    [pair] = pairwise(table).itertuples()
    return pair


@pytest.mark.parametrize("draws", [7, 25, 80])
def test_the_figures_are_those_of_scipy_called_by_hand(draws):
    rng = np.random.default_rng(draws)
    optimum = rng.uniform(10, 20, draws)
    values = rng.uniform(0, 5, (3, draws)) + np.array([[2], [0.5], [0]])
    values[1, :2] = values[0, :2]
    pairs = pairwise(contest(values, optimum))
    assert (pairs["first"] + pairs["second"]).tolist() == ["ab", "ac", "bc"]
    raw = []
    for pair, (a, b) in zip(
        pairs.itertuples(), itertools.combinations(values / optimum, 2), strict=True
    ):
        assert (pair.wins, pair.ties, pair.losses) == (sum(a > b), sum(a == b), sum(a < b))
        assert pair.difference == pytest.approx(np.mean(a - b))
        expected = stats.ttest_rel(a, b).confidence_interval()
        assert (pair.ci_low, pair.ci_high) == pytest.approx(expected)
        assert pair.too_few_draws == (draws == 7)
        raw.append(stats.wilcoxon(a[a != b], b[a != b]).pvalue)
    least, middle, most = sorted(raw)
    holm = [3 * least, max(3 * least, 2 * middle), max(3 * least, 2 * middle, most)]
    found = pairs["p_value"].to_numpy()[np.argsort(raw)]
    assert found == pytest.approx(np.minimum(holm, 1), rel=1e-9, abs=0)


def test_equal_ranks_in_one_pair_do_not_change_the_test_of_another():
    rng = np.random.default_rng(0)
    values = [np.full(20, 8.0), 8 - rng.uniform(-0.1, 1, 20), 8 - np.resize([1.0, -1], 20)]
    exact = stats.wilcoxon(values[0], values[1]).pvalue
    assert pairwise(contest(values, 16.0))["p_value"][0] == pytest.approx(3 * exact)


def share_found(algorithms, lead=0.0, sweeps=300, draws=15):
    """How many sweeps find a difference. Each is a yardstick, so each has its own correction."""
    rng = np.random.default_rng(algorithms)
    values = rng.lognormal(0, 0.5, (algorithms, sweeps * draws))
    values[0] += lead
    table = contest(values, yardstick=np.repeat([f"y{k}" for k in range(sweeps)], draws))
    return (pairwise(table).groupby("yardstick")["p_value"].min() < 0.05).mean()


@pytest.mark.slow
@pytest.mark.parametrize("algorithms", [2, 4])
def test_equal_algorithms_differ_no_more_often_than_the_level_allows(algorithms):
    assert 0.015 < share_found(algorithms, sweeps=600) <= stats.binom.ppf(0.99, 600, 0.05) / 600


def test_a_real_lead_is_found():
    assert share_found(2, lead=1.0, sweeps=30) > 0.9


def test_five_wins_among_many_ties_are_not_significant():
    pair = only_pair(contest([[2, 3, 4, 5, 6, *[1] * 25], [1] * 30]))
    assert (pair.wins, pair.ties, pair.p_value) == (5, 25, 2 / 2**5)
    assert pair.too_few_draws


def test_values_that_differ_by_rounding_tie():
    pair = only_pair(contest([[0.1 + 0.2] * 12, [0.3] * 12], 0.5))
    assert (pair.wins, pair.ties, pair.losses, pair.difference, pair.p_value) == (0, 12, 0, 0, 1)


@pytest.mark.parametrize(
    "repeats",
    [
        {"instance_digest": ["f1", "f2", "f3"]},
        {"instance_digest": [f"d{k}" for k in range(12)], "instance_seed": [7, 8, 9]},
    ],
    ids=["seeds", "horizons"],
)
def test_repeats_of_an_instance_count_once(repeats):
    first = np.arange(12) / 2 + 2
    table = contest([first, np.ones(12)], **repeats)
    gains = (first.reshape(4, 3).mean(axis=0) - 1) / 10
    for pair in (only_pair(table), only_pair(read_back(table))):
        assert (pair.instances, pair.wins, pair.p_value) == (3, 3, 2 / 2**3)
        expected = stats.ttest_1samp(gains, 0).confidence_interval()
        assert (pair.ci_low, pair.ci_high) == pytest.approx(expected)


def test_a_single_instance_takes_its_confidence_from_the_trials():
    pair = only_pair(contest([[6], [4]], stderr=[0.5, 0], samples=[9, 1]))
    assert (pair.ci_low, pair.ci_high) == pytest.approx(stats.t.interval(0.95, 8, 0.2, 0.05))
    assert (pair.p_value, pair.too_few_draws) == (1, False)


def test_a_failed_run_loses_and_leaves_no_difference():
    status = ["ok", "timeout", "error", "ok", "ok", "error"]
    pair = only_pair(contest([[9, 9, np.nan], [1, 1, np.nan]], status=status))
    assert (pair.wins, pair.ties, pair.losses, pair.failed, pair.instances) == (1, 0, 1, 2, 3)
    assert np.isnan([pair.difference, pair.ci_low, pair.ci_high, pair.p_value]).all()


def test_only_shared_instances_count_and_they_are_known_by_their_digests():
    first = contest([[5, 6, 9]], instance_digest=["f1", "f2", "f3"])
    second = contest([[1, 7, 3]], instance_digest=["f4", "f2", "f1"]).assign(algorithm="b", seed=1)
    apart = contest([[1]], instance_digest=["f5"]).assign(algorithm="c", seed=2)
    pair = only_pair(pd.concat([first, second, apart]))
    assert (pair.instances, pair.wins, pair.losses) == (2, 1, 1)
    assert pair.difference == pytest.approx(0.05)


def test_a_second_yardstick_changes_no_p_value():
    table = contest([np.arange(2, 10), np.ones(8)])
    pairs = pairwise(pd.concat([table, table.assign(yardstick="online_lp")]))
    assert pairs["p_value"].tolist() == [2 / 2**8] * 2


def test_a_table_without_a_pair_gives_the_columns_alone():
    table = contest([[1, 2], [3, 4]])
    for part in (table[:2], table[:0], table[1:3]):
        pd.testing.assert_frame_equal(pairwise(part), pairwise(table)[:0])


def test_steps_of_one_parameter_are_no_rivals():
    steps = results(value=[1.0, 2], opt_upper=2.0, alpha=[0.1, 0.2], draw=0)
    assert not has_rivals(steps)
    assert has_rivals(steps.assign(algorithm=["a", "b"]))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("algorithm", "is_shown"),
    [(["greedy", "single_buyer"], True), ({"name": "bundle_rounding", "alpha": [0.3, 1]}, False)],
)
def test_a_report_stores_the_pairs_and_shows_those_of_rivals(algorithm, is_shown, tmp_path, caplog):
    sweep = {"instance": {"name": "star", "items": 4}, "algorithm": algorithm}
    table = ava.run(sweep, out=tmp_path, jobs=1)
    write_sweep_report(tmp_path)
    file = tmp_path / "pairwise.csv"
    pd.testing.assert_frame_equal(pd.read_csv(file), pairwise(table), check_dtype=False)
    assert ("Pairwise comparison" in (tmp_path / "report.html").read_text()) == is_shown
    assert "is not ava's" not in caplog.text
    file.write_text("my,own\n")
    write_sweep_report(tmp_path)
    assert file.read_text() == "my,own\n"
    assert "pairwise.csv: is not ava's" in caplog.text
