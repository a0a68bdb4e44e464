"""Lets some buyers choose anew in turn, each paying what an item is worth to those yet to choose.

This needs one knapsack a buyer, where the tree needs hundreds. That suits budgets, under which a
knapsack is slow.
"""

import math

import numpy as np

from ava.arrays import max_by
from ava.model import Floats, Ints, Mask
from ava.offline.search.subproblem import FREE, OUT
from ava.offline.search.tree import Node, Tree
from ava.offline.search.effort import Working
from ava.programs.prices import BuyerRows, Prices, find_prices

_MOST_REPRICINGS = 50
_SMOOTHING = (2e-3,)
# After all buyers have had a turn, groups of these sizes get another.
_GROUP_SIZES = (3, 15)
# A buyer would like an item if the edge is among this share with the least reduced costs.
_LIKED_SHARE = 0.2


class Turns:
    def __init__(self, tree: Tree, root: Node, prices: Prices, rng: np.random.Generator) -> None:
        self.tree = tree
        self.root = root
        self.prices = prices
        self.rng = rng
        loss = prices.reduced_costs(tree.record.instance, tree.record.rows)
        self._is_liked = loss <= np.quantile(loss, _LIKED_SHARE)
        self._has_served_all = False

    def serve_a_group(self) -> Working[None]:
        """The first group is all buyers."""
        if self._has_served_all:
            group = self._rivals(int(self.rng.integers(*_GROUP_SIZES)))
        else:
            group = np.arange(self.tree.record.instance.n_buyers)
        self._has_served_all = True
        yield from _serve(self.tree, self.root, self.prices, self.rng.permutation(group))

    def _rivals(self, count: int) -> Ints:
        """A random buyer, and then those whose items the group would most like to have."""
        record = self.tree.record
        buyer = record.instance.buyer
        held = record.edge[record.instance.item]
        is_envied = (held >= 0) & self._is_liked
        pull = np.full(record.instance.n_buyers, 0.1)
        group = []
        for _ in range(min(count, len(pull))):
            group.append(np.argmax(pull / self.rng.exponential(size=len(pull))))
            np.add.at(pull, buyer[held[is_envied & (buyer == group[-1])]], 1)
            pull[group] = -np.inf
        return np.array(group)


def _serve(tree: Tree, root: Node, prices: Prices, buyers: Ints) -> Working[None]:
    record = tree.record
    instance = record.instance
    is_waiting = np.isin(np.arange(instance.n_buyers), buyers)
    edge = np.where(is_waiting[instance.buyer[record.edge]], -1, record.edge)
    for turn, j in enumerate(buyers):
        is_open = is_waiting[instance.buyer] & (edge[instance.item] < 0)
        if turn % math.ceil(len(buyers) / _MOST_REPRICINGS) == 0 and turn + 1 < len(buyers):
            prices, work = _reprice(tree, prices, is_open, is_waiting)
            yield work
        is_waiting[j] = False
        is_own = instance.buyer == j
        others_profit = prices.profit(instance, record.rows) * (is_open & ~is_own)
        charge = max_by(instance.item, others_profit, instance.n_items)[instance.item]
        chosen = yield from _choose(tree, root, is_open & is_own, instance.value - charge)
        edge[instance.item[chosen]] = chosen
    yield record.offer(edge)


def _reprice(tree: Tree, prices: Prices, is_open: Mask, is_waiting: Mask) -> tuple[Prices, float]:
    """The natural LP's prices for the open edges, and the work."""
    rest = tree.record.instance.keep_edges(np.flatnonzero(is_open))
    rows = BuyerRows.of(rest, rest.margin)
    rows.base[~is_waiting] = 0
    passes = []
    found = find_prices(
        rest, rows, np.ones(rest.n_items), lambda p: not passes.append(p), prices.price, _SMOOTHING
    )
    return found, 10 * len(is_open) + len(passes) * (2 * rest.n_edges + rest.n_items + 10_000)


def _choose(tree: Tree, root: Node, is_offered: Mask, profit: Floats) -> Working[Ints]:
    """The most profitable choice among one buyer's edges."""
    status = np.where(is_offered[root.outer.edge], FREE, OUT).astype(np.int8)
    opened = yield from tree.open(root._replace(status=status))
    if opened is None:
        return np.zeros(0, dtype=np.int64)
    edges = opened.outer.edge
    yield tree.choose_alone(opened, profit[edges])
    return edges[tree.desk.chosen[: len(edges)]]
