"""Builds a policy for each trial, and shows it the arrivals."""

import inspect
import numbers
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, get_args

import numpy as np

from ava import catalog
from ava.errors import InputError, unknown_name
from ava.model import UNALLOCATED, Instance, Ints
from ava.model.guarantee import Yardstick, check_guarantee
from ava.online.compiled import CompiledPolicy
from ava.online.protocol import Arrival, Setting
from ava.parameters import accepts, check_parameters
from ava.signatures import is_policy_class, is_random, supplied, unwrapped


def needs_distribution(policy: Callable[..., Any]) -> bool:
    """Whether the policy asks to be told the frequencies of a fixed set of items."""
    return bool(getattr(unwrapped(policy), "needs_distribution", False))


class Driver:
    """One policy with its parameters, in one setting.

    Only a shipped policy is handed many arrivals in one call, and tests show that it does not look
    ahead. Any other, a subclass of a shipped one included, meets one `Arrival` at a time.
    """

    def __init__(
        self, policy: Callable[..., Any], setting: Setting, given: Mapping[str, Any]
    ) -> None:
        parameters = check_parameters(policy, given, supplied(policy))
        if accepts(policy, "setting"):
            parameters["setting"] = setting
        self.is_plug_in = not catalog.is_shipped(policy)
        self.is_random = is_random(policy)
        self._setting = setting
        self._bound = partial(policy, **parameters)
        self._is_class = is_policy_class(policy)
        self._is_compiled = (
            not self.is_plug_in and inspect.isclass(policy) and issubclass(policy, CompiledPolicy)
        )
        self._latest: Any = unwrapped(policy)

    def start(self, rng: np.random.Generator) -> Callable[[Instance, Ints], Ints]:
        """Begin a trial. The result decides further arrivals, as `decide_each` does."""
        coins = {"rng": rng} if self.is_random else {}
        if not self._is_class:
            return _OneAtATime(partial(self._bound, **coins), self._setting).decide_each
        self._latest = self._bound(**coins)
        if self._is_compiled:
            return self._latest.decide_each
        return _OneAtATime(self._latest.decide, self._setting).decide_each

    @property
    def guarantees(self) -> dict[str, float]:
        """The guarantees that the policy states in the latest trial."""
        stated = getattr(self._latest, "guarantees", {})
        if not isinstance(stated, Mapping):
            raise InputError('a policy\'s guarantees are a mapping, such as {"optimum": 2}.')
        guarantees = {name: ratio for name, ratio in stated.items() if ratio is not None}
        for name, ratio in guarantees.items():
            if name not in get_args(Yardstick):
                raise unknown_name("yardstick in guarantees", name, get_args(Yardstick))
            check_guarantee(ratio)
        return {name: float(ratio) for name, ratio in guarantees.items()}

    @property
    def details(self) -> Mapping[str, Any]:
        """The figures that the policy reports in the latest trial."""
        details = getattr(self._latest, "details", {})
        return details if isinstance(details, Mapping) else {}


class _OneAtATime:
    """Keeps one trial's account of slack and budgets, and turns each item into an `Arrival`."""

    def __init__(self, decide: Callable[[Arrival], Any], setting: Setting) -> None:
        self._decide = decide
        self._has_types = setting.distribution is not None
        self._time = 0
        self._slack = np.zeros(len(setting.rho))
        self._margin = np.zeros(len(setting.rho))  # the slack plus the tolerance
        self._left = setting.spending_limit

    def decide_each(self, types: Instance, sequence: Ints) -> Ints:
        return np.array([self._step(types, item) for item in sequence.tolist()], dtype=np.int64)

    def _step(self, types: Instance, item: int) -> int:
        edges = np.arange(types.item_start[item], types.item_start[item + 1])
        choice = self._decide(self._arrival(types, item, edges))
        self._time += 1
        is_number = isinstance(choice, numbers.Integral) and not isinstance(choice, bool)
        if choice is None or (is_number and choice == UNALLOCATED):
            return UNALLOCATED
        buyers = types.buyer[edges]
        if not is_number or choice not in buyers:
            raise InputError(
                f"arrival {self._time}: the policy returned {choice!r}. It must return None or "
                f"one of arrival.buyer, here {buyers.tolist()[:20]}."
            )
        edge = int(edges[buyers == choice][0])
        self._slack[choice] += types.excess[edge]
        self._margin[choice] += types.margin[edge]
        self._left[:, choice] -= types.use[:, edge]
        return edge

    def _arrival(self, types: Instance, item: int, edges: Ints) -> Arrival:
        # Indexing by an array makes copies, through which no other item can be reached.
        buyer = types.buyer[edges]
        use = types.use[:, edges]
        has_slack = self._margin[buyer] + types.margin[edges] >= 0
        has_budget = (use <= self._left[:, buyer]).all(axis=0)
        return Arrival(
            time=self._time,
            type=item if self._has_types else None,
            buyer=buyer,
            value=types.value[edges],
            cost=types.cost[edges],
            excess=types.excess[edges],
            use=use,
            slack=self._slack[buyer],
            fits=has_slack & has_budget,
        )
