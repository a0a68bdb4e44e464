"""The tree's first node, which is made from the natural LP's prices."""

import numpy as np

from ava.arrays import group_by, max_by
from ava.model import Floats, Instance, Ints
from ava.offline.search.dual import first_dual
from ava.offline.search.incumbent import Incumbent
from ava.offline.search.subproblem import FREE, OUT, Statuses, whole_problem
from ava.offline.search.tree import Node
from ava.programs.prices import BuyerRows, Prices, best_edges

# Slack counts as having at least this price, in mean values for each mean margin. Where the LP has
# slack to spare, a rich P-item would otherwise seem no more important than any other item.
_LEAST_SLACK_PRICE = 0.05


def first_node(incumbent: Incumbent, prices: Prices, core: Ints | None = None) -> Node:
    """It holds all edges, or else those of the core."""
    instance = incumbent.instance
    status = _needless_edges(instance)
    edges = np.arange(instance.n_edges) if core is None else np.sort(core)
    if (edge_class := incumbent.ties.edge_class) is None:
        order = edges[group_by(instance.buyer[edges], instance.n_buyers)[0]]
    else:
        order = edges[np.argsort(edge_class[edges], kind="stable")]
    problem = whole_problem(instance, incumbent.rows, order)
    dual = first_dual(problem, *item_prices(instance, incumbent.rows, prices))
    return Node(problem, dual, status[order], incumbent.bound)


def item_prices(instance: Instance, rows: BuyerRows, prices: Prices) -> tuple[Floats, Floats]:
    """Each item's price in the natural LP, and how much of a buyer's priced room it takes up.

    Any price between an item's two best profits suits the LP. The middle leaves the fewest ties,
    so the knapsacks are quicker and their bound is lower.
    """
    profit = prices.profit(instance, rows)
    best = best_edges(instance, profit + (instance.value.max() - profit.min()))
    first = profit[best]
    profit[best[best >= 0]] = -np.inf
    second = max_by(instance.item, profit, instance.n_items, initial=-np.inf)
    middle = np.maximum((first + second) / 2, 0)

    load = np.abs(rows.weight[best]) * (best >= 0)[:, np.newaxis]
    mean_value = instance.value.mean()
    row_price = prices.price[instance.buyer[best]]
    row_price[:, 0] += _LEAST_SLACK_PRICE * mean_value / (load[:, 0].mean() or 1.0)
    size = np.einsum("ir,ir->i", row_price, load)
    return middle, size + 0.1 * size.mean() + 1e-3 * mean_value


def _needless_edges(instance: Instance) -> Statuses:
    """Dominance: without budgets, a P-edge is as good as its item's N-edges of no more value."""
    if instance.has_budgets:
        return np.full(instance.n_edges, FREE, dtype=np.int8)
    gives_room = instance.margin >= 0
    best = max_by(instance.item, instance.value * gives_room, instance.n_items)
    is_needless = ~gives_room & (instance.value <= best[instance.item])
    return np.where(is_needless, np.int8(OUT), np.int8(FREE))
