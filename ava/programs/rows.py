"""The rows that every program over edges shares, scaled for HiGHS's absolute tolerances."""

from typing import Any

import numpy as np
from scipy import sparse

from ava.model import Floats, Instance, Ints, Mask
from ava.model.arrays import max_by, or_one, sum_by


class EdgeRows:
    """Rows for each item's supply, each buyer's average and each finite budget, in that order.

    `columns` gives the entries of variables that stand for `edges`. An item gets a row only if
    `shared_items` marks it; the others need just an upper bound on their one variable.
    """

    def __init__(
        self, instance: Instance, supply: Floats, surplus: Floats, shared_items: Mask
    ) -> None:
        self.instance = instance
        self._surplus = surplus
        self._item_row = np.where(shared_items, np.cumsum(shared_items) - 1, -1)
        items, buyers = int(shared_items.sum()), instance.n_buyers
        self.average_rows = items + np.arange(buyers)
        self.average_scale = or_one(max_by(instance.buyer, np.abs(surplus), buyers))
        limited = np.isfinite(instance.budget)
        numbers = items + buyers + np.cumsum(limited).reshape(limited.shape) - 1
        self.budget_rows = np.where(limited, numbers, -1)
        largest = [max_by(instance.buyer, use, buyers) for use in instance.use]
        self.budget_scale = or_one(np.reshape(largest, limited.shape))
        budgets = (instance.spending_limit / self.budget_scale)[limited]
        self.limit = np.concatenate([supply[shared_items], np.zeros(buyers), budgets])

    def columns(self, edges: Ints, n_rows: int | None = None) -> Any:
        """A sparse matrix, rows × edges."""
        instance, buyer = self.instance, self.instance.buyer[edges]
        rows = np.vstack(
            [
                self._item_row[instance.item[edges]],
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


def contested_items(instance: Instance, edges: Ints) -> Mask:
    """The items with two or more of these edges."""
    return np.bincount(instance.item[edges], minlength=instance.n_items) > 1


def usable_edges(instance: Instance, supply: Floats | Ints | None = None) -> Mask:
    """Leaves out edges that no allocation can hold: past a budget, or past all possible excess."""
    usable = (instance.use <= instance.spending_limit[:, instance.buyer]).all(axis=0)
    gain = np.where(usable, np.maximum(instance.margin, 0), 0)
    if supply is not None:
        gain *= supply[instance.item]
    room = sum_by(instance.buyer, gain, instance.n_buyers)[instance.buyer]
    usable &= instance.margin + room * (1 + 1e-12) >= 0
    return usable if supply is None else usable & (supply[instance.item] > 0)
