"""What an offline algorithm returns.

An algorithm is a function of the instance and its own parameters. It may also ask for
``rng`` (it is then called once a trial), ``seed`` or ``time_limit``. It returns one buyer
number an item (−1 for none), an `Allocation`, a `Solution` or a `Sampler`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ava.errors import UnsupportedError
from ava.model import Allocation, Instance, Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class Proof:
    """What an algorithm can prove of its answer.

    Attributes
    ----------
    upper_bound
        A bound on the optimum of the whole instance.
    guarantee
        A bound on OPT / E[value], where the algorithm's theorem covers the instance.
    allowed_overshoot
        Marks a bicriteria algorithm: the share by which ρ·Σcost may pass a buyer's value.
    details
        Further figures to show, such as an LP's value.
    """

    upper_bound: float | None = None
    guarantee: float | None = None
    allowed_overshoot: float | None = None
    details: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Solution(Proof):
    """One allocation."""

    allocation: Allocation


@dataclass(frozen=True, eq=False)
class Sampler(Proof):
    """A prepared randomised algorithm.

    Attributes
    ----------
    draw
        ``draw(rng, trials)`` gives a trials × items array of edges, with −1 for none.
    preparations
        Set where preparing flipped coins: the trials are then spread over this many
        preparations, and the standard error is taken between them.
    """

    draw: Callable[[np.random.Generator, int], Ints]
    preparations: int | None = None


def refuse_budgets(instance: Instance, algorithm: str) -> None:
    """Stop an algorithm that would ignore the instance's budgets."""
    if instance.has_budgets:
        raise UnsupportedError(
            f"{algorithm} cannot honour budgets, and this instance has them. "
            "Use search, ilp, greedy or bundle_rounding."
        )
