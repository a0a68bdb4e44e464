"""Makes the tables in rounds: fill them against the rivals' bids, then simulate the new bids.

As in fictitious play, each buyer makes its best response to an average of the earlier rounds. The
rounds draw their own arrivals, with a fixed seed, and never see those of a real run.
"""

import math
from typing import NamedTuple

import numpy as np

from ava.arrays import Floats, Ints, max_by, sum_by
from ava.model import Distribution
from ava.model.sharing import shared
from ava.online.planning.edge_forecasts import EdgeForecasts
from ava.online.planning.recursion import BuyerEdges, fill_tables
from ava.online.planning.safety_stock import with_safety_stock
from ava.online.planning.tables import Ledger, Tables, sell
from ava.runtime.seeds import generator_for


class _Detail(NamedTuple):
    points: int
    growth: float  # a stage's length, as a share of the arrivals after it
    levels: int
    runs: int
    rounds: int


# The finest of these that fits the work limit is used.
_DETAILS = (
    _Detail(points=128, growth=0.05, levels=8, runs=1024, rounds=16),
    _Detail(points=128, growth=0.05, levels=8, runs=128, rounds=16),
    _Detail(points=64, growth=0.1, levels=8, runs=64, rounds=12),
    _Detail(points=32, growth=0.2, levels=4, runs=32, rounds=8),
    _Detail(points=16, growth=0.5, levels=2, runs=16, rounds=6),
    _Detail(points=8, growth=2.0, levels=1, runs=8, rounds=4),
)
# Limits on the bids that are worked out: for the forecasts and tables, and in the simulated runs.
_TABLE_WORK = 3e8
_RUN_WORK = 5e7
_FEWEST_RUNS = 4
# Each round counts for at least this much in the forecasts. More makes the buyers overreact.
_LEAST_WEIGHT = 0.2
# Beyond this many edges in all and for each buyer, a sample of the types is planned for.
_MOST_EDGES = 5_000
_MOST_EDGES_PER_BUYER = 100


@shared
def plan_tables(distribution: Distribution, horizon: int) -> Tables:
    rng = generator_for("lookahead")
    model = _sampled(distribution, rng)
    ledger = Ledger.of(model.types)
    own = BuyerEdges.of(model)
    detail = _affordable_detail(model, horizon)
    stage_start = _stage_starts(horizon, detail.growth)
    stages = len(stage_start) - 1
    ceiling = _ceiling(model, ledger, horizon)
    largest_change = max_by(ledger.buyer, np.abs(ledger.change[0]), model.types.n_buyers)

    forecasts = EdgeForecasts.without_rivals(ledger, stages, detail.levels)
    tables = Tables(stage_start, ceiling.copy(), np.zeros((stages, *ceiling.shape, detail.points)))
    fill_tables(tables, ledger, own, forecasts)
    for number in range(detail.rounds):
        weight = max(1 / (number + 1.5), _LEAST_WEIGHT)
        most_slack = _simulate_bids(model, ledger, tables, forecasts, detail.runs, weight, rng)
        tables.top[0] = np.minimum(1.5 * most_slack + 2 * largest_change, ceiling[0])
        fill_tables(tables, ledger, own, forecasts)
    return with_safety_stock(model, ledger, tables)


def _simulate_bids(
    model: Distribution,
    ledger: Ledger,
    tables: Tables,
    forecasts: EdgeForecasts,
    runs: int,
    weight: float,
    rng: np.random.Generator,
) -> Floats:
    """Simulate runs, learn from the middle of each stage, and return each buyer's most slack."""
    held = np.repeat(ledger.opening[np.newaxis], runs, axis=0)
    most_slack = np.zeros(held.shape[-1])
    starts = tables.stage_start.tolist()
    time = 0
    for stage in range(len(starts) - 1):
        middle = (starts[stage] + starts[stage + 1]) // 2
        sell(model.draw_sequences(rng, middle - time, runs), time, ledger, tables, held)
        time = middle
        forecasts.learn(ledger, tables, stage, held, weight)
        most_slack = np.maximum(most_slack, held[:, 0].max(axis=0))
    return most_slack


def _stage_starts(horizon: int, growth: float) -> Ints:
    """Stages get shorter towards the end, where worth changes fastest.

    >>> _stage_starts(10, 0.5).tolist()
    [0, 1, 4, 6, 7, 8, 9, 10]
    """
    remaining = [0]
    while remaining[-1] < horizon:
        remaining.append(min(remaining[-1] + max(math.floor(growth * remaining[-1]), 1), horizon))
    return horizon - np.array(remaining[::-1])


def _ceiling(distribution: Distribution, ledger: Ledger, horizon: int) -> Floats:
    """For each account, the most that its table needs to cover; 0 if it cannot run out."""
    types = distribution.types
    buyers = types.n_buyers
    most_drawn = horizon * np.array([max_by(types.buyer, -row, buyers) for row in ledger.change])
    ceiling = np.where(most_drawn > ledger.opening, ledger.opening, 0)
    expected = horizon * distribution.probability[types.item]
    deviation = np.sqrt(sum_by(types.buyer, expected * types.margin**2, buyers))
    largest = max_by(types.buyer, np.abs(types.margin), buyers)
    ceiling[0] = np.minimum(2 * largest + 4 * deviation, most_drawn[0])
    return ceiling


def _sampled(distribution: Distribution, rng: np.random.Generator) -> Distribution:
    """The tables are per buyer, so they serve types that the sample leaves out too."""
    types = distribution.types
    wanted = max(_MOST_EDGES, _MOST_EDGES_PER_BUYER * types.n_buyers)
    if types.n_edges <= wanted:
        return distribution
    # A rare type can carry much of the value, so valuable types are kept more often and count less.
    best = max_by(types.item, types.value, types.n_items)
    importance = distribution.probability * (1 + best / (best @ distribution.probability or 1.0))
    chance = np.minimum(importance / importance.sum() * types.n_items * wanted / types.n_edges, 1)
    # Evenly spaced draws, in the order of value, vary less than independent ones.
    order = np.argsort(best, kind="stable")
    passed = np.floor(np.cumsum(chance[order]) + rng.random())
    items = np.sort(order[np.diff(passed, prepend=0) > 0])
    return Distribution(types.take_items(items), distribution.probability[items] / chance[items])


def _affordable_detail(distribution: Distribution, horizon: int) -> _Detail:
    types = distribution.types
    rows = 1 + len(types.resources)
    for detail in _DETAILS:
        stages = len(_stage_starts(horizon, detail.growth))
        per_stage = types.n_edges * (detail.runs + detail.points)
        per_stage += types.n_buyers * detail.points**2 // 8
        if detail.rounds * stages * rows * per_stage <= _TABLE_WORK:
            break
    degree = max(float(np.diff(types.item_start) @ distribution.probability), 1.0)
    runs = int(_RUN_WORK / (detail.rounds * horizon * degree * rows))
    return detail._replace(runs=min(max(runs, _FEWEST_RUNS), detail.runs))
