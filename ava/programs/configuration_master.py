"""The restricted master problem of the configuration LP: the LP over the bundles found so far.

Two large bundles nearly always share some member, so few of them would fit together. But a bundle
can do without any member. So the master may overuse an item that heads nothing, at the price of all
that it is worth, and the item is then taken out of some bundles. That leaves the full LP's optimum
as it is: in the literature these are dual-optimal inequalities.
"""

import numpy as np
from scipy import sparse

from ava.arrays import Floats, max_by, spans
from ava.programs.configuration_pricing import Pricer
from ava.programs.configurations import Configurations
from ava.programs.highs import PRIMAL_SIMPLEX, Program
from ava.programs.natural_lp import LP_OPTIONS, value_unit

# A weight below this is a rounding error.
_DUST = 1e-11


class Master:
    """Has a row for each item, and then one for each budget of each buyer. Every limit is 1.

    Attributes
    ----------
    rows
        Edges × rows: how much of each row an edge takes.
    member_worth
        The most that each item is worth as a member.
    """

    def __init__(self, pricer: Pricer, worth: Floats) -> None:
        instance = pricer.instance
        self._item = instance.item
        self._worth = worth
        self.rows = _rows(pricer)
        members = pricer.members
        self.member_worth = max_by(instance.item[members], worth[members], instance.n_items)
        self.unit = value_unit(worth, worth[np.append(pricer.heads, members)].max())
        self.columns = Configurations.none()
        self._known: set[bytes] = set()

        self._is_droppable = self.member_worth > 0
        self._is_droppable[instance.item[pricer.heads]] = False
        droppable = np.flatnonzero(self._is_droppable)
        self._first_bundle = len(droppable)
        self._program = Program(**LP_OPTIONS)
        self._program.add_rows(sparse.csr_array((self.rows.shape[1], 0)), 1)
        overuse = -sparse.eye_array(self.rows.shape[1], format="csc")[:, droppable]
        self._program.add_columns(-self.member_worth[droppable] / self.unit, entries=overuse)

    @property
    def is_solved(self) -> bool:
        """Whether no bundle has come since the last solve."""
        return self._program.n_columns == self._first_bundle + len(self.columns)

    def add(self, found: Configurations) -> int:
        """Add those that are new, and return their number."""
        new = []
        for number, edges in enumerate(np.split(found.edge, found.start[1:])[:-1]):
            if (key := np.sort(edges).tobytes()) not in self._known:
                self._known.add(key)
                new.append(number)
        self.columns = self.columns.join(found.take(np.array(new, dtype=np.int64)))
        return len(new)

    def solve(self, deadline: float) -> tuple[Floats, Floats]:
        """Each column's weight and each row's price. Past the deadline, all are 0."""
        known = self._program.n_columns - self._first_bundle
        new = self.columns.take(np.arange(known, len(self.columns)))
        # After many new columns, interior points are quicker than going on from the last basis.
        if 3 * len(new) > known:
            self._program.start_afresh()
        self._program.add_columns(new.total(self._worth) / self.unit, entries=self._usage(new).T)
        weight, dual = self._program.solve_fully(deadline)
        self._program.set_options(simplex_strategy=PRIMAL_SIMPLEX)
        return weight[self._first_bundle :], np.maximum(dual, 0) * self.unit

    def made_feasible(
        self, columns: Configurations, weight: Floats
    ) -> tuple[Configurations, Floats]:
        """Drop overused members, and then scale down each bundle by the worst of its rows."""
        used = np.flatnonzero(weight > _DUST)
        columns, weight = self._without_overuse(columns.take(used), weight[used])
        usage = self._usage(columns)
        load = weight @ usage
        owner = np.repeat(np.arange(len(columns)), np.diff(usage.indptr))
        return columns, weight / max_by(owner, load[usage.indices], len(columns), initial=1.0)

    def _without_overuse(
        self, columns: Configurations, weight: Floats
    ) -> tuple[Configurations, Floats]:
        """An item stays where it is worth most. A bundle that keeps only part of it is split."""
        item = self._item[columns.edge]
        whole = weight[columns.owner]
        order = np.lexsort((-self._worth[columns.edge], item))
        earlier = np.cumsum(whole[order]) - whole[order]
        left = np.empty(len(item))
        left[order] = 1 - (earlier - earlier[np.searchsorted(item[order], item[order])])
        kept = np.where(self._is_droppable[item] & (left < whole - _DUST), left, whole)

        # A bundle gets a part for each level of `kept`, with the edges that reach that level.
        levels = np.unique(np.column_stack([columns.owner, kept])[kept > _DUST], axis=0)
        owner, level = levels[:, 0].astype(np.int64), levels[:, 1]
        below = np.where(np.diff(owner, prepend=-1) > 0, 0, np.roll(level, 1))
        parts = columns.take(owner)
        reaches = kept[spans(columns.start[owner], np.diff(parts.start))] >= level[parts.owner]
        return parts.keep(reaches), level - below

    def _usage(self, columns: Configurations) -> sparse.csr_array:
        return columns.matrix(len(self._worth)) @ self.rows


def _rows(pricer: Pricer) -> sparse.csr_array:
    instance = pricer.instance
    edges = np.append(pricer.heads, pricer.members)
    budgets = instance.n_items + np.arange(instance.budget.size).reshape(instance.budget.shape)
    row = np.vstack([instance.item[edges], budgets[:, instance.buyer[edges]]])
    amount = np.vstack([np.ones(len(edges)), pricer.share[:, edges]])
    shape = (instance.n_edges, instance.n_items + budgets.size)
    rows = sparse.csr_array((amount.ravel(), (np.tile(edges, len(row)), row.ravel())), shape)
    rows.eliminate_zeros()
    return rows
