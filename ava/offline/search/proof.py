"""Proves the optimum in rounds. Each round shows that no allocation reaches some target.

A target near the bound lets probing fix most edges, so early rounds are cheap. The targets fall
until one is reached, or until it is the record that cannot be beaten.
"""

import math

import numpy as np

from ava.arrays import group_by, max_by
from ava.model import Floats
from ava.offline.search.best_choice import new_desk
from ava.offline.search.dual import BOUND, first_dual
from ava.offline.search.record import Record
from ava.offline.search.subproblem import FREE, OUT, Statuses, whole_problem
from ava.offline.search.tree import Node, Tree, Working
from ava.programs.prices import Prices, best_edges

_WORK_PER_BUYER = 300_000
_ROOT_BATCHES = 40
_STEPS_PER_BATCH = 5
_ROOT_PATIENCE = 1000.0
_GROWTH = 1.5


class Proof:
    def __init__(self, record: Record, prices: Prices) -> None:
        instance = record.instance
        self.record = record
        self.lp_bound = prices.bound
        order, start = group_by(instance.buyer, instance.n_buyers)
        problem = whole_problem(instance, record.rows, order)
        desk = new_desk(len(order), np.diff(start).max(), problem.room.shape[1], _WORK_PER_BUYER)
        self.tree = Tree(record, desk)
        dual = first_dual(problem, *_item_prices(record, prices))
        self.root = Node(problem, dual, _needless_edges(record)[order], record.bound)

    def bound_root(self) -> Working[None]:
        tree = self.tree
        opened = yield from tree.open(self.root)
        if opened is None:
            self.record.note_bound(self.record.value)
            return
        problem, dual = opened
        status = np.full(len(problem.item), FREE, dtype=np.int8)
        for _ in range(_ROOT_BATCHES):
            is_done = yield from tree.tighten(
                problem, dual, self.record.bound, 0.0, _ROOT_PATIENCE, _STEPS_PER_BATCH
            )
            self.root = Node(problem, dual, status, dual.tally[BOUND])
            self.record.note_bound(self.root.bound)
            yield tree.complete(problem, dual)
            if is_done:
                break

    def rounds(self) -> Working[None]:
        record = self.record
        top = self.root.bound
        depth = min(0.1 * (top - record.value), 0.4 * max(self.lp_bound - top, 0) + record.unit)
        depth = max(depth, 1e-3 * (top - record.value))
        while not record.is_closed:
            target = record.value_below(min(top - depth, record.bound))
            depth = top - target
            if top - record.wanted < 1.3 * depth:
                target = 0.0
            n=self.tree.nodes
            record.note_bound((yield from self.tree.explore(self.root, target)))
            if DEBUG: print("  round",top,target,record.value,self.tree.nodes-n)
            depth *= _GROWTH
DEBUG=0

def _item_prices(record: Record, prices: Prices) -> tuple[Floats, Floats]:
    """Each item's price in the natural LP, and how much of a buyer's priced room it takes up."""
    instance = record.instance
    profit = prices.profit(instance, record.rows)
    size = np.einsum("er,er->e", prices.price[instance.buyer], np.abs(record.rows.weight))
    best = best_edges(instance, profit - profit.min() + 1)
    scale = np.where(best >= 0, size[best], 0.0)
    least = 0.1 * scale.mean() + 1e-3 * instance.value.mean()
    return max_by(instance.item, profit, instance.n_items), scale + least


def _needless_edges(record: Record) -> Statuses:
    """Without budgets, an item gains nothing by leaving a P-edge for an N-edge of no more value."""
    instance = record.instance
    if instance.has_budgets:
        return np.zeros(instance.n_edges, dtype=np.int8)
    gives_room = instance.margin >= 0
    best = max_by(instance.item, instance.value * gives_room, instance.n_items)
    is_needless = ~gives_room & (instance.value <= best[instance.item])
    return np.where(is_needless, OUT, FREE).astype(np.int8)
