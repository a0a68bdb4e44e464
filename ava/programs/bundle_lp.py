"""The paper's three bundle LPs. They differ only in their supplies and caps."""

import math
from typing import Literal

import numpy as np

from ava.errors import InputError
from ava.model import Distribution, Instance
from ava.model.sharing import shared
from ava.model.validation import LARGEST_NUMBER
from ava.parameters import Count, checked
from ava.programs.bundle_engine import BundleEngine
from ava.programs.bundle_solution import BundleSolution
from ava.theory.guarantees import kappa

Formulation = Literal["edge", "explicit"]


@checked
@shared
def bundle_lp(instance: Instance, formulation: Formulation = "edge") -> BundleSolution:
    """Solve the Bundle-LP (Section 4), with the budget rows of Appendix D.

    All of an item's edges share one supply row, so the value bounds the optimum of any instance.
    Asking again for the same instance costs nothing.

    Parameters
    ----------
    instance
        Algorithm 4.1 passes the result of `ava.unambiguous`.
    formulation
        "explicit" gives the solver every x_ijp. "edge" is faster, and has the same value.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"bundle_lp needs an Instance, and got {type(instance).__name__}.")
    ones = np.ones(instance.n_items)
    return BundleEngine(instance, ones, ones, formulation == "explicit").solve()


@checked
@shared
def online_lp(
    distribution: Distribution, horizon: Count, formulation: Formulation = "edge"
) -> BundleSolution:
    """Solve the OPTon-Bundle-LP (Section 5). Its items are the distribution's types.

    Asking again for the same distribution and horizon costs nothing.

    Parameters
    ----------
    distribution
        The types and their probabilities.
    horizon
        The number T of arrivals.
    formulation
        As for `ava.bundle_lp`.
    """
    if not isinstance(distribution, Distribution):
        raise InputError(f"online_lp needs a Distribution, and got {type(distribution).__name__}.")
    expected = distribution.probability * horizon
    return BundleEngine(distribution.types, expected, expected, formulation == "explicit").solve()


def expost_lp(
    distribution: Distribution, horizon: int, formulation: Formulation = "edge"
) -> BundleSolution:
    """OPToff-Bundle-LP (Appendix A), with Γ the least expected count of a type that can arrive."""
    if horizon < 3:
        raise InputError(f"expost_lp needs a horizon of 3 or more for its κ, and {horizon} is not.")
    expected = distribution.probability * horizon
    factor = kappa(horizon, float(expected[expected > 0].min(initial=math.inf)))
    # Beside an all but impossible type, a cap would overflow. Long before that, it binds nothing.
    most = np.minimum(expected * min(factor, 1e290), LARGEST_NUMBER)
    # q·T is often a whole number but for its last digit, which must not round up.
    supply, cap = (np.ceil(x * (1 - 1e-12)) for x in (expected, most))
    return BundleEngine(distribution.types, 2 * supply, cap, formulation == "explicit").solve()
