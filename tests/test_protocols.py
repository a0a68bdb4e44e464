"""What users' algorithms may look like, and what ava makes of them."""

import functools
import json

import numpy as np
import pytest

import ava
from ava import Distribution, Instance, catalog
from ava.model.sharing import shared
from ava.model.timing import Stopwatch
from ava.online.online_greedy import OnlineGreedy
from tests.oracles import assert_mean

PAIR = Instance.from_matrix([[2.0], [0.5]], rho=1)
STAR = ava.generate("star", items=200)


def p_items_only(instance):
    return np.where(np.arange(instance.n_items) == 0, 0, -1)


class NoDecide:
    def play(self, types, sequence):
        return sequence


class TwoArguments:
    def decide(self, arrival, setting):
        return None


class Passes:
    def decide(self, arrival):
        return None


def yields(instance):
    yield 0


@pytest.mark.parametrize(
    ("algorithm", "message"),
    [
        (lambda: 0, "takes no instance and no arrival"),
        (lambda *, instance: 0, "takes no instance and no arrival"),
        (lambda rng, instance: 0, "must take the instance first, and takes rng first"),
        (lambda alpha, instance: 0, "must take the instance first"),
        (lambda setting, arrival: 0, "must take arrival first"),
        (lambda instance, rng, /: 0, "remove the /"),
        (lambda instance, alpha: 0, "needs a value for alpha"),
        (lambda instance: None, "returned None"),
        (lambda instance: [0], "one whole number for each of the 2 items"),
        (lambda instance: ava.Answer([0, 0], guarantee=0.5), "For half of the optimum, give 2"),
        (lambda instance: ava.Sampler(lambda rng, trials: 0), "Give it a parameter rng"),
        (lambda instance, rng: ava.Sampler(lambda rng, trials: [[0, 1]]), r"shape \(100, 2\)"),
        (NoDecide, "NoDecide is a class without a method decide"),
        (TwoArguments, r"has decide\(self, arrival, setting\)"),
        (Passes(), "pass the class"),
        (yields, "cannot yield"),
        ([], "is not a name, a function or a class"),
    ],
)
def test_a_wrong_form_is_refused_with_its_cause(algorithm, message):
    with pytest.raises(ava.InputError, match=message):
        ava.solve(PAIR, algorithm)


@pytest.mark.parametrize(
    "algorithm",
    [
        lambda problem: [0, 0],
        lambda instance: ava.Allocation.from_buyers(instance, [0, 0]),
        lambda instance: ava.Answer(np.array([0, 0])),
        functools.partial(lambda instance, buyer: [buyer, buyer], buyer=0),
        lambda arrival, setting: arrival.buyer[0],
        functools.partial(OnlineGreedy, use_slack=True),
    ],
)
def test_without_rng_every_form_runs_once(algorithm):
    result = ava.solve(PAIR, algorithm)
    assert (result.value, result.trials, result.stderr) == (2.5, 1, 0)


class Coin:
    def __init__(self, rng):
        self.rng = rng

    def decide(self, arrival):
        return 0 if arrival.time == 0 or self.rng.random() < 0.5 else None


def edges_by_coin(rng, trials):
    return np.column_stack([np.zeros(trials, int), rng.choice([1, -1], trials)])


@pytest.mark.parametrize(
    "algorithm",
    [
        lambda instance, rng: [0, rng.choice([0, -1])],
        lambda instance, rng: ava.Sampler(edges_by_coin),
        lambda arrival, rng: 0 if arrival.time == 0 or rng.random() < 0.5 else None,
        Coin,
    ],
)
def test_with_rng_every_form_gets_all_trials(algorithm):
    result = ava.solve(PAIR, algorithm, trials=1000)
    assert (result.trials, result.samples) == (1000, 1000)
    assert_mean(result, 2.25)


def test_a_sampler_that_was_prepared_with_coins_is_prepared_again():
    def fixes_its_coin(instance, rng):
        row = edges_by_coin(rng, 1)
        return ava.Sampler(lambda rng, trials: row.repeat(trials, axis=0))

    result = ava.solve(PAIR, fixes_its_coin, trials=1600)
    assert result.samples == 16
    assert result.stderr == pytest.approx(0.25 / 4, rel=0.15)


@pytest.mark.parametrize("name", catalog.policies())
def test_a_shipped_policy_decides_the_same_through_the_public_protocol(name):
    budgets = {} if name.startswith("plain") else {"budget": [3, 4], "use": [1, 1, 1, 1, 1]}
    edges = [0, 0, 1, 1, 2], [0, 1, 0, 1, 1], [3, 2, 0.5, 1.5, 0.75]
    types = Instance.from_edges(*edges, rho=1, cost=[1, 1, 1, 2, 1], **budgets)
    source = Distribution(types, [1, 1, 2], horizon=8)
    shipped = catalog.target("algorithm", name)
    subclass = type("Mine", (shipped,), {})
    mine = ava.simulate(source, subclass, trials=30)
    assert mine.values.tolist() == ava.simulate(source, name, trials=30).values.tolist()
    assert mine.mean > 0
    assert mine.is_plug_in


@pytest.mark.parametrize("name", ["online_greedy", "pacing"])
def test_without_a_distribution_too(name):
    instance = ava.generate("ros", items=40, buyers=3, budgets=1, bid_size=0.2)
    subclass = type("Mine", (catalog.target("algorithm", name),), {})
    mine, shipped = ava.solve(instance, subclass), ava.solve(instance, name)
    assert mine.allocation.buyer.tolist() == shipped.allocation.buyer.tolist()
    assert mine.value > 0


def test_a_subclass_of_a_shipped_policy_is_handed_one_arrival_at_a_time():
    seen = []

    class Spy(OnlineGreedy):
        def decide_each(self, types, sequence):
            seen.append((types.n_items, len(sequence)))
            return super().decide_each(types, sequence)

    ava.solve(PAIR, Spy)
    assert seen == [(1, 1), (1, 1)]


def test_the_frequencies_of_a_fixed_set_of_items_do_not_show_their_order():
    values = 1.0 + np.random.default_rng(0).permutation(30)
    instance = Instance.from_matrix(values[:, None], rho=1, item_names=[f"t{t}" for t in range(30)])
    types_met = []

    class Informed:
        needs_distribution = True

        def __init__(self, setting):
            self.types = setting.distribution.types
            assert self.types.item_labels is None

        def decide(self, arrival):
            assert self.types.value[arrival.type] == arrival.value[0]
            types_met.append(arrival.type)
            return 0 if arrival.value[0] > 15 else None

    result = ava.solve(instance, Informed)
    assert abs(np.corrcoef(types_met, range(30))[0, 1]) < 0.6
    assert (result.allocation.buyer == 0).tolist() == (values > 15).tolist()
    assert result.allocation.instance is instance


@pytest.mark.parametrize(("claim", "status"), [(100.5, "claimed"), (100.4, "refuted")])
def test_an_exact_plug_ins_claim_is_refuted_just_below_its_ratio(claim, status):
    """It earns 2 of the star's 201."""
    result = ava.solve(STAR, lambda instance: ava.Answer(p_items_only(instance), guarantee=claim))
    assert (result.guarantee, result.guarantee_status) == (claim, status)


def test_a_wrapper_that_switches_phase_two_off_is_refuted_and_proves_no_optimum(caplog):
    shipped = catalog.target("algorithm", "bundle_rounding")

    @functools.wraps(shipped)
    def broken(instance, rng, **_):
        honest = shipped(instance, rng)
        return ava.Answer(p_items_only(instance), guarantee=honest.guarantee, upper_bound=2.0)

    result = ava.solve(STAR, broken)
    assert result.guarantee == pytest.approx(29.56, abs=0.005)
    assert result.guarantee_status == "refuted"
    assert "is refuted" in caplog.text
    assert (result.optimal, result.details["claimed_upper_bound"]) == (False, 2)
    assert ava.solve(STAR, shipped).guarantee_status == "proven"


def test_a_true_claim_that_rests_on_a_rare_prize_is_not_refuted():
    def gambles(instance, rng):
        return ava.Answer(np.full(2, 0 if rng.random() < 1 / 50 else -1), guarantee=50)

    results = [ava.solve(PAIR, gambles, trials=40, seed=seed) for seed in range(10)]
    assert any(result.mean == 0 for result in results)
    assert {result.guarantee_status for result in results} == {"claimed"}


@pytest.mark.parametrize("source", [Distribution(PAIR, [1, 1], 6), ava.generate("iid", horizon=6)])
def test_a_policys_claim_is_tested_against_what_can_be_earned_online(source):
    class Boasts(Passes):
        def __init__(self):
            self.guarantees = {"online_optimum": 3}

    class Modest(OnlineGreedy):
        def __init__(self, setting):
            super().__init__(setting)
            self.guarantees = {"online_optimum": 3}

    assert ava.simulate(source, Boasts, trials=100).guarantee_status == "refuted"
    assert ava.simulate(source, Modest, trials=100).guarantee_status == "claimed"


def test_commands_take_an_algorithm_from_the_working_folder(command, tmp_path):
    ava.write(PAIR, tmp_path / "pair.csv")
    (tmp_path / "mine.py").write_text(
        "import ava, numpy\n"
        "def first(instance, claim=2):\n"
        "    details = {'sizes': numpy.arange(2), 'unknown': numpy.nan}\n"
        "    return ava.Answer([0, -1], guarantee=claim, details=details)\n"
        "def takes(arrival):\n"
        "    return 0 if arrival.fits[0] else None\n"
    )
    solved = command("solve", "pair.csv", "--algorithm", "mine.first", "--set", "claim=3", "--json")
    figures = json.loads(solved.stdout)
    assert (figures["value"], figures["guarantee"], figures["guarantee_status"]) == (
        2,
        3,
        "claimed",
    )
    assert figures["details"] == {"sizes": [0, 1], "unknown": None}
    simulated = command("simulate", "pair.csv", "--algorithm", "mine.takes", "--horizon", 4)
    assert "mine.takes: mean" in simulated.stdout
    missing = command("solve", "pair.csv", "--algorithm", "mine.frist", status=2)
    assert 'Did you mean "first"' in missing.stderr


def test_a_shared_step_is_keyed_by_all_its_arguments_and_charged_once_a_run(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr("ava.model.timing.working_time", lambda: clock[0])

    @shared
    def step(source, mask, scale=1):
        clock[0] += 1
        return object()

    types = Instance.from_matrix([[2.0], [0.5]], rho=1)
    mask = np.array([True, False])
    first = step(Distribution(types, [1, 1]), mask)
    assert step(Distribution(types, [2, 2]), mask.copy(), scale=1) is first
    assert step(Distribution(types, [1, 2]), mask) is not first
    assert step(Distribution(types, [1, 1]), ~mask) is not first
    assert step(Distribution(types, [1, 1]), mask, 2) is not first
    with Stopwatch() as stopwatch:
        for _ in range(3):
            step(Distribution(types, [1, 1]), mask)
    assert stopwatch.seconds == pytest.approx(1)
