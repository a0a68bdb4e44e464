"""Makes an instance unambiguous: every item keeps only P-edges or only N-edges."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ava.model import Instance, Ints, Mask
from ava.model.sharing import shared
from ava.offline.splitting import convert_back, split_items

Method = Literal["random", "paper", "split"]
# Draws trials × items arrays: each item's edge and, where asked for, its bundle's P-item.
DrawBundles = Callable[[np.random.Generator, int, bool], tuple[Ints, Ints]]

_MOST_PREPARATIONS = 16
_EDGES_PER_RUN = 600_000


@dataclass(frozen=True, eq=False)
class Unambiguous:
    """An unambiguous instance whose edge e is edge ``origin[e]`` of `original`.

    Attributes
    ----------
    is_lossless
        Whether it has the same optimum as the original.
    is_random
        Whether coins chose its edges.
    """

    original: Instance
    instance: Instance
    origin: Ints
    is_lossless: bool = False
    is_random: bool = False

    def draw(self, bundles: DrawBundles, rng: np.random.Generator, trials: int) -> Ints:
        """Draw bundlings of the unambiguous instance, as edges of the original."""
        is_split = self.instance.n_items != self.original.n_items
        edge, leader = bundles(rng, trials, is_split)
        if self.instance is self.original:
            return edge
        edge = np.append(self.origin, -1)[edge]
        return convert_back(self.original, edge, leader) if is_split else edge

    def preparations(self, asked: int | None, relative_cost: int = 1) -> int | None:
        """How many coin draws the trials are spread over: fewer where each LP is dear."""
        if not self.is_random:
            return None
        affordable = _EDGES_PER_RUN // max(self.original.n_edges * relative_cost, 1)
        return asked or min(max(affordable, 2), _MOST_PREPARATIONS)


def make_unambiguous(instance: Instance, method: Method, rng: np.random.Generator) -> Unambiguous:
    """`paper` is Lemma 2.6, `random` spares items with one kind of edge, `split` is Appendix C."""
    positive, item = instance.is_positive, instance.item
    has_p, has_n = (
        np.bincount(item[kind], minlength=instance.n_items) > 0 for kind in (positive, ~positive)
    )
    ambiguous = has_p & has_n
    keeps_p = rng.random(instance.n_items) < 0.5
    if method == "paper":
        return _keep(instance, positive == keeps_p[item], is_random=True)
    if not ambiguous.any():
        return Unambiguous(instance, instance, np.arange(instance.n_edges), is_lossless=True)
    if method == "split":
        return shared(
            instance, "split", lambda: Unambiguous(instance, *split_items(instance, ambiguous))
        )
    if instance.has_unit_costs and not instance.has_budgets and np.ptp(instance.rho) == 0:
        # Here a P-edge is worth more than any N-edge, and leaving an N-edge hurts no buyer.
        return _keep(instance, positive == has_p[item], is_random=False)
    return _keep(instance, ~ambiguous[item] | (positive == keeps_p[item]), is_random=True)


def _keep(instance: Instance, kept: Mask, is_random: bool) -> Unambiguous:
    def build() -> Unambiguous:
        edges = np.flatnonzero(kept)
        return Unambiguous(instance, instance.keep_edges(edges), edges, not is_random, is_random)

    # The same coins give the same object, and with it the LP that was solved on it.
    return shared(
        instance, (hashlib.sha256(np.packbits(kept).tobytes()).digest(), is_random), build
    )
