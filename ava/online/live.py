"""Runs a policy live: one arrival in, one decision out."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ava import catalog
from ava.errors import InputError, unknown_name
from ava.model import Arrivals, Distribution, Instance
from ava.model.validation import check_magnitudes, check_not_too_large
from ava.online.driver import Driver, needs_distribution
from ava.online.protocol import Setting
from ava.online.simulator import checked_horizon
from ava.parameters import Count, Seed, checked
from ava.runtime.seeds import generator_for
from ava.signatures import is_online

PerBuyer = float | Mapping[str, float]


class Live:
    """A policy in use. Each decision is checked before it is returned.

    Parameters
    ----------
    policy
        A shipped name, or your class or function.
    buyers
        Each buyer's ρ by name; or an instance or a distribution, whose buyers and budgets are
        taken and whose items can then be offered by name.
    budgets
        With ρ by name: for each resource, each buyer's budget.
    horizon
        The number of arrivals to plan for.
    seed
        The root of a random policy's coins.
    **parameters
        The policy's own.

    Attributes
    ----------
    arrivals, value
        The number of items offered so far, and the value earned from them.

    >>> live = Live("pacing", {"school": 5, "shelter": 3.5})
    >>> live.offer({"school": 3}) is None, live.offer({"school": 9})
    (True, 'school')
    """

    @checked
    def __init__(
        self,
        policy: str | Callable[..., Any],
        buyers: Mapping[str, float] | Instance | Distribution,
        *,
        budgets: Mapping[str, PerBuyer] | None = None,
        horizon: Count | None = None,
        seed: Seed = 0,
        **parameters: Any,
    ) -> None:
        name, target = catalog.find_algorithm(policy)
        if not is_online(target):
            raise InputError(f"{name} is an offline algorithm. Use pacing or lookahead.")
        if budgets is not None and not isinstance(buyers, Mapping):
            raise InputError("budgets go with ρ by name; an instance brings its own.")
        known = _known_items(buyers, budgets or {})
        check_magnitudes(known)
        self._known = known
        self._buyer = {name: j for j, name in enumerate(known.buyer_names.tolist())}
        self._item = {name: i for i, name in enumerate(known.item_names.tolist())}
        distribution = buyers if isinstance(buyers, Distribution) else None
        self._horizon = horizon or (distribution.horizon if distribution else None)
        if self._horizon is not None:
            self._horizon = checked_horizon(self._horizon)
        setting = Setting(known.rho, known.budget, self._horizon, distribution, bool(distribution))
        self._plans_by_type = needs_distribution(target)
        self._decide_each = Driver(target, setting, parameters).start(generator_for(seed, "policy"))
        self._margin = np.zeros(known.n_buyers)
        self._left = known.spending_limit.copy()
        self.arrivals = 0
        self.value = 0.0

    def offer(
        self,
        item: str | Mapping[str, float],
        cost: PerBuyer = 1.0,
        use: Mapping[str, PerBuyer] | None = None,
    ) -> str | None:
        """The name of the buyer who gets this item, or None.

        Parameters
        ----------
        item
            A known item's name, or the item's value for each buyer who wants it.
        cost
            With values: one number, or one for each of those buyers.
        use
            With values: for each resource, one number, or one for each of those buyers.
        """
        if self._plans_by_type and self.arrivals == self._horizon:
            raise InputError(
                f"this policy planned for {self._horizon} arrivals, and all have come."
            )
        if isinstance(item, Mapping):
            if self._plans_by_type:
                raise InputError("this policy plans by type: offer the name of one of its items.")
            types = self._one_item(item, cost, use or {})
            check_not_too_large(types)
            number = 0
        elif str(item) in self._item:
            types = self._known
            number = self._item[str(item)]
        else:
            raise unknown_name("item", item, list(self._item)[:50])
        edge = int(self._decide_each(types, np.array([number]))[0])
        self.arrivals += 1
        if edge < 0:
            return None
        j = types.buyer[edge]
        slack = self._margin[j] + types.margin[edge]
        left = self._left[:, j] - types.use[:, edge]
        if slack < -1e-13 * self.value or (left < 0).any():
            raise InputError(
                f'the policy chose "{self._known.buyer_names[j]}", who cannot take it.'
            )
        self._margin[j] = slack
        self._left[:, j] = left
        self.value += float(types.value[edge])
        return self._known.buyer_names[j]

    def _one_item(
        self, values: Mapping[str, float], cost: PerBuyer, use: Mapping[str, PerBuyer]
    ) -> Instance:
        known = self._known
        names = list(values)
        for name in names:
            if str(name) not in self._buyer:
                raise unknown_name("buyer", name, list(self._buyer)[:50])
        if set(use) != set(known.resources):
            raise InputError(f"use must name exactly these resources: {list(known.resources)}.")
        uses = [_per_buyer(f"use of {name}", use[name], names) for name in known.resources]
        return Instance.from_edges(
            np.zeros(len(names), dtype=int),
            [self._buyer[str(name)] for name in names],
            list(values.values()),
            known.rho,
            cost=_per_buyer("cost", cost, names),
            budget=known.budget,
            use=np.reshape(uses, (len(uses), len(names))),
            resources=known.resources,
            item_names=[f"arrival {self.arrivals + 1}"],
            buyer_names=known.buyer_names,
        )


def _known_items(buyers: Any, budgets: Mapping[str, PerBuyer]) -> Instance:
    if isinstance(buyers, Distribution | Arrivals):
        return buyers.types
    if isinstance(buyers, Instance):
        return buyers
    names = list(buyers)
    for limits in budgets.values():
        for name in set(limits if isinstance(limits, Mapping) else ()) - set(names):
            raise unknown_name("buyer", name, map(str, names[:50]))
    limits_by_resource = [
        _per_buyer("budget", limits, names, np.inf) for limits in budgets.values()
    ]
    return Instance.from_edges(
        [],
        [],
        [],
        list(buyers.values()),
        budget=np.reshape(limits_by_resource, (len(budgets), len(names))),
        use=np.zeros((len(budgets), 0)),
        resources=list(budgets),
        buyer_names=names,
    )


def _per_buyer(
    what: str, given: PerBuyer, names: list[str], default: float | None = None
) -> list[float]:
    if not isinstance(given, Mapping):
        return [given] * len(names)
    if default is None:
        for name in set(names) - set(given):
            raise InputError(f'the {what} for buyer "{name}" is missing.')
    return [given.get(name, default or 0.0) for name in names]
