"""The online optimum where it can be computed, and a lower bound on it elsewhere."""

import contextlib
from dataclasses import dataclass

import numpy as np

from ava.errors import UnsupportedError
from ava.model import Distribution
from ava.online.online_optimum import optimal_table
from ava.runtime.seeds import derive_seed
from ava.worst_case.contender import Contender

# Quick feasible policies. What any of them earns in expectation, the online optimum earns too.
_STAND_INS: tuple[tuple[str, dict[str, float]], ...] = (
    ("online_greedy", {"use_slack": True}),
    ("online_greedy", {}),
    ("pacing", {}),
    ("pacing", {"reserve": 0.02}),
)
_PILOT_ARRIVALS = 20_000
# The dynamic program spends about as long on one arrival as on this many states.
_STATES_PER_ARRIVAL = 50


@dataclass(frozen=True)
class OnlineYardstick:
    """The online optimum itself, or else the policy that stands in for it."""

    exact: float | None = None
    stand_in: Contender | None = None


def online_yardstick(distribution: Distribution, most_states: int) -> OnlineYardstick:
    """A stand-in is chosen on arrivals of its own, so that the choice biases no measurement."""
    horizon = distribution.horizon
    assert horizon is not None
    if horizon * _STATES_PER_ARRIVAL <= most_states:
        with contextlib.suppress(UnsupportedError):
            return OnlineYardstick(exact=optimal_table(distribution, horizon, most_states).value)
    trials = int(np.clip(_PILOT_ARRIVALS // horizon, 3, 40))
    policies = [Contender.find(name, parameters) for name, parameters in _STAND_INS]
    seed = derive_seed("pilot")
    best = max(policies, key=lambda policy: policy.run(distribution, trials, seed).mean)
    return OnlineYardstick(stand_in=best)
