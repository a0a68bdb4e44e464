"""An offline algorithm, an online policy and a generator. ava referees whatever they return."""

import numpy as np

import ava


def top_up(instance: ava.Instance, least_share: float = 0.0) -> np.ndarray:
    """Take edges in order of excess, while the buyer can pay. Return each item's buyer, or -1."""
    if instance.has_budgets:
        raise ava.InputError("top_up does not look at budgets.")
    buyer_of, slack = np.full(instance.n_items, -1), np.zeros(instance.n_buyers)
    for edge in np.argsort(-instance.excess):
        item, buyer = instance.item[edge], instance.buyer[edge]
        is_worthwhile = instance.value[edge] >= least_share * instance.required[edge]
        if buyer_of[item] < 0 and is_worthwhile and slack[buyer] + instance.excess[edge] >= 0:
            buyer_of[item] = buyer
            slack[buyer] += instance.excess[edge]
    return buyer_of


def spend_slack(arrival: ava.Arrival) -> int | None:
    """Give the item to the buyer who values it most among those it fits, or to nobody."""
    if not arrival.fits.any():
        return None
    return arrival.buyer[np.argmax(arrival.value * arrival.fits)]


def uniform_values(rng: np.random.Generator, items: int = 60, buyers: int = 4) -> ava.Instance:
    return ava.Instance.from_matrix(rng.uniform(0, 1, (items, buyers)), rho=0.9)
