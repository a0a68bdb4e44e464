"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) on the edges of low reduced cost.

`moves.py` describes the energy and the moves. This file chooses the options and cools the run.

Every setting is a multiple of the gap between bound and value for each buyer, or of the typical
weight of that buyer's options, so none depends on units. They were tuned together on all four
random families.
"""

import math
from typing import NamedTuple

import numpy as np

from ava.arrays import group_by, max_by, or_one, starts_of, sum_by
from ava.jit.coins import new_key
from ava.model import Floats, Instance, Ints
from ava.offline.search import moves
from ava.offline.search.effort import STEPS_PER_UNIT, Effort, Working
from ava.offline.search.incumbent import Incumbent
from ava.offline.search.moves import Options, State
from ava.offline.search.repair import slack_of
from ava.programs.prices import BuyerRows, Prices

# The length of a run, in steps for each option.
_SHORTEST_RUN = 1_000
_LONGEST_RUN = 16_000
_MOST_STEPS_PER_CALL = 2_000_000
_FIRST_RUN_SHARE = 0.05
# However little time a run gets, it cools fast enough to end within this share of what is left of
# the allowance. It also leaves so many times its setup, to repair and referee its assignments.
_LATEST_END = 0.88
_SETUPS_TO_SPARE = 2
# Heat multiplies a run's temperature. Once the runs are longest, both are drawn from the ranges.
_HEAT = 1.3
_USUAL_STIFFNESS = 3.0
_HEAT_RANGE = (0.4, 3.0)
_STIFFNESS_RANGE = (1.0, 25.0)
# Each pair holds a setting at the start of a run and at its end.
_TEMPERATURE = (0.08, 0.007)
_STIFFNESS = (0.14, 2.7)
# Every row's fine rises by this much towards the end, so that the run ends feasible.
_FINAL_FINE = 5.0
# Each row also has a fine of its own. In each round of a run, that grows if the row is violated,
# and fades if it is not.
_ROUNDS_OF_FINES = 300
_FINE_GROWTH = 1.25
_FINE_FADING = 0.96
_LEAST_FINE = 0.01
_MOST_FINE = 100.0
# Beyond each item's best option, about this many take part for each buyer.
_OPTIONS_PER_BUYER = 200
# An option is large if its margin is more than this many times the typical one of its buyer.
_LARGE = 2.0


class Recipe(NamedTuple):
    """What varies between runs. The first two are divided among the buyers that hold an item."""

    gap: float  # the temperature is in proportion to this
    reach: float  # an edge takes part if its reduced cost is at most this
    stiffness: float  # multiplies the penalty on a slack that is not 0


class Annealing:
    """Runs of growing length, each of which starts from the incumbent."""

    def __init__(
        self, incumbent: Incumbent, prices: Prices, effort: Effort, rng: np.random.Generator
    ) -> None:
        self.incumbent = incumbent
        self.prices = prices
        self.effort = effort
        self.rng = rng
        self._first_gap = incumbent.gap
        self._length = _SHORTEST_RUN

    def run(self) -> Working[None]:
        incumbent = self.incumbent
        effort = self.effort
        before = effort.used
        annealer = self._set_up()
        setup_share = effort.used - before
        yield 10 * incumbent.instance.n_edges + 50_000
        began = effort.used
        span = _LATEST_END * (1 - began) - _SETUPS_TO_SPARE * setup_share
        steps = float(self._length * max(annealer.size, 100))
        share = _FIRST_RUN_SHARE if self._length == _SHORTEST_RUN else 1.0
        steps = min(steps, share * effort.units * STEPS_PER_UNIT)
        self._length = min(4 * self._length, _LONGEST_RUN)
        # The run cools between calls, of which there should be hundreds.
        steps_per_call = int(np.clip(steps / 1000, 10_000, _MOST_STEPS_PER_CALL))
        done = 0
        progress = 0.0
        while annealer.size and progress < 1 and span > 0:
            work = annealer.run(progress, new_key(self.rng), steps_per_call)
            yield work
            done += work
            progress = max(done / steps, (effort.used - began) / span)
        for edge in annealer.assignments():
            yield incumbent.offer(edge)

    def _set_up(self) -> "Annealer":
        incumbent = self.incumbent
        heat = _HEAT
        stiffness = _USUAL_STIFFNESS
        if self._length == _LONGEST_RUN:  # there is time for many runs, and no recipe suits all
            lowest, highest = np.log([_HEAT_RANGE, _STIFFNESS_RANGE]).T
            heat, stiffness = np.exp(self.rng.uniform(lowest, highest))
        # The mean with the first gap keeps the runs warm when the present gap gets small.
        gap = heat * math.sqrt(self._first_gap * incumbent.gap)
        # If no item has a second option within reach, all edges take part.
        for reach in (gap + self.prices.bound - incumbent.bound, math.inf):
            recipe = Recipe(gap, reach, stiffness)
            annealer = Annealer(
                incumbent.instance, incumbent.rows, self.prices, incumbent.edge, recipe
            )
            if annealer.size:
                break
        return annealer


class Annealer:
    """One cooling run. It starts from `edge`, which holds each item's edge or −1."""

    def __init__(
        self, instance: Instance, rows: BuyerRows, prices: Prices, edge: Ints, recipe: Recipe
    ) -> None:
        served = int(np.count_nonzero(np.bincount(instance.buyer[edge[edge >= 0]]))) or 1
        self._edge = edge
        self._gap = recipe.gap / served
        self._stiffness = recipe.stiffness
        self._progress = 0.0
        choice = self._choose_options(instance, rows, prices, recipe.reach / served)
        # The slacks that the items which cannot move leave, and a last line for "nobody".
        fixed = np.delete(edge, self._free_items)
        fixed_slack = slack_of(instance.buyer, rows.weight, rows.base, fixed)
        self._base = np.vstack([fixed_slack, np.zeros_like(rows.base[:1])])
        self._fine = np.full(self._base.shape, 0.1)
        row = np.zeros((*self._base.shape, moves.ROW_COLUMNS))
        row[:-1, :, moves.PRICE] = prices.price
        row[:, :, moves.FLOOR] = -1e-13 * self._typical
        tally = np.zeros(moves.TALLY_COLUMNS)
        tally[moves.BEST_VALUE] = -np.inf
        self._state = State(
            choice=choice,
            row=row,
            tally=tally,
            best=choice.copy(),
            unsaved=np.empty_like(choice),
            is_unsaved=np.zeros(len(choice), dtype=bool),
        )

    @property
    def size(self) -> int:
        """The number of options that may start a move."""
        return len(self._options.proposals)

    def _choose_options(
        self, instance: Instance, rows: BuyerRows, prices: Prices, reach: float
    ) -> Ints:
        """Set up the options, and return the one that each free item holds.

        The candidates are the edges, followed by one "nobody" for each item. An item is free if
        it has a candidate within reach besides the one that it holds.
        """
        n_items = instance.n_items
        n_buyers = instance.n_buyers
        item = np.append(instance.item, np.arange(n_items))
        is_nobody = np.arange(len(item)) >= instance.n_edges
        profit = np.append(prices.profit(instance, rows), np.zeros(n_items))
        loss = max_by(item, profit, n_items)[item] - profit
        held = np.where(self._edge >= 0, self._edge, instance.n_edges + np.arange(n_items))
        most = n_items + _OPTIONS_PER_BUYER * n_buyers
        if most < len(loss):
            reach = min(reach, np.partition(loss, most)[most])
        is_in_reach = loss <= reach
        is_in_reach[held] = True
        is_free = np.bincount(item[is_in_reach], minlength=n_items) > 1
        # A free item may always go to nobody, or a buyer that falls short could not get rid of it.
        kept = np.flatnonzero((is_in_reach | is_nobody) & is_free[item])
        kept = kept[np.argsort(item[kept], kind="stable")]

        is_edge = ~is_nobody[kept]
        self._free_items = np.flatnonzero(is_free)
        self._option_edge = np.where(is_edge, kept, -1)
        free_item = (np.cumsum(is_free) - 1)[item[kept]]
        buyer = np.where(is_edge, instance.buyer[self._option_edge], n_buyers)
        weight = rows.weight[self._option_edge] * is_edge[:, np.newaxis]
        self._typical = _typical_weight(buyer, weight, n_buyers + 1)
        by_margin = np.argsort(-weight[:, 0], kind="stable")
        by_buyer, buyer_start = group_by(buyer[by_margin], n_buyers + 1)
        self._options = Options(
            item=free_item,
            buyer=buyer,
            value=instance.value[self._option_edge] * is_edge,
            loss=loss[kept],
            weight=weight,
            is_large=np.abs(weight[:, 0]) > _LARGE * self._typical[buyer, 0],
            item_start=starts_of(free_item, len(self._free_items)),
            by_buyer=by_margin[by_buyer],
            buyer_start=buyer_start,
            proposals=np.flatnonzero(is_in_reach[kept]),
        )
        return np.flatnonzero(kept == held[item[kept]])

    def run(self, progress: float, key: int, steps: int) -> int:
        """Work at the settings for `progress`, which runs from 0 to 1. Returns the steps taken."""
        options = self._options
        state = self._state
        # Adding the slacks up afresh keeps the moves' rounding errors from growing.
        state.row[:, :, moves.SLACK] = slack_of(
            options.buyer, options.weight, self._base, state.choice
        )
        self._set_penalties(progress)
        moves.refresh(state.row, state.tally)
        temperature = self._gap * _setting_at(progress, _TEMPERATURE)
        return moves.anneal(options, state, temperature, key, steps) + len(state.choice) + 5_000

    def _set_penalties(self, progress: float) -> None:
        row = self._state.row
        rounds = min((progress - self._progress) * _ROUNDS_OF_FINES, 3)
        self._progress = progress
        is_violated = row[:, :, moves.SLACK] < row[:, :, moves.FLOOR]
        self._fine *= np.where(is_violated, _FINE_GROWTH**rounds, _FINE_FADING**rounds)
        np.clip(self._fine, _LEAST_FINE, _MOST_FINE, out=self._fine)
        # The penalties' unit. The second term gives one to a row whose price is 0.
        unit = row[:, :, moves.PRICE] + self._gap / self._typical
        stiffness = self._stiffness * _setting_at(progress, _STIFFNESS)
        row[:, :, moves.STIFFNESS] = stiffness * unit / self._typical
        row[:, :, moves.FINE] = (self._fine + _FINAL_FINE * progress**4) * unit
        row[:, :, moves.KNEE] = row[:, :, moves.PRICE] / row[:, :, moves.STIFFNESS]

    def assignments(self) -> list[Ints]:
        """The best feasible assignment that it met, and the latest one, which may need repair."""
        return [self._edges_of(self._state.best), self._edges_of(self._state.choice)]

    def _edges_of(self, choice: Ints) -> Ints:
        edge = self._edge.copy()
        edge[self._free_items] = self._option_edge[choice]
        return edge


def _typical_weight(buyer: Ints, weight: Floats, n_buyers: int) -> Floats:
    """For each buyer and row, the mean size of its options' weights, or 1 where that is 0."""
    totals = np.column_stack([sum_by(buyer, np.abs(column), n_buyers) for column in weight.T])
    count = np.maximum(np.bincount(buyer, minlength=n_buyers), 1)
    return or_one(totals / count[:, np.newaxis])


def _setting_at(progress: float, ends: tuple[float, float]) -> float:
    first, last = ends
    return first * (last / first) ** progress
