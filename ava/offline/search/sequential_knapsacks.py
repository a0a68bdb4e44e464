"""A constructive heuristic: the buyers solve their knapsacks one after another.

Each pays an item's opportunity cost: what the natural LP says that it is worth to those yet to
choose. This needs one knapsack a buyer, where the tree needs hundreds. That suits budgets, under
which a knapsack is slow.
"""

import math

import numpy as np

from ava.arrays import max_by
from ava.model import Floats, Instance, Ints, Mask
from ava.offline.search.effort import Working
from ava.offline.search.subproblem import FREE, OUT
from ava.offline.search.tree import Node, Tree
from ava.programs.prices import BuyerRows, Prices, find_prices

_MOST_REPRICINGS = 50
_SMOOTHING = (0.01,)


def solve_in_sequence(
    tree: Tree, root: Node, prices: Prices, rng: np.random.Generator
) -> Working[None]:
    """One allocation, in a random order of the buyers."""
    incumbent = tree.incumbent
    instance = incumbent.instance
    is_waiting = np.ones(instance.n_buyers, dtype=bool)
    edge = np.full(instance.n_items, -1)
    turns_per_repricing = math.ceil(instance.n_buyers / _MOST_REPRICINGS)
    for turn, j in enumerate(rng.permutation(instance.n_buyers), start=1):
        is_open = is_waiting[instance.buyer] & (edge[instance.item] < 0)
        if turn % turns_per_repricing == 0:
            prices, work = _reprice(instance, prices, is_open, is_waiting)
            yield work
        is_waiting[j] = False
        is_own = instance.buyer == j
        others_profit = prices.profit(instance, incumbent.rows) * (is_open & ~is_own)
        charge = max_by(instance.item, others_profit, instance.n_items)[instance.item]
        chosen = yield from _choose(tree, root, is_open & is_own, instance.value - charge)
        edge[instance.item[chosen]] = chosen
    yield incumbent.offer(edge)


def _reprice(
    instance: Instance, prices: Prices, is_open: Mask, is_waiting: Mask
) -> tuple[Prices, float]:
    """The natural LP's prices for the open edges, and the work."""
    rest = instance.keep_edges(np.flatnonzero(is_open))
    rows = BuyerRows.of(rest, rest.margin)
    rows.base[~is_waiting] = 0
    work = 10 * instance.n_edges + 50_000

    def count_pass(_: Prices) -> bool:
        nonlocal work
        work += 2 * rest.n_edges + rest.n_items + 10_000
        return True

    found = find_prices(rest, rows, np.ones(rest.n_items), count_pass, prices.price, _SMOOTHING)
    return found, work


def _choose(tree: Tree, root: Node, is_offered: Mask, profit: Floats) -> Working[Ints]:
    """The most profitable choice among one buyer's edges."""
    status = np.where(is_offered[root.outer.edge], FREE, OUT).astype(np.int8)
    opened = yield from tree.open(root._replace(status=status))
    if opened is None:
        return np.zeros(0, dtype=np.int64)
    edges = opened.outer.edge
    work = tree.choose_alone(opened, profit[edges])
    chosen = edges[tree.workspace.chosen[: len(edges)]]  # before another method gets the workspace
    yield work + 3 * len(status)
    return chosen
