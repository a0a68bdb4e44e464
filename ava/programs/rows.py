"""The rows that the LPs over edges share, scaled for HiGHS's absolute tolerances."""

from typing import Any

import numpy as np
from scipy import sparse

from ava.arrays import max_by, or_one, sum_by
from ava.model import Floats, Instance, Ints, Mask

# A row is scaled by its largest entry, unless that is this many times its other side.
_LOPSIDED = 1e3
_LARGEST_ENTRY = 1e9


class EdgeRows:
    """Rows for each item's supply, each buyer's average and each finite budget, in that order.

    `columns` gives the entries of variables that stand for `edges`.

    Attributes
    ----------
    most_spent
        The budgets, with those that could never bind cut back. HiGHS takes 1e20 for infinity.
    """

    def __init__(self, instance: Instance, supply: Floats, surplus: Floats) -> None:
        self.instance = instance
        self._surplus = surplus
        items, buyers, buyer = instance.n_items, instance.n_buyers, instance.buyer
        self.average_rows = items + np.arange(buyers)
        self.average_scale = row_scale(
            max_by(buyer, -surplus, buyers), max_by(buyer, surplus, buyers)
        )

        limited = np.isfinite(instance.budget)
        numbers = items + buyers + np.cumsum(limited).reshape(limited.shape) - 1
        self.budget_rows = np.where(limited, numbers, -1)
        demand = [sum_by(buyer, use * supply[instance.item], buyers) for use in instance.use]
        self.most_spent = np.minimum(instance.spending_limit, 2 * np.reshape(demand, limited.shape))
        largest = np.reshape([max_by(buyer, use, buyers) for use in instance.use], limited.shape)
        self.budget_scale = row_scale(largest, np.minimum(self.most_spent, largest))
        budgets = (self.most_spent / self.budget_scale)[limited]
        self.limit = np.concatenate([supply, np.zeros(buyers), budgets])

    def columns(self, edges: Ints, n_rows: int | None = None) -> Any:
        """A sparse matrix, rows × edges."""
        instance, buyer = self.instance, self.instance.buyer[edges]
        rows = np.vstack(
            [
                instance.item[edges],
                self.average_rows[buyer],
                self.budget_rows[:, buyer],
            ]
        )
        entries = np.vstack(
            [
                np.ones(len(edges)),
                -self._surplus[edges] / self.average_scale[buyer],
                instance.use[:, edges] / self.budget_scale[:, buyer],
            ]
        )
        keep = (rows >= 0) & (entries != 0)
        shape = (len(self.limit) if n_rows is None else n_rows, len(edges))
        return sparse.csc_array((entries[keep], (rows[keep], np.nonzero(keep)[1])), shape=shape)

    def empty_matrix(self) -> Any:
        """The rows before any variable exists."""
        return sparse.csr_array((len(self.limit), 0))


def row_scale(load: Floats, room: Floats) -> Floats:
    """What to divide each row by, given its largest entry on either side.

    >>> row_scale(np.array([2.0, 1e8]), np.array([5.0, 1.0])).tolist()
    [5.0, 1000.0]
    """
    larger, smaller = np.maximum(load, room), np.minimum(load, room)
    scale = np.clip(_LOPSIDED * smaller, larger / _LARGEST_ENTRY, larger)
    return or_one(np.where(smaller > 0, scale, larger))


def usable_edges(instance: Instance, supply: Floats | Ints | None = None) -> Mask:
    """Leaves out edges that no allocation can hold: past a budget, or past all possible excess."""
    usable = (instance.use <= instance.spending_limit[:, instance.buyer]).all(axis=0)
    gain = np.where(usable, np.maximum(instance.margin, 0), 0)
    if supply is not None:
        gain *= supply[instance.item]
    room = sum_by(instance.buyer, gain, instance.n_buyers)[instance.buyer]
    usable &= instance.margin + room * (1 + 1e-12) >= 0
    return usable if supply is None else usable & (supply[instance.item] > 0)
