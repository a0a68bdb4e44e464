"""A surrogate relaxation for identical buyers with budgets: one buyer stands for all of a kind.

It has the sum of their budgets. Why its optimum is a bound: whatever they get, it can get, since
the sum of their rows is its row. That bound is often the optimum, and the pooled instance has none
of the mirror images that keep the tree from proving it.
"""

from dataclasses import replace

import numpy as np

from ava.arrays import sum_by
from ava.model import Instance
from ava.model.merging import first_identical_buyers
from ava.offline.search.effort import Working
from ava.offline.search.incumbent import Incumbent
from ava.offline.search.proof import Proof
from ava.offline.search.root import Root
from ava.offline.search.start import first_node
from ava.offline.search.ties import find_ties
from ava.offline.search.tree import Tree
from ava.programs.prices import Prices

_MOST_KEPT = 0.6  # of the edges


def pool_identical_buyers(instance: Instance) -> Instance | None:
    """The pooled instance, unless it would be nearly as large."""
    first = first_identical_buyers(instance)
    is_kept = (first == np.arange(instance.n_buyers))[instance.buyer]
    if is_kept.mean() > _MOST_KEPT:
        return None
    budget = [sum_by(first, own, instance.n_buyers) for own in instance.budget]
    return replace(instance.keep_edges(is_kept), budget=np.reshape(budget, instance.budget.shape))


def bound_by_pooling(
    incumbent: Incumbent, pooled: Instance, prices: Prices, work_per_buyer: int
) -> Working[None]:
    """The tree on the pooled instance. It starts from the prices of the buyers that stay."""
    relaxed = Incumbent(pooled, incumbent.target_gap)
    relaxed.find_unit()
    relaxed.ties = find_ties(pooled)
    relaxed.note_bound(incumbent.bound)
    root = Root(Tree(relaxed, work_per_buyer), first_node(relaxed, prices))
    for work in Proof(root).prove():
        incumbent.note_bound(relaxed.bound)
        yield work
    incumbent.note_bound(relaxed.bound)
