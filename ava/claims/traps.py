"""Instances made to defeat the roundings, most with the rounding's mean in closed form."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ava.generators import stars
from ava.generators.stars import BLOCKED_RICH_VALUE, BLOCKER_VALUE
from ava.model import Distribution, Instance

# How line 1 meets a trap: with no coin, with a coin for every item, or with coins for the decoys.
Coins = Literal["none", "paper", "decoys"]

# The closed forms leave out the decoys' value and the small items' deficits, both below this share.
CLOSED_FORM_ERROR = 0.003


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


def contested_stars(prime: int, copies: int) -> Trap:
    """Blocked stars that compete for their small items. `prime` is the number of P-items.

    P-item p and its blocker have the buyers (p, 0), (p, 1), …. A small item is a line j = a + b·p
    modulo the prime, and suits the buyers on it. The LP covers all lines only by spreading every
    P-item evenly. The optimum gives them all to one more buyer, the hub, which has no blocker.
    """
    hub = prime * prime
    small = stars.small_value(prime * copies)
    values = np.zeros((2 * prime + hub, hub + 1))
    for p in range(prime):
        values[p, [*range(p * prime, (p + 1) * prime), hub]] = BLOCKED_RICH_VALUE
        values[prime + p, p * prime : (p + 1) * prime] = BLOCKER_VALUE
    for line, (a, b) in enumerate(itertools.product(range(prime), repeat=2)):
        on_the_line = [p * prime + (a + b * p) % prime for p in range(prime)]
        values[2 * prime + line, [*on_the_line, hub]] = small
    values = np.repeat(values, [1] * 2 * prime + [copies] * hub, axis=0)
    optimum = prime * BLOCKED_RICH_VALUE + (prime - 1) * BLOCKER_VALUE + hub * copies * small

    def mean(alpha: float) -> float:
        lone_offer = alpha * (1 - alpha / prime) ** (prime - 1)
        small_items = hub * copies * lone_offer * (1 - alpha)
        return prime * (BLOCKED_RICH_VALUE + alpha * BLOCKER_VALUE) + small_items

    instance = replace(Instance.from_matrix(values, rho=1), optimum=optimum)
    return Trap("contested stars", instance, mean)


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

    A second buyer values the P-items a little more, and has no use for them. `gain_rounding` leaves
    them there, so that even its polish finds no slack. Its ratio tends to 2.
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
