"""What an online policy is.

A policy is a function ``policy(arrival, ...)``, or a class with ``decide(arrival)``. Either
returns the number of a buyer, or None. Both may ask for ``setting`` and ``rng`` among their
parameters. A class is built anew for each trial.
"""

import inspect
import numbers
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import numpy as np

from ava.errors import InputError
from ava.model import TOLERANCE, UNALLOCATED, Distribution, Floats, Instance, Ints, Mask
from ava.parameters import accepts, check_parameters

SUPPLIED = ("arrival", "setting", "rng")


@dataclass(frozen=True, eq=False)
class Setting:
    """What is known before the first arrival. `budget` is resources × buyers.

    `distribution` is None unless arrivals are i.i.d. or the policy sets ``needs_distribution``.
    For a fixed sequence it then holds the sequence's frequencies, and `is_iid` is false.
    """

    rho: Floats
    budget: Floats
    horizon: int | None = None
    distribution: Distribution | None = None
    is_iid: bool = False

    @property
    def spending_limit(self) -> Floats:
        return self.budget * (1 + TOLERANCE)

    def known_arrivals(self, policy: str) -> tuple[Distribution, int]:
        """The distribution and the horizon, for a policy that cannot do without them."""
        if self.distribution is None or self.horizon is None:
            raise InputError(f"{policy} needs a distribution and a horizon. Without, use pacing.")
        return self.distribution, self.horizon


@dataclass(frozen=True, eq=False)
class Arrival:
    """One item. Each array has one entry for each of its edges; `use` has a row a resource.

    Attributes
    ----------
    time
        The number of earlier arrivals.
    type
        Its number in the setting's distribution, if there is one.
    slack
        What each of these buyers has earned so far beyond ρ·Σcost.
    fits
        Whether each of these buyers can take it and stay feasible.
    """

    time: int
    type: int | None
    buyer: Ints
    value: Floats
    cost: Floats
    excess: Floats
    use: Floats
    slack: Floats
    fits: Mask


class Policy(Protocol):
    """A policy that keeps state between arrivals."""

    def decide(self, arrival: Arrival) -> int | None: ...


class Player(ABC):
    """A policy as the simulator drives it. The shipped ones loop over arrivals in compiled code.

    Attributes
    ----------
    guarantees
        The proven ratio against each yardstick that a theorem covers.
    """

    needs_distribution = False
    is_random = False
    guarantees: Mapping[str, float] = {}
    details: Mapping[str, Any] = {}

    @abstractmethod
    def start(self, rng: np.random.Generator) -> None:
        """Forget the last trial."""

    @abstractmethod
    def play(self, types: Instance, sequence: Ints) -> Ints:
        """Decide these further arrivals in turn: an edge of `types` each, or −1."""


def make_player(policy: Callable[..., Any], setting: Setting, given: Mapping[str, Any]) -> Player:
    parameters = check_parameters(policy, given, SUPPLIED)
    if accepts(policy, "setting"):
        parameters["setting"] = setting
    if inspect.isclass(policy) and issubclass(policy, Player):
        return policy(**parameters)
    return _OneAtATime(policy, setting, parameters)


class _OneAtATime(Player):
    """Shows a user's policy one `Arrival` at a time, and nothing else."""

    def __init__(self, policy: Callable[..., Any], setting: Setting, parameters: dict[str, Any]):
        self._policy, self._setting, self._parameters = policy, setting, parameters
        self.is_random = accepts(policy, "rng")

    def start(self, rng: np.random.Generator) -> None:
        parameters = self._parameters | ({"rng": rng} if self.is_random else {})
        bound: Callable[..., Any] = partial(self._policy, **parameters)
        self._decide = bound().decide if inspect.isclass(self._policy) else bound
        self._time = 0
        self._slack, self._margin = np.zeros((2, len(self._setting.rho)))
        self._left = self._setting.spending_limit

    def play(self, types: Instance, sequence: Ints) -> Ints:
        return np.array([self._step(types, i) for i in sequence.tolist()], dtype=np.int64)

    def _step(self, types: Instance, i: int) -> int:
        own = np.arange(types.item_start[i], types.item_start[i + 1])
        buyer, use = types.buyer[own], types.use[:, own]
        fits = (self._margin[buyer] + types.margin[own] >= 0) & (use <= self._left[:, buyer]).all(0)
        kind = None if self._setting.distribution is None else i
        numbers_of = types.value[own], types.cost[own], types.excess[own]
        choice = self._decide(
            Arrival(self._time, kind, buyer, *numbers_of, use, self._slack[buyer], fits)
        )
        self._time += 1
        is_number = isinstance(choice, numbers.Integral) and not isinstance(choice, bool)
        if choice is None or (is_number and choice == UNALLOCATED):
            return UNALLOCATED
        if not is_number or choice not in types.buyer[own]:
            raise InputError(
                f"arrival {self._time}: the policy returned {choice!r}. It must return None or "
                f"one of arrival.buyer, here {types.buyer[own].tolist()[:20]}."
            )
        edge = int(own[types.buyer[own] == choice][0])
        self._slack[choice] += types.excess[edge]
        self._margin[choice] += types.margin[edge]
        self._left[:, choice] -= types.use[:, edge]
        return edge
