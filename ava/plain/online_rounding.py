"""Algorithm 5.1 in plain Python. The comments give the paper's line numbers."""

from collections import defaultdict

import numpy as np

import ava


class PlainOnlineRounding:
    """Opens bundles in the first half of the arrivals, and fills them in the second.

    Parameters
    ----------
    setting
        What is known beforehand. It must have a distribution, a horizon and no budgets.
    rng
        The source of all coins.
    alpha
        The share of the LP's rate at which a bundle makes offers, from 0 to 1.
    """

    needs_distribution = True

    def __init__(self, setting: ava.Setting, rng: np.random.Generator, alpha: float = 0.64) -> None:
        distribution, horizon = setting.known_arrivals("this policy")
        if distribution.types.has_budgets:
            raise ava.InputError("this policy does not look at budgets. Use online_rounding.")
        if not 0 <= alpha <= 1:
            raise ava.InputError(f"alpha must be in [0, 1], and {alpha} is not.")
        self.rng = rng
        self.alpha = alpha
        self.half = horizon // 2
        self.expected = distribution.probability * horizon  # q_i · T for each type i
        # Bundle jp is opened anew at each time t. room[jp][t] is that copy's unspent excess.
        self.room: dict[ava.Bundle, dict[int, float]] = defaultdict(dict)

        self.lp = ava.online_lp(distribution, horizon)  # 1

        # Theorem 5.4 is about the algorithm as printed. After a change, this is only a claim.
        is_covered = alpha == 0.64 and horizon % 2 == 0 and distribution.types.has_unit_costs
        if setting.is_iid and is_covered:
            self.guarantees = {"online_optimum": self.lp.weaken(57)}

    def decide(self, arrival: ava.Arrival) -> int | None:
        """The buyer who gets this arrival, or None."""
        assert arrival.type is not None  # there is a distribution, so every arrival has a type
        if arrival.time < self.half:  # 2
            return self.open_bundle(arrival.type, arrival.time)
        return self.join_bundle(arrival.type)  # 4

    def open_bundle(self, p_type: int, time: int) -> int | None:
        coin = self.rng.random()
        for bundle in self.lp.bundles_of.get(p_type, ()):  # 3
            coin -= bundle.x / self.expected[p_type]
            if coin < 0:
                self.room[bundle][time] = bundle.excess
                return bundle.buyer
        return None

    def join_bundle(self, n_type: int) -> int | None:
        offers = []  # 5
        for share in self.lp.shares_of.get(n_type, ()):
            chance = self.alpha * share.x / (share.bundle.x * self.expected[n_type])  # 6
            for opened_at in self.room[share.bundle]:  # 7: only the open copies are listed
                if self.rng.random() < chance:
                    offers.append((share, opened_at))  # 8
        if len(offers) == 1:  # 9
            offer, opened_at = offers[0]
            if self.room[offer.bundle][opened_at] >= offer.deficit:  # 10
                self.room[offer.bundle][opened_at] -= offer.deficit  # 11
                return offer.bundle.buyer
        return None
