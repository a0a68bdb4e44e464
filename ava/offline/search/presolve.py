"""Presolve: leaves out what some optimal allocation can do without.

A budget is *slack* if the buyer could pay for all of its edges, and a buyer is *unlimited* if all
of its budgets are slack.

A buyer is *dominated* if an unlimited rival has an edge to each of its items, with at least its
value and its margin. Why it can go: hand all of its items to the rival. Their margins summed to at
least 0, and have not fallen, so the rival still meets its threshold. No value is lost. Of identical
unlimited buyers this leaves one, and of those that differ only in ρ the one with the lowest.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ava.arrays import sum_by
from ava.model import Instance, Ints, Mask
from ava.programs.rows import usable_edges

# Each round tests one rival of each buyer. A buyer that is still in doubt after these stays.
_MOST_ROUNDS = 20


class Presolved(NamedTuple):
    """An instance with the same optimum, whose allocations are feasible in the original."""

    instance: Instance
    original_edge: Ints


def presolve(instance: Instance) -> Presolved:
    kept = np.flatnonzero(usable_edges(instance))
    instance = _without_slack_budgets(_keep(instance, kept))
    is_needed = ~_dominated_buyers(instance)[instance.buyer]
    if is_needed.all():
        return Presolved(instance, kept)
    return Presolved(_without_slack_budgets(instance.keep_edges(is_needed)), kept[is_needed])


def _keep(instance: Instance, edges: Ints) -> Instance:
    return instance if len(edges) == instance.n_edges else instance.keep_edges(edges)


def _without_slack_budgets(instance: Instance) -> Instance:
    """Slack budgets become infinite, and a resource that limits nobody goes."""
    binds = _binding_budgets(instance)
    matters = binds.any(axis=1)
    if matters.all() and (binds == np.isfinite(instance.budget)).all():
        return instance
    return replace(
        instance,
        budget=np.where(binds, instance.budget, np.inf)[matters],
        use=instance.use[matters],
        resources=tuple(np.array(instance.resources, dtype=object)[matters]),
    )


def _binding_budgets(instance: Instance) -> Mask:
    demand = [sum_by(instance.buyer, use, instance.n_buyers) for use in instance.use]
    return np.reshape(demand, instance.budget.shape) > instance.budget


def _unlimited_buyers(instance: Instance) -> Mask:
    return np.isfinite(instance.budget).sum(axis=0) == 0


def _dominated_buyers(instance: Instance) -> Mask:
    """Each has a rival that ranks before it, so a chain of rivals ends at a buyer that stays.

    Testing every pair would be too slow. But one edge on which a rival fails, a *witness*, usually
    rules out most of the others too.
    """
    is_dominated = np.zeros(instance.n_buyers, dtype=bool)
    if not _unlimited_buyers(instance).any():
        return is_dominated
    witness = _last_edges(instance, np.arange(instance.n_edges))
    buyer, rival = _possible_rivals(instance, witness[witness >= 0])
    witness = _last_edges(instance, np.arange(instance.n_edges // 2))  # any other edge will do
    for _ in range(_MOST_ROUNDS):
        is_possible = (witness[buyer] < 0) | _is_matched(instance, witness[buyer], rival)
        buyer, rival = buyer[is_possible], rival[is_possible]
        if len(buyer) == 0:
            break
        tested, first = np.unique(buyer, return_index=True)
        tested_rival = np.full(instance.n_buyers, -1)
        tested_rival[tested] = rival[first]
        edges = np.flatnonzero(tested_rival[instance.buyer] >= 0)
        is_matched = _is_matched(instance, edges, tested_rival[instance.buyer[edges]])
        witness = _last_edges(instance, edges[~is_matched])
        is_dominated[tested] = witness[tested] < 0
        buyer, rival = buyer[~is_dominated[buyer]], rival[~is_dominated[buyer]]
    return is_dominated


def _last_edges(instance: Instance, edges: Ints) -> Ints:
    """Each buyer's last among these edges, or −1."""
    last = np.full(instance.n_buyers, -1)
    np.maximum.at(last, instance.buyer[edges], edges)
    return last


def _possible_rivals(instance: Instance, edges: Ints) -> tuple[Ints, Ints]:
    """Pairs of each edge's buyer and a stronger, unlimited one at its item, the strongest first."""
    totals = [
        sum_by(instance.buyer, per_edge, instance.n_buyers)
        for per_edge in (instance.margin, instance.value, np.ones(instance.n_edges))
    ]
    strength = np.argsort(np.lexsort([_unlimited_buyers(instance), *totals]))
    items = instance.item[edges]
    own = np.repeat(edges, np.diff(instance.item_start)[items])
    buyer, rival = instance.buyer[own], instance.buyer[instance.edges_of(items)]
    is_stronger = (strength[rival] > strength[buyer]) & _unlimited_buyers(instance)[rival]
    pairs = np.flatnonzero(is_stronger & _is_matched(instance, own, rival))
    pairs = pairs[np.argsort(-strength[rival[pairs]], kind="stable")]
    return buyer[pairs], rival[pairs]


def _is_matched(instance: Instance, edges: Ints, rival: Ints) -> Mask:
    """Whether each rival has an edge to the same item, with as much value and margin."""
    other = instance.find_edges(instance.item[edges], rival)
    value, margin = instance.value, instance.margin
    return (other >= 0) & (value[other] >= value[edges]) & (margin[other] >= margin[edges])
