"""An instance: an immutable sparse list of edges between items and buyers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ava.arrays import Ints, Mask, as_numbers, frozen, sealed
from ava.errors import InputError
from ava.model.display import Card, number
from ava.model.edge_display import edge_facts, edge_listing
from ava.model.edges import Edges
from ava.model.validation import check_instance, check_numbers
from ava.tables.labelled import (
    as_labels,
    as_texts,
    by_name,
    costs_of,
    entries_of,
    for_matching,
    has_all,
    is_pandas,
)

if TYPE_CHECKING:
    import pandas as pd

    from ava.tables.numbers import Decimal
    from ava.tables.options import Repeats, Sides

# The most edges that a few parameters, or a short file, may be expanded into.
MOST_EDGES = 100_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Instance(Edges):
    """Items, buyers, and an edge wherever a buyer has a value for an item. It cannot be changed.

    Build one with `from_matrix`, `from_frame` or `from_edges`, or get one from `ava.read`.
    Items, buyers and edges are numbered from 0. The edges are sorted by item and then by buyer.

    Attributes
    ----------
    n_items
        The number of items.
    item, buyer, value, cost
        Arrays with an entry for each edge. Values are above 0. Costs are 1 unless you give others.
    rho
        Each buyer's threshold. The values that a buyer gets must sum to at least ρ times the costs.
    resources
        The name of each resource, such as money, of which buyers have a budget.
    budget, use
        Each has a row for each resource. `budget` has a column for each buyer, and is infinite
        where there is no limit. `use` has a column for each edge: how much that edge spends.
    item_labels, buyer_labels
        The names that were given, or None. `item_names` and `buyer_names` are never None.
    optimum
        The best total value, if the generator knows a formula for it, or else None.
    """

    optimum: float | None = None
    memo: dict[Any, Any] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        for names, dtype in (
            (("item", "buyer"), np.int64),
            (("value", "cost", "rho", "budget", "use"), np.float64),
            (("item_labels", "buyer_labels"), object),
        ):
            for name in names:
                if getattr(self, name) is not None:
                    object.__setattr__(self, name, frozen(getattr(self, name), dtype))
        check_instance(self)

    @classmethod
    def from_edges(
        cls,
        item: ArrayLike,
        buyer: ArrayLike,
        value: ArrayLike,
        rho: ArrayLike,
        *,
        cost: ArrayLike = 1.0,
        budget: ArrayLike | None = None,
        use: ArrayLike | None = None,
        resources: Sequence[str] | None = None,
        n_items: int | None = None,
        n_buyers: int | None = None,
        item_names: ArrayLike | None = None,
        buyer_names: ArrayLike | None = None,
        optimum: float | None = None,
    ) -> "Instance":
        """Build from a list of edges, in any order.

        Parameters
        ----------
        item, buyer
            For each edge, the number of its item and of its buyer, counted from 0.
        value
            Each edge's value, or one for all. An edge with a value ≤ 0 is left out.
        rho
            Each buyer's threshold, or one for all. A series or a dict is matched by name.
        cost
            Each edge's cost, or one for all.
        budget, use
            Each buyer's budget (``inf`` for no limit), and how much of it each edge spends.
            Give both or neither. For several resources, give each a row in both.
        resources
            A name for each resource.
        n_items, n_buyers
            How many there are. They are needed only if the last ones have no edge and no name.
        item_names, buyer_names
            Their names, in the order of their numbers.
        optimum
            The best total value, if you know it. Ratios then use it without checking it.

        Examples
        --------
        >>> Instance.from_edges(item=[0, 1, 1], buyer=[0, 0, 1], value=[9, 3, 4], rho=[5, 3.5])
        Instance(2 items, 2 buyers, 3 edges)
        """
        items = _indices("item", item)
        buyers = _indices("buyer", buyer)
        rho = by_name("rho", "buyer", rho, as_texts(buyer_names))
        if len(items) != len(buyers):
            raise InputError(f"there are {len(items)} items for {len(buyers)} buyers of edges.")
        if n_items is None:
            n_items = int(items.max(initial=-1)) + 1 if item_names is None else np.size(item_names)
        if n_buyers is None:
            listed = rho if np.ndim(rho) else buyer_names
            n_buyers = int(buyers.max(initial=-1)) + 1 if listed is None else np.size(listed)
        if (budget is None) != (use is None):
            raise InputError("budget and use go together: give both or neither.")
        n_resources = 0 if budget is None else len(np.atleast_2d(budget))
        values = as_numbers("value", value, items.shape)
        check_numbers("value", values, lambda e: f"item {items[e]}, buyer {buyers[e]}", signed=True)
        keep = np.argsort(items * n_buyers + buyers, kind="stable")
        if not (values > 0).all():
            keep = keep[values[keep] > 0]
        return cls(
            n_items=int(n_items),
            item=sealed(items[keep]),
            buyer=sealed(buyers[keep]),
            value=sealed(values[keep]),
            cost=sealed(as_numbers("cost", cost, items.shape)[keep]),
            rho=as_numbers("rho", rho, (n_buyers,)),
            budget=as_numbers("budget", 0 if budget is None else budget, (n_resources, n_buyers)),
            use=as_numbers("use", 0 if use is None else use, (n_resources, len(items)))[:, keep],
            resources=tuple(map(str, range(n_resources) if resources is None else resources)),
            item_labels=as_labels(item_names),
            buyer_labels=as_labels(buyer_names),
            optimum=optimum,
        )

    @classmethod
    def from_matrix(
        cls,
        values: ArrayLike,
        rho: ArrayLike,
        *,
        cost: ArrayLike = 1.0,
        item_names: ArrayLike | None = None,
        buyer_names: ArrayLike | None = None,
    ) -> "Instance":
        """Build from a matrix with a row for each item and a column for each buyer.

        Parameters
        ----------
        values
            An array, a masked array, a SciPy sparse matrix or a data frame. A value ≤ 0, a masked
            one and a data frame's missing one are no edge. A data frame's labels become the
            names, and its row and column of totals are left out, with a notice.
        rho
            Each buyer's threshold, or one for all. A series or a dict is matched by name.
        cost
            One number, or a matrix like `values`. A data frame or a series is matched by name.
        item_names, buyer_names
            Names in the matrix's order. They replace a data frame's labels. If you give either,
            no row or column is left out as a total.

        Examples
        --------
        >>> Instance.from_matrix([[9, 0], [3, 4]], rho=[5, 3.5])
        Instance(2 items, 2 buyers, 3 edges)
        """
        if is_pandas(values, "DataFrame") and item_names is None and buyer_names is None:
            from ava.tables.totals.margins import without_margins  # Arrow is slow to load

            values = without_margins(values)
        entries = entries_of(values)
        labelled = for_matching(entries, values, as_texts(item_names), as_texts(buyer_names))
        if has_all(rho, labelled.buyer_names) or buyer_names is None:
            rho = as_numbers("rho", by_name("rho", "buyer", rho, labelled.buyer_names))
        return cls.from_edges(
            entries.item,
            entries.buyer,
            entries.value,
            rho,
            cost=costs_of(cost, labelled),
            n_items=entries.shape[0],
            n_buyers=entries.shape[1],
            item_names=entries.item_names if item_names is None else item_names,
            buyer_names=entries.buyer_names if buyer_names is None else buyer_names,
        )

    @classmethod
    def from_frame(
        cls,
        frame: "pd.DataFrame",
        *,
        rho: float | None = None,
        buyers: str | Path | None = None,
        columns: str | Mapping[str, str | int] | None = None,
        decimal: "Decimal | None" = None,
        one_buyer: bool = False,
        totals: "Sides | None" = None,
        repeats: "Repeats | None" = None,
        use: str | Mapping[str, float] | None = None,
    ) -> "Instance":
        """Build from a data frame with a row for each edge. It is checked as a file would be.

        Parameters
        ----------
        frame
            The table, with columns ``item``, ``buyer`` and ``value``, and perhaps ``rho``,
            ``cost``, ``budget:NAME`` and ``use:NAME``.
            Named levels of its index count as columns, so a grouped frame will do.
        rho
            One threshold for all buyers. It replaces the table's column ``rho``.
        buyers
            A file with a table of ``buyer``, ``rho`` and ``budget:NAME``.
        columns
            Which column plays which role, where the headers are not ``item``, ``buyer``,
            ``value`` and so on. Give a header, or a position from 1: ``{"item": "Keyword"}``.
        decimal
            The decimal mark of numbers that are stored as text: ``"point"`` or ``"comma"``.
        one_buyer
            Whether the table has no buyer column. If it has no item column, each row is an item.
        totals
            Where totals stand, which are left out: among the ``"items"``, the ``"buyers"``,
            ``"both"`` or ``"none"``. By default they are detected.
        repeats
            What to do with rows that have the same item and buyer: ``"sum"`` adds them up, and
            ``"items"`` makes every row an item of its own. By default they are refused.
        use
            How much of a resource every edge uses, as ``"papers=1"`` or as a dict.
        """
        # Not imported above, since these load Arrow, which is slow.
        from ava.tables.edge_list import notice_omissions
        from ava.tables.parsing import parse_frame

        edges, arrays = parse_frame(
            frame,
            rho=rho,
            buyers=buyers,
            columns=columns,
            decimal=decimal,
            one_buyer=one_buyer,
            totals=totals,
            repeats=repeats,
            use=use,
        )
        with edges.locating_errors():
            instance = cls.from_edges(**arrays)
        notice_omissions(edges.source, edges.omissions)
        return instance

    def keep_edges(self, edges: Ints | Mask) -> "Instance":
        """A new instance with the same items and buyers, and only some of the edges.

        Parameters
        ----------
        edges
            The numbers of the edges to keep, in ascending order, or a boolean for each edge.
        """
        return self._from_own_edges(edges, item=self.item[edges])

    def take_items(self, items: Ints, names: ArrayLike | None = None) -> "Instance":
        """A new instance with the same buyers, whose k-th item is a copy of ``items[k]``.

        Its edges are copies of ``edges_of(items)``, in that order.

        Parameters
        ----------
        items
            An array of the items' numbers. An item may be left out, or listed several times.
        names
            The new items' names. By default they are "0", "1", and so on.
        """
        degree = self.item_start[items + 1] - self.item_start[items]
        return self._from_own_edges(
            self.edges_of(items),
            n_items=len(items),
            item=np.repeat(np.arange(len(items)), degree),
            item_labels=as_labels(names),
        )

    def _from_own_edges(self, edges: Ints | Mask, **changes: Any) -> "Instance":
        return replace(
            self,
            buyer=sealed(self.buyer[edges]),
            value=sealed(self.value[edges]),
            cost=sealed(self.cost[edges]),
            use=self.use[:, edges],
            optimum=None,
            **changes,
        )

    def __reduce__(self) -> tuple[Any, ...]:
        # Derived arrays and the memo stay behind, and the copy is read-only again.
        return type(self), tuple(getattr(self, f.name) for f in fields(self) if f.init)

    def __repr__(self) -> str:
        return f"Instance({self.n_items} items, {self.n_buyers} buyers, {self.n_edges} edges)"

    def _repr_html_(self) -> str:
        facts = edge_facts(self)
        if self.optimum is not None:
            facts.append(("optimum", number(self.optimum)))
        return Card(repr(self), facts, listing=edge_listing(self)).html()


def _indices(name: str, values: ArrayLike) -> Ints:
    array = np.asarray(values)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise InputError(f"{name} must be a flat list of whole numbers, one for each edge.")
    return array.astype(np.int64, copy=False)
