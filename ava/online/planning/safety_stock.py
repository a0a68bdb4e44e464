"""Makes the buyers keep a safety stock of slack, where simulation shows that it pays.

Each table is made as if the rivals' bids were drawn afresh for every arrival. But where a few rich
types feed all buyers, they all run short together, and for long. Slack is then worth more than the
tables say. How much more is found by a direct policy search, with common random numbers.
"""

from collections.abc import Callable

import numpy as np

from ava.arrays import Floats
from ava.model import Distribution
from ava.model.result import standard_error
from ava.online.planning.tables import Ledger, Tables, sell
from ava.runtime.seeds import generator_for

_STRETCHES = (1.5, 2.0, 3.0, 5.0, 8.0, 13.0)
_MARKUPS = (1.1, 1.2, 1.3)
_ARRIVALS = 1_000_000
_FEWEST_RUNS = 8
_MOST_RUNS = 4_000
_MOST_CELLS = 1 << 22


def with_safety_stock(distribution: Distribution, ledger: Ledger, tables: Tables) -> Tables:
    """Stretch the slack's tables, and then mark them up, for as long as each step earns more."""
    runs = int(np.clip(_ARRIVALS // tables.stage_start[-1], _FEWEST_RUNS, _MOST_RUNS))
    runs = min(runs, max(_MOST_CELLS // max(ledger.opening.size, 1), _FEWEST_RUNS))

    def earnings(stretch: float, markup: float) -> Floats:
        return _earnings(distribution, ledger, _with_dearer_slack(tables, stretch, markup), runs)

    stretch = _climb(lambda factor: earnings(factor, 1.0), _STRETCHES)
    markup = _climb(lambda factor: earnings(stretch, factor), _MARKUPS)
    return _with_dearer_slack(tables, stretch, markup)


def _with_dearer_slack(tables: Tables, stretch: float, markup: float) -> Tables:
    """A unit of slack costs `markup` times what it did at a `stretch`-th of the amount held."""
    top = tables.top.copy()
    worth = tables.worth.copy()
    top[0] *= stretch
    worth[:, 0] *= stretch * markup
    return Tables(tables.stage_start, top, worth)


def _climb(earnings: Callable[[float], Floats], factors: tuple[float, ...]) -> float:
    best = 1.0
    earned = earnings(best)
    for factor in factors:
        tried = earnings(factor)
        if (tried - earned).mean() <= standard_error(tried - earned):
            break
        best = factor
        earned = tried
    return best


def _earnings(distribution: Distribution, ledger: Ledger, tables: Tables, runs: int) -> Floats:
    """The value of each run. The arrivals are the same in every call."""
    rng = generator_for("lookahead", "caution")
    held = np.repeat(ledger.opening[np.newaxis], runs, axis=0)
    value = np.append(ledger.value, 0)
    earned = np.zeros(runs)
    for time, length in zip(tables.stage_start, np.diff(tables.stage_start), strict=False):
        sequences = distribution.draw_sequences(rng, length, runs)
        earned += value[sell(sequences, int(time), ledger, tables, held)].sum(axis=1)
    return earned
