"""One run of the search: it prices the buyers' rows, and then lets its methods take turns."""

import math
from functools import partial

import numpy as np

from ava.model import Allocation, Instance, Ints
from ava.offline.protocol import Answer
from ava.offline.search.annealing import Annealing
from ava.offline.search.best_choice import MOST_SAVED
from ava.offline.search.core import bound_by_core, choose_core
from ava.offline.search.diving import dive
from ava.offline.search.effort import STEPS_PER_UNIT, Effort
from ava.offline.search.handover import Twins, solve_by_ilp, suits_ilp
from ava.offline.search.independent_sets import find_conflicts, prove_by_cliques
from ava.offline.search.neighbourhoods import Neighbourhoods
from ava.offline.search.proof import Proof
from ava.offline.search.record import Record
from ava.offline.search.root import Root
from ava.offline.search.schedule import Method, Weights, share_time
from ava.offline.search.start import first_node
from ava.offline.search.tree import Tree
from ava.offline.search.turns import take_turns
from ava.programs.prices import SMOOTHING, Prices, best_edges, find_prices
from ava.programs.rows import usable_edges
from ava.runtime.interrupts import on_interrupt
from ava.runtime.progress import report_gap
from ava.runtime.seeds import generator_for

_PRICES_SHARE = 0.3
# Up to this many edges the tree sharpens rough prices sooner than `find_prices` would.
_EDGES_FOR_ROUGH_PRICES = 1_500
# From this many edges on a proof is unlikely.
_EDGES_OF_A_LARGE_INSTANCE = 10_000
_MOST_EDGES_FOR_A_TREE = 2_000_000
_SETUPS_FOR_A_TREE = 30
# All knapsacks of one step of the bound may take this share of the allowance, and so many steps.
_STEP_SHARE = 0.2
_MOST_STEP_WORK = 2e8
# A method that only looks for allocations cuts a knapsack short after this many steps.
_HASTY_WORK_PER_BUYER = 100_000
# The proof works alone for this many units, which is enough for most small instances.
_HEAD_START = 0.03
# Dives begin once the root is bounded, or once this share is used and it has had so many steps.
_SHARE_BEFORE_DIVES = 0.3
_FEWEST_STEPS = 10
_UNITS_BEFORE_ILP = 0.1

_ANNEALING = Weights(0.15, 0.5)
_ANNEALING_AMONG_CLIQUES = Weights(2, 4)
_ANNEALING_AMONG_TWINS = Weights(8, 16)
_DIVES = Weights(0.3, 6)
_NEIGHBOURHOODS = Weights(0.5, 3)
_TURNS = Weights(0.8, 4)
_LIKELY_PROOF = Weights(6, 6)
_UNLIKELY_PROOF = Weights(3, 3)


class Search:
    """It works on a copy of the instance without the edges that no feasible allocation can use."""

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
        edges = self.original_edge[record.edge[record.edge >= 0]]
        return Answer(
            Allocation.from_edges(self.original, edges),
            upper_bound=max(record.bound, record.value),
            interrupted=self.interrupted,
        )

    def _stop(self) -> None:
        if self.interrupted:  # a second Ctrl-C does not wait
            raise KeyboardInterrupt
        self.interrupted = True

    def _solve(self) -> None:
        instance = self.instance
        greedy = best_edges(instance, instance.value * instance.is_positive)
        self.effort.count(self.record.offer(greedy))
        if self.goes_on(setups=3):
            self._price()
        if self.goes_on(setups=4):
            share_time(self._methods(), self.effort, self.record, partial(self.goes_on, setups=4))

    def _price(self) -> None:
        """Find prices for the buyers' rows, which give a bound and a first good allocation."""
        instance = self.instance
        record = self.record
        until = min(self.effort.used + _PRICES_SHARE, 1)

        def go_on(prices: Prices) -> bool:
            self.prices = prices
            record.note_bound(prices.bound)
            self.effort.count(instance.n_edges + 5_000)
            return self.goes_on(until)

        smoothing = SMOOTHING[1:3] if instance.n_edges <= _EDGES_FOR_ROUGH_PRICES else SMOOTHING
        find_prices(instance, record.rows, np.ones(instance.n_items), go_on, smoothing=smoothing)
        loss = self.prices.reduced_costs(instance, record.rows)
        most = min(instance.n_edges, 2 * instance.n_items + 100 * instance.n_buyers)
        likely = np.flatnonzero(loss <= np.partition(loss, most - 1)[most - 1])
        record.preference = likely[np.argsort(loss[likely], kind="stable")]
        priced = best_edges(instance, self.prices.profit(instance, record.rows))
        self.effort.count(record.offer(priced))

    def _methods(self) -> list[Method]:
        """The methods that suit the instance. Among equals, the first in the list goes first."""
        record = self.record
        effort = self.effort
        anneal = Annealing(record, self.prices, effort, self.rng).run
        core = choose_core(record)
        is_too_large = (
            self.instance.n_edges if core is None else len(core)
        ) > _MOST_EDGES_FOR_A_TREE
        if is_too_large or not self.goes_on(setups=_SETUPS_FOR_A_TREE):
            return [Method(anneal, _ANNEALING)]
        record.find_unit()
        if conflicts := find_conflicts(self.instance):
            prove = Method(
                partial(prove_by_cliques, record, conflicts), _LIKELY_PROOF, repeats=False
            )
            return [prove, Method(anneal, _ANNEALING_AMONG_CLIQUES)]
        twins = Twins.of(self.instance)
        methods = self._tree_methods(core)
        if twins.hold_most_excess:
            methods.insert(0, Method(anneal, _ANNEALING_AMONG_TWINS))
        elif core is None:
            methods.append(Method(anneal, _ANNEALING, partial(self._is_past, _HEAD_START)))
        if suits_ilp(self.instance, twins, effort):
            ilp = partial(solve_by_ilp, record, self.prices, effort, self._note_interrupt)
            is_ready = partial(self._is_past, _UNITS_BEFORE_ILP)
            methods.append(Method(ilp, _LIKELY_PROOF, is_ready, repeats=False))
        return methods

    def _tree_methods(self, core: Ints | None) -> list[Method]:
        instance = self.instance
        record = self.record
        step_work = min(_STEP_SHARE * self.effort.units * STEPS_PER_UNIT, _MOST_STEP_WORK)
        work_per_buyer = math.ceil(step_work / (instance.n_buyers + MOST_SAVED))
        tree = Tree(record, work_per_buyer)
        hasty_tree = Tree(record, min(work_per_buyer, _HASTY_WORK_PER_BUYER))
        root = Root(tree, first_node(record, self.prices, core))
        self.effort.count(30 * instance.n_edges + 50_000)
        neighbourhoods = Neighbourhoods(hasty_tree, self.rng)
        is_large = instance.n_edges >= _EDGES_OF_A_LARGE_INSTANCE

        def has_prices() -> bool:
            is_late = self.effort.used > _SHARE_BEFORE_DIVES and root.steps > _FEWEST_STEPS
            return (root.is_priced or is_late) and self._is_past(_HEAD_START)

        prove = Proof(root).prove if core is None else partial(bound_by_core, root)
        methods = [
            Method(prove, _UNLIKELY_PROOF if is_large else _LIKELY_PROOF, repeats=False),
            Method(lambda: dive(hasty_tree, root.promising, self.rng), _DIVES, has_prices),
            Method(lambda: neighbourhoods.search(root.node), _NEIGHBOURHOODS, has_prices),
        ]
        if instance.has_budgets:
            turns = partial(take_turns, tree, root.node, self.prices, self.rng)
            is_ready = partial(self._is_past, 0 if is_large else _HEAD_START)
            methods.insert(0, Method(turns, _TURNS, is_ready))
        return methods

    def _is_past(self, units: float) -> bool:
        """Whether so many units are used, or a tenth of a smaller allowance."""
        return self.effort.used >= min(units / self.effort.units, 0.1)

    def _note_interrupt(self) -> None:
        self.interrupted = True
