"""Shares the search's allowance among its methods, and keeps the best value and bound."""

import math

import numpy as np

from ava.model import TOLERANCE, Allocation, Instance, Ints
from ava.model.arrays import max_by
from ava.model.merging import merge_identical, unmerge
from ava.model.referee import referee_trials
from ava.offline.ilp import copies_used
from ava.offline.protocol import Answer
from ava.offline.search.annealing import Annealer, Recipe
from ava.offline.search.effort import STEPS_PER_UNIT, Effort
from ava.offline.search.knapsack_bound import KnapsackBound
from ava.offline.search.repair import repair
from ava.programs.ilp import IlpLimits, solve_ilp
from ava.programs.prices import BuyerRows, Prices, best_edges, find_prices
from ava.programs.rows import usable_edges
from ava.runtime.coins import new_key
from ava.runtime.interrupts import on_interrupt
from ava.runtime.progress import report_gap
from ava.runtime.seeds import generator_for

# The most of the allowance that each method may take.
_PRICES_SHARE, _FIRST_RUN_SHARE, _BOUND_SHARE, _ILP_SHARE = 0.3, 0.05, 0.2, 0.4
# The ILP is tried at once, or later, on up to this many distinct edges for each unit of work.
_EDGES_FOR_ILP_AT_ONCE, _ILP_EDGES_PER_UNIT, _ILP_NODES_PER_UNIT = 100, 250, 300
# The length of an annealing run, in steps for each option.
_SHORTEST_RUN, _LONGEST_RUN = 1_000, 16_000
_STEPS_PER_CALL = 2_000_000
_STIFFNESS = 3.0
_RESTART_RANGES = ((0.4, 3.0), (1.0, 25.0))  # of heat, and of stiffness
# From this gap on the ILP is unlikely to finish, and gets half its share.
_WIDE_GAP = 0.01


class Search:
    """One run. It works on the usable edges alone, so `edge` numbers those."""

    def __init__(self, instance: Instance, effort: Effort, gap: float, seed: int) -> None:
        self.original, self.effort, self.target = instance, effort, max(gap, TOLERANCE)
        self.rng = generator_for(seed, "search")
        self.origin = np.flatnonzero(usable_edges(instance))
        is_whole = len(self.origin) == instance.n_edges
        self.instance = instance = instance if is_whole else instance.keep_edges(self.origin)
        self.rows = BuyerRows.of(instance, instance.margin)
        self.edge, self.value = np.full(instance.n_items, -1), 0.0
        self.bound = float(max_by(instance.item, instance.value, instance.n_items).sum())
        self.prices = Prices(np.zeros_like(self.rows.base), self.bound)
        self.preference = np.zeros(0, dtype=np.int64)
        self.interrupted = self.has_annealed = False
        # What the steps that cannot be stopped midway cost, judging by the one just made.
        self.overhead = effort.used

    @property
    def is_closed(self) -> bool:
        return self.bound - self.value <= self.target * self.bound

    def goes_on(self, until: float = 1.0, overheads: float = 0) -> bool:
        report_gap(self.value, self.bound)
        has_time = self.effort.used + overheads * self.overhead < until
        return has_time and not self.is_closed and not self.interrupted

    def run(self) -> Answer[Allocation]:
        with on_interrupt(self._stop):
            self._solve()
        edges = self.origin[self.edge[self.edge >= 0]]
        return Answer(
            Allocation.from_edges(self.original, edges),
            upper_bound=max(self.bound, self.value),
            interrupted=self.interrupted,
        )

    def _stop(self) -> None:
        if self.interrupted:  # a second Ctrl-C does not wait
            raise KeyboardInterrupt
        self.interrupted = True

    def _report(self, value: float, bound: float) -> None:
        report_gap(max(value, self.value), min(bound, self.bound))

    def _solve(self) -> None:
        instance = self.instance
        self._offer(best_edges(instance, instance.value * instance.is_positive))
        if self.goes_on(overheads=3):
            self._price()
        if not self.goes_on(overheads=4):
            return
        if instance.n_edges <= _EDGES_FOR_ILP_AT_ONCE:
            self._solve_exactly()
        self._anneal(self.bound - self.value, _STIFFNESS, _SHORTEST_RUN, _FIRST_RUN_SHARE)
        self._tighten_bound()
        # Later runs are as hot as this first gap suggests, give or take, however good `edge` gets.
        first_gap, length = self.bound - self.value, _SHORTEST_RUN
        awaits_ilp = instance.n_edges > _EDGES_FOR_ILP_AT_ONCE
        while self.goes_on(0.995, overheads=4):
            if awaits_ilp and (self.effort.used > 0.3 or length == _LONGEST_RUN):
                awaits_ilp = False
                self._solve_exactly()
            heat, stiffness = 1.3, _STIFFNESS
            if length == _LONGEST_RUN:  # there is time for many runs, and no recipe suits all
                heat, stiffness = np.exp(self.rng.uniform(*np.log(_RESTART_RANGES).T))
            length = min(4 * length, _LONGEST_RUN)
            gap = heat * math.sqrt(first_gap * max(self.bound - self.value, 0))
            self._anneal(gap, stiffness, length, 1.0)

    def _offer(self, edge: Ints) -> None:
        """Repair an assignment, and keep it if the referee finds it feasible and better."""
        edge = repair(self.instance, self.rows, edge, self.preference)
        values, feasible = referee_trials(self.instance, edge[np.newaxis])
        self.effort.count(10 * (len(self.preference) + len(edge)) + 20_000)
        if feasible[0] and values[0] >= self.value:
            self.edge, self.value = edge, float(values[0])

    def _price(self) -> None:
        instance, until = self.instance, self.effort.until(_PRICES_SHARE)

        def go_on(prices: Prices) -> bool:
            self.prices, self.bound = prices, min(self.bound, prices.bound)
            self.effort.count(instance.n_edges + 5_000)
            return self.goes_on(until)

        find_prices(instance, self.rows, np.ones(instance.n_items), go_on)
        profit = self.prices.profit(instance, self.rows)
        loss = max_by(instance.item, profit, instance.n_items)[instance.item] - profit
        most = min(instance.n_edges, 2 * instance.n_items + 100 * instance.n_buyers)
        likely = np.flatnonzero(loss <= np.partition(loss, most - 1)[most - 1])
        self.preference = likely[np.argsort(loss[likely], kind="stable")]
        self._offer(best_edges(instance, profit))

    def _anneal(self, gap: float, stiffness: float, length: int, share: float) -> None:
        if not self.goes_on(overheads=4):
            return
        for reach in (gap + self.prices.bound - self.bound, math.inf):
            recipe = Recipe(gap, reach, stiffness)
            annealer = Annealer(self.instance, self.rows, self.prices, self.edge, recipe)
            if annealer.size:
                break
        self.effort.count(10 * self.instance.n_edges + 50_000)
        self.has_annealed = True
        steps = length * max(annealer.size, 100)
        began, end = self.effort.used, 1 - 2 * self.overhead
        until = min(self.effort.until(share, steps), end)
        if share == 1 and end - until < 2 * (until - began):  # too little would be left for more
            until = end
        steps_per_call = (until - began) * self.effort.units * STEPS_PER_UNIT / 300
        steps_per_call = int(np.clip(steps_per_call, 10_000, _STEPS_PER_CALL))
        while annealer.size and self.goes_on(until):
            progress = min((self.effort.used - began) / (until - began), 1.0)
            self.effort.count(annealer.run(progress, new_key(self.rng), steps_per_call))
        for edge in annealer.assignments():
            self._offer(edge)

    def _tighten_bound(self) -> None:
        if not self.goes_on(overheads=8):
            return
        until = self.effort.until(_BOUND_SHARE)
        knapsacks = KnapsackBound(self.instance, self.rows, self.prices)
        while self.goes_on(until) and not knapsacks.has_stalled:
            self.effort.count(knapsacks.step(self.value))
            self.bound = min(self.bound, knapsacks.bound)

    def _solve_exactly(self) -> None:
        """The ILP over the edges that a better allocation could use, if they are few enough."""
        instance, effort = self.instance, self.effort
        most_edges = max(_ILP_EDGES_PER_UNIT * effort.units, _EDGES_FOR_ILP_AT_ONCE)
        if not self.goes_on(overheads=8) or merge_identical(instance).types.n_edges > most_edges:
            return
        profit = self.prices.profit(instance, self.rows)
        loss = max_by(instance.item, profit, instance.n_items)[instance.item] - profit
        # Using an edge lowers the price bound by its reduced cost.
        is_hopeful = loss <= self.prices.bound - self.value + TOLERANCE * self.prices.bound
        is_hopeful[self.edge[self.edge >= 0]] = True
        hopeful = np.flatnonzero(is_hopeful)
        merged = merge_identical(instance.keep_edges(hopeful))
        start = copies_used(
            merged, np.where(self.edge >= 0, np.searchsorted(hopeful, self.edge), -1)
        )
        is_far = self.value < (1 - _WIDE_GAP) * self.bound and self.has_annealed
        share = min(_ILP_SHARE / (1 + is_far), 1 - effort.used)
        limits = IlpLimits(
            seconds=None if effort.seconds is None else share * effort.seconds,
            nodes=None
            if effort.work is None
            else math.ceil(share * effort.work * _ILP_NODES_PER_UNIT),
            gap=self.target if self.target > TOLERANCE else 0.0,
        )
        answer = solve_ilp(merged.types, merged.counts, limits, start, self._report)
        effort.count(share * (effort.work or 0) * STEPS_PER_UNIT)
        self.bound = min(self.bound, answer.bound)
        self.interrupted |= answer.interrupted
        self._offer(np.append(hopeful, -1)[unmerge(merged, answer.copies).edge])
