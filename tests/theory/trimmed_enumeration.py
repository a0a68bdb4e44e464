"""`trimmed_bundles` as docs/proofs.md states it, with every arrival and every coin enumerated."""

from collections import defaultdict

import numpy as np

import ava


class TrimmedEnumeration:
    """The exact means of one run without budgets, and without spending spare slack.

    A state lists the open copies of bundles with members, in order, each with its room.
    """

    def __init__(self, source, horizon):
        self.types = types = source.types
        self.horizon, self.probability = horizon, source.probability
        self.lp = lp = ava.online_lp(source, horizon)
        self.expected = source.probability * horizon
        self.best = np.zeros(types.n_items)
        for edge in np.flatnonzero(types.is_positive):
            self.best[types.item[edge]] = max(self.best[types.item[edge]], types.value[edge])
        self.gain = types.value[lp.member] - self.best[types.item[lp.member]]
        members = set(types.item[lp.member[self.gain > 0]])
        self.has_double_roles = bool(members & set(types.item[lp.opener]))
        self.kappa, self.sigma = (2.5, 0.4) if self.has_double_roles else (2, 0)
        self.kept = self._trim()
        self.share = self.per_type(self.kept) / self.expected

        self.value = 0.0
        self.opened = np.zeros(len(lp.opener))
        self.joined = np.zeros(len(lp.member))
        self.refused = 0.0
        states = {(): 1.0}
        for _ in range(horizon):
            after = defaultdict(float)
            for state, chance in states.items():
                for item, arrives in enumerate(self.probability):
                    self._arrive(item, state, chance * arrives, after)
            states = after

    def per_type(self, per_triple):
        return np.bincount(self.types.item[self.lp.member], per_triple, self.types.n_items)

    def _trim(self):
        """x', from taking κ·x_b out of each bundle."""
        lp = self.lp
        kept = lp.share * (self.gain > 0)
        owed = self.kappa * lp.opened
        for triple in np.argsort(self.types.margin[lp.member], kind="stable"):
            cut = min(kept[triple], owed[lp.bundle[triple]])
            kept[triple] -= cut
            owed[lp.bundle[triple]] -= cut
        return np.where(kept > 1e-9, kept, 0)

    def _arrive(self, item, state, chance, after):
        lp, types = self.lp, self.types
        draws = lp.opened / self.expected[item] * (types.item[lp.opener] == item)
        yields = min(1, self.sigma / self.share[item]) if self.share[item] else 1
        no_offer = 1.0
        for triple, copy, offer_chance in self._offers(item, state):
            bundle, room = state[copy]
            left = round(room + types.margin[lp.member[triple]], 12)
            if left < 0:
                self.refused += chance * offer_chance
                continue
            joins = chance * no_offer * offer_chance * (1 - draws.sum() * (1 - yields))
            after[(*state[:copy], (bundle, left), *state[copy + 1 :])] += joins
            self.joined[triple] += joins
            self.value += joins * types.value[lp.member[triple]]
            no_offer *= 1 - offer_chance
        for bundle in np.flatnonzero(draws):
            opens = chance * draws[bundle] * (1 - (1 - no_offer) * yields)
            copy = (bundle, types.margin[lp.opener[bundle]])
            grown = [*state, copy] if self.kept[lp.bundle == bundle].any() else state
            after[tuple(sorted(grown, key=lambda copy: copy[0]))] += opens
            self.opened[bundle] += opens
            self.value += opens * types.value[lp.opener[bundle]]
        falls_back = chance * (1 - draws.sum()) * no_offer
        after[state] += falls_back
        self.value += falls_back * self.best[item]

    def _offers(self, item, state):
        """Each copy's chance of making an offer, the most valuable first."""
        lp = self.lp
        triples = np.flatnonzero((self.types.item[lp.member] == item) & (self.kept > 0))
        for triple in sorted(triples, key=lambda triple: -self.gain[triple]):
            for copy, (bundle, _) in enumerate(state):
                if bundle == lp.bundle[triple]:
                    chance = self.kept[triple] / (lp.opened[bundle] * self.expected[item])
                    yield triple, copy, min(chance, 1)


def tiny_distribution(seed):
    """Rare heads and common members, so that something is left after trimming even at T = 4."""
    rng = np.random.default_rng(seed)
    members, buyers = rng.integers(1, 4), rng.integers(1, 3)
    shares = np.vstack(
        [
            rng.choice([1.2, 1.4, 1.6, 2], (1, buyers)),
            rng.choice([0, 0.8, 0.85, 0.9, 0.9, 0.95, 0.99], (members, buyers)),
        ]
    )
    rho = np.array([1, rng.choice([1, 1, 0.4, 0.8])])[:buyers]
    if rho[-1] < 1:
        shares[1] = [0.95, 1.15]  # a member at the first buyer, and a head at the second
    odds = np.append(rng.uniform(0.03, 0.3), rng.dirichlet(np.ones(members) * 2))
    return ava.Distribution(ava.Instance.from_matrix(shares * rho, rho), odds)
