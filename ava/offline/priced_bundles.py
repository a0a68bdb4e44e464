"""A 2-approximation, and a (4K + 4)-approximation with K budgets. It is this project's own.

docs/proofs.md has the proof, whose steps and letters these are. A bundle S has a head worth H_S,
and members worth M_S in all.
"""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

import numpy as np

from ava.arrays import sum_by
from ava.model import Allocation, Floats, Instance, Ints
from ava.model.budgets import budget_shares, most_budgets
from ava.model.interval import ratio
from ava.offline.polishing import polished
from ava.offline.protocol import Answer
from ava.parameters import Positive, Range, checked
from ava.programs.configuration_lp import ConfigurationSolution, configuration_lp
from ava.programs.configurations import Configurations

GUARANTEE = "2, and 4K + 4 with K budgets, over 1 - gap (this project's; unit costs)"


class Sale(NamedTuple):
    """What was left of a bundle when it was sold, with its head's edge first, and its price."""

    edges: Ints
    price: float


@checked
def priced_bundles(
    instance: Instance,
    gap: Annotated[float, Range(0, 0.5)] = 0.005,
    polish: bool = True,
    time_limit: Positive | None = None,
) -> Answer[Allocation]:
    """Sells an LP's bundles one by one, each for at least the harm that it does to the others.

    Parameters
    ----------
    gap
        The LP is solved this close to its bound. The guarantee counts what was left.
    polish
        Whether to spend what the bundles leave. Without, this is the proof's algorithm.
    time_limit
        Seconds after which the LP stops, whatever its gap.
    """
    lp = solve_bundle_lp(instance, gap, time_limit)
    kept = within_budgets(instance, [sale.edges for sale in sell_bundles(instance, lp)])
    edge = np.full(instance.n_items, -1)
    for edges in kept:
        edge[instance.item[edges]] = edges
    allocation = Allocation(instance, polished(instance, edge) if polish else edge)

    details = {"lp_value": lp.value, "lp_bound": lp.bound}
    if not instance.has_unit_costs:
        return Answer(allocation, details=details)
    at_least = lp.value / proven_factor(instance)
    return Answer(
        allocation,
        guarantee=ratio(lp.bound, at_least),
        upper_bound=lp.bound,
        details=details | {"proven_value": at_least},
    )


def proven_factor(instance: Instance) -> int:
    """Step 2 loses the factor D. Step 3 loses 2, if there are budgets."""
    return divisor(instance) * (2 if instance.has_budgets else 1)


def divisor(instance: Instance) -> int:
    """D = 2K + 2."""
    return 2 * most_budgets(instance) + 2


def solve_bundle_lp(
    instance: Instance, gap: float, time_limit: float | None = None
) -> ConfigurationSolution:
    """Step 1: the most Σ x_S·(2·H_S + M_S). That is U, and at least the optimum."""
    return configuration_lp(instance, instance.value * (1 + instance.is_positive), gap, time_limit)


def sell_bundles(instance: Instance, lp: ConfigurationSolution) -> Iterator[Sale]:
    """Step 2: bundles that share no item, and are worth at least U/D in all."""
    share = budget_shares(instance)
    worth = instance.value / divisor(instance)
    live, mass = lp.configurations, lp.weight
    room = np.ones(instance.n_buyers)
    is_unsold = np.ones(instance.n_items, dtype=bool)
    while len(live):
        item, buyer = instance.item[live.edge], instance.buyer[live.head]
        load = np.max([np.zeros(len(live)), *map(live.total, share)], axis=0)  # z
        price = bundle_prices(instance, live, mass, worth, load)
        best = int(np.argmax(live.total(instance.value) - price))
        sold = slice(live.start[best], live.start[best + 1])
        yield Sale(live.edge[sold], float(price[best]))

        is_unsold[item[sold]] = False
        room[buyer[best]] -= load[best]
        is_live = is_unsold[item[live.start[:-1]]] & (room[buyer] > 0)
        live, mass = live.keep(is_live[live.owner] & is_unsold[item]), mass[is_live]


def bundle_prices(
    instance: Instance, live: Configurations, mass: Floats, worth: Floats, load: Floats
) -> Floats:
    """The most by which selling each bundle lowers Φ. `worth` is each edge's value over D."""
    item, buyer = instance.item[live.edge], instance.buyer[live.head]
    stake = mass * (worth[live.head] + live.total(worth))  # x_S·w_S
    # Selling a member takes it out of its bundle. Selling a head ends the whole bundle.
    harm = mass[live.owner] * worth[live.edge]
    harm[live.start[:-1]] = stake
    item_price = sum_by(item, harm, instance.n_items)  # π
    buyer_price = sum_by(buyer, stake, instance.n_buyers)  # μ
    return sum_by(live.owner, item_price[item], len(live)) + load * buyer_price[buyer]


def within_budgets(instance: Instance, bundles: list[Ints]) -> list[Ints]:
    """Step 3: a buyer who has overspent keeps its last bundle, or all the earlier ones."""
    by_buyer: dict[int, list[Ints]] = {}
    for edges in bundles:
        by_buyer.setdefault(instance.buyer[edges[0]], []).append(edges)
    kept = []
    for buyer, own in by_buyer.items():
        edges = np.concatenate(own)
        if (instance.use[:, edges].sum(axis=1) <= instance.spending_limit[:, buyer]).all():
            kept += own
        elif 2 * instance.value[own[-1]].sum() > instance.value[edges].sum():
            kept += own[-1:]
        else:
            kept += own[:-1]
    return kept
