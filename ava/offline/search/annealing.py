"""Simulated annealing over the edges that the prices leave in doubt.

Every setting is a multiple of the gap that is left for each buyer, or of that buyer's typical
weight, so none depends on units. They were tuned together on all four random families.
"""

from typing import NamedTuple

import numpy as np

from ava.model import Instance, Ints
from ava.model.arrays import group_by, max_by, or_one, starts_of, sum_by
from ava.offline.search import moves
from ava.offline.search.moves import Options, State
from ava.offline.search.repair import slack_of
from ava.programs.prices import BuyerRows, Prices

# From the start of a run to its end.
_TEMPERATURE = (0.08, 0.007)
_STIFFNESS = (0.14, 2.7)
_FINAL_FINE = 5.0
# A row's own fine grows while it is violated, and fades while it is not.
_FINE_GROWTH, _FINE_FADING, _FINE_RANGE = 1.25, 0.96, (0.01, 100.0)
_ROUNDS_OF_FINES = 300
_OPTIONS_PER_BUYER = 200
_LARGE = 2.0


class Recipe(NamedTuple):
    """What varies between runs. The first two are totals, shared among the buyers served."""

    gap: float  # sets the temperature
    reach: float  # an edge takes part if its reduced cost is at most this
    stiffness: float  # multiplies the penalty on a slack that is not 0


class Annealer:
    """One cooling run from the allocation `edge`."""

    def __init__(
        self, instance: Instance, rows: BuyerRows, prices: Prices, edge: Ints, recipe: Recipe
    ) -> None:
        served = int(np.count_nonzero(np.bincount(instance.buyer[edge[edge >= 0]]))) or 1
        self._edge, self._gap, self._progress = edge, recipe.gap / served, 0.0
        self._stiffness = recipe.stiffness
        choice = self._choose_options(instance, rows, prices, recipe.reach / served)
        fixed = np.delete(edge, self._items)
        self._base = np.vstack(
            [slack_of(instance.buyer, *rows, fixed), np.zeros_like(rows.base[:1])]
        )
        row = np.zeros((*self._base.shape, moves.ROW_COLUMNS))
        row[:-1, :, moves.PRICE] = prices.price
        row[:, :, moves.FLOOR] = -1e-13 * self._typical
        self._fine = np.full(self._base.shape, 0.1)
        tally = np.zeros(moves.TALLY_COLUMNS)
        tally[moves.BEST_VALUE] = -np.inf
        unsaved = np.empty_like(choice), np.zeros(len(choice), dtype=bool)
        self._state = State(choice, row, tally, choice.copy(), *unsaved)

    @property
    def size(self) -> int:
        return len(self._options.proposals)

    def _choose_options(
        self, instance: Instance, rows: BuyerRows, prices: Prices, reach: float
    ) -> Ints:
        """Set up the options, and return the one that each free item holds."""
        items, buyers, edge = instance.n_items, instance.n_buyers, self._edge
        # Candidate E + i leaves item i with nobody.
        item = np.append(instance.item, np.arange(items))
        profit = np.append(prices.profit(instance, rows), np.zeros(items))
        loss = max_by(item, profit, items)[item] - profit
        held = np.where(edge >= 0, edge, instance.n_edges + np.arange(items))
        most = items + _OPTIONS_PER_BUYER * buyers
        in_doubt = loss <= (
            min(reach, np.partition(loss, most)[most]) if most < len(loss) else reach
        )
        in_doubt[held] = True
        is_free = np.bincount(item[in_doubt], minlength=items) > 1
        # A free item may always go to nobody, or a buyer in trouble could not shed it.
        kept = np.flatnonzero(
            (in_doubt | (np.arange(len(item)) >= instance.n_edges)) & is_free[item]
        )
        kept = kept[np.argsort(item[kept], kind="stable")]
        is_edge = kept < instance.n_edges
        self._items, self._option_edge = np.flatnonzero(is_free), np.where(is_edge, kept, -1)
        own = (np.cumsum(is_free) - 1)[item[kept]]
        buyer = np.where(is_edge, instance.buyer[self._option_edge], buyers)
        weight = rows.weight[self._option_edge] * is_edge[:, np.newaxis]
        totals = np.column_stack([sum_by(buyer, np.abs(w), buyers + 1) for w in weight.T])
        count = np.maximum(np.bincount(buyer, minlength=buyers + 1), 1)
        self._typical = or_one(totals / count[:, np.newaxis])
        by_margin = np.argsort(-weight[:, 0], kind="stable")
        by_buyer, buyer_start = group_by(buyer[by_margin], buyers + 1)
        self._options = Options(
            item=own,
            buyer=buyer,
            value=instance.value[self._option_edge] * is_edge,
            loss=loss[kept],
            weight=weight,
            is_large=np.abs(weight[:, 0]) > _LARGE * self._typical[buyer, 0],
            item_start=starts_of(own, len(self._items)),
            by_buyer=by_margin[by_buyer],
            buyer_start=buyer_start,
            proposals=np.flatnonzero(in_doubt[kept]),
        )
        return np.flatnonzero(kept == held[item[kept]])

    def run(self, progress: float, key: int, steps: int) -> int:
        """Work at the settings for `progress`, which runs from 0 to 1. Returns the steps taken."""
        options, (choice, row, tally, *_) = self._options, self._state
        slack = row[:, :, moves.SLACK] = slack_of(options.buyer, options.weight, self._base, choice)
        rounds, self._progress = min((progress - self._progress) * _ROUNDS_OF_FINES, 3), progress
        is_short = slack < row[:, :, moves.FLOOR]
        self._fine *= np.where(is_short, _FINE_GROWTH**rounds, _FINE_FADING**rounds)
        np.clip(self._fine, *_FINE_RANGE, out=self._fine)
        natural_price = row[:, :, moves.PRICE] + self._gap / self._typical
        stiffness = self._stiffness * _between(*_STIFFNESS, progress)
        row[:, :, moves.STIFFNESS] = stiffness * natural_price / self._typical
        row[:, :, moves.FINE] = (self._fine + _FINAL_FINE * progress**4) * natural_price
        row[:, :, moves.KNEE] = row[:, :, moves.PRICE] / row[:, :, moves.STIFFNESS]
        moves.refresh(row, tally)
        temperature = self._gap * _between(*_TEMPERATURE, progress)
        return moves.anneal(options, self._state, temperature, key, steps) + len(choice) + 5_000

    def assignments(self) -> list[Ints]:
        """The best feasible assignment that it met, and the latest one, which may need repair."""
        found = [self._edge.copy(), self._edge.copy()]
        for edge, choice in zip(found, (self._state.best, self._state.choice), strict=True):
            edge[self._items] = self._option_edge[choice]
        return found


def _between(first: float, last: float, progress: float) -> float:
    return first * (last / first) ** progress
