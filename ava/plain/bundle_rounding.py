"""Algorithm 4.1 in plain Python. The comments give the paper's line numbers."""

import numpy as np

import ava


def plain_bundle_rounding(
    instance: ava.Instance, rng: np.random.Generator, alpha: float = 0.3
) -> ava.Answer:
    """Opens bundles as the Bundle-LP says, then offers them N-items at rate alpha.

    Parameters
    ----------
    instance
        The items and buyers. It must have no budgets.
    rng
        The source of all coins.
    alpha
        The share of the LP's rate at which a bundle makes offers, from 0 to 1.
    """
    if instance.has_budgets:
        raise ava.InputError("this algorithm does not look at budgets. Use bundle_rounding.")
    if not 0 <= alpha <= 1:
        raise ava.InputError(f"alpha must be in [0, 1], and {alpha} is not.")
    buyer_of = np.full(instance.n_items, -1)
    room = {}  # each open bundle's unspent excess

    instance = ava.unambiguous(instance, rng)  # 1
    lp = ava.bundle_lp(instance)  # 2

    # Phase I: each P-item opens at most one bundle.
    for p_item, bundles in lp.bundles_of.items():  # 3
        picked = pick([bundle.x for bundle in bundles], rng)  # 4
        if picked is not None:
            room[bundles[picked]] = bundles[picked].excess
            buyer_of[p_item] = bundles[picked].buyer

    # Phase II: each N-item gets offers from open bundles.
    for n_item, shares in lp.shares_of.items():  # 5
        offers = []  # 6
        for share in shares:
            is_heads = rng.random() < alpha * share.x / share.bundle.x  # 7
            if is_heads and share.bundle in room:  # 8
                offers.append(share)  # 9
        if len(offers) == 1:  # 10
            offer = offers[0]
            if room[offer.bundle] >= offer.deficit:  # 11
                room[offer.bundle] -= offer.deficit  # 12
                buyer_of[n_item] = offer.bundle.buyer

    # Theorem 4.6 is about the algorithm as printed. After a change, this is only a claim.
    is_covered = alpha == 0.3 and instance.has_unit_costs
    return ava.Answer(buyer_of, guarantee=lp.weaken(32) if is_covered else None)


def pick(chances: list[float], rng: np.random.Generator) -> int | None:
    """Position k with probability chances[k], or None with the probability that is left."""
    coin = rng.random()
    for position, chance in enumerate(chances):
        coin -= chance
        if coin < 0:
            return position
    return None
