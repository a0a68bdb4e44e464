"""Shares the search's allowance among its methods, and keeps the best value and bound."""

import math
from collections.abc import Callable

import numpy as np

from ava.arrays import max_by
from ava.model import TOLERANCE, Allocation, Floats, Instance
from ava.model.merging import merge_identical, unmerge
from ava.offline.ilp import copies_used
from ava.offline.protocol import Answer
from ava.offline.search.annealing import anneal_repeatedly
from ava.offline.search.diving import dive_repeatedly
from ava.offline.search.effort import STEPS_PER_UNIT, Effort, Working
from ava.offline.search.independent_sets import find_conflicts, prove_by_cliques
from ava.offline.search.neighbourhoods import improve_locally
from ava.offline.search.proof import Proof
from ava.offline.search.record import Record
from ava.offline.search.schedule import Method
from ava.offline.search.start import first_node
from ava.offline.search.tree import Tree
from ava.offline.search.turns import take_turns
from ava.programs.ilp import IlpLimits, solve_ilp
from ava.programs.prices import SMOOTHING, Prices, best_edges, find_prices
from ava.programs.rows import usable_edges
from ava.runtime.interrupts import on_interrupt
from ava.runtime.progress import report_gap
from ava.runtime.seeds import generator_for

# The most of the allowance that the prices, the root's bound and the ILP may take at a stretch.
_PRICES_SHARE = 0.3
_ROOT_SHARE = 0.25
_ILP_SHARE = 0.4
# A method's turn lasts this share of the time so far, and at least so many units.
_TURN_SHARE = 0.1
_SHORTEST_TURN = 0.005
# Up to this many edges the tree sharpens rough prices sooner than `find_prices` would.
_EDGES_FOR_ROUGH_PRICES = 1_500
# All knapsacks of one step of the bound may take this share of the allowance, and so many steps.
_STEP_SHARE = 0.2
_MOST_STEP_WORK = 2e8
_HASTY_WORK_PER_BUYER = 100_000
# For each unit of the allowance, the ILP may have this many distinct edges, and visit these nodes.
_ILP_EDGES_PER_UNIT = 250
_ILP_NODES_PER_UNIT = 300
_EDGES_FOR_ILP = 100
DEBUG=0
WAITING=-1
WA=(.15,1.)
WT=(.3,4.)
WP=(4.,4.)
WD=(.3,4.)
WN=(.5,4.)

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
        self.stats={}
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

    def _stop(self) -> None:
        if self.interrupted:  # a second Ctrl-C does not wait
            raise KeyboardInterrupt
        self.interrupted = True

    def _report(self, value: float, bound: float) -> None:
        report_gap(max(value, self.record.value), min(bound, self.record.bound))

    def _solve(self) -> None:
        instance = self.instance
        record = self.record
        self.effort.count(record.offer(best_edges(instance, instance.value * instance.is_positive)))
        if self.goes_on(setups=3):
            self._price()
        if not self.goes_on(setups=4):
            return
        methods = [Method(anneal_repeatedly(record, self.prices, self.effort, self.rng), *WA, "anneal")]
        if self.goes_on(setups=30):
            record.find_unit()
            methods = self._exact_methods() + methods
        self._share_time(methods)

    def _exact_methods(self) -> list[Method]:
        """The methods that rest on the tree. Its root is bounded first."""
        instance = self.instance
        record = self.record
        methods = []
        if conflicts := find_conflicts(instance):
            return [Method(prove_by_cliques(record, conflicts), 8, 8, "cliques")]
        step_work = min(_STEP_SHARE * self.effort.units * STEPS_PER_UNIT, _MOST_STEP_WORK)
        work_per_buyer = math.ceil(step_work / instance.n_buyers)
        tree = Tree(record, work_per_buyer)
        hasty_tree = Tree(record, min(work_per_buyer, _HASTY_WORK_PER_BUYER))
        root = first_node(record, self.prices)
        self.effort.count(30 * instance.n_edges + 50_000)
        proof = Proof(tree, root)
        if instance.has_budgets:
            methods.append(Method(take_turns(tree, root, self.prices, self.rng), *WT, "turns"))
        methods.append(Method(proof.prove(), *WP, "proof"))
        methods.append(Method(dive_repeatedly(hasty_tree, proof, self.rng), *WD, "dive"))
        methods.append(Method(improve_locally(hasty_tree, proof, self.rng), *WN, "lns"))
        return methods

    def _share_time(self, methods: list[Method]) -> None:
        effort = self.effort
        while methods and self.goes_on(setups=1):
            method = min(methods, key=lambda method: method.debt)
            began = effort.used
            value = self.record.value
            bound = self.record.bound
            self._resume(method, began + max(_TURN_SHARE * began, _SHORTEST_TURN / effort.units))
            method.note_turn(effort.used - began, self.record.value > value)
            if DEBUG:
                s=self.stats.setdefault(method.name,np.zeros(3)); s+=(effort.used-began)*effort.units,(self.record.value-value)*(began>.3),self.record.value>value
            if method.has_ended:
                methods.remove(method)

    def _resume(self, method: Method, until: float) -> None:
        """Take one step, and more until this share is used. One that may overrun ends the method."""
        effort = self.effort
        while True:
            began = effort.used
            has_time = self.goes_on(1 - method.longest_step, setups=1)
            work = next(method.steps, None) if has_time else None
            if work is None:
                method.has_ended = True
                return
            if work == WAITING:
                effort.count(1000)
                method.debt += (until-began)/method.weight
                return
            effort.count(work)
            method.longest_step = max(method.longest_step, effort.used - began)
            if effort.used >= until:
                return

    def _price(self) -> None:
        """Find prices for the buyers' rows, which give a bound and a first good allocation."""
        instance = self.instance
        until = min(self.effort.used + _PRICES_SHARE, 1)

        def go_on(prices: Prices) -> bool:
            self.prices = prices
            self.record.note_bound(prices.bound)
            self.effort.count(instance.n_edges + 5_000)
            return self.goes_on(until)

        smoothing = SMOOTHING[1:3] if instance.n_edges <= _EDGES_FOR_ROUGH_PRICES else SMOOTHING
        find_prices(instance, self.record.rows, np.ones(instance.n_items), go_on, None, smoothing)
        profit = self.prices.profit(instance, self.record.rows)
        loss = _reduced_costs(instance, profit)
        most = min(instance.n_edges, 2 * instance.n_items + 100 * instance.n_buyers)
        likely = np.flatnonzero(loss <= np.partition(loss, most - 1)[most - 1])
        self.record.preference = likely[np.argsort(loss[likely], kind="stable")]
        self.effort.count(self.record.offer(best_edges(instance, profit)))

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
