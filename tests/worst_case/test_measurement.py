import numpy as np
import pytest

import ava
from ava.model.result import standard_error
from ava.offline.protocol import Answer, Sampler
from ava.worst_case.bench import Bench, measure
from ava.worst_case.contender import Contender
from ava.worst_case.measurement import Sample

# The optimum takes all three items, and is 100.
PRIZE = ava.Instance.from_matrix([[98], [1], [1]], rho=1)
TIGHT = ava.Instance.from_matrix([[2], [0.5], [0.5]], rho=1)


def lottery(instance, rng, chance=0.02, claim=None):
    """On PRIZE it earns 2, and 98 more with this chance."""
    return Answer([0 if rng.random() < chance else -1, 0, 0], guarantee=claim)


def lottery_before_sampling(instance, rng):
    """All the trials of one preparation share one coin."""
    edges = [0 if rng.random() < 0.02 else -1, 1, 2]
    return Sampler(lambda rng, trials: np.tile(edges, (trials, 1)))


@pytest.mark.parametrize(("algorithm", "trials"), [(lottery, 30), (lottery_before_sampling, 2000)])
def test_ratio_lower_holds_over_repeated_runs_that_often_miss_a_rare_prize(algorithm, trials):
    truth = 100 / (2 + 0.02 * 98)
    bench = Bench(Contender.find(algorithm), PRIZE)
    runs = [bench.run(trials, seed) for seed in range(100)]
    assert sum(run.earned.stderr == 0 and run.ratio > truth for run in runs) > 30
    assert sum(run.ratio_lower > truth for run in runs) <= 1
    assert np.median([run.ratio_lower for run in runs]) > 3


def test_ratio_lower_holds_for_a_policy_whose_prize_rarely_arrives():
    types = ava.Instance.from_matrix([[1000], [1]], rho=1)
    bench = Bench(Contender.find("online_greedy"), ava.Distribution(types, [1, 999], 10))
    runs = [bench.run(50, seed) for seed in range(50)]
    assert max(run.ratio for run in runs) == pytest.approx(1.999)
    assert max(run.ratio_lower for run in runs) <= 1  # the policy takes everything


def test_the_samples_are_the_ones_behind_a_results_standard_error():
    star = ava.generate("star", items=10)
    result = ava.solve(star, "bundle_rounding", trials=50, disambiguate="paper")
    values = Sample.of(result).values
    assert len(values) == result.samples < result.trials
    assert standard_error(values) == pytest.approx(result.stderr)


def test_a_tight_guarantee_stands_although_the_measured_ratio_is_above_it():
    parameters = {"chance": 0.02, "claim": 100 / (2 + 0.02 * 98)}
    bench = Bench(Contender.find(lottery, parameters), PRIZE)
    runs = [bench.run(100, seed) for seed in range(20)]
    assert sum(run.passes_guarantee for run in runs) >= 5
    assert {run.guarantee_status for run in runs} == {"claimed"}


def test_a_false_guarantee_of_a_random_algorithm_is_refuted():
    measured = measure(lottery, PRIZE, {"chance": 0.2, "claim": 3})
    assert 3 < measured.ratio_lower < 100 / (2 + 0.2 * 98)
    assert measured.guarantee_status == "refuted"


def test_an_algorithm_with_random_numbers_of_its_own_is_not_called_exact():
    coins = np.random.default_rng(0)
    measured = measure(lambda instance: lottery(instance, coins, chance=0.5), PRIZE)
    assert not measured.is_exact
    assert measured.ratio_lower < 100 / 51


def test_a_bicriteria_answer_is_infeasible_only_beyond_its_promise():
    instance = ava.Instance.from_matrix([[0.95]], rho=1)
    assert measure("bicriteria_greedy", instance, runs=1).violations == ()
    beyond = measure(lambda instance: Answer([0], allowed_overshoot=0.01), instance, runs=1)
    assert "below its rho" in beyond.violations[0]


def test_an_answer_without_an_edge_is_infeasible_and_a_refusal_is_not():
    def refuses(instance):
        raise ava.InputError("too small")

    assert "no edge" in measure(lambda instance: [1, 1, 1], TIGHT, runs=1).violations[0]
    with pytest.raises(ava.InputError, match="too small"):
        measure(refuses, TIGHT)


def test_a_stand_in_earns_nearly_the_online_optimum_and_no_more():
    distribution = ava.Distribution(ava.Instance.from_matrix([[2], [0.5]], rho=1), [1, 2], 30)
    optimum = ava.bound(distribution, "online_optimum")
    algorithm = Contender.find("online_greedy")
    exact = Bench(algorithm, distribution).run(2000, 0)
    assert (exact.reached.mean, exact.reached_by) == (optimum, None)
    simulated = Bench(algorithm, distribution, most_states=1).run(2000, 0)
    assert simulated.reached_by is not None
    assert 0.95 * optimum < simulated.reached.mean < optimum + 3 * simulated.reached.stderr
    assert 1 < simulated.ratio_lower < optimum / (30 * 2 / 3)


def test_a_guarantee_against_the_online_optimum_is_not_held_against_hindsight():
    distribution = ava.Distribution(ava.Instance.from_matrix([[2], [0.5]], rho=1), [1, 2], 4)
    policy = Contender.find("online_optimum")
    assert Bench(policy, distribution).run(10, 0).guarantee == 1
    in_hindsight = Bench(policy, distribution, Contender.find("single_buyer")).run(100, 0)
    assert in_hindsight.ratio > 1
    assert in_hindsight.guarantee is None
