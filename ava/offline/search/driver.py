"""Shares the search's allowance among its methods, and keeps the best value and bound."""

import math

import numpy as np

from ava.arrays import max_by
from ava.model import TOLERANCE, Allocation, Floats, Instance
from ava.model.merging import merge_identical, unmerge
from ava.offline.ilp import copies_used
from ava.offline.protocol import Answer
from ava.offline.search.annealing import Annealer, Recipe
from ava.offline.search.effort import STEPS_PER_UNIT, Effort
from ava.offline.search.proof import Proof
from ava.offline.search.record import Record
from ava.offline.search.tree import Working
from ava.programs.ilp import IlpLimits, solve_ilp
from ava.programs.prices import Prices, best_edges, find_prices
from ava.programs.rows import usable_edges
from ava.runtime.coins import new_key
from ava.runtime.interrupts import on_interrupt
from ava.runtime.progress import report_gap
from ava.runtime.seeds import generator_for

# The most of the allowance that each method may take.
_PRICES_SHARE = 0.3
_FIRST_RUN_SHARE = 0.05
_BOUND_SHARE = 0.2
_ILP_SHARE = 0.4
# On up to this many edges the ILP is tried before annealing.
_EDGES_FOR_ILP_AT_ONCE = 100
# Otherwise it waits for this share of the allowance to be used, or for the longest annealing run.
_SHARE_BEFORE_ILP = 0.3
# For each unit of the allowance, the ILP may have this many distinct edges, and visit these nodes.
_ILP_EDGES_PER_UNIT = 250
_ILP_NODES_PER_UNIT = 300
# From this gap on the ILP is unlikely to finish, and gets half its share.
_WIDE_GAP = 0.01
# The length of an annealing run, in steps for each option.
_SHORTEST_RUN = 1_000
_LONGEST_RUN = 16_000
_MOST_STEPS_PER_CALL = 2_000_000
# Heat multiplies a run's temperature. Once the runs are longest, both are drawn from the ranges.
_HEAT = 1.3
_STIFFNESS = 3.0
_HEAT_RANGE = (0.4, 3.0)
_STIFFNESS_RANGE = (1.0, 25.0)


class Search:
    """One run of the search, on the instance without the edges that no allocation can use."""

    def __init__(self, instance: Instance, effort: Effort, gap: float, seed: int) -> None:
        self.effort = effort
        self.rng = generator_for(seed, "search")
        self.original = instance
        self.original_edge = np.flatnonzero(usable_edges(instance))
        if len(self.original_edge) < instance.n_edges:
            instance = instance.keep_edges(self.original_edge)
        self.instance = instance
        self.record = Record(instance, gap)
        self.prices = Prices(np.zeros_like(self.record.rows.base), self.record.bound)
        self.interrupted = False
        self.has_annealed = False
        # Some steps cannot be stopped midway. Their time is reckoned in multiples of this setup's.
        self.setup_share = effort.used

    def goes_on(self, until: float = 1.0, setups: float = 0) -> bool:
        """Whether to start a step that lasts `setups` setups, and must end by the share `until`."""
        report_gap(self.record.value, self.record.bound)
        has_time = self.effort.used + setups * self.setup_share < until
        return has_time and not self.record.is_closed and not self.interrupted

    def run(self) -> Answer[Allocation]:
        with on_interrupt(self._stop):
            self._solve()
        record = self.record
        return Answer(
            Allocation.from_edges(self.original, self.original_edge[record.edge[record.edge >= 0]]),
            upper_bound=max(record.bound, record.value),
            interrupted=self.interrupted,
        )

    def _work_on(self, method: Working[None], until: float) -> None:
        """Resume the method until it ends, or this share of the allowance is used."""
        while self.goes_on(until, setups=1) and (work := next(method, None)) is not None:
            self.effort.count(work)

    def _stop(self) -> None:
        if self.interrupted:  # a second Ctrl-C does not wait
            raise KeyboardInterrupt
        self.interrupted = True

    def _report(self, value: float, bound: float) -> None:
        report_gap(max(value, self.record.value), min(bound, self.record.bound))

    def _solve(self) -> None:
        instance = self.instance
        self.effort.count(self.record.offer(best_edges(instance, instance.value * instance.is_positive)))
        if self.goes_on(setups=3):
            self._price()
        if not self.goes_on(setups=4):
            return
        if instance.n_edges <= _EDGES_FOR_ILP_AT_ONCE:
            self._solve_exactly()
        self._anneal(self.record.bound - self.record.value, _STIFFNESS, _SHORTEST_RUN, _FIRST_RUN_SHARE)
        if not self.goes_on(setups=8):
            return
        self.record.find_unit()
        proof = Proof(self.record, self.prices)
        self._work_on(proof.bound_root(), self.effort.until(_BOUND_SHARE))
        self._work_on(proof.rounds(), self.effort.until(_BOUND_SHARE))
        first_gap = self.record.bound - self.record.value
        length = _SHORTEST_RUN
        awaits_ilp = instance.n_edges > _EDGES_FOR_ILP_AT_ONCE
        while self.goes_on(0.995, setups=4):
            if awaits_ilp and (self.effort.used > _SHARE_BEFORE_ILP or length == _LONGEST_RUN):
                awaits_ilp = False
                self._solve_exactly()
            heat = _HEAT
            stiffness = _STIFFNESS
            if length == _LONGEST_RUN:  # there is time for many runs, and no recipe suits all
                lowest, highest = np.log([_HEAT_RANGE, _STIFFNESS_RANGE]).T
                heat, stiffness = np.exp(self.rng.uniform(lowest, highest))
            length = min(4 * length, _LONGEST_RUN)
            # The mean with the first gap keeps the runs warm when the present gap gets small.
            gap = heat * math.sqrt(first_gap * max(self.record.bound - self.record.value, 0))
            self._anneal(gap, stiffness, length, 1.0)

    def _price(self) -> None:
        """Find prices for the buyers' rows, which give a bound and a first good allocation."""
        instance = self.instance
        until = self.effort.until(_PRICES_SHARE)

        def go_on(prices: Prices) -> bool:
            self.prices = prices
            self.record.note_bound(prices.bound)
            self.effort.count(instance.n_edges + 5_000)
            return self.goes_on(until)

        find_prices(instance, self.record.rows, np.ones(instance.n_items), go_on)
        profit = self.prices.profit(instance, self.record.rows)
        loss = _reduced_costs(instance, profit)
        most = min(instance.n_edges, 2 * instance.n_items + 100 * instance.n_buyers)
        likely = np.flatnonzero(loss <= np.partition(loss, most - 1)[most - 1])
        self.record.preference = likely[np.argsort(loss[likely], kind="stable")]
        self.effort.count(self.record.offer(best_edges(instance, profit)))

    def _anneal(self, gap: float, stiffness: float, length: int, share: float) -> None:
        """One run of `length` steps for each option, in at most this share of the allowance."""
        if not self.goes_on(setups=4):
            return
        # If no item has a second option within reach, all edges take part.
        for reach in (gap + self.prices.bound - self.record.bound, math.inf):
            recipe = Recipe(gap, reach, stiffness)
            annealer = Annealer(self.instance, self.record.rows, self.prices, self.record.edge, recipe)
            if annealer.size:
                break
        self.effort.count(10 * self.instance.n_edges + 50_000)
        self.has_annealed = True
        steps = length * max(annealer.size, 100)
        began = self.effort.used
        end = 1 - 2 * self.setup_share  # leaves time to repair and referee the two assignments
        until = min(self.effort.until(share, steps), end)
        if share == 1 and end - until < 2 * (until - began):
            until = end  # too little would be left for a longer run, so this one takes it all
        # The run cools between calls, of which there should be 300 or more.
        steps_per_call = (until - began) * self.effort.units * STEPS_PER_UNIT / 300
        steps_per_call = int(np.clip(steps_per_call, 10_000, _MOST_STEPS_PER_CALL))
        while annealer.size and self.goes_on(until):
            progress = min((self.effort.used - began) / (until - began), 1.0)
            self.effort.count(annealer.run(progress, new_key(self.rng), steps_per_call))
        for edge in annealer.assignments():
            self.effort.count(self.record.offer(edge))

    def _solve_exactly(self) -> None:
        """The ILP over the edges that a better allocation could use, if they are few enough."""
        instance = self.instance
        effort = self.effort
        most_edges = max(_ILP_EDGES_PER_UNIT * effort.units, _EDGES_FOR_ILP_AT_ONCE)
        if not self.goes_on(setups=8) or merge_identical(instance).types.n_edges > most_edges:
            return
        # An allocation that uses an edge is worth at most the prices' bound less its reduced cost.
        loss = _reduced_costs(instance, self.prices.profit(instance, self.record.rows))
        is_hopeful = loss <= self.prices.bound - self.record.value + TOLERANCE * self.prices.bound
        is_hopeful[self.record.edge[self.record.edge >= 0]] = True
        hopeful = np.flatnonzero(is_hopeful)
        merged = merge_identical(instance.keep_edges(hopeful))
        edge_among_hopeful = np.where(self.record.edge >= 0, np.searchsorted(hopeful, self.record.edge), -1)
        start = copies_used(merged, edge_among_hopeful)
        is_far = self.record.value < (1 - _WIDE_GAP) * self.record.bound and self.has_annealed
        share = min(_ILP_SHARE / 2 if is_far else _ILP_SHARE, 1 - effort.used)
        limits = self._ilp_limits(share)
        answer = solve_ilp(merged.types, merged.counts, limits, start, self._report)
        effort.count(share * (effort.work or 0) * STEPS_PER_UNIT)
        self.record.note_bound(answer.bound)
        self.interrupted |= answer.interrupted
        self.effort.count(self.record.offer(np.append(hopeful, -1)[unmerge(merged, answer.copies).edge]))

    def _ilp_limits(self, share: float) -> IlpLimits:
        seconds = self.effort.seconds
        work = self.effort.work
        return IlpLimits(
            seconds=None if seconds is None else share * seconds,
            nodes=None if work is None else math.ceil(share * work * _ILP_NODES_PER_UNIT),
            gap=self.record.target_gap if self.record.target_gap > TOLERANCE else 0.0,
        )


def _reduced_costs(instance: Instance, profit: Floats) -> Floats:
    """How much less profit each edge makes than its item's best choice, which may be nobody."""
    return max_by(instance.item, profit, instance.n_items)[instance.item] - profit
