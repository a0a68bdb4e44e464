"""The functions behind the commands."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ava import catalog
from ava.errors import InputError, notice, unknown_name
from ava.evaluate.audit import audited
from ava.evaluate.dispatch import run_algorithm
from ava.generators.calling import call_generator
from ava.model import (
    Allocation,
    Arrivals,
    Distribution,
    Instance,
    Interval,
    Result,
    Verdict,
    referee,
)
from ava.online.online_bound import online_bound
from ava.online.online_optimum import optimal_table
from ava.online.rare_types import too_few_trials
from ava.online.simulator import Order, Source, horizon_of
from ava.parameters import (
    Count,
    Positive,
    Seed,
    accepts,
    check_parameters,
    check_value,
    checked,
)
from ava.programs.bundle_lp import bundle_lp, expost_lp, online_lp
from ava.programs.natural_lp import natural_lp
from ava.signatures import is_online

Algorithm = str | Callable[..., Any]
BOUNDS = ("natural", "bundle", "online_lp", "expost_lp", "online_bound", "online_optimum")


@checked
def solve(
    instance: Instance | Arrivals,
    algorithm: Algorithm = "search",
    *,
    trials: Count = 100,
    seed: Seed = 0,
    time_limit: Positive | None = None,
    order: Order = "given",
    **parameters: Any,
) -> Result:
    """Allocate an instance, and referee the answer.

    Parameters
    ----------
    instance
        The items and buyers, or a sequence of arrivals.
    algorithm
        A name from ``ava list``, your own function or class, or "FILE.FUNCTION" in the working
        folder. An online policy meets the items one at a time.
    trials
        How often to run a random algorithm. Any other runs once.
    seed
        The root of all randomness.
    time_limit
        Seconds, for an algorithm that can stop early: `search`, `ilp` and `best_bundling`. For
        `priced_bundles`, `gain_rounding` and `matroid_gap` it limits their LP.
    order
        For a policy: the items' own order, or "random" for a new shuffle in each trial.
    **parameters
        The algorithm's own, such as ``alpha=0.3``.

    Examples
    --------
    >>> solve(Instance.from_matrix([[9, 0], [3, 4], [2, 0]], rho=[5, 4.5]), "ilp").value
    12.0
    """
    if not isinstance(instance, Instance | Arrivals):
        raise InputError(_not_an_instance(instance))
    name, target = catalog.find_algorithm(algorithm)
    if time_limit is not None and not accepts(target, "time_limit"):
        notice(f"{name} cannot be stopped early, so the time limit is ignored.")
    result = run_algorithm(
        target,
        instance,
        parameters,
        trials=trials,
        seed=seed,
        name=name,
        order=order,
        time_limit=time_limit,
    )
    return audited(result, instance, None, seed)


@checked
def simulate(
    distribution: Source,
    algorithm: Algorithm = "resolving",
    *,
    horizon: Count | None = None,
    trials: Count = 100,
    seed: Seed = 0,
    **parameters: Any,
) -> Result:
    """Run an online policy on i.i.d. arrivals, and referee it after every arrival.

    Parameters
    ----------
    distribution
        The types and their probabilities. An instance's items count as equally likely, and a
        sequence of arrivals gives its frequencies.
    algorithm
        A policy's name, your own class or function, or "FILE.NAME" in the working folder.
    horizon
        The number of arrivals; by default the distribution's own.
    trials
        The number of sequences to draw.
    seed
        The root of all randomness. Policies with the same seed meet the same arrivals.
    **parameters
        The policy's own.
    """
    name, target = catalog.find_algorithm(algorithm)
    if not is_online(target):
        raise InputError(
            f"{name} is an offline algorithm. Simulate one of: {', '.join(catalog.policies())}. "
            "A function of your own is a policy if its first parameter is named arrival."
        )
    source = _as_distribution(distribution)
    result = run_algorithm(
        target, source, parameters, horizon=horizon, trials=trials, seed=seed, name=name
    )
    if "trials_needed" in result.details:
        notice(too_few_trials(result.details["trials_needed"]))
    return audited(result, source, horizon, seed)


@checked
def bound(source: Source, kind: str, *, horizon: Count | None = None, **parameters: Any) -> float:
    """The value of a linear program, the online optimum, or a proven upper bound on it.

    Parameters
    ----------
    source
        An instance, a sequence of arrivals or a distribution.
    kind
        "natural" or "bundle" for a fixed set of items. "natural", "online_lp", "expost_lp",
        "online_bound" or "online_optimum" for a distribution, where "natural" supplies each type's
        expected count.
    horizon
        The number of arrivals; by default the distribution's own.
    **parameters
        `formulation` for the bundle LPs, and `max_states` for the online optimum.
    """
    if kind not in BOUNDS:
        raise unknown_name("kind", kind, BOUNDS)
    interval = _bound_interval(source, kind, horizon, parameters)
    if not interval.is_point:
        notice(
            "These numbers are too far apart to solve the LP exactly. Its value lies between "
            f"{interval.lower:.7g} and {interval.upper:.7g}, and the bound is the upper end."
        )
    return interval.upper


def _bound_interval(
    source: Source, kind: str, horizon: int | None, parameters: Mapping[str, Any]
) -> Interval:
    is_fixed = not horizon and not isinstance(source, Distribution)
    if kind == "bundle" and not is_fixed:
        raise InputError("the kind bundle is for a fixed set of items. Use online_lp or expost_lp.")
    if is_fixed and kind in ("natural", "bundle"):
        instance: Any = source.instance if isinstance(source, Arrivals) else source
        if kind == "natural":
            return natural_lp(instance, **_own(natural_lp, parameters))
        return bundle_lp(instance, **_own(bundle_lp, parameters)).optimum
    distribution = _as_distribution(source)
    horizon = horizon_of(distribution, horizon)
    if kind == "natural":
        expected = distribution.probability * horizon
        return natural_lp(distribution.types, expected, **_own(natural_lp, parameters))
    if kind == "online_optimum":
        value = optimal_table(distribution, horizon, **_own(optimal_table, parameters)).value
        return Interval(value, value)
    if kind == "online_bound":
        value = online_bound(distribution, horizon, **_own(online_bound, parameters))
        return Interval(value, value)
    program = online_lp if kind == "online_lp" else expost_lp
    return program(distribution, horizon, **_own(program, parameters)).optimum


def check(allocation: Allocation) -> Verdict:
    """The referee's verdict: `feasible`, `value`, `violations`, and each buyer's totals.

    Parameters
    ----------
    allocation
        Anyone's, such as ``ava.Allocation.from_buyers(instance, buyers)``.
    """
    return referee(allocation)


def generate(name: str | Callable[..., Any], /, **parameters: Any) -> Source:
    """An instance, a distribution or a sequence of arrivals from a generator.

    Parameters
    ----------
    name
        A generator from ``ava list``, your own function, or "FILE.FUNCTION" in the working folder.
    **parameters
        The generator's own, such as ``items=100``, and ``seed``. With a row's parameters and its
        ``instance_seed`` as the seed, you get that row's instance.

    Examples
    --------
    >>> generate("supply", k=3, copies=3).optimum
    12.0
    """
    generator = catalog.find_generator(name)
    seed = parameters.pop("seed", None)
    seed = _default_seed(generator) if seed is None else check_value("seed", seed, Seed)
    supplied = {"seed", "rng"} - parameters.keys()
    return call_generator(generator, check_parameters(generator, parameters, supplied), seed)


def _default_seed(generator: Callable[..., Any]) -> int:
    declared = inspect.signature(generator).parameters.get("seed")
    return declared.default if declared and isinstance(declared.default, int) else 0


def _own(program: Callable[..., Any], parameters: Mapping[str, Any]) -> dict[str, Any]:
    return check_parameters(program, parameters, ("instance", "supply", "distribution", "horizon"))


def _as_distribution(source: Source) -> Distribution:
    if isinstance(source, Arrivals):
        counts = source.counts.astype(float)
        return Distribution(source.types, counts, len(source.sequence), forecast=source.forecast)
    if isinstance(source, Instance):
        notice("no probabilities are given, so all items are equally likely.")
        return Distribution(source, np.ones(source.n_items))
    return source


def _not_an_instance(given: object) -> str:
    if isinstance(given, Distribution):
        return "this is a distribution. Simulate it, or give the sequence of items with --arrivals."
    return f"expected an Instance, and got {type(given).__name__}. Make one with ava.read."
