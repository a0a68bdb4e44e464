"""The configuration LP, which has a variable for each permissible bundle, by column generation.

Each item has a row, and so has each budget of each buyer. A bundle must also fit the budgets on its
own. Any prices on the rows prove a bound: the budgets' prices, plus for each item the larger of its
own price and the profit of the best bundle that it heads. So the work can stop at any time.

From a cold start column generation is slow, since all heads want the same few underpriced items. So
an incremental subgradient method comes first. It is like an auction: the heads choose in turn, and
what one takes gets dearer for the next. That levels the prices, and gives bundles that nearly fit
together.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ava.arrays import max_by
from ava.jit.clock import working_time
from ava.model import Floats, Instance
from ava.model.interval import upheld
from ava.model.sharing import shared
from ava.programs.checked_bounds import LP_ACCURACY, natural_bound
from ava.programs.configuration_master import Master
from ava.programs.configuration_pricing import Pricer
from ava.programs.configurations import Configurations
from ava.programs.copies import Copies
from ava.programs.prices import BuyerRows, best_edges, find_prices

# For each round of each auction, the share of an item's worth by which a bid moves its price.
_AUCTIONS = (
    np.geomspace(0.04, 0.002, 50),
    np.geomspace(0.01, 0.001, 100),
    np.geomspace(0.005, 0.001, 200),
)
_STEP_BESIDE_THE_MASTER = 0.002
# This last share of an auction's rounds gives columns.
_SHARE_FOR_COLUMNS = 0.2
# A budget's price moves by the step times this share of what an average buyer earns.
_BUDGETS_STEP = 0.3
# Each further auction needs so many more members for each head. Large bundles slow the master.
_MEMBERS_PER_HEAD = 5
# With fewer members than this, column generation alone is quicker.
_MEMBERS_FOR_AUCTION = 30
_SMOOTHING = 0.8
# At full prices a head would as soon leave an item as take it.
_PACKING_DISCOUNT = 0.9
# The shares of the gap that inexact knapsacks and an uneven deal of copies may use up.
_KNAPSACKS_SHARE = 0.1
_DEALINGS_SHARE = 0.3


@dataclass(frozen=True, eq=False)
class ConfigurationSolution:
    """A feasible solution, sorted by head, and a bound on the LP's optimum."""

    configurations: Configurations
    weight: Floats
    value: float
    bound: float


@shared
def configuration_lp(
    instance: Instance, worth: Floats, gap: float, time_limit: float | None = None
) -> ConfigurationSolution:
    """Solve the LP in which each edge has this positive worth, to within `gap` of its bound."""
    deadline = math.inf if time_limit is None else working_time() + time_limit
    pricer = Pricer(instance, Copies(instance, worth))
    if len(pricer.heads) == 0:
        return ConfigurationSolution(Configurations.none(), np.zeros(0), 0.0, 0.0)
    return _ColumnGeneration(pricer, worth, gap, deadline).solve()


class _ColumnGeneration:
    """Holds the best solution and the best bound. Prices are the items' and then the budgets'."""

    def __init__(self, pricer: Pricer, worth: Floats, gap: float, deadline: float) -> None:
        self.instance = instance = pricer.instance
        self.pricer = pricer
        self.worth = worth
        self.gap = gap
        self.deadline = deadline
        self.items = instance.n_items
        self.copies = pricer.copies
        self.master = Master(pricer, worth)
        self.rows, self.member_worth = self.master.rows, self.master.member_worth
        self.heads = len(np.unique(instance.item[pricer.heads]))

        has_copies = self.copies.count[instance.item].max() > 1
        self._own_gap = gap * (1 - _DEALINGS_SHARE * has_copies)

        self.columns, self.weight, self.value = Configurations.none(), np.zeros(0), 0.0
        self.bound = math.inf
        # The prices with the lowest bound by knapsacks, and that bound.
        self.centre, self.centre_bound = np.zeros(self.rows.shape[1]), math.inf

    @property
    def is_done(self) -> bool:
        is_close = self.value >= (1 - self._own_gap - 1e-9) * self.bound
        return is_close or working_time() >= self.deadline

    def solve(self) -> ConfigurationSolution:
        self._take_lone_heads()
        price = self._natural_prices()
        self._pack(price)
        members = np.count_nonzero(self.member_worth)
        if members >= _MEMBERS_FOR_AUCTION:
            for steps in _AUCTIONS[: 1 + members // (_MEMBERS_PER_HEAD * self.heads)]:
                price = self._auction(price, steps)
                self._solve_master()
        self._solve_master()
        while self._add_columns():
            self._solve_master()
        return self._dealt_out()

    def _dealt_out(self) -> ConfigurationSolution:
        """The best solution, in bundles of actual items that meet every row."""
        enough = min((1 - self.gap) * self.bound, (1 - self.gap + self._own_gap) * self.value)
        best = (Configurations.none(), np.zeros(0), 0.0)
        for deal in self.copies.deals(self.columns, self.weight):
            columns, weight = self.master.made_feasible(*deal)
            value = float(weight @ columns.total(self.worth))
            best = max(best, (columns, weight, value), key=lambda solution: solution[-1])
            if value >= enough * (1 - 1e-8):
                break
        columns, weight, value = best
        order = np.argsort(columns.head, kind="stable")
        bound = upheld(self.bound, value, LP_ACCURACY)
        return ConfigurationSolution(columns.take(order), weight[order], value, bound)

    def _take_lone_heads(self) -> None:
        """The solution of `greedy`, as far as the budgets go."""
        alone = np.zeros(self.instance.n_edges)
        alone[self.pricer.heads] = self.worth[self.pricer.heads]
        heads = best_edges(self.instance, alone)
        heads = heads[heads >= 0]
        bundles = Configurations(np.arange(len(heads) + 1), heads)
        self.master.add(bundles)
        self._offer(bundles, np.ones(len(heads)))

    def _natural_prices(self) -> Floats:
        """The natural LP gives a first bound, and what is left of each item's worth as a member."""
        usable = np.sort(np.append(self.pricer.heads, self.pricer.members))
        margin = self.instance.margin[usable]
        priced = replace(self.instance.keep_edges(usable), value=self.worth[usable])
        rows, supply = BuyerRows.of(priced, margin), np.ones(self.items)
        prices = find_prices(priced, rows, supply, lambda _: working_time() < self.deadline)
        self.bound = natural_bound(priced, margin, supply, prices.price)
        profit = prices.profit(priced, rows) * (margin < 0)
        whole_budgets = prices.price[:, 1:] * rows.base[:, 1:]
        return np.append(max_by(priced.item, profit, self.items), whole_budgets.T)

    def _auction(self, price: Floats, steps: Floats) -> Floats:
        """Run a round for each step, give the last bundles to the master, and return the prices."""
        scale = np.full(len(price), _BUDGETS_STEP * self.bound / self.instance.n_buyers)
        scale[: self.items] = self.member_worth
        for number, step in enumerate(steps):
            if self.is_done:
                return price
            found = self._bid(price, step)
            excess = np.bincount(found.edge, minlength=len(self.worth)) @ self.rows - 1
            excess[self.items :] = np.minimum(excess[self.items :], 1)
            price = self._levelled(np.maximum(price + step * scale * excess, 0))
            if number >= (1 - _SHARE_FOR_COLUMNS) * len(steps):
                self.master.add(found)
        self.master.add(self._evaluate(price))
        return price

    def _pack(self, price: Floats) -> None:
        """Where bundles are large, disjoint ones waste little. They also serve if time runs out."""
        if not self.is_done:
            self._evaluate(price)
            discounted = self._split(_PACKING_DISCOUNT * price)
            found = self.pricer.disjoint_bundles(*discounted, self._enough)
            self.master.add(found)
            self._offer(found, np.ones(len(found)))

    def _solve_master(self) -> None:
        if not self.is_done and not self.master.is_solved:
            weight = self.master.solve(self.deadline)
            self._offer(self.master.columns, weight)

    def _add_columns(self) -> bool:
        """Give the master bundles that beat its prices, and say whether there were any."""
        dual = self.master.price
        # Pricing between the best prices and the master's damps the swings of the latter.
        for smoothing in (_SMOOTHING, _SMOOTHING**3, 0.0):
            if self.is_done:
                break
            if smoothing:
                price = self._levelled(smoothing * self.centre + (1 - smoothing) * dual)
                found = self._evaluate(price).join(self._bid(price, _STEP_BESIDE_THE_MASTER))
            else:
                found = self._evaluate(self._levelled(dual), is_thorough=True)
            is_better = found.total(self.master.reduced_worth) > 1e-8 * self.master.unit
            if self.master.add(found.take(np.flatnonzero(is_better))):
                return True
        return False

    def _bid(self, price: Floats, step: float) -> Configurations:
        return self.pricer.auction_round(
            *self._split(price), step * self.member_worth, self._enough
        )

    def _evaluate(self, price: Floats, is_thorough: bool = False) -> Configurations:
        """Each head's best bundle at these prices. The bound that they prove is kept."""
        found, profit = self.pricer.best_bundles(*self._split(price), self._enough, is_thorough)
        bound = float(np.maximum(price[: self.items], profit).sum() + price[self.items :].sum())
        if bound < self.centre_bound:
            self.centre, self.centre_bound = price, bound
        self.bound = min(self.bound, bound)
        return found

    def _split(self, price: Floats) -> tuple[Floats, Floats]:
        """Each edge's worth less the price of the budgets that it uses, and the items' prices."""
        budgets_only = np.append(np.zeros(self.items), price[self.items :])
        return self.worth - self.rows @ budgets_only, price[: self.items]

    @property
    def _enough(self) -> float:
        return _KNAPSACKS_SHARE * self.gap * self.value / self.heads

    def _levelled(self, price: Floats) -> Floats:
        """Identical items get their mean price, which can only lower the bound."""
        return np.append(self.copies.average(price[: self.items]), price[self.items :])

    def _offer(self, columns: Configurations, weight: Floats) -> None:
        """Keep this solution if it is the best so far."""
        columns, weight, value = self.master.appraise(columns, weight)
        if value > self.value:
            self.columns, self.weight, self.value = columns, weight, value
