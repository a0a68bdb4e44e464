"""Local search that spends the slack and the budgets which a rounding leaves."""

import numpy as np

from ava.arrays import max_by
from ava.model import Instance, Ints
from ava.model.budgets import budget_shares
from ava.offline.search.repair import repair
from ava.programs.prices import BuyerRows


def polished(instance: Instance, edge: Ints) -> Ints:
    """Make single moves that earn more and stay feasible, the best use of what is scarce first."""
    if instance.has_budgets:
        load = budget_shares(instance).max(axis=0)
        moves = np.lexsort((-instance.value, np.minimum(load, 2) / instance.value))
    else:
        best = max_by(instance.item, instance.value * instance.is_positive, instance.n_items)
        gain = instance.value - best[instance.item]
        poor = np.flatnonzero(~instance.is_positive & (gain > 0))
        poor = poor[np.argsort(gain[poor] / instance.margin[poor], kind="stable")]
        moves = np.append(poor, np.flatnonzero(instance.is_positive))
    return repair(instance, BuyerRows.of(instance, instance.margin), edge, moves)
