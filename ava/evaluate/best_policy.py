"""The mean of the best shipped policy, which the online optimum is at least.

The policy is chosen on some arrivals and measured on others, so the choice does not bias the mean.
"""

import math
from collections.abc import Callable
from typing import Any

from ava.model import Distribution, Result
from ava.model.result import standard_error
from ava.online.dual_descent import DualDescent
from ava.online.lookahead import Lookahead
from ava.online.online_greedy import OnlineGreedy
from ava.online.pacing import Pacing
from ava.online.resolving import Resolving
from ava.online.simulator import run_online
from ava.runtime.seeds import derive_seed

_Policy = tuple[Callable[..., Any], dict[str, Any]]

_FAVOURITE: _Policy = (Lookahead, {})
_QUICK: tuple[_Policy, ...] = (
    (Pacing, {}),
    (DualDescent, {}),
    (OnlineGreedy, {"use_slack": True}),
)
_PILOT_TRIALS = 30
# `resolving` solves dozens of LPs in a trial, so it competes only up to this many edges.
_MOST_EDGES_TO_RESOLVE = 2_000
# The measurement stops at this relative standard error, or at one of these limits.
_PRECISION = 0.001
_MOST_TRIALS = 100_000
_MOST_ARRIVALS = 30_000_000
_FIRST_TRIALS = 300


def best_policy_result(distribution: Distribution, horizon: int) -> Result:
    """Its arrivals depend on nothing but the distribution and the horizon."""

    def run(policy: _Policy, trials: int, purpose: str) -> Result:
        seed = derive_seed("online optimum", purpose)
        target, parameters = policy
        return run_online(
            target, distribution, parameters, horizon=horizon, trials=trials, seed=seed
        )

    rivals = list(_QUICK)
    if distribution.types.n_edges <= _MOST_EDGES_TO_RESOLVE:
        rivals.append((Resolving, {}))
    best = _FAVOURITE
    earned = run(best, _PILOT_TRIALS, "pilot").values
    for rival in rivals:
        values = run(rival, _PILOT_TRIALS, "pilot").values
        if (values - earned).mean() > 2 * standard_error(values - earned):
            best = rival
            earned = values

    most = min(_MOST_TRIALS, _MOST_ARRIVALS // max(horizon, distribution.types.n_buyers))
    if best[0] is Resolving:
        most = min(most, _FIRST_TRIALS)
    spread = earned.std() / (earned.mean() or 1.0)
    # A pilot that saw no spread has shown only that what varies is rare.
    wanted = math.ceil((spread / _PRECISION) ** 2) if spread > 0 else most
    trials = max(min(max(wanted, _FIRST_TRIALS), most), _PILOT_TRIALS)
    return run(best, trials, "measurement")
