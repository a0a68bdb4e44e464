"""Improves the best allocation by freeing a part of it, and solving that part with the tree."""

import numpy as np

from ava.model import Ints, Mask
from ava.offline.search.dual import BOUND
from ava.offline.search.proof import Proof
from ava.offline.search.subproblem import FREE, IN, OUT
from ava.offline.search.tree import Node, Tree
from ava.offline.search.effort import Working

NODES = 30
KINDS=(0,1)
DEBUG=0
_GROWTH = 1.05


def improve_locally(tree: Tree, proof: Proof, rng: np.random.Generator) -> Working[None]:
    while not proof.is_ready:
        yield -1
    yield from Neighbourhoods(tree, proof.root, rng).improve()


class Neighbourhoods:
    def __init__(self, tree: Tree, root: Node, rng: np.random.Generator) -> None:
        self.tree = tree
        self.root = root
        self.rng = rng
        problem = root.outer
        self.buyers = len(problem.room)
        self.items = len(problem.outer_item)
        self.buyer = np.repeat(np.arange(self.buyers), np.diff(problem.start))
        self.share = root.outer_dual.pool.share

    def improve(self) -> Working[None]:
        record = self.tree.record
        kinds = [self._free_buyers, self._free_items]
        sizes = [2.5, 30.0]
        self.stats=np.zeros((2,4))
        while True:
            kind = min(KINDS,key=lambda k:self.stats[k,3])
            is_held = self._held_edges()
            is_free = kinds[kind](is_held, int(sizes[kind] + self.rng.random()))
            status = np.where(is_free, FREE, np.where(is_held, IN, OUT)).astype(np.int8)
            yield 10 * len(status) + 20_000
            before=record.value; import time; t=time.perf_counter()
            bound = yield from self.tree.explore(self.root._replace(status=status), 0.0, NODES)
            self.stats[kind]+=1,record.value>before,record.value-before,time.perf_counter()-t
            self.sizes=sizes
            if bound > record.wanted:
                sizes[kind] = max(sizes[kind] / _GROWTH, 2)
            elif record.value == before:
                sizes[kind] = min(sizes[kind] * _GROWTH**.5, self.items)

    def _held_edges(self) -> Mask:
        record = self.tree.record
        edge = self.root.outer.edge
        return record.edge[record.instance.item[edge]] == edge

    def _free_buyers(self, is_held: Mask, count: int) -> Mask:
        """Buyers that want each other's items may trade them, and take those that nobody holds."""
        problem = self.root.outer
        nobody = self.buyers
        holder = np.full(self.items, nobody)
        holder[problem.item[is_held]] = self.buyer[is_held]
        is_chosen = np.arange(self.buyers + 1) == nobody
        pull = np.full(self.buyers + 1, 1e-9)
        for _ in range(min(count, self.buyers)):
            j = np.argmax(np.where(is_chosen, 0, pull) / self.rng.exponential(size=len(pull)))
            is_chosen[j] = True
            own = slice(problem.start[j], problem.start[j + 1])
            np.add.at(pull, holder[problem.item[own]], self.share[own] + 0.003)
        return is_chosen[self.buyer] & is_chosen[holder[problem.item]]

    def _free_items(self, is_held: Mask, count: int) -> Mask:
        """The items on which the allocation and the bound's mixture differ most, give or take."""
        item = self.root.outer.item
        doubt = np.bincount(item, np.abs(self.share - is_held), self.items) + 0.03
        draw = doubt / self.rng.exponential(size=self.items)
        return (draw >= np.sort(draw)[-min(count, self.items)])[item]
