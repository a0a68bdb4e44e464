"""Random numbers for compiled loops: SplitMix64, addressed by position.

A coin depends only on its stream's key and its own number. It costs about a nanosecond, and
runs that differ in α see the same coins.
"""

import numpy as np

from ava.jit import kernel


def new_key(rng: np.random.Generator) -> int:
    """The key of a fresh stream."""
    return rng.bit_generator.random_raw() >> 1  # a tenth of the time of rng.integers


@kernel
def random_bits(key: int, position: int) -> int:
    """53 random bits."""
    z = np.uint64(key) + np.uint64(position) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11))  # type: ignore[return-value]


@kernel
def uniform(key: int, position: int) -> float:
    """A uniform number in [0, 1)."""
    return random_bits(key, position) * 2.0**-53
