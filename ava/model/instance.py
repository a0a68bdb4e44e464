"""An instance: an immutable sparse list of edges between items and buyers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ava.arrays import Floats, Ints, Mask, as_numbers, frozen, sealed, spans, starts_of
from ava.errors import InputError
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
    from ava.tables.options import Sides

# A buyer may fall short of ρ·Σcost, or pass a budget, by this share of it and no more.
TOLERANCE = 1e-9
# The most edges that a few parameters, or a short file, may be expanded into.
MOST_EDGES = 100_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Items, buyers and the edges between them, sorted by item and then by buyer.

    Build one with `from_edges`, `from_matrix` or `from_frame`.

    Attributes
    ----------
    item, buyer, value, cost
        One entry an edge. Values are positive. AVA is the case ``cost = 1``.
    rho
        Each buyer's threshold.
    budget, use
        One row a resource: each buyer's budget (infinite for none) and each edge's use.
    optimum
        The optimum, where a generator knows it in closed form.
    """

    n_items: int
    item: Ints
    buyer: Ints
    value: Floats
    cost: Floats
    rho: Floats
    budget: Floats
    use: Floats
    resources: tuple[str, ...] = ()
    item_labels: NDArray[np.object_] | None = None
    buyer_labels: NDArray[np.object_] | None = None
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
        """Build from edges in any order, numbered from 0. A value ≤ 0 is no edge.

        `value`, `cost` and `rho` may each be one number for all. `budget` is
        resources × buyers and `use` is resources × edges; one resource may be given flat.
        A series or a dict of `rho` is matched with `buyer_names`.
        """
        items, buyers = _indices("item", item), _indices("buyer", buyer)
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
        count = 0 if budget is None else len(np.atleast_2d(budget))
        values = as_numbers("value", value, items.shape)
        check_numbers("value", values, lambda e: f"item {items[e]}, buyer {buyers[e]}", signed=True)
        keep = np.argsort(items * n_buyers + buyers, kind="stable")
        keep = keep if (values > 0).all() else keep[values[keep] > 0]
        return cls(
            n_items=int(n_items),
            item=sealed(items[keep]),
            buyer=sealed(buyers[keep]),
            value=sealed(values[keep]),
            cost=sealed(as_numbers("cost", cost, items.shape)[keep]),
            rho=as_numbers("rho", rho, (n_buyers,)),
            budget=as_numbers("budget", 0 if budget is None else budget, (count, n_buyers)),
            use=as_numbers("use", 0 if use is None else use, (count, len(items)))[:, keep],
            resources=tuple(map(str, range(count) if resources is None else resources)),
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
            One threshold for all, or one a buyer. A series or a dict is matched by name.
        cost
            One number, or a matrix like `values`. A data frame or a series is matched by name.
        item_names, buyer_names
            Names in the matrix's order. They replace a data frame's labels, and keep its totals.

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
    ) -> "Instance":
        """Build from a table with one row an edge.

        Parameters
        ----------
        frame
            The table. Named levels of its index count as columns, so a grouped frame will do.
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
        )
        with edges.locating_errors():
            instance = cls.from_edges(**arrays)
        notice_omissions(edges.source, edges.omissions)
        return instance

    @property
    def n_buyers(self) -> int:
        return len(self.rho)

    @property
    def n_edges(self) -> int:
        return len(self.value)

    @property
    def has_budgets(self) -> bool:
        return bool(np.isfinite(self.budget).any())

    @cached_property
    def has_unit_costs(self) -> bool:
        return bool((self.cost == 1).all())

    @cached_property
    def item_names(self) -> NDArray[np.object_]:
        return _names(self.item_labels, self.n_items)

    @cached_property
    def buyer_names(self) -> NDArray[np.object_]:
        return _names(self.buyer_labels, self.n_buyers)

    @cached_property
    def item_start(self) -> Ints:
        """Item i owns the edges ``item_start[i]`` to ``item_start[i + 1] − 1``."""
        return sealed(starts_of(self.item, self.n_items))

    @cached_property
    def required(self) -> Floats:
        """ρ·cost of each edge."""
        return sealed(self.rho[self.buyer] * self.cost)

    @cached_property
    def margin(self) -> Floats:
        """Excess plus the tolerance. A buyer is satisfied when its margins sum to ≥ 0."""
        return sealed(self.value - self.required * (1 - TOLERANCE))

    @cached_property
    def is_positive(self) -> Mask:
        """Which edges are P-edges."""
        return sealed(self.margin >= 0)

    @cached_property
    def excess(self) -> Floats:
        """value − ρ·cost, never negative on a P-edge. Decide feasibility with `margin`."""
        exact = self.value - self.required
        return sealed(np.where(self.is_positive, np.maximum(exact, 0), exact))

    @cached_property
    def spending_limit(self) -> Floats:
        """The budgets plus the tolerance."""
        return sealed(self.budget * (1 + TOLERANCE))

    def find_edges(self, item: ArrayLike, buyer: ArrayLike) -> Ints:
        """The edge of each (item, buyer) pair, or −1 where there is none."""
        items, buyers = np.asarray(item, dtype=np.int64), np.asarray(buyer, dtype=np.int64)
        wanted = items * self.n_buyers + buyers
        keys = self._pair_keys
        found = np.minimum(np.searchsorted(keys, wanted), self.n_edges)
        known = (items >= 0) & (buyers >= 0) & (buyers < self.n_buyers)
        return np.where(known & (keys[found] == wanted), found, -1)

    @cached_property
    def _pair_keys(self) -> Ints:
        return np.append(self.item * self.n_buyers + self.buyer, np.iinfo(np.int64).max)

    def edges_of(self, items: Ints) -> Ints:
        """The edges of these items, item by item."""
        return spans(self.item_start[items], self.item_start[items + 1] - self.item_start[items])

    def keep_edges(self, edges: Ints | Mask) -> "Instance":
        """The same items and buyers with these edges alone (a mask, or ascending numbers)."""
        return self._from_own_edges(edges, item=self.item[edges])

    def take_items(self, items: Ints, names: ArrayLike | None = None) -> "Instance":
        """The instance whose k-th item is a copy of ``items[k]``; its edges are `edges_of`."""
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


def _indices(name: str, values: ArrayLike) -> Ints:
    array = np.asarray(values)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise InputError(f"{name} must be a flat list of whole numbers, one for each edge.")
    return array.astype(np.int64, copy=False)


def _names(labels: NDArray[np.object_] | None, count: int) -> NDArray[np.object_]:
    return frozen(list(map(str, range(count))), object) if labels is None else labels
