"""Algorithm 5.1 as printed, with every arrival and every coin enumerated."""

import itertools
import math
from collections import defaultdict

import numpy as np

import ava
from ava.programs.bundle_lp import online_lp


class Enumeration:
    """The exact chances of one run. A state lists each open copy's bundle type and its room.

    `alone` and `joined` hold, for each late time and each triple, the expected number of lone
    offers and of those that are taken.
    """

    def __init__(self, source, horizon, alpha, lp=None):
        self.types, self.probability = source.types, source.probability
        self.horizon, self.alpha = horizon, alpha
        self.lp = lp or online_lp(source, horizon)
        self.early = horizon // 2
        self.alone = np.zeros((horizon - self.early, len(self.lp.member)))
        self.joined = np.zeros_like(self.alone)
        self.opened_value = 0.0
        states = {(): 1.0}
        for _ in range(self.early):
            states = self._open(states)
        for late in range(horizon - self.early):
            states = self._fill(states, late)
        self.value = self.opened_value + self.joined.sum(0) @ self.types.value[self.lp.member]

    def _open(self, states):
        after = defaultdict(float)
        for state, chance in states.items():
            after[state] += chance
            for bundle, edge in enumerate(self.lp.opener):
                arrives = self.probability[self.types.item[edge]]
                opens = chance * arrives * self.lp.opened[bundle] / (arrives * self.horizon)
                after[state] -= opens
                after[tuple(sorted([*state, (bundle, self.types.margin[edge])]))] += opens
                self.opened_value += opens * self.types.value[edge]
        return after

    def _fill(self, states, late):
        lp, after = self.lp, defaultdict(float)
        for (state, chance), (item, arrives) in itertools.product(
            states.items(), enumerate(self.probability)
        ):
            triples = {lp.bundle[t]: t for t in np.flatnonzero(self.types.item[lp.member] == item)}
            heads = [
                self.alpha * lp.share[triples[b]] / (lp.opened[b] * arrives * self.horizon)
                if b in triples
                else 0.0
                for b, _ in state
            ]
            after[state] += chance * arrives
            for copy in np.flatnonzero(heads):
                bundle, room = state[copy]
                tails = math.prod(1 - h for other, h in enumerate(heads) if other != copy)
                lone = chance * arrives * heads[copy] * tails
                self.alone[late, triples[bundle]] += lone
                left = round(room + self.types.margin[lp.member[triples[bundle]]], 12)
                if left >= 0:
                    self.joined[late, triples[bundle]] += lone
                    after[state] -= lone
                    after[tuple(sorted([*state[:copy], (bundle, left), *state[copy + 1 :]]))] += (
                        lone
                    )
        return after


def tiny_distribution(seed):
    """Up to 4 types and 2 buyers, with deficits from tiny to a whole excess, and unequal ρ."""
    rng = np.random.default_rng(seed)
    shape = rng.integers(2, 5), rng.integers(1, 3)
    values = rng.choice([0, 0.5, 0.55, 0.75, 0.9, 0.99, 1.1, 1.5], shape)
    values[0, 0] = 1.5
    types = ava.Instance.from_matrix(values, rng.choice([1, 1, 0.8], shape[1]))
    return ava.Distribution(types, 0.05 + rng.exponential(size=shape[0]))
