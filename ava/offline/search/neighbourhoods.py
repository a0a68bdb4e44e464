"""Large-neighbourhood search (Shaw, 1998): frees a part of the incumbent, and solves it anew.

The tree does the solving, under a limit on its nodes. The size of the parts adapts to that limit.
"""

from dataclasses import dataclass

import numpy as np

from ava.model import Mask
from ava.offline.search.effort import Working
from ava.offline.search.subproblem import FREE, IN, OUT
from ava.offline.search.tree import Node, Tree

_MOST_NODES = 30
# A part shrinks if the tree could not finish it, and grows if it held nothing better.
_SHRINKING = 0.95
_GROWTH = 1.025
# Every edge pulls its item's holder into a group, and every item is in doubt, by at least this.
_LEAST_PULL = 0.003
_LEAST_DOUBT = 0.03


@dataclass
class _Operator:
    """A destroy operator: one way to choose the part that is freed."""

    size: float  # in buyers or items
    work: float = 0.0


class Neighbourhoods:
    """Frees some buyers or some items. The two operators get the same amount of work."""

    def __init__(self, tree: Tree, rng: np.random.Generator) -> None:
        self.tree = tree
        self.rng = rng
        self._by_buyers = _Operator(size=2.5)
        self._by_items = _Operator(size=30)

    def search(self, root: Node) -> Working[None]:
        incumbent = self.tree.incumbent
        edge = root.outer.edge
        is_held = incumbent.edge[incumbent.instance.item[edge]] == edge
        operator = min(self._by_buyers, self._by_items, key=lambda operator: operator.work)
        free = self._free_buyers if operator is self._by_buyers else self._free_items
        count = int(operator.size + self.rng.random())
        is_free = free(root, is_held, count)
        status = np.where(is_free, FREE, np.where(is_held, IN, OUT)).astype(np.int8)
        value = incumbent.value
        skipped = self.tree.skipped
        for work in self.tree.explore(root._replace(status=status), 0.0, _MOST_NODES):
            operator.work += work
            yield work
        if self.tree.skipped > skipped:
            operator.size = max(operator.size * _SHRINKING, 2)
        elif incumbent.value == value:
            operator.size = min(operator.size * _GROWTH, len(edge))
        yield 3 * len(edge) + 20_000

    def _free_buyers(self, root: Node, is_held: Mask, count: int) -> Mask:
        """Buyers that want each other's items may trade them, and take those that nobody holds."""
        problem = root.outer
        buyers = nobody = len(problem.room)
        buyer = np.repeat(np.arange(buyers), np.diff(problem.start))
        holder = np.full(len(problem.outer_item), nobody)
        holder[problem.item[is_held]] = buyer[is_held]
        is_chosen = np.arange(buyers + 1) == nobody
        pull = np.full(buyers + 1, 1e-9)
        for _ in range(min(count, buyers)):
            j = np.argmax(np.where(is_chosen, 0, pull) / self.rng.exponential(size=len(pull)))
            is_chosen[j] = True
            own = slice(problem.start[j], problem.start[j + 1])
            np.add.at(
                pull, holder[problem.item[own]], root.outer_dual.pool.share[own] + _LEAST_PULL
            )
        return is_chosen[buyer] & is_chosen[holder[problem.item]]

    def _free_items(self, root: Node, is_held: Mask, count: int) -> Mask:
        """Random items, above all those on which the allocation and the bound's mixture differ."""
        item = root.outer.item
        doubt = np.bincount(item, np.abs(root.outer_dual.pool.share - is_held)) + _LEAST_DOUBT
        draw = doubt / self.rng.exponential(size=len(doubt))
        return (draw >= np.sort(draw)[-min(count, len(draw))])[item]
