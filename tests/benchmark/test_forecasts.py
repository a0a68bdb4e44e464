"""Policies that are told a forecast, and arrivals that drift."""

import numpy as np
import pytest

import ava
from ava import catalog

TYPES = ava.Instance.from_matrix([[9], [3]], rho=5, item_names=["rich", "poor"])


class Listener:
    """Takes whatever fits, and reports what it was told."""

    def __init__(self, setting):
        self.details = {"told": setting.distribution.probability[0], "is_iid": setting.is_iid}

    def decide(self, arrival):
        return int(arrival.buyer[arrival.fits][0]) if arrival.fits.any() else None


def sweep(entry, out, *overrides):
    config = {"instance": entry, "algorithm": Listener, "instances": 1, "trials": 5}
    return ava.run(config, *overrides, out=out, jobs=1, report=False)


def test_each_form_of_forecast_is_told_and_changes_no_arrival(tmp_path):
    (tmp_path / "short.csv").write_text("item,probability\npoor,9\nrich,1\n")
    ava.write(ava.Distribution(TYPES, [1, 4]), tmp_path / "whole.csv")
    whole = {"name": "file", "path": tmp_path / "whole.csv"}
    forecasts = [None, tmp_path / "short.csv", whole, ava.Distribution(TYPES, [3, 7])]
    entry = {"_target_": ava.Distribution(TYPES, [1, 1], 30), "forecast": forecasts}
    table = sweep(entry, tmp_path / "out")
    assert table["told"].tolist() == pytest.approx([0.5, 0.1, 0.2, 0.3])
    assert table["is_iid"].tolist() == [1, 0, 0, 0]
    assert table["value"].nunique() == table["opt_lower"].nunique() == 1
    assert len(ava.summarise(table)) == table["instance_digest"].nunique() == 4


def test_a_forecast_may_change_the_generators_parameters(tmp_path):
    entry = {"name": "iid", "family": "crumbs", "items": 2, "buyers": 1, "horizon": 9, "seed": 0}
    table = sweep(entry, tmp_path, "instance.forecast.rich=1,3")
    is_first_rich = ava.generate("crumbs", items=2, buyers=1).is_positive[0]
    assert table["told"].tolist() == [0.5, 0.75 if is_first_rich else 0.25]
    assert table["forecast"].tolist() == ["rich=1", "rich=3"]


@pytest.mark.parametrize(
    ("forecast", "cause"),
    [({"items": 3}, "other types"), ({"name": "market"}, "must be a distribution")],
)
def test_a_forecast_of_something_else_is_an_error(forecast, cause, tmp_path):
    entry = {"name": "iid", "items": 2, "horizon": 5, "forecast": forecast}
    assert cause in sweep(entry, tmp_path)["message"].item()


def test_a_generator_with_a_forecast_of_its_own_still_gets_it(tmp_path):
    def generator(forecast):
        return ava.Distribution(TYPES, [forecast, 1], 5)

    assert sweep({"_target_": generator, "forecast": 3}, tmp_path)["told"].item() == 0.75


@pytest.mark.parametrize("policy", catalog.policies())
def test_every_policy_stays_feasible_when_a_type_was_forecast_never_to_come(policy):
    for forecast in ([1, 0], [0, 1]):
        misled = ava.Distribution(TYPES, [1, 1], 8, forecast=forecast)
        result = ava.simulate(misled, policy, trials=20)
        assert result.feasible
        assert result.guarantee is None


def test_the_online_optimum_knows_the_truth(tmp_path):
    forecasts = [None, ava.Distribution(TYPES, [1, 99])]
    entry = {"_target_": ava.Distribution(TYPES, [1, 1], 2), "forecast": forecasts}
    table = sweep(entry, tmp_path, "yardstick=online_optimum")
    assert table["opt_upper"].tolist() == pytest.approx([(18 + 12 + 9 + 0) / 4] * 2)


def test_rich_types_drift_from_one_rate_to_the_other():
    arrivals = ava.generate(
        "drifting", family="crumbs", items=10, horizon=90_000, start=4, end=0.25
    )
    is_rich = np.isin(arrivals.sequence, arrivals.types.item[arrivals.types.is_positive])
    odds = 4.0 ** np.linspace(1, -1, 90_000)  # half of the types are rich
    due = (odds / (odds + 1)).reshape(3, -1).mean(axis=1)
    assert is_rich.reshape(3, -1).mean(axis=1) == pytest.approx(due, abs=0.01)
    assert arrivals.counts == pytest.approx(9000, rel=0.04)
    short = ava.generate("drifting", items=10, horizon=50)
    assert ava.solve(short, Listener).details["told"] == 0.1
