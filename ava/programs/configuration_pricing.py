"""The pricing problem of the configuration LP: each head's best bundle, by a knapsack a P-edge."""

import numpy as np

from ava.arrays import or_one, starts_of
from ava.jit import kernel_with, subroutine
from ava.jit.arithmetic import rising_order
from ava.model import Floats, Instance, Ints, Mask
from ava.model.budgets import budget_shares
from ava.programs.configurations import Configurations
from ava.programs.copies import Copies
from ava.programs.knapsack import new_workspace, solve_knapsack
from ava.programs.multi_knapsack.branching import solve_multi_knapsack
from ava.programs.multi_knapsack.workspace import MultiKnapsack, new_multi_knapsack

# A knapsack's effort: its states, and with budgets its steps. Cut short, it has a weaker bound.
_QUICK = (2_000, 3_000)
_THOROUGH = (200_000, 1_000_000)
# A sample has at least so many items, and enough of them to fill the bundle so many times.
_SAMPLE = 40
_FILLS_IN_SAMPLE = 4


class Pricer:
    """Finds best bundles among the edges that can be in one.

    Attributes
    ----------
    heads, members
        The P-edges and the N-edges that fit their budgets. Members have a head that can pay.
    share
        Resources × edges: the share of its buyer's budget that each edge uses.
    """

    def __init__(self, instance: Instance, copies: Copies) -> None:
        self.instance = instance
        self.copies = copies
        self.share = budget_shares(instance)
        fits = (self.share <= 1).all(axis=0)
        self.heads = np.flatnonzero(fits & instance.is_positive)
        room = np.full(instance.n_buyers, -1.0)
        np.maximum.at(room, instance.buyer[self.heads], instance.margin[self.heads])
        is_payable = instance.margin + room[instance.buyer] >= 0
        members = np.flatnonzero(fits & ~instance.is_positive & is_payable)
        # In the order of buyer and size, a head comes just after the members that it can pay for.
        edges = np.append(members, self.heads)
        edges = edges[np.lexsort((np.abs(instance.margin[edges]), instance.buyer[edges]))]
        self.members = edges[~instance.is_positive[edges]]
        self._rank = np.zeros(instance.n_edges, dtype=np.int64)
        self._rank[edges] = np.arange(len(edges))
        self._rng = np.random.default_rng(0)  # so that a run repeats
        most = int(np.bincount(instance.buyer[self.members]).max(initial=0))
        self._sack = new_multi_knapsack(most, 1 + len(self.share)) if instance.has_budgets else None

    def best_bundles(
        self, worth: Floats, price: Floats, enough: float, is_thorough: bool
    ) -> tuple[Configurations, Floats]:
        """Each item's most profitable bundle, if it beats the item's price, and a bound on that.

        A bundle may fall short of the best by `enough`. A bound leaves out the head's own price.
        """
        wanted, slices = self._by_rate(worth, price)
        return self._choose(wanted, slices, worth, price, np.zeros(len(price)), enough, is_thorough)

    def disjoint_bundles(self, worth: Floats, price: Floats, enough: float) -> Configurations:
        """The heads choose in turn, each from the items that are left."""
        wanted, slices = self._by_rate(worth, price)
        gone = np.full(len(price), np.inf)
        return self._choose(wanted, slices, worth, price, gone, enough, is_thorough=False)[0]

    def auction_round(
        self, worth: Floats, price: Floats, rise: Floats, enough: float
    ) -> Configurations:
        """The heads choose in turn, and each item that one takes gets dearer by its `rise`.

        A head that could choose from many items sees only a sample, so the time is linear.
        """
        instance = self.instance
        wanted = self._wanted(worth, price)
        number = np.searchsorted(self._rank[wanted], self._rank[self.heads])
        first = starts_of(instance.buyer[wanted], instance.n_buyers)[instance.buyer[self.heads]]
        fitting = number - first
        deficits = np.append(0, np.cumsum(-instance.margin[wanted]))
        fills = (deficits[number] - deficits[first]) / or_one(instance.margin[self.heads])
        stride = np.maximum(np.minimum(fitting / _SAMPLE, fills / _FILLS_IN_SAMPLE), 1).astype(int)
        slices = np.column_stack([first + self._rng.integers(stride), number, stride])
        return self._choose(wanted, slices, worth, price, rise, enough, is_thorough=False)[0]

    def _by_rate(self, worth: Floats, price: Floats) -> tuple[Ints, Ints]:
        """Each buyer's members with the most profit for their deficit first, and whole slices."""
        instance = self.instance
        wanted = self._wanted(worth, price)
        rate = (worth[wanted] - price[instance.item[wanted]]) / -instance.margin[wanted]
        wanted = wanted[np.lexsort((-rate, instance.buyer[wanted]))]
        start = starts_of(instance.buyer[wanted], instance.n_buyers)
        buyer = instance.buyer[self.heads]
        return wanted, np.column_stack([start[buyer], start[buyer + 1], np.ones_like(buyer)])

    def _wanted(self, worth: Floats, price: Floats) -> Ints:
        return self.members[worth[self.members] > price[self.instance.item[self.members]]]

    def _choose(
        self,
        wanted: Ints,
        slices: Ints,
        worth: Floats,
        price: Floats,
        rise: Floats,
        enough: float,
        is_thorough: bool,
    ) -> tuple[Configurations, Floats]:
        states, steps = _THOROUGH if is_thorough else _QUICK
        start, edge, bounds = _best_bundles(
            self.heads,
            slices,
            wanted,
            self.instance.item,
            self.copies.first,
            self.instance.margin,
            self.share,
            worth,
            price.copy(),
            rise,
            enough,
            *new_workspace(states),
            self._sack,
            steps,
        )
        return Configurations(start, edge), bounds


def _pricing_steps(heads: Ints, slices: Ints, *_: object) -> float:
    """A knapsack for each P-edge. Its lists of states grow faster than its items."""
    items = np.maximum(slices[:, 1] - slices[:, 0], 0) / slices[:, 2]
    return float((20 + items * (5 + items / 10)).sum())


@kernel_with(patience=2, steps=_pricing_steps)
def _best_bundles(
    heads: Ints,
    slices: Ints,
    wanted: Ints,
    item: Ints,
    kind: Ints,
    margin: Floats,
    share: Floats,
    worth: Floats,
    price: Floats,
    rise: Floats,
    enough: float,
    reals: Floats,
    links: Ints,
    sack: MultiKnapsack | None,
    most_steps: int,
) -> tuple[Ints, Ints, Floats]:
    """Each P-edge chooses from its slice of `wanted`: a start, an end and a stride."""
    start, edge = [0], [0][:0]
    bounds = np.zeros(len(price))
    fitting, best_set = np.empty(len(wanted), np.int64), np.empty(len(wanted) + 1, np.int64)
    profit, weight, rate = np.empty(len(wanted)), np.empty(len(wanted)), np.empty(len(wanted))
    chosen = np.empty(len(wanted), dtype=np.bool_)
    left = np.empty(1 + len(share))
    best, size = 0.0, 0
    for k, p in enumerate(heads):
        i = item[p]
        if k == 0 or item[heads[k - 1]] != i:
            best, size = price[i], 0
        found = int(np.int64(0))
        is_sorted = True
        for e in wanted[slices[k, 0] : slices[k, 1] : slices[k, 2]]:
            if -margin[e] <= margin[p] and worth[e] > price[item[e]]:
                fitting[found], rate[found] = e, (worth[e] - price[item[e]]) / margin[e]
                is_sorted &= found == 0 or rate[found - 1] <= rate[found]
                found += 1
        count = int(np.int64(0))
        run = 0.0
        for e in fitting[:found] if is_sorted else fitting[rising_order(rate[:found])]:
            # More copies of an item than fit would only swell the knapsack's lists.
            is_copy = count > 0 and kind[item[e]] == kind[item[fitting[count - 1]]]
            run = run * is_copy - margin[e]
            if run <= margin[p] * (1 + 1e-9):
                fitting[count] = e
                profit[count], weight[count] = worth[e] - price[item[e]], -margin[e]
                count += 1
        floor = best - worth[p]
        gain, bound, _ = solve_knapsack(
            profit[:count], weight[:count], margin[p], enough, chosen, reals, links, floor
        )
        if sack is not None and gain > floor:
            gain, bound = _within_budgets(
                p,
                fitting[:count],
                profit,
                margin,
                share,
                gain,
                bound,
                enough,
                chosen,
                left,
                sack,
                most_steps,
            )
        bounds[i] = max(bounds[i], worth[p] + bound)
        if gain > floor:
            best, size = worth[p] + gain, 1
            best_set[0] = p
            for place in range(count):
                if chosen[place]:
                    best_set[size] = fitting[place]
                    size += 1
        if size and (k + 1 == len(heads) or item[heads[k + 1]] != i):
            for e in best_set[:size]:
                edge.append(e)
                price[item[e]] += rise[item[e]]
            start.append(len(edge))
    return np.array(start), np.array(edge, np.int64), bounds


@subroutine
def _within_budgets(
    head: int,
    fitting: Ints,
    profit: Floats,
    margin: Floats,
    share: Floats,
    gain: float,
    bound: float,
    enough: float,
    chosen: Mask,
    left: Floats,
    sack: MultiKnapsack,
    most_steps: int,
) -> tuple[float, float]:
    """If the chosen members overspend, choose again with a row for each budget."""
    for r in range(len(share)):
        left[r] = 1 - share[r, head]
    kept = 0.0
    is_cut = False
    for place, e in enumerate(fitting):
        for r in range(len(share) if chosen[place] else 0):
            if share[r, e] > left[r]:
                chosen[place] = False
                is_cut = True
        if chosen[place]:
            kept += profit[place]
            for r in range(len(share)):
                left[r] -= share[r, e]
    if not is_cut:
        return gain, bound
    for r in range(len(share)):
        left[r] = 1 - share[r, head]
    left[len(share)] = margin[head]
    for place, e in enumerate(fitting):
        sack.profit[place] = profit[place]
        for r in range(len(share)):
            sack.load[place, r] = share[r, e]
        sack.load[place, len(share)] = -margin[e]
    found, own_bound, _ = solve_multi_knapsack(sack, len(fitting), left, kept, enough, most_steps)
    for place in range(len(fitting) if found > kept else 0):
        chosen[place] = sack.best[place]
    return found, min(bound, own_bound)
