"""What a notebook shows of the edges of an instance, or of the types that arrive."""

from collections.abc import Mapping

import numpy as np

from ava.model.display import MOST_RESOURCES, MOST_ROWS, Listing, names_of, number
from ava.model.edges import Edges
from ava.tables.wording import counted


def edge_facts(edges: Edges) -> list[tuple[str, str]]:
    positive = int(edges.is_positive.sum())
    facts = [
        ("edges", f"{counted(positive, 'P-edge')}, {counted(edges.n_edges - positive, 'N-edge')}")
    ]
    if edges.n_buyers:
        lowest, highest = number(edges.rho.min()), number(edges.rho.max())
        facts.append(("ρ", lowest if lowest == highest else f"{lowest} to {highest}"))
    if edges.resources:
        facts.append(("resources", ", ".join(edges.resources)))
    return facts


def edge_listing(edges: Edges, per_item: Mapping[str, np.ndarray] | None = None) -> Listing:
    """The first edges. `per_item` holds further columns, with an entry for each item."""
    item = edges.item[:MOST_ROWS]
    buyer = edges.buyer[:MOST_ROWS]
    columns: dict[str, list[str] | np.ndarray] = {"item": names_of(edges.item_labels, item)}
    for name, column in (per_item or {}).items():
        columns[name] = column[item]
    columns["buyer"] = names_of(edges.buyer_labels, buyer)
    columns["value"] = edges.value[:MOST_ROWS]
    if not edges.has_unit_costs:
        columns["cost"] = edges.cost[:MOST_ROWS]
    columns["ρ"] = edges.rho[buyer]
    columns["excess"] = edges.excess[:MOST_ROWS]
    for k, resource in enumerate(edges.resources[:MOST_RESOURCES]):
        columns[f"use:{resource}"] = edges.use[k, :MOST_ROWS]
        columns[f"budget:{resource}"] = edges.budget[k, buyer]
    return Listing(columns, edges.n_edges, "edge")
