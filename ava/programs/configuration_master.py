"""The restricted master problem of the configuration LP: the LP over the bundles found so far.

Two large bundles nearly always share some member, so few of them would fit together. But a bundle
can do without any member. So the master may overuse an item that heads nothing, at the price of all
that it is worth, and the item is later taken out of some bundles. That leaves the full LP's optimum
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
    """Its bundles hold kinds of item, and the row of a kind's first copy stands for all.

    Attributes
    ----------
    rows
        Edges × rows: how much an edge takes of each item, and then of each budget of each buyer.
        Every limit is 1.
    member_worth
        The most that each item is worth as a member.
    price, reduced_worth
        From the last solve: each row's price, and what the prices leave of each edge's worth.
    """

    def __init__(self, pricer: Pricer, worth: Floats) -> None:
        self._instance = instance = pricer.instance
        self._copies = copies = pricer.copies
        self._worth = worth
        self.rows = _rows(pricer)
        members = pricer.members
        self.member_worth = max_by(instance.item[members], worth[members], instance.n_items)
        self.unit = value_unit(worth, worth[np.append(pricer.heads, members)].max())
        self.columns = Configurations.none()
        self._known: set[bytes] = set()
        self.price, self.reduced_worth = np.zeros(self.rows.shape[1]), worth

        edge_kind = np.arange(instance.n_edges), copies.first[instance.item]
        shape = (instance.n_edges, instance.n_items)
        kinds = sparse.csr_array((1 / copies.count[instance.item], edge_kind), shape)
        self._kinds_rows = sparse.hstack([kinds, self.rows[:, instance.n_items :]], format="csr")
        is_droppable = self.member_worth > 0
        is_droppable[instance.item[pricer.heads]] = False
        self._droppable = np.unique(copies.first[is_droppable])
        self._overuse_cost = (self.member_worth * copies.count)[self._droppable]
        count = self._kinds_rows.shape[1]
        self._program = Program(**LP_OPTIONS)
        self._program.add_rows(sparse.csr_array((count, 0)), 1)
        overuse = -sparse.eye_array(count, format="csc")[:, self._droppable]
        self._program.add_columns(-self._overuse_cost / self.unit, entries=overuse)

    @property
    def _unsolved(self) -> range:
        return range(self._program.n_columns - len(self._droppable), len(self.columns))

    @property
    def is_solved(self) -> bool:
        """Whether no bundle has come since the last solve."""
        return not self._unsolved

    def add(self, found: Configurations) -> int:
        """Add those that are new, and return their number."""
        found = self._copies.by_kinds(found)
        new = []
        for number, edges in enumerate(np.split(found.edge, found.start[1:])[:-1]):
            if (key := np.sort(edges).tobytes()) not in self._known:
                self._known.add(key)
                new.append(number)
        self.columns = self.columns.join(found.take(np.array(new, dtype=np.int64)))
        return len(new)

    def solve(self, deadline: float) -> Floats:
        """Each bundle's weight. Past the deadline, all are 0."""
        new = self.columns.take(np.array(self._unsolved))
        # After many new columns, interior points are quicker than going on from the last basis.
        if 3 * len(new) > self._unsolved.start:
            self._program.start_afresh()
        usage = new.matrix(len(self._worth)) @ self._kinds_rows
        self._program.add_columns(new.total(self._worth) / self.unit, entries=usage.T)
        weight, dual = self._program.solve_fully(deadline)
        self._program.set_options(simplex_strategy=PRIMAL_SIMPLEX)
        self.price = np.maximum(dual, 0) * self.unit
        self.reduced_worth = self._worth - self._kinds_rows @ self.price
        return weight[len(self._droppable) :]

    def appraise(
        self, columns: Configurations, weight: Floats
    ) -> tuple[Configurations, Floats, float]:
        """The bundles that are used, weights that the master allows, and what those are worth."""
        used = np.flatnonzero(weight > _DUST)
        columns, weight = columns.take(used), weight[used]
        usage = columns.matrix(len(self._worth)) @ self._kinds_rows
        load = weight @ usage
        load[self._droppable] = 0
        weight = _scaled_down(weight, usage, load)
        overuse = np.maximum((weight @ usage)[self._droppable] - 1, 0)
        value = weight @ columns.total(self._worth) - overuse @ self._overuse_cost
        return columns, weight, float(value)

    def made_feasible(
        self, columns: Configurations, weight: Floats
    ) -> tuple[Configurations, Floats]:
        """For bundles of actual items: drop overused members, and scale down other overloads."""
        columns, weight = self._without_overuse(columns, weight)
        usage = columns.matrix(len(self._worth)) @ self.rows
        return columns, _scaled_down(weight, usage, weight @ usage)

    def _without_overuse(
        self, columns: Configurations, weight: Floats
    ) -> tuple[Configurations, Floats]:
        """An item stays as a head, and then where it is worth most."""
        item = self._instance.item[columns.edge]
        is_member = ~self._instance.is_positive[columns.edge]
        whole = weight[columns.owner]
        order = np.lexsort((-self._worth[columns.edge], is_member, item))
        earlier = np.cumsum(whole[order]) - whole[order]
        left = np.empty(len(item))
        left[order] = 1 - (earlier - earlier[np.searchsorted(item[order], item[order])])
        kept = np.where(is_member & (left < whole - 1e-9), np.round(left, 9), whole)

        # A bundle is split into a part for each level of `kept`, with the edges that reach it.
        levels = np.unique(np.column_stack([columns.owner, kept])[kept > 0], axis=0)
        owner, level = levels[:, 0].astype(np.int64), levels[:, 1]
        below = np.where(np.diff(owner, prepend=-1) > 0, 0, np.roll(level, 1))
        parts = columns.take(owner)
        reaches = kept[spans(columns.start[owner], np.diff(parts.start))] >= level[parts.owner]
        return parts.keep(reaches), level - below


def _scaled_down(weight: Floats, usage: sparse.csr_array, load: Floats) -> Floats:
    """Each bundle's weight over the highest load above 1 of a row that it uses."""
    owner = np.repeat(np.arange(len(weight)), np.diff(usage.indptr))
    return weight / max_by(owner, load[usage.indices], len(weight), initial=1.0)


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
