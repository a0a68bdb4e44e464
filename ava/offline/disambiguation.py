"""Makes an instance unambiguous: every item keeps only P-edges or only N-edges."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from ava.model import Instance, Ints, Mask
from ava.model.sharing import shared
from ava.offline.protocol import USUAL_PREPARATIONS, Sampler
from ava.offline.splitting import convert_back, split_items

Method = Literal["random", "paper", "split"]
# Draws trials × items arrays: each item's edge and, where asked for, its bundle's P-item.
DrawBundles = Callable[[np.random.Generator, int, bool], tuple[Ints, Ints]]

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

    def sampler(self, bundles: DrawBundles, lp_draws: int | None) -> Sampler:
        """Draws bundlings of the unambiguous instance, as edges of the original."""
        return Sampler(partial(self.draw, bundles), lp_draws or self.usual_draws())

    def usual_draws(self, lp_cost: int = 1) -> int:
        """How often the coins are drawn: less where an LP takes as long as `lp_cost` Bundle-LPs."""
        affordable = _EDGES_PER_RUN // max(self.original.n_edges * lp_cost, 1)
        return min(max(affordable, 2), USUAL_PREPARATIONS)

    def draw(self, bundles: DrawBundles, rng: np.random.Generator, trials: int) -> Ints:
        is_split = self.instance.n_items != self.original.n_items
        edge, leader = bundles(rng, trials, is_split)
        if self.instance is self.original:
            return edge
        edge = np.append(self.origin, -1)[edge]
        return convert_back(self.original, edge, leader) if is_split else edge


def unambiguous(instance: Instance, rng: np.random.Generator) -> Instance:
    """The same items and buyers, where no item has both a P-edge and an N-edge (Lemma 2.6).

    A fair coin decides which kind such an item keeps. Where its P-edges are sure to be the better
    ones (unit costs, one ρ, no budgets), it keeps those without a coin.

    Parameters
    ----------
    instance
        Any instance. A list of buyers that is feasible for the result is feasible for it too.
    rng
        The source of the coins.
    """
    return make_unambiguous(instance, "random", rng).instance


def make_unambiguous(instance: Instance, method: Method, rng: np.random.Generator) -> Unambiguous:
    """`paper` is Lemma 2.6, `random` spares items with one kind of edge, `split` is Appendix C."""
    has_p_edge = _has_edge(instance, instance.is_positive)
    is_ambiguous = has_p_edge & _has_edge(instance, ~instance.is_positive)
    if method == "paper":
        return _keep(instance, _kept_by_coins(instance, rng), is_random=True)
    if not is_ambiguous.any():
        return Unambiguous(instance, instance, np.arange(instance.n_edges), is_lossless=True)
    if method == "split":
        return _split(instance, is_ambiguous)
    if instance.has_unit_costs and not instance.has_budgets and np.ptp(instance.rho) == 0:
        # Here a P-edge is worth more than any N-edge, and leaving an N-edge hurts no buyer.
        return _keep(instance, instance.is_positive == has_p_edge[instance.item], is_random=False)
    is_kept = _kept_by_coins(instance, rng) | ~is_ambiguous[instance.item]
    return _keep(instance, is_kept, is_random=True)


def _has_edge(instance: Instance, is_of_kind: Mask) -> Mask:
    return np.bincount(instance.item[is_of_kind], minlength=instance.n_items) > 0


def _kept_by_coins(instance: Instance, rng: np.random.Generator) -> Mask:
    keeps_p_edges = rng.random(instance.n_items) < 0.5
    return instance.is_positive == keeps_p_edges[instance.item]


# These two are shared, so the same coins give the same object, and with it the same solved LP.
@shared
def _keep(instance: Instance, is_kept: Mask, is_random: bool) -> Unambiguous:
    edges = np.flatnonzero(is_kept)
    kept = instance.keep_edges(edges)
    return Unambiguous(instance, kept, edges, is_lossless=not is_random, is_random=is_random)


@shared
def _split(instance: Instance, is_ambiguous: Mask) -> Unambiguous:
    split, origin = split_items(instance, is_ambiguous)
    return Unambiguous(instance, split, origin)
