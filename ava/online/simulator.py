"""Runs a policy on arrivals, and referees every prefix."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, Literal

import numpy as np

from ava import catalog
from ava.errors import InputError
from ava.model import Allocation, Arrivals, Distribution, Floats, Instance, Ints, Result
from ava.model.merging import merge_identical
from ava.model.referee import referee_edges, referee_prefixes
from ava.model.result import standard_error
from ava.model.sharing import shared
from ava.model.timing import Stopwatch, TrialStopwatch
from ava.model.validation import check_magnitudes
from ava.online.driver import Driver, needs_distribution
from ava.online.protocol import Setting
from ava.online.rare_types import SamplingError, sampling_error
from ava.parameters import Count, Seed, check_value, checked
from ava.runtime.progress import report_trials
from ava.runtime.seeds import generator_for
from ava.signatures import name_of_function

Order = Literal["given", "random"]
Source = Instance | Arrivals | Distribution

MOST_ARRIVALS = 200_000_000
_BATCH_CELLS = 1 << 20


@checked
def run_online(
    policy: Callable[..., Any],
    source: Source,
    parameters: Mapping[str, Any] | None = None,
    *,
    horizon: Count | None = None,
    order: Order = "given",
    trials: Count = 1,
    seed: Seed = 0,
    name: str | None = None,
    keep_allocation: bool = True,
) -> Result:
    """Run `policy` on i.i.d. arrivals from a distribution, or on a fixed set of items.

    The arrivals depend on `seed` alone, so policies that are compared see the same ones.
    """
    check_magnitudes(source if isinstance(source, Instance) else source.types)
    trial_stopwatch = TrialStopwatch()
    with Stopwatch() as stopwatch:
        if isinstance(source, Distribution):
            arrivals = None
            types = source.types
            horizon = horizon_of(source, horizon)
            setting = Setting(types.rho, types.budget, horizon, source, is_iid=True)
        else:
            arrivals = _as_arrivals(source, policy, seed)
            types = arrivals.types
            horizon = len(arrivals.sequence)
            frequencies = _frequencies(arrivals) if needs_distribution(policy) else None
            setting = Setting(types.rho, types.budget, horizon, frequencies)
        if not isinstance(source, Instance) and source.forecast is not None:
            told = Distribution(types, source.forecast, horizon)
            setting = Setting(types.rho, types.budget, horizon, told)
        driver = Driver(policy, setting, parameters or {})
        is_certain = arrivals is not None and order == "given" and not driver.is_random
        if is_certain:
            trials = 1

        tally = _Tally(types)
        rng = generator_for(seed, "policy")
        for sequences, positions in _batches(arrivals or source, horizon, order, trials, seed):
            edge = np.empty_like(sequences)
            with trial_stopwatch:
                for row, sequence in enumerate(sequences):
                    report_trials(tally.trials + row, trials)
                    edge[row] = driver.start(rng)(types, sequence)
                    trial_stopwatch.end_trials(1)
            tally.add(sequences, positions, edge)
    values = np.concatenate(tally.values)

    if isinstance(source, Distribution):
        error = sampling_error(values, source, horizon)
    else:
        error = SamplingError(0.0 if is_certain else standard_error(values))
    allocation = arrival_order = None
    if arrivals is not None and keep_allocation:
        allocation = Allocation(arrivals.instance, arrivals.item_edges(tally.kept_edge))
        arrival_order = tally.kept_order
    guarantees = {} if tally.violations else _guarantees(driver, types)
    result = Result(
        algorithm=name or name_of_function(policy),
        values=values,
        stderr=error.stderr,
        samples=len(values),
        seconds=stopwatch.seconds,
        allocation=allocation,
        violations=tally.violations,
        guarantee=guarantees.get("online_optimum" if arrivals is None else "optimum"),
        guarantees=guarantees,
        details={**driver.details, **error.details},
        arrival_order=arrival_order,
        cpu_seconds=trial_stopwatch.cpu_seconds,
    )
    return result.credited_to(is_plug_in=driver.is_plug_in)


class _Tally:
    """The trials so far. It keeps one trial's edges: the first that cheats, or else the best."""

    def __init__(self, types: Instance) -> None:
        self.values: list[Floats] = []
        self.trials = 0
        self.violations: tuple[str, ...] = ()
        self.kept_edge = np.zeros(0, dtype=np.int64)
        self.kept_order: Ints | None = None
        self._kept_value = -np.inf
        self._types = types

    def add(self, sequences: Ints, positions: Ints | None, edge: Ints) -> None:
        values, fault = referee_prefixes(self._types, sequences, edge)
        self.values.append(values)
        self.trials += len(values)
        if self.violations:
            return
        cheats = fault >= 0
        row = int(cheats.argmax() if cheats.any() else values.argmax())
        if cheats[row]:
            self.violations = _explain(self._types, edge[row], int(fault[row]))
        if cheats[row] or values[row] > self._kept_value:
            self._kept_value = values[row]
            self.kept_order = None if positions is None else positions[row].copy()
            in_item_order = slice(None) if positions is None else np.argsort(positions[row])
            self.kept_edge = edge[row][in_item_order]


def _guarantees(driver: Driver, types: Instance) -> dict[str, float]:
    if driver.is_plug_in or types.has_unit_costs:
        return driver.guarantees
    # The paper's approximation theorems are for unit costs, and a setting does not show costs.
    return {yardstick: ratio for yardstick, ratio in driver.guarantees.items() if ratio == 1}


def iid_sequences(
    distribution: Distribution, horizon: int, trials: int, seed: int
) -> Iterator[Ints]:
    """The arrivals that `seed` names, as batches of trials × horizon types."""
    rng = generator_for(seed, "arrivals")
    for size in _batch_sizes(trials, horizon):
        yield distribution.draw_sequences(rng, horizon, size)


def horizon_of(distribution: Distribution, horizon: int | None) -> int:
    horizon = horizon or distribution.horizon
    if horizon is None:
        raise InputError("a distribution needs a horizon: the number of arrivals. Give --horizon.")
    return checked_horizon(horizon)


def checked_horizon(horizon: int) -> int:
    """It may be a distribution's own, which has not been checked as an argument."""
    horizon = check_value("horizon", horizon, Count)
    if horizon > MOST_ARRIVALS:
        raise InputError(f"the horizon is {horizon:,}, and the limit is {MOST_ARRIVALS:,}.")
    return horizon


def _as_arrivals(source: Instance | Arrivals, policy: Callable[..., Any], seed: int) -> Arrivals:
    if isinstance(source, Arrivals) and source.forecast is not None:
        return source
    if not needs_distribution(policy):
        return source if isinstance(source, Arrivals) else Arrivals.one_each(source)
    arrivals = source if isinstance(source, Arrivals) else _merged(source)
    if catalog.is_shipped(policy):
        return arrivals
    # The policy is shown the types, whose order and names could give away the order of arrival.
    shuffled = generator_for(seed, "types").permutation(arrivals.types.n_items)
    types = arrivals.types.take_items(shuffled)
    return Arrivals.of_items(arrivals.instance, types, np.argsort(shuffled)[arrivals.sequence])


@shared
def _merged(instance: Instance) -> Arrivals:
    return merge_identical(instance)


def _frequencies(arrivals: Arrivals) -> Distribution:
    return Distribution(arrivals.types, arrivals.counts.astype(float))


def _batches(
    source: Source, horizon: int, order: Order, trials: int, seed: int
) -> Iterator[tuple[Ints, Ints | None]]:
    """Trials × horizon types and, for a fixed set of items, which item each arrival is."""
    if isinstance(source, Distribution):
        for sequences in iid_sequences(source, horizon, trials, seed):
            yield sequences, None
        return
    assert isinstance(source, Arrivals)
    rng = generator_for(seed, "arrivals")
    for size in _batch_sizes(trials, horizon):
        positions = np.tile(np.arange(horizon), (size, 1))
        if order == "random":
            rng.permuted(positions, axis=1, out=positions)
        yield source.sequence[positions], positions


def _batch_sizes(trials: int, horizon: int) -> list[int]:
    size = max(1, _BATCH_CELLS // max(horizon, 1))
    return [min(size, trials - done) for done in range(0, trials, size)]


def _explain(types: Instance, edge: Ints, step: int) -> tuple[str, ...]:
    prefix = edge[: step + 1]
    found = referee_edges(types, prefix[(prefix >= 0) & (prefix < types.n_edges)]).violations
    causes = [violation.message for violation in found] or ["the decision is not an edge of it"]
    return tuple(f"after arrival {step + 1}, {cause}" for cause in causes)
