"""Algorithm 4.1: rounds the Bundle-LP, with the budget checks of Appendix D.

This is the fast version. ava/plain/bundle_rounding.py draws from the same distribution, and is
the one to read first.
"""

import math

import numpy as np

from ava.model import Instance
from ava.offline.bundle_phases import Rounding
from ava.offline.disambiguation import Method, Unambiguous, make_unambiguous
from ava.offline.protocol import Answer, Sampler
from ava.parameters import Count, Probability, checked
from ava.programs.bundle_lp import Formulation, bundle_lp
from ava.theory.guarantees import (
    DISAMBIGUATION_LOSS,
    offline_lp_ratio,
    offline_ratio,
    sharper_offline_ratio,
)
from ava.theory.optimisers import best_budget_alpha, proven_ratio

GUARANTEE = (
    "29.56 at alpha = 0.3 (Theorem 4.6 at its best beta; the paper rounds up to 32; "
    "unit costs, no budgets)"
)
PAPER_ALPHA = 0.3


@checked
def bundle_rounding(
    instance: Instance,
    rng: np.random.Generator,
    alpha: Probability | None = None,
    beta: Probability | None = None,
    disambiguate: Method = "random",
    formulation: Formulation = "edge",
    lp_draws: Count | None = None,
) -> Answer[Sampler]:
    """Opens bundles as the Bundle-LP says, then offers them N-items at rate α (Algorithm 4.1).

    Parameters
    ----------
    alpha
        By default 0.3 or, with budgets, the α that maximises Appendix D's γ.
    beta
        If given, a bundle refuses deficits above β times its excess.
    disambiguate
        How line 1 treats an item with both P-edges and N-edges.
    formulation
        Whether the LP has a variable for each edge, or each x_ijp. Both have the same value.
    lp_draws
        The number of draws of Lemma 2.6's coins, each with its LP, that share the trials.
    """
    if alpha is None:
        resources = int(np.isfinite(instance.budget).any(axis=1).sum())
        alpha = best_budget_alpha(resources) if resources else PAPER_ALPHA
    unambiguous = make_unambiguous(instance, disambiguate, rng)  # line 1
    lp = bundle_lp(unambiguous.instance, formulation)  # line 2
    rounding = Rounding(unambiguous.instance, lp, alpha, beta)  # lines 3–12

    is_covered = instance.has_unit_costs and not instance.has_budgets
    details = {"alpha_used": alpha, "lp_value": None if unambiguous.is_random else lp.value}
    if is_covered:
        details["sharper_guarantee"] = lp.weaken(_sharper_ratio(alpha, beta, unambiguous))
    return Answer(
        unambiguous.sampler(rounding.draw, lp_draws),
        upper_bound=None if unambiguous.is_random else lp.optimum.upper,
        guarantee=lp.weaken(proven_ratio(offline_ratio, alpha, beta)) if is_covered else None,
        details={name: figure for name, figure in details.items() if figure is not None},
    )


def _sharper_ratio(alpha: float, beta: float | None, unambiguous: Unambiguous) -> float:
    """The Bundle-LP is at least the optimum, so only line 1 can lose a further factor."""
    if beta is None:
        to_the_lp = sharper_offline_ratio(alpha)
    else:
        to_the_lp = proven_ratio(offline_lp_ratio, alpha, beta) or math.inf
    return to_the_lp if unambiguous.is_lossless else DISAMBIGUATION_LOSS * to_the_lp
