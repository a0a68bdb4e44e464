"""Appendix G: a 2n-approximation for general costs, by serving one buyer alone."""

import numpy as np

from ava.model import Allocation, Instance, Ints
from ava.offline.protocol import Answer, refuse_budgets
from ava.programs.bundle_recovery import Sides

GUARANTEE = "2n for n buyers (Appendix G)"


def single_buyer(instance: Instance) -> Answer[Allocation]:
    """Serves the one buyer who earns most from all its P-edges and a knapsack of N-edges."""
    refuse_budgets(instance, "single_buyer")
    sides = Sides.of(instance)
    offers = (
        _serve(instance, openers, members)
        for openers, members in zip(
            np.split(sides.opener, sides.opener_start[1:-1]),
            np.split(sides.member, sides.member_start[1:-1]),
            strict=True,
        )
    )
    best = max(offers, key=lambda edges: instance.value[edges].sum())
    return Answer(Allocation.from_edges(instance, best), guarantee=2.0 * max(instance.n_buyers, 1))


def _serve(instance: Instance, openers: Ints, members: Ints) -> Ints:
    """The better of the densest N-edges and the most valuable one is half the best knapsack."""
    value = instance.value
    margin = instance.margin
    room = margin[openers].sum()
    members = members[-margin[members] <= room]
    members = members[np.argsort(value[members] / margin[members], kind="stable")]
    densest = members[np.cumsum(-margin[members]) <= room]
    if len(members) and value[members].max() > value[densest].sum():
        return np.append(openers, members[value[members].argmax()])
    return np.append(openers, densest)
