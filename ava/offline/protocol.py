"""What an offline algorithm is: a function ``f(instance, rng, ...)`` that returns an `Answer`.

It has the parameter ``rng`` if and only if it is random. It may also ask for ``time_limit``, or
for ``seed`` if one run is to stand for itself. An allocation alone is short for ``Answer`` of it.
"""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np

from ava.errors import InputError, UnsupportedError
from ava.model import Instance, Ints
from ava.model.guarantee import check_guarantee
from ava.parameters import Count, check_value

A = TypeVar("A", covariant=True)

USUAL_PREPARATIONS = 16


@dataclass(frozen=True, eq=False)
class Answer(Generic[A]):
    """What an offline algorithm returns. ava works out the value and the feasibility itself.

    Parameters
    ----------
    allocation
        One buyer number for each item, with −1 for none; or an `Allocation`; or a `Sampler`.
    guarantee
        The most that the optimum can be, as a multiple of the expected value. Leave it out on an
        instance that your theorem does not cover.
    upper_bound
        A number that the optimum cannot pass.
    allowed_overshoot
        For a bicriteria algorithm: the share by which a buyer's ρ·Σcost may pass its value.
    interrupted
        Whether Ctrl-C cut the work short.
    details
        Further figures by name, such as an LP's value. Each number becomes a column of a sweep.
    """

    allocation: A
    _: KW_ONLY
    guarantee: float | None = None
    upper_bound: float | None = None
    allowed_overshoot: float | None = None
    interrupted: bool = False
    details: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.guarantee is not None:
            check_guarantee(self.guarantee)
        if not isinstance(self.details, Mapping):
            raise InputError("an Answer's details are a mapping, such as {'rounds': 3}.")


@dataclass(frozen=True, eq=False)
class Sampler:
    """A random allocation that is slow to prepare and quick to draw, such as an LP's rounding.

    Parameters
    ----------
    draw
        ``draw(rng, trials)`` returns an array with a row for each trial and a column for each
        item. It holds the number of the item's edge, or −1.
    preparations
        If the algorithm drew random numbers before it returned the sampler, it is called this
        many times. The samplers share the trials, and the standard error is taken between them.
    """

    draw: Callable[[np.random.Generator, int], Ints]
    preparations: int = USUAL_PREPARATIONS

    def __post_init__(self) -> None:
        check_value("preparations", self.preparations, Count)


def refuse_budgets(instance: Instance, algorithm: str) -> None:
    """Stop an algorithm that would ignore the instance's budgets."""
    if instance.has_budgets:
        raise UnsupportedError(
            f"{algorithm} cannot honour budgets, and this instance has them. "
            "Use search, ilp, priced_bundles, greedy or bundle_rounding."
        )
