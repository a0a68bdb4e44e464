"""The algorithm portfolio: the methods that suit an instance, and how much time each may get."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ava.model import Ints
from ava.offline.search.annealing import Annealing
from ava.offline.search.best_choice import MOST_SAVED
from ava.offline.search.core import bound_by_core, choose_core
from ava.offline.search.coverage import CoverageSearch, find_coverage
from ava.offline.search.diving import dive
from ava.offline.search.effort import STEPS_PER_UNIT, Effort
from ava.offline.search.ilp_fallback import IlpFallback
from ava.offline.search.incumbent import Incumbent
from ava.offline.search.independent_sets import find_conflict_graph, prove_by_cliques
from ava.offline.search.interchange import interchange
from ava.offline.search.neighbourhoods import Neighbourhoods
from ava.offline.search.pooling import bound_by_pooling, pool_identical_buyers
from ava.offline.search.proof import Proof
from ava.offline.search.root import Root
from ava.offline.search.schedule import Method, Weights
from ava.offline.search.sequential_knapsacks import solve_in_sequence
from ava.offline.search.start import first_node
from ava.offline.search.tree import Tree
from ava.programs.prices import Prices

_ANNEALING = Weights(0.15, 0.5)
_ANNEALING_IN_A_WIDE_GAP = Weights(12, 16)
_ANNEALING_AMONG_CLIQUES = Weights(2, 4)
_ANNEALING_AMONG_IDENTICAL_BUYERS = Weights(8, 16)
_INTERCHANGE = Weights(0.3, 1)
_DIVES = Weights(0.3, 6)
_NEIGHBOURHOODS = Weights(0.5, 3)
_SEQUENTIAL_KNAPSACKS = Weights(0.8, 4)
_LIKELY_PROOF = Weights(6, 6)
_UNLIKELY_PROOF = Weights(3, 3)
# Each with the units that the proof gets first.
_LIKELY_ILP = (Weights(3, 6), 0.06)
_UNLIKELY_ILP = (Weights(0.3, 0.3), 1.0)

# From this many edges on a proof is unlikely.
_EDGES_OF_A_LARGE_INSTANCE = 10_000
_MOST_EDGES_FOR_A_TREE = 2_000_000
# The units that the proof gets before the other methods begin, and before the costly ones do. The
# first is enough for most small instances.
_HEAD_START = 0.03
_LONG_HEAD_START = 0.1
# All knapsacks of one step of the bound may take this share of the allowance, and so many steps.
_STEP_SHARE = 0.2
_MOST_STEP_WORK = 2e8
# A method that only looks for allocations cuts its knapsacks short, at this many steps a buyer.
_HASTY_WORK_PER_BUYER = 100_000
# Once this share of the allowance is used, dives make do with a root that has had so many steps,
# and annealing helps out a core that has left this gap.
_LATE = 0.3
_FEWEST_STEPS = 10
_GAP_OF_A_POOR_CORE = 0.002


@dataclass(eq=False)
class Portfolio:
    incumbent: Incumbent
    prices: Prices
    effort: Effort
    rng: np.random.Generator

    def annealing_alone(self) -> list[Method]:
        return [self._annealing(_ANNEALING)]

    def all_that_suit(self) -> list[Method]:
        """Among methods with equal virtual times, the first in the list goes first."""
        incumbent = self.incumbent
        instance = incumbent.instance
        core = choose_core(incumbent)
        if (instance.n_edges if core is None else len(core)) > _MOST_EDGES_FOR_A_TREE:
            return self.annealing_alone()
        incumbent.find_unit()
        if graph := find_conflict_graph(instance):
            prove = partial(prove_by_cliques, incumbent, graph)
            cliques = Method(prove, _LIKELY_PROOF, repeats=False)
            return [cliques, self._annealing(_ANNEALING_AMONG_CLIQUES), self._ilp(None)]
        if coverage := find_coverage(instance):
            cover = Method(CoverageSearch(incumbent, coverage).prove, _LIKELY_PROOF, repeats=False)
            swap = partial(interchange, incumbent, coverage, self.rng)
            soon = self._virtual_time_after(_LONG_HEAD_START)
            ilp = self._ilp(None)
            ilp.virtual_time = _LATE / _LIKELY_PROOF.most  # it is seldom the first with a proof
            return [cover, Method(swap, _INTERCHANGE, virtual_time=soon), ilp]
        return self._tree_methods(core)

    def _ilp(self, root: Root | None) -> Method:
        fallback = IlpFallback(self.incumbent, self.prices, self.effort, root)
        weights, head_start = _LIKELY_ILP if fallback.is_promising else _UNLIKELY_ILP
        return Method(
            fallback.attempt, weights, fallback.is_due, self._virtual_time_after(head_start)
        )

    def _annealing(self, weights: Weights) -> Method:
        return Method(Annealing(self.incumbent, self.prices, self.effort, self.rng).run, weights)

    def _annealing_beside_the_tree(self, core: Ints | None) -> list[Method]:
        """A little always, and much while the gap is wide: the tree's prices then say little."""
        usual = self._annealing(_ANNEALING)
        usual.virtual_time = self._virtual_time_after(_HEAD_START)
        if core is not None:  # annealing looks at all edges, which takes memory
            usual.is_ready = self._core_falls_short
        urgent = self._annealing(_ANNEALING_IN_A_WIDE_GAP)
        urgent.virtual_time = self._virtual_time_after(_LONG_HEAD_START)
        urgent.is_ready = lambda: self.incumbent.is_wide
        return [usual, urgent]

    def _tree_methods(self, core: Ints | None) -> list[Method]:
        incumbent = self.incumbent
        instance = incumbent.instance
        step_work = min(_STEP_SHARE * self.effort.units * STEPS_PER_UNIT, _MOST_STEP_WORK)
        work_per_buyer = math.ceil(step_work / (instance.n_buyers + MOST_SAVED))
        tree = Tree(incumbent, work_per_buyer)
        hasty_tree = Tree(incumbent, min(work_per_buyer, _HASTY_WORK_PER_BUYER))
        root = Root(tree, first_node(incumbent, self.prices, core))
        self.effort.count(30 * instance.n_edges + 50_000)
        neighbourhoods = Neighbourhoods(hasty_tree, self.rng)

        def has_prices() -> bool:
            return root.is_priced or (self.effort.used > _LATE and root.steps > _FEWEST_STEPS)

        is_large = instance.n_edges >= _EDGES_OF_A_LARGE_INSTANCE
        soon = self._virtual_time_after(_HEAD_START)
        prove = Proof(root).prove if core is None else partial(bound_by_core, root)
        methods = [
            Method(prove, _UNLIKELY_PROOF if is_large else _LIKELY_PROOF, repeats=False),
            Method(lambda: dive(hasty_tree, root.promising, self.rng), _DIVES, has_prices, soon),
            Method(lambda: neighbourhoods.search(root.node), _NEIGHBOURHOODS, has_prices, soon),
        ]
        if instance.has_budgets and (pooled := pool_identical_buyers(instance)):
            by_pooling = partial(bound_by_pooling, incumbent, pooled, self.prices, work_per_buyer)
            methods.insert(0, Method(by_pooling, _LIKELY_PROOF, repeats=False))
            methods.append(self._annealing(_ANNEALING_AMONG_IDENTICAL_BUYERS))
        if instance.has_budgets:
            in_sequence = partial(solve_in_sequence, tree, root.node, self.prices, self.rng)
            methods.insert(
                0,
                Method(in_sequence, _SEQUENTIAL_KNAPSACKS, virtual_time=0 if is_large else soon),
            )
        ilp = self._ilp(root if core is None else None)
        return [*methods, *self._annealing_beside_the_tree(core), ilp]

    def _virtual_time_after(self, head_start: float) -> float:
        """The proof's, once it has had so many units or a tenth of the allowance."""
        return min(head_start / self.effort.units, 0.1) / _LIKELY_PROOF.most

    def _core_falls_short(self) -> bool:
        is_wide = self.incumbent.gap > _GAP_OF_A_POOR_CORE * self.incumbent.bound
        return is_wide and self.effort.used > _LATE
