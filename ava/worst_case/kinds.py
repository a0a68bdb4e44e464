"""An instance as a few kinds of item, each in many copies."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ava.model import Arrivals, Distribution, Instance

Matrix = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Kinds:
    """The table that the search changes, prints and stores.

    Attributes
    ----------
    copies
        How many items there are of each kind. With a horizon, these are the kinds' odds.
    rho
        Each buyer's threshold.
    value, cost
        A row for each kind and a column for each buyer. A value of 0 is no edge. `cost` is None
        for unit costs.
    horizon
        The number of i.i.d. arrivals. Without one, the items come kind by kind.
    use
        For each resource, a matrix like `value`: the share of its buyer's budget that an edge uses.
    """

    copies: tuple[int, ...]
    rho: tuple[float, ...]
    value: Matrix
    cost: Matrix | None = None
    horizon: int | None = None
    use: tuple[Matrix, ...] = ()

    @classmethod
    def from_mapping(cls, content: Mapping[str, Any]) -> "Kinds":
        """The reverse of `to_mapping`."""
        rows = content["kinds"]
        horizon = content.get("horizon")
        has_costs = "costs" in rows[0]
        return cls(
            copies=tuple(row["copies" if horizon is None else "odds"] for row in rows),
            rho=tuple(content["rho"]),
            value=tuple(tuple(row["values"]) for row in rows),
            cost=tuple(tuple(row["costs"]) for row in rows) if has_costs else None,
            horizon=horizon,
            use=tuple(zip(*(map(tuple, row.get("uses", ())) for row in rows), strict=True)),
        )

    def to_mapping(self) -> dict[str, Any]:
        """Plain lists and numbers, for JSON or YAML."""
        rows = []
        for kind, copies in enumerate(self.copies):
            row = {self._copies_title: copies, "values": list(self.value[kind])}
            if self.cost is not None:
                row["costs"] = list(self.cost[kind])
            if self.use:
                row["uses"] = [list(resource[kind]) for resource in self.use]
            rows.append(row)
        content = {"rho": list(self.rho), "kinds": rows}
        return content if self.horizon is None else {"horizon": self.horizon, **content}

    @property
    def n_items(self) -> int:
        return self.horizon or sum(self.copies)

    @property
    def n_edges(self) -> int:
        """The edges of the table, which counts each kind once."""
        return int(np.count_nonzero(self.value))

    def source(self) -> Arrivals | Distribution:
        """A new instance or distribution with these numbers."""
        cost = 1.0 if self.cost is None else np.array(self.cost, dtype=float)
        types = Instance.from_matrix(np.array(self.value, dtype=float), self.rho, cost=cost)
        if self.use:
            types = replace(
                types,
                resources=tuple(f"r{k + 1}" for k in range(len(self.use))),
                budget=np.ones((len(self.use), types.n_buyers)),
                use=np.array(self.use, dtype=float)[:, types.item, types.buyer],
            )
        if self.horizon is None:
            return Arrivals(types, np.repeat(np.arange(types.n_items), self.copies))
        return Distribution(types, np.array(self.copies, dtype=float), self.horizon)

    def __str__(self) -> str:
        """The table, with each edge's excess in brackets.

        >>> print(Kinds(copies=(1, 200), rho=(1, 5), value=((2, 0), (0.995, 0.1))))
        copies  buyer 0, rho 1  buyer 1, rho 5
             1  2 (+1)          -
           200  0.995 (-0.005)  0.1 (-4.9)
        """
        titles = [f"buyer {buyer}, rho {_plain(rho)}" for buyer, rho in enumerate(self.rho)]
        rows = [[self._copies_title, *titles]]
        for kind, copies in enumerate(self.copies):
            rows.append([str(copies), *(self._cell(kind, j) for j in range(len(self.rho)))])
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [
            "  ".join([first.rjust(widths[0]), *map(str.ljust, cells, widths[1:])]).rstrip()
            for first, *cells in rows
        ]
        if self.horizon is not None:
            lines.append(f"horizon {self.horizon}")
        if self.use:
            lines.append("every budget is 1")
        return "\n".join(lines)

    @property
    def _copies_title(self) -> str:
        return "copies" if self.horizon is None else "odds"

    def _cell(self, kind: int, buyer: int) -> str:
        value = self.value[kind][buyer]
        if value == 0:
            return "-"
        cost = 1 if self.cost is None else self.cost[kind][buyer]
        excess = round(value - self.rho[buyer] * cost, 11)
        price = "" if self.cost is None else f" at cost {_plain(cost)}"
        cell = f"{_plain(value)}{price} ({'-' if excess < 0 else '+'}{_plain(abs(excess))})"
        uses = [resource[kind][buyer] for resource in self.use]
        return f"{cell} uses {', '.join(map(_plain, uses))}" if any(uses) else cell


def _plain(number: float) -> str:
    return np.format_float_positional(float(number), precision=12, fractional=False, trim="-")
