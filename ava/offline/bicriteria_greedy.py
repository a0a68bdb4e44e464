"""Lemma G.1: an ε share of the optimum for general costs, by letting buyers overshoot."""

from ava.model import TOLERANCE, Allocation, Instance
from ava.offline.protocol import Answer, refuse_budgets
from ava.parameters import OpenFraction, checked
from ava.programs.prices import best_edges

GUARANTEE = "1/eps, bicriteria: rho * cost may reach value / (1 - eps) (Lemma G.1)"


@checked
def bicriteria_greedy(instance: Instance, eps: OpenFraction = 0.1) -> Answer[Allocation]:
    """Gives each item its best edge with value ≥ (1 − ε)·ρ·cost. The result may be infeasible.

    Parameters
    ----------
    eps
        The ε. A larger one earns more, and lets buyers fall further short.
    """
    refuse_budgets(instance, "bicriteria_greedy")
    nearly_pays = instance.value >= (1 - eps) * instance.required * (1 - TOLERANCE)
    allocation = Allocation(instance, best_edges(instance, instance.value * nearly_pays))
    return Answer(allocation, guarantee=1 / eps, allowed_overshoot=eps / (1 - eps))
