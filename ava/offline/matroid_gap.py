"""Theorem 3.1: the 4e/(e−1)-approximation through GAP with a matroid constraint."""

from functools import partial
from typing import Annotated

import numpy as np

from ava.jit import kernel_with
from ava.model import Floats, Instance, Ints
from ava.model.interval import ratio
from ava.offline.disambiguation import Method, make_unambiguous
from ava.offline.protocol import Answer, Sampler, refuse_budgets
from ava.parameters import Count, Positive, Range, checked
from ava.programs.configuration_lp import ConfigurationSolution, configuration_lp
from ava.theory.guarantees import DISAMBIGUATION_LOSS, GAP_LOSS

GUARANTEE = "4e/(e-1) = 6.33, over 1 - gap (Theorem 3.1; unit costs)"
# A configuration LP costs about this many Bundle-LPs, so it gets fewer draws of the coins.
_RELATIVE_COST = 30


@checked
def matroid_gap(
    instance: Instance,
    rng: np.random.Generator,
    gap: Annotated[float, Range(0, 0.5)] = 0.005,
    disambiguate: Method = "random",
    lp_draws: Count | None = None,
    time_limit: Positive | None = None,
) -> Answer[Sampler]:
    """Lets each P-item draw a bundle from the configuration LP (Theorem 3.1).

    Parameters
    ----------
    gap
        Column generation stops this close to its bound. The guarantee counts what was left.
    disambiguate
        How an item with both P-edges and N-edges is treated.
    lp_draws
        The number of draws of Lemma 2.6's coins, each with its LP, that share the trials.
    time_limit
        Seconds for all those LPs together. Each stops after its part, whatever its gap.
    """
    refuse_budgets(instance, "matroid_gap")
    unambiguous = make_unambiguous(instance, disambiguate, rng)
    inner = unambiguous.instance
    lp_draws = lp_draws or unambiguous.usual_draws(_RELATIVE_COST)
    if time_limit is not None and unambiguous.is_random:
        time_limit /= lp_draws
    lp = configuration_lp(inner, inner.value, gap, time_limit)
    factor = GAP_LOSS * ratio(lp.bound, lp.value)
    details = {"lp_value": lp.value, "lp_bound": lp.bound, "bundling_guarantee": factor}
    return Answer(
        unambiguous.sampler(partial(draw_bundles, inner, lp), lp_draws),
        guarantee=DISAMBIGUATION_LOSS * factor if instance.has_unit_costs else None,
        details={} if unambiguous.is_random else details,  # each draw of the coins has its own
    )


def draw_bundles(
    instance: Instance,
    lp: ConfigurationSolution,
    rng: np.random.Generator,
    trials: int,
    with_leaders: bool = True,
) -> tuple[Ints, Ints]:
    """Each item's edge and its bundle's P-item, in each trial. The mean is ≥ (1 − 1/e) · LP."""
    edge = np.full((trials, instance.n_items), -1)
    leader = edge.copy()
    sets = lp.configurations
    _round(rng, sets.start, sets.edge, lp.weight, instance.item, instance.value, edge, leader)
    return edge, leader


@kernel_with(steps=lambda rng, start, members, *rest: len(rest[-1]) * len(members))
def _round(
    rng: np.random.Generator,
    start: Ints,
    members: Ints,
    weight: Floats,
    item: Ints,
    value: Floats,
    edge: Ints,
    leader: Ints,
) -> None:
    for trial in range(len(edge)):
        p_item = -1
        coin = 0.0
        for c in range(len(weight)):
            if item[members[start[c]]] != p_item:
                p_item = item[members[start[c]]]
                coin = rng.random()
            if 0 <= coin < weight[c]:
                for e in members[start[c] : start[c + 1]]:
                    # A contested N-item goes to the bundle that values it most.
                    held = edge[trial, item[e]]
                    if held < 0 or value[e] > value[held]:
                        edge[trial, item[e]] = e
                        leader[trial, item[e]] = p_item
            coin -= weight[c]
