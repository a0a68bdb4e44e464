"""A proven upper bound on the online optimum, at any size.

It is the Lagrangian relaxation of a weakly coupled dynamic program (Hawkins, 2003; Adelman and
Mersereau, 2008), with multipliers that depend on the time, as in Topaloglu (2009).

Put a price λ_it ≥ 0 on an arrival of type i at time t, and let any number of buyers buy it. Each
buyer then needs only its own slack s to decide, and its profit from time t on is

    V_t(s) = V_t+1(s) + Σ_i q_i · max(0, v_i − λ_it + V_t+1(s + excess_i) − V_t+1(s)),

where i runs over its edges with s + excess_i ≥ 0. A policy gives each arrival to at most one buyer,
and the past tells nothing about later arrivals. So no policy earns more than
Σ_t Σ_i q_i · λ_it + Σ_j V_0(0). A budget gets a price too: its edges pay for what they use, and
the whole budget is paid back. Where the work allows, prices and profits also depend on how many
arrivals so far have had a P-edge.
"""

import math
from dataclasses import replace

import numpy as np

from ava.model import Distribution
from ava.model.sharing import shared
from ava.online.pricing.market import FluidPlan, Offers
from ava.online.pricing.proof import bound_at
from ava.online.pricing.tuning import tune_prices
from ava.programs.bundle_lp import online_lp
from ava.programs.natural_lp import natural_lp
from ava.programs.rows import usable_edges

# Limits on the work, so that the result does not depend on the machine's speed. Prices are tuned
# on this many periods × edges, and this many times the counts of rich arrivals.
_TUNING_WORK = 250_000
_COUNTING_WORK = 900_000
# The proof has this many arrivals × counts × edges × cells.
_PROOF_WORK = 2e10
_MOST_CELLS = 8192
# With fewer cells or periods than these, the prices seldom beat the LPs.
_FEWEST_CELLS = 256
_FEWEST_PERIODS = 10


@shared
def online_bound(distribution: Distribution, horizon: int) -> float:
    """The least of the bound from prices, the online LP and the natural LP."""
    natural = natural_lp(distribution.types, distribution.probability * horizon).upper
    bundled = online_lp(distribution, horizon).optimum.upper
    return min(natural, bundled, priced_bound(distribution, horizon))


def priced_bound(distribution: Distribution, horizon: int) -> float:
    """The bound from tuned prices, or infinity where that would be too much work."""
    supply = np.where(distribution.probability > 0, horizon, 0)
    types = distribution.types.keep_edges(usable_edges(distribution.types, supply))
    if types.n_edges == 0:
        return 0.0
    distribution = replace(distribution, types=types)
    periods = min(_TUNING_WORK // types.n_edges, horizon)
    counts = _counts(distribution, horizon) if periods == horizon else 1
    cells = min(int(_PROOF_WORK / (horizon * counts * types.n_edges)), _MOST_CELLS)
    if cells < _FEWEST_CELLS or periods < min(_FEWEST_PERIODS, horizon):
        return math.inf
    plan = FluidPlan.of(distribution, horizon)
    prices = tune_prices(distribution, horizon, plan, periods, counts)
    return bound_at(distribution, horizon, prices, plan, cells)


def _counts(distribution: Distribution, horizon: int) -> int:
    """How many counts of rich arrivals get prices of their own: the likely ones, or just 1."""
    expected = horizon * Offers.of(distribution).rich_probability
    likely = min(math.ceil(expected + 2 * math.sqrt(expected)) + 1, horizon)
    counts = min(likely, _COUNTING_WORK // (horizon * distribution.types.n_edges))
    return counts if counts > expected else 1
