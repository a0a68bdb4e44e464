"""What an online policy is: a class with ``decide(arrival)``, built anew for each trial.

Its ``__init__`` may ask for ``setting``, and has the parameter ``rng`` if and only if the policy is
random. A function ``f(arrival, ...)`` is short for such a class that remembers nothing.
"""

from dataclasses import dataclass, field
from typing import Any, Protocol

from ava.errors import InputError
from ava.model import TOLERANCE, Distribution, Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Setting:
    """What a policy knows before the first arrival.

    Parameters
    ----------
    rho
        Each buyer's threshold.
    budget
        Resources × buyers: each buyer's budgets.
    horizon
        The number of arrivals, if it is known.
    distribution
        The types and their probabilities, if arrivals are i.i.d. For a fixed set of items it is
        None, unless the policy sets ``needs_distribution``. It then holds their frequencies.
        Where the arrivals come with a forecast, it holds that instead.
    is_iid
        Whether the arrivals are drawn independently from `distribution`. With a forecast it is
        false.
    """

    rho: Floats
    budget: Floats
    horizon: int | None = None
    distribution: Distribution | None = None
    is_iid: bool = False
    # What a policy works out once, and then uses in every trial.
    memo: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def spending_limit(self) -> Floats:
        """The budgets plus the tolerance, as a new array."""
        return self.budget * (1 + TOLERANCE)

    def known_arrivals(self, policy: str) -> tuple[Distribution, int]:
        """The distribution and the horizon, or an `InputError` if either is unknown.

        Parameters
        ----------
        policy
            The name of the policy that cannot do without them, for the error.
        """
        if self.distribution is None or self.horizon is None:
            raise InputError(f"{policy} needs a distribution and a horizon. Without, use pacing.")
        return self.distribution, self.horizon


@dataclass(frozen=True, eq=False)
class Arrival:
    """One item, as a policy meets it. Each array has one entry for each of the item's edges.

    Parameters
    ----------
    time
        The number of earlier arrivals.
    type
        The item's number in the setting's distribution, if there is one.
    buyer
        The buyers who want it.
    value, cost, excess
        What it is worth to each, what it costs each, and value − ρ·cost.
    use
        Resources × edges: what it takes from each buyer's budgets.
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
    """An online algorithm. A class is one if it has `decide`; it need not inherit from this.

    It may also have these attributes.

    Attributes
    ----------
    needs_distribution
        Set on the class: on a fixed set of items, the setting is to hold their frequencies.
    guarantees
        For each yardstick that your theorem covers, the most that it can be as a multiple of the
        expected value. The yardsticks are "optimum", "online_optimum" and "online_lp".
    details
        Further figures by name. Each number becomes a column of a sweep.
    """

    def decide(self, arrival: Arrival) -> int | None:
        """The buyer who gets the item, which is one of ``arrival.buyer``; or None for nobody.

        Parameters
        ----------
        arrival
            The item. The decision is final.
        """
