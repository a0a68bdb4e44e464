"""A policy that knows what each buyer's slack and budgets will still earn.

Each buyer bids an edge's value, plus the worth of the slack that it brings, less the worth of the
slack and budgets that it takes. The highest bid above 0 wins. The worths come from one dynamic
program for each buyer, as in `online_bound`, where the arrivals have prices. Here their price is
the best bid of the other buyers. `ava.online.planning` works them out, once for all trials.

In revenue management this is bid-price control, with bid prices that depend on the time and the
stock. They come from approximate dynamic programming, by decomposition into single resources.
"""

import numpy as np

from ava.model import Instance, Ints
from ava.model.sharing import shared
from ava.online.compiled import CompiledPolicy
from ava.online.planning.rounds import plan_tables
from ava.online.planning.tables import Ledger, Tables, sell
from ava.online.protocol import Setting

GUARANTEE = "none; feasible at every prefix"


class Lookahead(CompiledPolicy):
    """Gives each arrival to the buyer for whom it is worth most, counting what comes after."""

    needs_distribution = True

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._ledger, self._tables = _plan(setting)
        self._time = 0
        self._held = self._ledger.opening[np.newaxis].copy()

    def decide_each(self, types: Instance, sequence: Ints) -> Ints:
        chosen = sell(sequence[np.newaxis], self._time, self._ledger, self._tables, self._held)
        self._time += len(sequence)
        return chosen[0]


@shared
def _plan(setting: Setting) -> tuple[Ledger, Tables]:
    distribution, horizon = setting.known_arrivals("lookahead")
    return Ledger.of(distribution.types), plan_tables(distribution, horizon)
