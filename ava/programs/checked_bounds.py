"""Upper bounds that hold whatever an LP solver got wrong.

HiGHS drops tiny matrix entries and works to tolerances, so its optimum can lie far below the true
one. We take only its prices. Any prices ≥ 0 prove a bound, which is worked out here from the
instance's own numbers, with room for rounding. Good prices make it equal the LP's value.
"""

import numpy as np

from ava.arrays import max_by, or_one, sum_by
from ava.jit import kernel
from ava.model import TOLERANCE, Floats, Instance, Interval, Ints
from ava.model.interval import upheld
from ava.programs.prices import BuyerRows

# The most that a few floating-point operations lose, as a share of their operands.
ROUNDING = 4 * float(np.finfo(float).eps)
# An LP counts as solved when a feasible point comes this close to the bound.
LP_ACCURACY = 1e-6
_DIGITS = 13


def safe_surplus(instance: Instance, supply: Floats) -> Floats:
    """For each edge, a number such that those of every satisfied buyer sum to at least 0.

    The margin always does. Where a buyer's excesses are round numbers, the tolerance is too small
    to buy anything, and the excess does too. That keeps a round bound round.

    >>> safe_surplus(Instance.from_matrix([[2.0], [0.5]], rho=1), np.ones(2)).tolist()
    [1.0, -0.5]
    """
    buyer, buyers = instance.buyer, instance.n_buyers
    most_tolerance = TOLERANCE * supply.sum() * max_by(buyer, instance.required, buyers)
    grid = (10.0 ** np.ceil(np.log10(or_one(2 * most_tolerance))))[buyer]
    with np.errstate(over="ignore"):
        off_grid = np.abs(instance.excess - grid * np.rint(instance.excess / grid))
    is_uneven = max_by(buyer, off_grid - ROUNDING * instance.required, buyers) > 0
    return np.where(is_uneven[buyer], instance.margin, instance.excess)


def natural_bound(instance: Instance, surplus: Floats, supply: Floats, price: Floats) -> float:
    """The bound from a price for each buyer and row: every item takes its most profitable edge."""
    rows = BuyerRows.of(instance, surplus)
    # An edge that the LP uses in part has a profit of 0. This tips it below the rounding error.
    price = price * (1 + 4 * ROUNDING)
    effect = price[instance.buyer] * rows.weight
    error = ROUNDING * (instance.value + np.abs(effect).sum(axis=1))
    best = max_by(instance.item, instance.value + effect.sum(axis=1) + error, instance.n_items)
    return float((best * supply).sum() + (price * rows.base).sum())


def fractional_knapsacks(
    group: Ints, profit: Floats, weight: Floats, asked: Ints, room: Floats
) -> Floats:
    """For each k, the most profit that group ``asked[k]`` can pack in ``room[k]``, in fractions.

    >>> profit, weight = np.array([3.0, 4.0]), np.array([1.0, 2.0])
    >>> fractional_knapsacks(np.array([0, 0]), profit, weight, np.array([0]), np.array([2.0]))
    array([5.])
    """
    wanted = np.flatnonzero(profit > 0)
    wanted = wanted[np.lexsort((weight[wanted] / profit[wanted], group[wanted]))]
    order = np.lexsort((room, asked))
    best = np.empty(len(asked))
    best[order] = _fill(group[wanted], profit[wanted], weight[wanted], asked[order], room[order])
    return best


@kernel
def _fill(group: Ints, profit: Floats, weight: Floats, asked: Ints, room: Floats) -> Floats:
    """Each group's entries come densest first, and its rooms smallest first."""
    best = np.empty(len(asked))
    entry = 0
    load = 0.0
    gain = 0.0
    for k in range(len(asked)):
        if k > 0 and asked[k] != asked[k - 1]:
            load = 0.0
            gain = 0.0
        while entry < len(group) and group[entry] < asked[k]:
            entry += 1
        part = 0.0
        while entry < len(group) and group[entry] == asked[k]:
            if load + weight[entry] > room[k]:
                part = profit[entry] * (room[k] - load) / weight[entry]
                break
            load += weight[entry]
            gain += profit[entry]
            entry += 1
        best[k] = gain + part
    return best


def share_within_supply(instance: Instance, supply: Floats, mass: Floats) -> Floats:
    """For each edge, the share of its mass that its item can supply.

    HiGHS's tolerance is absolute, so it may give out a very rare type several times over.
    """
    given = sum_by(instance.item, mass, instance.n_items)
    return share_within(given, supply * (1 + TOLERANCE))[instance.item]


def feasible_value(instance: Instance, surplus: Floats, mass: Floats) -> float:
    """The value of these masses on the edges, cut back until they meet every buyer's rows."""
    buyer, buyers = instance.buyer, instance.n_buyers
    income = sum_by(buyer, mass * np.maximum(surplus, 0), buyers)
    deficit = sum_by(buyer, mass * np.maximum(-surplus, 0), buyers)
    mass = np.where(surplus >= 0, mass, mass * share_within(deficit, income)[buyer])
    for use, limit in zip(instance.use, instance.spending_limit, strict=True):
        mass = mass * share_within(sum_by(buyer, mass * use, buyers), limit)[buyer]
    return float((mass * instance.value).sum())


def share_within(load: Floats, room: Floats) -> Floats:
    """The share of each load that fits its room."""
    return np.where(load > room, np.clip(room, 0, or_one(load)) / or_one(load), 1.0)


def lp_interval(value: float, bound: float) -> Interval:
    """An LP's optimum, from a feasible value and a checked bound: the bound alone if they agree."""
    bound = upheld(bound, value, LP_ACCURACY)
    bound = float(f"{bound:.{_DIGITS}g}")  # the digits beyond are rounding error
    return Interval(bound if value >= bound * (1 - LP_ACCURACY) else value, bound)
