"""Runs a policy on arrivals, and referees every prefix."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from ava import catalog
from ava.errors import InputError
from ava.model import Allocation, Arrivals, Distribution, Instance, Ints, Result
from ava.model.merging import merge_identical
from ava.model.referee import referee_edges, referee_prefixes
from ava.model.result import standard_error
from ava.model.sharing import Stopwatch, shared
from ava.online.protocol import Setting, make_player
from ava.online.rare_types import SamplingError, sampling_error
from ava.parameters import Count, Seed, checked
from ava.runtime.progress import report_trials
from ava.runtime.seeds import generator_for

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
    stopwatch = Stopwatch()
    setting, arrivals = _setting(policy, source, horizon)
    types = source.types if arrivals is None else arrivals.types  # type: ignore[union-attr]
    player = make_player(policy, setting, parameters or {})
    is_certain = arrivals is not None and order == "given" and not player.is_random
    rng, parts = generator_for(seed, "policy"), []
    kept: tuple[float, Ints] | None = None
    violations: tuple[str, ...] = ()
    trials = 1 if is_certain else trials
    done = 0
    for sequences, positions in _batches(setting, arrivals, order, trials, seed):
        edge = np.empty_like(sequences)
        for trial, sequence in enumerate(sequences):
            report_trials(done + trial, trials)
            player.start(rng)
            edge[trial] = player.play(types, sequence)
        values, fault = referee_prefixes(types, sequences, edge)
        parts.append(values)
        done += len(values)
        cheats = bool((fault >= 0).any())
        row = int((fault >= 0).argmax() if cheats else values.argmax())
        if not violations and (cheats or kept is None or values[row] > kept[0]):
            kept = (
                values[row],
                edge[row] if positions is None else edge[row][np.argsort(positions[row])],
            )
            violations = _explain(types, edge[row], int(fault[row])) if cheats else ()
    values = np.concatenate(parts)
    seconds = stopwatch.seconds
    if isinstance(source, Distribution):
        error = sampling_error(values, source, horizon_of(source, horizon))
    else:
        error = SamplingError(0.0 if is_certain else standard_error(values))
    allocation = None
    if arrivals is not None and kept is not None and keep_allocation:
        allocation = Allocation(arrivals.instance, arrivals.item_edges(kept[1]))
    guarantees = {} if violations else dict(player.guarantees)
    if not types.has_unit_costs:  # the paper's approximation theorems are for unit costs
        guarantees = {key: ratio for key, ratio in guarantees.items() if ratio == 1}
    return Result(
        algorithm=name or getattr(policy, "__name__", "policy"),
        values=values,
        stderr=error.stderr,
        samples=len(values),
        seconds=seconds,
        allocation=allocation,
        violations=violations,
        guarantee=guarantees.get("online_optimum" if setting.is_iid else "optimum"),
        guarantees=guarantees,
        details={**player.details, **error.details},
    ).credited_to(is_plug_in=not catalog.is_shipped(policy))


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
    if horizon > MOST_ARRIVALS:
        raise InputError(f"the horizon is {horizon:,}, and the limit is {MOST_ARRIVALS:,}.")
    return horizon


def _setting(
    policy: Callable[..., Any], source: Source, horizon: int | None
) -> tuple[Setting, Arrivals | None]:
    if isinstance(source, Distribution):
        types = source.types
        return Setting(types.rho, types.budget, horizon_of(source, horizon), source, True), None
    is_told = getattr(policy, "needs_distribution", False)
    if isinstance(source, Arrivals):
        arrivals = source
    elif is_told:
        arrivals = shared(merge_identical)(source)
    else:
        arrivals = Arrivals.one_each(source)
    setting = Setting(arrivals.types.rho, arrivals.types.budget, len(arrivals.sequence))
    if is_told:
        setting = replace(
            setting, distribution=Distribution(arrivals.types, arrivals.counts.astype(float))
        )
    return setting, arrivals


def _batches(
    setting: Setting, arrivals: Arrivals | None, order: Order, trials: int, seed: int
) -> Iterator[tuple[Ints, Ints | None]]:
    """Sequences and, where they are shuffled, which item each arrival is."""
    assert setting.horizon is not None
    if arrivals is None:
        assert setting.distribution is not None
        for sequences in iid_sequences(setting.distribution, setting.horizon, trials, seed):
            yield sequences, None
        return
    rng = generator_for(seed, "arrivals")
    for size in _batch_sizes(trials, setting.horizon):
        positions = np.tile(np.arange(setting.horizon), (size, 1))
        if order == "random":
            rng.permuted(positions, axis=1, out=positions)
        yield arrivals.sequence[positions], positions


def _batch_sizes(trials: int, horizon: int) -> list[int]:
    size = max(1, _BATCH_CELLS // max(horizon, 1))
    return [min(size, trials - done) for done in range(0, trials, size)]


def _explain(types: Instance, edge: Ints, step: int) -> tuple[str, ...]:
    prefix = edge[: step + 1]
    found = referee_edges(types, prefix[(prefix >= 0) & (prefix < types.n_edges)]).violations
    causes = [violation.message for violation in found] or ["the decision is not an edge of it"]
    return tuple(f"after arrival {step + 1}, {cause}" for cause in causes)
