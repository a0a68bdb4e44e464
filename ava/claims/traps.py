"""Instances made to defeat the roundings, most with the rounding's mean in closed form."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ava.generators import stars
from ava.generators.stars import BLOCKED_RICH_VALUE, BLOCKER_VALUE
from ava.model import Distribution, Instance
from ava.theory.trimming import SINGLE_ROLES

# How line 1 meets a trap: with no coin, with a coin for every item, or with coins for the decoys.
Coins = Literal["none", "paper", "decoys"]

# The closed forms leave out the decoys' value and the small items' deficits, both below this share.
CLOSED_FORM_ERROR = 0.003
# A filler must be worth far less than a star, and far more than an LP's tolerance.
_FILLER_RHO = 1e-5


@dataclass(frozen=True)
class Trap:
    """An instance that knows its optimum, and Algorithm 4.1's mean on it as a function of α."""

    name: str
    instance: Instance
    mean: Callable[[float], float]

    @property
    def optimum(self) -> float:
        assert self.instance.optimum is not None
        return self.instance.optimum

    def repeated(self, copies: int) -> "Trap":
        """Copies side by side have the same ratio, and one run averages over their coins."""
        instance = side_by_side(self.instance, copies)
        return Trap(self.name, instance, lambda alpha: copies * self.mean(alpha))


def star(items: int, coins: Coins) -> Trap:
    """The generator `star`. Every offer is alone, and every item fits."""
    survives = 1.0 if coins == "none" else 0.5
    return Trap(
        "star",
        stars.star(items, decoys=coins == "decoys"),
        lambda alpha: survives * (stars.RICH_VALUE + survives * alpha * (items - 1)),
    )


def blocked_star(items: int, coins: Coins) -> Trap:
    """A star whose first N-item, the blocker, needs the whole excess.

    Where every item gets a coin there are eight blockers, so that the LP nearly always has one.
    """
    blockers = 8 if coins == "paper" else 1
    has_blocker = 1 - 0.5**blockers if coins == "paper" else 1.0
    survives = 1.0 if coins == "none" else 0.5

    def mean(alpha: float) -> float:
        blocked = alpha * has_blocker
        small_items = (1 - blocked) * survives * alpha * items
        return survives * (BLOCKED_RICH_VALUE + blocked * BLOCKER_VALUE + small_items)

    return Trap("blocked star", stars.star_with_blockers(items, blockers, coins == "decoys"), mean)


def filled_star(buyers: int, items: int) -> Trap:
    """One P-item heads a blocked star at each of r buyers. `items` must be a multiple of r.

    Each star's small items also suit a nearly worthless *filler*, whose own head pays for all but
    1/r of them. So the LP spreads the P-item evenly, and the fillers' offers spoil its own.
    """
    filled = 1 - 1 / buyers
    one_star = [[0, 1 + filled], [BLOCKER_VALUE, 0], [stars.small_value(items), 1 - 1 / items]]
    rows = np.repeat(one_star, [1, 1, items], axis=0) * [1, _FILLER_RHO]
    head = np.tile([BLOCKED_RICH_VALUE, 0], buyers)
    values = np.vstack([head, np.kron(np.eye(buyers), rows)])
    fillers = _FILLER_RHO * (buyers * (1 + filled) + (buyers - 1) * filled * (items - 1))
    optimum = BLOCKED_RICH_VALUE + items * stars.small_value(items) + fillers

    def mean(alpha: float) -> float:
        small_items = items * alpha * (1 - alpha * filled) * (1 - alpha)
        return BLOCKED_RICH_VALUE + alpha * BLOCKER_VALUE + small_items

    instance = Instance.from_matrix(values, np.tile([1, _FILLER_RHO], buyers))
    return Trap("filled star", replace(instance, optimum=optimum), mean)


def contest() -> Instance:
    """One P-item can take N-items {a, b} or {c, d}, and the other {a, c} or {b, d}.

    The configuration LP covers all four N-items, and no allocation covers more than three.
    """
    values = [
        [1.2, 1.2, 0, 0],
        [0, 0, 1.2, 1.2],
        [0.9, 0, 0.9, 0],
        [0.9, 0, 0, 0.9],
        [0, 0.9, 0.9, 0],
        [0, 0.9, 0, 0.9],
    ]
    return Instance.from_matrix(values, rho=1)


def nested_stars(items: int) -> Instance:
    """Two stars of about equal value. The P-item of the cheap one is an N-item of the dear one.

    `gain_rounding` without polish keeps only one of them, so its ratio tends to 2.
    """
    dear = np.repeat([2, 1 - 1 / items, 0], [1, items, items**2])
    cheap = np.repeat([0, 2, 1 - 1 / items**2], [items, 1, items**2]) / items
    return Instance.from_matrix(np.column_stack([dear, cheap]), rho=[1, 1 / items])


def lured_heads(items: int) -> Trap:
    """Remark 2.5's instance, where only the P-items' pooled excess pays for any N-item.

    A second buyer values the P-items a little more, and has no use for them. `gain_rounding` and
    `priced_bundles` leave them there, so that even polish finds no slack. The ratio tends to 2.
    """
    excess = 1 / items
    rows = [[1 + excess, 1 + 2 * excess], [1 - 1 / (items - 1), 0]]
    instance = Instance.from_matrix(np.repeat(rows, [items, items - 1], axis=0), [1, rows[0][1]])
    return Trap("lured heads", replace(instance, optimum=2.0 * items - 1), lambda _: items + 2.0)


def iid_star_mean(source: Distribution, alpha: float) -> float:
    """Algorithm 5.1's mean on `iid_star`, where a bundle all but never fills up."""
    assert source.horizon is not None
    early = source.horizon // 2
    offer = alpha / source.horizon
    lone_offer = early * offer * (1 - offer) ** (early - 1)
    rich, poor = source.probability * source.types.value
    return float(early * rich + (source.horizon - early) * poor * lone_offer)


def trimmed_star_mean(source: Distribution) -> float:
    """The mean of `trimmed_bundles` on `iid_star`: an N-item needs any one offer."""
    assert source.horizon is not None
    odds = source.probability[1] / source.probability[0]
    offer = (1 - SINGLE_ROLES.trim / odds) / source.horizon
    offered = 1 - (1 - offer) ** np.arange(source.horizon)
    rich, poor = source.probability * source.types.value
    return float(source.horizon * rich + poor * offered.sum())


def blocked_iid_star(alpha: float, heads: int = 80, items: int = 1000) -> Distribution:
    """An i.i.d. star with a third type, the blocker, that needs nearly all of a P-item's excess.

    So many small N-items come with each P-item, and need a hundredth of its excess. In Algorithm
    5.1 a blocker fits until half of a bundle's small items have come, and then shuts out the rest.
    """
    excess, load = BLOCKED_RICH_VALUE - 1, 0.01
    half_of_the_offers = load * alpha * math.exp(-alpha / 2) / 4
    deficits = excess * np.array([-1, load / items, 1 - half_of_the_offers])
    odds = np.array([1, items, items // 10], dtype=float)
    types = Instance.from_matrix(1 - deficits[:, np.newaxis], rho=1)
    return Distribution(types, odds, heads * int(odds.sum()))


def iid_chain(paid_for: int) -> Distribution:
    """The second type is a member under the first, which pays for so many, and heads the third."""
    values = [[1 + paid_for / 1000, 0], [0.999, 0.21], [0, 0.1999]]
    return Distribution(Instance.from_matrix(values, [1, 0.2]), np.array([2.0, 50, 148]), 200)


def side_by_side(instance: Instance, copies: int) -> Instance:
    """Copies of an instance without budgets, each with items and buyers of its own."""
    copy = np.repeat(np.arange(copies), instance.n_edges)
    return Instance.from_edges(
        np.tile(instance.item, copies) + copy * instance.n_items,
        np.tile(instance.buyer, copies) + copy * instance.n_buyers,
        np.tile(instance.value, copies),
        np.tile(instance.rho, copies),
        cost=np.tile(instance.cost, copies),
        optimum=None if instance.optimum is None else copies * instance.optimum,
    )
