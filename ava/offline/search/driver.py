"""One run of the search: it prices the buyers' rows, and then lets its methods take turns.

Those prices are the multipliers of a first Lagrangian relaxation, whose best bound is the natural
LP's. They also give each edge its reduced cost.
"""

from functools import partial
from typing import Any

import numpy as np

from ava.model import Allocation, Instance
from ava.model.interval import upheld
from ava.offline.protocol import Answer
from ava.offline.search.effort import Effort
from ava.offline.search.incumbent import Incumbent
from ava.offline.search.portfolio import Portfolio
from ava.offline.search.presolve import presolve
from ava.offline.search.schedule import share_time
from ava.offline.search.ties import find_ties
from ava.programs.prices import SMOOTHING, Prices, best_edges, find_prices
from ava.runtime.interrupts import GivenUp, on_interrupt
from ava.runtime.progress import report_gap
from ava.runtime.seeds import generator_for

_PRICES_SHARE = 0.3
# Up to this many edges the tree sharpens rough prices sooner than `find_prices` would. Where edges
# fall into classes its steps are quicker, so it can start from worse ones.
_EDGES_FOR_ROUGH_PRICES = 1_500
_EDGES_IN_CLASSES_FOR_ROUGH_PRICES = 10_000
_SETUPS_FOR_A_TREE = 30


class Search:
    """It works on the presolved instance, and answers in the edges of the original."""

    def __init__(self, instance: Instance, effort: Effort, gap: float, seed: int) -> None:
        self.effort = effort
        self.rng = generator_for(seed, "search")
        self.original = instance
        self.instance, self.original_edge = presolve(instance)
        self.incumbent = Incumbent(self.instance, gap)
        self.prices = Prices(np.zeros_like(self.incumbent.rows.base), self.incumbent.bound)
        # Some steps cannot be stopped midway. Their time is reckoned in multiples of this setup's.
        self.setup_share = effort.used
        self._has_offered = False

    def goes_on(self, until: float = 1.0, setups: float = 0) -> bool:
        """Whether to start a step that lasts `setups` setups, and must end by the share `until`."""
        report_gap(self.incumbent.value, self.incumbent.bound)
        has_time = self.effort.used + setups * self.setup_share < until
        return has_time and not self.incumbent.is_closed and not self.effort.is_interrupted

    def run(self) -> Answer[Allocation]:
        with on_interrupt(self._stop):
            try:
                self._solve()
            except GivenUp:  # a kernel was being compiled
                if not self._has_offered:
                    raise
                self._stop()
        incumbent = self.incumbent
        edges = self.original_edge[incumbent.edge[incumbent.edge >= 0]]
        return Answer(
            Allocation.from_edges(self.original, edges),
            upper_bound=upheld(incumbent.bound, incumbent.value),
            interrupted=self.effort.is_interrupted,
        )

    def _stop(self) -> None:
        self.effort.is_interrupted = True

    def _solve(self) -> None:
        instance = self.instance
        greedy = best_edges(instance, instance.value * instance.is_positive)
        self.effort.count(self.incumbent.offer(greedy))
        self._has_offered = True
        if self.goes_on(setups=3):
            self.incumbent.ties = find_ties(instance)
            self._price()
        if self.goes_on(setups=4):
            portfolio = Portfolio(self.incumbent, self.prices, self.effort, self.rng)
            if self.goes_on(setups=_SETUPS_FOR_A_TREE):
                methods = portfolio.all_that_suit()
            else:
                methods = portfolio.annealing_alone()
            share_time(methods, self.effort, self.incumbent, partial(self.goes_on, setups=4))

    def _price(self) -> None:
        """Find prices for the buyers' rows, which give a bound and a first good allocation."""
        instance = self.instance
        incumbent = self.incumbent
        until = min(self.effort.used + _PRICES_SHARE, 1)

        def go_on(prices: Prices) -> bool:
            self.prices = prices
            incumbent.note_bound(upheld(prices.bound, incumbent.value))
            self.effort.count(instance.n_edges + 5_000)
            return self.goes_on(until)

        supply = np.ones(instance.n_items)
        find_prices(instance, incumbent.rows, supply, go_on, **_thoroughness(incumbent))
        loss = self.prices.reduced_costs(instance, incumbent.rows)
        most = min(instance.n_edges, 2 * instance.n_items + 100 * instance.n_buyers)
        likely = np.flatnonzero(loss <= np.partition(loss, most - 1)[most - 1])
        incumbent.preference = likely[np.argsort(loss[likely], kind="stable")]
        priced = best_edges(instance, self.prices.profit(instance, incumbent.rows))
        self.effort.count(incumbent.offer(priced))


def _thoroughness(incumbent: Incumbent) -> dict[str, Any]:
    """The settings of `find_prices` that suit the instance."""
    edges = incumbent.instance.n_edges
    has_classes = incumbent.ties.edge_class is not None
    if has_classes and edges <= _EDGES_FOR_ROUGH_PRICES:
        return {"smoothing": (0.05,), "steps": 6}
    most = _EDGES_IN_CLASSES_FOR_ROUGH_PRICES if has_classes else _EDGES_FOR_ROUGH_PRICES
    return {"smoothing": SMOOTHING[1:3] if edges <= most else SMOOTHING}
