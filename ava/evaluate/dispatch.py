"""The one place that runs an algorithm as what it is: offline, or an online policy."""

from collections.abc import Callable, Mapping
from typing import Any

from ava.errors import InputError
from ava.model import Distribution, Result
from ava.model.arrivals import as_instance
from ava.offline.running import run_offline
from ava.online.simulator import Order, Source, run_online
from ava.signatures import is_online


def run_algorithm(
    algorithm: Callable[..., Any],
    source: Source,
    parameters: Mapping[str, Any],
    *,
    trials: int,
    seed: int,
    name: str | None = None,
    horizon: int | None = None,
    order: Order = "given",
    time_limit: float | None = None,
    keep_allocation: bool = True,
) -> Result:
    """Refereed trials. The time limit, which is for offline algorithms, may be a parameter too."""
    common: dict[str, Any] = {"trials": trials, "seed": seed, "name": name}
    if is_online(algorithm):
        common |= {"horizon": horizon, "order": order, "keep_allocation": keep_allocation}
        return run_online(algorithm, source, parameters, **common)
    if isinstance(source, Distribution):
        raise InputError("an offline algorithm needs an instance, and this is a distribution.")
    if order != "given":
        raise InputError(f"{name} is an offline algorithm, so it takes no order.")
    instance = as_instance(source)
    own = dict(parameters)
    time_limit = own.pop("time_limit", time_limit)
    return run_offline(algorithm, instance, own, time_limit=time_limit, **common)


def guarantees_by_yardstick(algorithm: Callable[..., Any], result: Result) -> dict[str, float]:
    """An offline algorithm has at most one guarantee, and that is against the optimum."""
    if is_online(algorithm):
        return dict(result.guarantees)
    return {} if result.guarantee is None else {"optimum": result.guarantee}
