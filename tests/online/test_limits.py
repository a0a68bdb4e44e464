"""What the tolerance can buy online, and the horizons that are refused."""

from fractions import Fraction
from functools import cache

import numpy as np
import pytest

import ava
from ava import Distribution, Instance
from tests.wide_range import near_ties


def tolerant_online_optimum(source):
    """By how often each edge has been taken, in exact arithmetic, with the stated tolerance."""
    types, tolerance = source.types, Fraction(1, 10**9)

    def allows(taken, j):
        def total(row):
            return sum(Fraction(row[e]) * taken[e] for e in np.flatnonzero(types.buyer == j))

        required = Fraction(types.rho[j]) * total(types.cost) * (1 - tolerance)
        return total(types.value) >= required and all(
            total(use) / (1 + tolerance) <= budget[j]
            for use, budget in zip(types.use, types.budget, strict=True)
        )

    @cache
    def worth(taken, left):
        if left == 0:
            return 0.0
        best = np.full(types.n_items, worth(taken, left - 1))
        for e, i in enumerate(types.item):
            after = (*taken[:e], taken[e] + 1, *taken[e + 1 :])
            if allows(after, types.buyer[e]):
                best[i] = max(best[i], types.value[e] + worth(after, left - 1))
        return best @ source.probability

    return worth((0,) * types.n_edges, source.horizon)


def test_the_online_optimum_counts_tolerances_that_add_up_to_pay_for_a_deficit():
    source = Distribution(Instance.from_matrix([[1e9], [1e9 - 2]], rho=1e9), [1, 1], 20)
    optimum = ava.bound(source, "online_optimum")
    assert optimum == pytest.approx(tolerant_online_optimum(source), rel=1e-12)
    greedy = ava.simulate(source, "online_greedy", use_slack=True, trials=2000)
    assert 1.6e10 < greedy.mean <= optimum + 3 * greedy.stderr
    followed = ava.simulate(source, "online_optimum", trials=2000)
    assert followed.feasible
    assert followed.mean == pytest.approx(optimum, abs=4 * followed.stderr)
    assert ava.bound(source, "online_bound") >= optimum * (1 - 1e-11)


def test_the_online_optimum_is_exact_where_only_the_last_digits_decide():
    for seed in range(60):
        source = Distribution(near_ties(seed, items=3, buyers=2), [1, 2, 3], horizon=5)
        expected = tolerant_online_optimum(source)
        assert ava.bound(source, "online_optimum") == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("horizon", [0, 2.5, 200_000_001, 10**30])
@pytest.mark.parametrize("policy", ["pacing", "lookahead"])
def test_live_refuses_the_horizons_that_simulate_refuses(policy, horizon):
    types = Instance.from_matrix([[2], [0.5]], rho=1)
    messages = set()
    for run in (
        lambda: ava.simulate(Distribution(types, [1, 1]), policy, horizon=horizon),
        lambda: ava.Live(policy, Distribution(types, [1, 1]), horizon=horizon),
        lambda: ava.Live(policy, Distribution(types, [1, 1], horizon)),
        lambda: ava.Live(policy, {"a": 1}, horizon=horizon),
    ):
        with pytest.raises(ava.InputError, match="horizon") as refusal:
            run()
        messages.add(str(refusal.value))
    assert len(messages) == 1
