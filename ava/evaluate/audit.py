"""Tests the guarantee that a plug-in claims in a single run. A sweep does so in its table."""

from dataclasses import replace

from ava.arrays import max_by
from ava.errors import UnsupportedError, notice
from ava.model import Arrivals, Distribution, Instance, Result
from ava.model.guarantee import Evidence
from ava.offline.optimum import optimum_interval
from ava.online.lookahead import Lookahead
from ava.online.online_optimum import optimal_table
from ava.online.simulator import Source, horizon_of, run_online

# A rough yardstick will do, since any value that can be reached is a lower bound on it.
_WORK_LIMIT = 0.3
_GAP = 0.01
_MOST_STATES = 20_000


def audited(result: Result, source: Source, horizon: int | None, seed: int) -> Result:
    """`result`, with its claimed guarantee marked as refuted if a quick yardstick refutes it."""
    if result.guarantee_status != "claimed" or result.guarantee is None:
        return result
    if _every_item_at_its_best(source, horizon) <= result.guarantee * result.mean:
        return result
    if isinstance(source, Distribution):
        reached, stderr = _reached_online(
            source.with_forecast(None), horizon_of(source, horizon), result.trials, seed
        )
    else:
        reached = optimum_interval(source, _WORK_LIMIT, _GAP).lower
        stderr = 0.0
    evidence = Evidence(result.mean, result.stderr, result.samples, result.trials, reached, stderr)
    if not evidence.refutes(result.guarantee):
        return result
    notice(
        f"The guarantee of {result.guarantee:.4g} that {result.algorithm} claims is refuted: "
        f"it earns {result.mean:.6g} on average, where {reached:.6g} can be earned."
    )
    return replace(result, guarantee_status="refuted")


def _every_item_at_its_best(source: Source, horizon: int | None) -> float:
    """An upper bound on every yardstick that takes no time."""
    types = source if isinstance(source, Instance) else source.types
    best = max_by(types.item, types.value, types.n_items)
    if isinstance(source, Distribution):
        return float(best @ source.probability) * horizon_of(source, horizon)
    return float(best @ source.counts if isinstance(source, Arrivals) else best.sum())


def _reached_online(
    distribution: Distribution, horizon: int, trials: int, seed: int
) -> tuple[float, float]:
    """The online optimum or else a good policy's mean, with its standard error."""
    try:
        return optimal_table(distribution, horizon, _MOST_STATES).value, 0.0
    except UnsupportedError:
        good = run_online(Lookahead, distribution, horizon=horizon, trials=trials, seed=seed)
        return good.mean, good.stderr
