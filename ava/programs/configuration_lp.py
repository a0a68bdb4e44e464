"""The configuration LP of the matroid GAP in Theorem 3.2, by column generation.

The matroid lets each P-item open one bin, so a P-item is one bin whose configurations are a
buyer and a set of N-items that fit its excess. Pricing is one knapsack for each P-edge.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ava.arrays import max_by
from ava.jit import kernel_with
from ava.jit.arithmetic import rising_order
from ava.model import Floats, Instance, Ints
from ava.model.interval import upheld
from ava.model.sharing import shared
from ava.programs.bundle_recovery import Sides
from ava.programs.checked_bounds import LP_ACCURACY
from ava.programs.configurations import Configurations, Copies
from ava.programs.highs import PRIMAL_SIMPLEX, Program
from ava.programs.knapsack import new_workspace, solve_knapsack
from ava.programs.natural_lp import LP_OPTIONS, value_unit
from ava.programs.prices import BuyerRows, find_prices

_KNAPSACK_STATES = 200_000
_WARM_UP_STEPS = 300
_WARM_UP_COLUMN_ROUNDS = 30
_SMOOTHING = 0.8


@dataclass(frozen=True, eq=False)
class ConfigurationSolution:
    """A feasible solution, sorted by P-item, and a bound on the LP's optimum."""

    configurations: Configurations
    weight: Floats
    value: float
    bound: float


@shared
def configuration_lp(instance: Instance, gap: float) -> ConfigurationSolution:
    """Solve the LP of an unambiguous instance to within `gap` of its Lagrangian bound."""
    copies = Copies(instance)
    pricer, master = _Pricer(instance, copies), _Master(instance)
    if len(pricer.sides.opener) == 0:
        return ConfigurationSolution(master.columns, np.zeros(0), 0.0, 0.0)
    favourites = copies.deal_out(pricer.price(np.zeros(instance.n_items)))
    if np.bincount(instance.item[favourites.edge]).max() == 1:
        master.add(favourites)  # no two P-items want the same item, so none needs a price
    else:
        if copies.exist:
            master.add(copies.trim(favourites))
        _warm_up(instance, pricer, master, copies)
    while True:
        weight, dual = master.solve()
        value = float((weight * master.columns.total(instance.value)).sum())
        # Pricing between the best prices and the master's damps the swings of the latter.
        for smoothing in (_SMOOTHING, _SMOOTHING**3, 0.0):
            if smoothing:
                price = smoothing * pricer.centre + (1 - smoothing) * dual
                found = copies.deal_out(pricer.price(copies.average(price)))
            else:
                found = pricer.price(dual)
            gain = found.total(instance.value - dual[instance.item])
            added = master.add(found.take(np.flatnonzero(gain > 1e-8 * master.unit)))
            if added:
                break
        if not added or pricer.bound - value <= gap * pricer.bound:
            used = np.flatnonzero(weight > 1e-12)
            used = used[np.argsort(master.columns.edge[master.columns.start[used]], kind="stable")]
            bound = upheld(pricer.bound, value, LP_ACCURACY)
            return ConfigurationSolution(master.columns.take(used), weight[used], value, bound)


def _warm_up(instance: Instance, pricer: "_Pricer", master: "_Master", copies: Copies) -> None:
    """Subgradient steps bring the prices near the optimum, where useful columns are found."""
    rows = BuyerRows.of(instance, instance.excess)
    profit = find_prices(instance, rows, np.ones(instance.n_items)).profit(instance, rows)
    price = max_by(instance.item, profit, instance.n_items)
    is_n_item = np.bincount(instance.item[pricer.sides.member], minlength=instance.n_items) > 0
    scale = max_by(instance.item, instance.value, instance.n_items)
    for step in range(_WARM_UP_STEPS):
        found = copies.deal_out(pricer.price(price))
        demand = copies.average(np.bincount(instance.item[found.edge], minlength=instance.n_items))
        rate = 0.05 * 0.02 ** (step / _WARM_UP_STEPS)
        price = np.maximum(price + rate * scale * np.minimum(demand - 1, 3), 0) * is_n_item
        if step >= _WARM_UP_STEPS - _WARM_UP_COLUMN_ROUNDS:
            master.add(found)
            if copies.exist:
                master.add(copies.trim(found))


class _Master:
    """The LP over the configurations found so far: one row an item."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        room = max_by(instance.buyer, instance.margin, instance.n_buyers)
        fits = instance.margin + room[instance.buyer] >= 0
        self.unit = value_unit(instance.value, instance.value[fits].max(initial=0))
        self.columns = Configurations(np.zeros(1, dtype=np.int64), np.zeros(0, dtype=np.int64))
        self._known: set[bytes] = set()
        self._program = Program(**LP_OPTIONS)
        self._program.start_afresh()
        self._program.add_rows(sparse.csr_array((instance.n_items, 0)), 1)

    def add(self, found: Configurations) -> int:
        """Add those that are new, and return their number."""
        keys = [np.sort(edges).tobytes() for edges in np.split(found.edge, found.start[1:])[:-1]]
        found = found.take(np.flatnonzero([key not in self._known for key in keys]))
        self._known.update(keys)
        entries = (np.ones(len(found.edge)), self.instance.item[found.edge], found.start)
        matrix = sparse.csc_array(entries, shape=(self.instance.n_items, len(found)))
        self._program.add_columns(found.total(self.instance.value) / self.unit, entries=matrix)
        self.columns = self.columns.join(found)
        return len(found)

    def solve(self) -> tuple[Floats, Floats]:
        weight, dual = self._program.solve_fully()
        self._program.set_options(simplex_strategy=PRIMAL_SIMPLEX)
        return weight, np.maximum(dual, 0) * self.unit


class _Pricer:
    """Finds each P-item's best configuration, and remembers the best bound and its prices."""

    def __init__(self, instance: Instance, copies: Copies) -> None:
        self.instance, self.sides = instance, Sides.of(instance)
        self._copies = copies
        opener = np.sort(self.sides.opener)
        self._opener = opener[copies.first[instance.item[opener]] == instance.item[opener]]
        self.bound, self.centre = np.inf, np.zeros(instance.n_items)
        self._workspace = new_workspace(_KNAPSACK_STATES)
        self._n_items = np.unique(instance.item[self.sides.member])

    def price(self, item_price: Floats) -> Configurations:
        instance = self.instance
        start, edge, worth = _best_configurations(
            self._opener,
            self.sides.member,
            self.sides.member_start,
            instance.item,
            instance.buyer,
            instance.value,
            instance.margin,
            item_price,
            *self._workspace,
        )
        count = self._copies.count[self._copies.kind[instance.item[edge[start[:-1]]]]]
        bound = float(worth @ count + item_price[self._n_items].sum())
        if bound < self.bound:
            self.bound, self.centre = bound, item_price
        return self._copies.repeat(Configurations(start, edge))


def _pricing_steps(opener: Ints, member: Ints, member_start: Ints, *_: object) -> float:
    """A knapsack for each P-edge. Its lists of states grow faster than its items."""
    items = float(np.diff(member_start).max(initial=0))
    return len(opener) * items * (5 + items / 10)


@kernel_with(patience=1, steps=_pricing_steps)
def _best_configurations(
    opener: Ints,
    member: Ints,
    member_start: Ints,
    item: Ints,
    buyer: Ints,
    value: Floats,
    margin: Floats,
    item_price: Floats,
    reals: Floats,
    links: Ints,
) -> tuple[Ints, Ints, Floats]:
    """Each P-item's most profitable configuration, and a bound on its profit."""
    wanted, wanted_end = member.copy(), member_start[:-1].copy()
    for j in range(len(wanted_end)):
        own = member[member_start[j] : member_start[j + 1]]
        own = own[value[own] > item_price[item[own]]]
        wanted_end[j] += len(own)
        rate = (value[own] - item_price[item[own]]) / margin[own]
        for k, e in enumerate(own[rising_order(rate)]):
            wanted[member_start[j] + k] = e
    start, edge, bounds = [0], [0][:0], [0.0][:0]
    chosen = np.empty(len(member), dtype=np.bool_)
    best_set, best, best_bound = member[:0], -1.0, 0.0
    for k, p in enumerate(opener):
        fitting = wanted[member_start[buyer[p]] : wanted_end[buyer[p]]]
        fitting = fitting[-margin[fitting] <= margin[p]]
        profit = value[fitting] - item_price[item[fitting]]
        gain, bound, _ = solve_knapsack(
            profit, -margin[fitting], margin[p], 0.0, chosen, reals, links
        )
        best_bound = max(best_bound, value[p] + bound)
        if value[p] + gain > best:
            best, best_set = value[p] + gain, np.append(p, fitting[chosen[: len(fitting)]])
        if k + 1 == len(opener) or item[opener[k + 1]] != item[p]:
            edge.extend(best_set)
            start.append(len(edge))
            bounds.append(best_bound)
            best = -1.0
            best_bound = 0.0
    return np.array(start), np.array(edge, np.int64), np.array(bounds)
