"""An anytime solver that returns a feasible allocation and a proven bound.

It is branch and bound on a Lagrangian relaxation, whose multipliers come from a proximal bundle
method. Primal heuristics run beside it: diving, large-neighbourhood search and simulated annealing.
Here a multiplier is called a *price*. `driver` is the place to start reading.
"""

from typing import Annotated

from ava.model import Allocation, Instance
from ava.offline.protocol import Answer
from ava.offline.search.driver import Search
from ava.offline.search.effort import Effort
from ava.parameters import Positive, Range, Seed, checked

GUARANTEE = "a proven gap to the optimum, at any time"
DEFAULT_SECONDS = 10.0


@checked
def search(
    instance: Instance,
    gap: Annotated[float, Range(0, 1)] = 0.0,
    work_limit: Positive | None = None,
    time_limit: Positive | None = None,
    seed: Seed = 0,
) -> Answer[Allocation]:
    """Branch and bound on knapsack bounds, beside local search, until a proof or a limit.

    Parameters
    ----------
    instance
        The instance to allocate.
    gap
        Stop once (bound − value) / bound is at most this.
    work_limit
        Stop after this much counted work; a unit takes roughly a second. Without a time limit
        the run then repeats exactly.
    time_limit
        Stop after this many seconds. With neither limit, the search has 10 seconds.
    seed
        Fixes the local search's random choices.
    """
    seconds = DEFAULT_SECONDS if time_limit is None and work_limit is None else time_limit
    return Search(instance, Effort(seconds, work_limit), gap, seed).run()
