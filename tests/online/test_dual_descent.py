import pytest

import ava
from ava import Distribution, Instance
from ava.evaluate.yardsticks import measure_yardstick


@pytest.mark.parametrize(("wishes", "buyer"), [(5, "a"), (7, "a"), (8, None), (30, None)])
def test_blocked_edges_raise_the_multiplier_as_worked_out_by_hand(wishes, buyer):
    """At ρ = 4 and step/√T = 0.1, each blocked wish for a value of 3 adds 0.1 to ln λ.

    After n of them, an excess of 3 takes off 0.3/√((n + 9)/(n + 1)). A value of 2.5 then fits, and
    is wanted if ln λ < ln(2.5/1.5) = 0.511. At n = 7, ln λ is 0.488, and at n = 8 it is 0.582.
    """
    live = ava.Live("dual_descent", {"a": 4}, horizon=100, step=1)
    assert [live.offer({"a": 3}) for _ in range(wishes)] == [None] * wishes
    assert live.offer({"a": 7}) == "a"
    assert live.offer({"a": 2.5}) == buyer


def test_the_guard_falls_back_on_the_next_best_edge():
    live = ava.Live("dual_descent", {"a": 10, "b": 1})
    assert live.offer({"a": 9, "b": 2}) == "b"


def test_a_budgets_multiplier_learns_to_wait_for_the_better_type():
    types = Instance.from_edges(
        [0, 1], [0, 0], [2, 10], 1, budget=[[500]], use=[[1, 1]], resources=["seats"]
    )
    source = Distribution(types, [3, 1], horizon=2000)
    assert ava.simulate(source, "dual_descent", trials=20).mean >= 0.9 * 5000
    assert ava.simulate(source, "online_greedy", trials=20).mean == pytest.approx(2000, rel=0.05)


def test_its_regret_grows_like_the_root_of_the_horizon():
    source = ava.generate("iid_walk")
    regrets = [
        measure_yardstick("optimum", source, horizon, trials=200).interval.upper
        - ava.simulate(source, "dual_descent", horizon=horizon, trials=200).mean
        for horizon in (100, 10_000)
    ]
    assert 7 <= regrets[1] / regrets[0] <= 14
