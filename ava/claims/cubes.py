"""Cubes: instances on which an LP covers every N-item, and any allocation only 1 − 1/e of them.

Each of k heads has r buyers of its own, its *options*. A *word* names one option of each head, and
has N-items that suit just those buyers. If r = k, an LP covers all words only by spreading every
head evenly.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ava.model import Allocation, Floats, Instance, Mask

_HEAD = 1.02
# All of a cube's N-items together need a quarter of one head's excess.
_DEFICITS = 0.005
# What the optimum gives up by leaving the cube. The LP therefore stays in it.
_DISCOUNT = 0.02


class NestedCubes(NamedTuple):
    """A good allocation, and what `gain_rounding` earns on its instance."""

    good: Allocation
    rounded_value: float


def covered_share(heads: int, options: int) -> float:
    """The share of the words that any choice of one option for each head covers."""
    return 1 - (1 - 1 / options) ** heads


def nested_cubes(k: int, copies: int) -> NestedCubes:
    """Two cubes of equal value. The heads of the cheap one are members in the dear one.

    `gain_rounding` covers only part of the dear cube, and drops the cheap one. Each cube also has
    a *hub*, a buyer who can take all of it. A last buyer lures the heads, to defeat polish.
    """
    dear, dear_rho = _cube_with_hub(k, copies, scale=1)
    cheap, cheap_rho = _cube_with_hub(k, 2 * copies, scale=0.5)
    hub = k * k
    values = np.zeros((len(dear) + len(cheap), 2 * hub + 3))
    values[: len(dear), : hub + 1], values[len(dear) :, hub + 1 : -1] = dear, cheap
    cheap_heads = slice(len(dear), len(dear) + k)
    values[cheap_heads, :hub] = _options_of_heads(k, k) * dear[k:].max(axis=0)[:hub]
    values[:k, -1], values[cheap_heads, -1] = 1.03, 0.515
    instance = Instance.from_matrix(values, [*dear_rho, *cheap_rho, 0.4])
    good = Allocation.from_buyers(instance, np.repeat([hub, 2 * hub + 1], [len(dear), len(cheap)]))
    return NestedCubes(good, k * (_HEAD + 1) + copies * k**k * covered_share(k, k))


def lured_stars(k: int, r: int, copies: int) -> Allocation:
    """Each head of a cube also has a star of its own, which is worth a little less than an option.

    The allocation puts every head into its star. `matroid_gap` loses a factor 4 to its coins, and
    then prefers the cube. The heads are the first k items.
    """
    words = np.repeat(_words(k, r), copies, axis=0)
    star = len(words) // r
    small = 1 - _DEFICITS / len(words)
    values = np.block(
        [
            [_HEAD * _options_of_heads(k, r), _HEAD * (1 - _DISCOUNT) * np.eye(k)],
            [small * words, np.zeros((len(words), k))],
            [np.zeros((k * star, k * r)), small * (1 - _DISCOUNT) * np.eye(k).repeat(star, axis=0)],
        ]
    )
    instance = Instance.from_matrix(values, np.repeat([1, 1 - _DISCOUNT], [k * r, k]))
    return Allocation.from_edges(instance, np.flatnonzero(instance.buyer >= k * r))


def _cube_with_hub(k: int, copies: int, scale: float) -> tuple[Floats, Floats]:
    """The values, with the heads first and the hub last, and each buyer's ρ."""
    # A slight fall from one head's options to the next's makes all cubes settle contests alike.
    rho = scale * np.append(1 - 1e-4 * np.arange(k).repeat(k), 1 - _DISCOUNT)
    words = np.repeat(_words(k, k), copies, axis=0)
    suits = np.pad(
        np.vstack([_options_of_heads(k, k), words]), [(0, 0), (0, 1)], constant_values=True
    )
    worth = np.repeat([_HEAD, 1 - _DEFICITS / len(words)], [k, len(words)])
    return suits * np.outer(worth, rho), rho


def _options_of_heads(k: int, r: int) -> Mask:
    return np.eye(k, dtype=bool).repeat(r, axis=1)


def _words(k: int, r: int) -> Mask:
    """Words × options."""
    letters = np.array(list(itertools.product(range(r), repeat=k)))
    return np.eye(r, dtype=bool)[letters].reshape(len(letters), k * r)
