"""The paper's examples. All have ρ = 1, and all know their optimum in closed form."""

import math
from fractions import Fraction
from functools import partial
from typing import Annotated

import numpy as np

from ava.generators.families import check_size
from ava.model import Arrivals, Distribution, Instance, Ints
from ava.parameters import Count, Range, Seed, checked

# Far enough above the tolerance that one item too many is a violation at any size on offer.
Eps = Annotated[float, Range(1e-6, 0.999)]
Horizon = Annotated[int, Range(2, 10_000_000)]


@checked
def bundling_gap(eps: Annotated[float, Range(1e-4, 0.999)] = 0.1) -> Instance:
    """One buyer whose P-items pay for N-items only together (Remark 2.5).

    >>> round(bundling_gap(0.1).optimum, 6)
    22.08
    """
    deficit = Fraction(repr(eps))
    excess = deficit * (1 - deficit)
    poor, rich = math.ceil(1 / deficit), math.ceil(1 / excess)
    paid_for = min(poor, math.floor(rich * excess / deficit))
    return Instance.from_edges(
        np.arange(rich + poor),
        np.zeros(rich + poor, dtype=int),
        np.repeat([float(1 + excess), float(1 - deficit)], [rich, poor]),
        rho=1,
        optimum=float(rich * (1 + excess) + paid_for * (1 - deficit)),
    )


@checked
def supply(k: Count = 5, eps: Eps = 0.01, copies: Count = 1) -> Instance:
    """k buyers, one P-item and an N-item for each buyer, all in `copies` copies (Example 2.7)."""
    check_size(2 * k * copies)
    # A P-item pays for k N-items, of which each buyer has `copies`.
    full_loads = min(copies, k * (copies // k))
    paid_for = full_loads * k + (copies - full_loads) * (copies % k)
    types = _star(k, k, 1 + k * eps, 1 - eps)
    optimum = copies * (1 + k * eps) + paid_for * (1 - eps)
    return Arrivals(types, np.repeat(np.arange(k + 1), copies), optimum).instance


@checked
def integrality_gap(n: Count = 10, eps: Eps = 0.01) -> Instance:
    """n buyers on whom the natural LP earns n + 1 and the optimum about 2 (Example 4.1)."""
    return supply(n, eps)


@checked
def adversarial(horizon: Horizon = 20, eps: Eps | None = None, seed: Seed = 0) -> Arrivals:
    """T − 1 N-items for all T buyers, then a P-item for one of them (Appendix A).

    No feasible policy holds an item before the last, so the adversary gains nothing by watching
    it, and `seed` picks the buyer. `eps` is 1/T by default, which makes the ratio T/2.
    """
    eps = 1 / horizon if eps is None else eps
    chosen = np.random.default_rng(seed).integers(horizon)
    types = Instance.from_edges(
        np.append(np.zeros(horizon, dtype=int), 1),
        np.append(np.arange(horizon), chosen),
        np.append(np.full(horizon, 1 - eps), 1 + eps * horizon),
        rho=1,
    )
    return Arrivals(types, np.append(np.zeros(horizon - 1, dtype=int), 1), horizon + eps)


@checked
def iid_hard(horizon: Horizon = 100) -> Distribution:
    """T equally likely types: a P-item for all T buyers, and an N-item each (Lemma A.1)."""
    types = _star(horizon, horizon - 1, 2.0, 1 - 1 / horizon)
    return Distribution(types, np.ones(horizon), horizon, partial(_iid_hard_optimum, horizon))


def _star(buyers: int, poor_items: int, rich: float, poor: float) -> Instance:
    """Item 0 is worth `rich` to everyone, and item j + 1 is worth `poor` to buyer j alone."""
    return Instance.from_edges(
        np.append(np.zeros(buyers, dtype=int), 1 + np.arange(poor_items)),
        np.append(np.arange(buyers), np.arange(poor_items)),
        np.repeat([rich, poor], [buyers, poor_items]),
        rho=1,
    )


def _iid_hard_optimum(horizon: int, counts: Ints) -> float:
    """Each P-item pays for up to T copies of one N-item, so they go to the fullest piles."""
    full_loads, rest = np.divmod(counts[1:], horizon)
    rich = int(counts[0])
    full = min(rich, int(full_loads.sum()))
    paid_for = full * horizon + np.sort(rest)[::-1][: rich - full].sum()
    return float(2 * rich + (1 - 1 / horizon) * paid_for)
