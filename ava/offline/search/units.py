"""Finds a unit of which some numbers are all whole multiples. Their sums are then multiples too."""

import numpy as np

from ava.model import Floats

_MOST_DECIMALS = 6
_LARGEST_MULTIPLE = 1e11


def common_unit(numbers: Floats, error: Floats | float) -> float:
    """The largest decimal unit whose multiples lie within `error` of the numbers, or else 0.

    >>> common_unit(np.array([1.5, -0.25, 10]), 1e-12), common_unit(np.array([1, 1 / 3]), 1e-12)
    (0.25, 0.0)
    """
    largest = np.abs(numbers).max(initial=0)
    for decimals in range(_MOST_DECIMALS + 1):
        scale = 10.0**decimals
        if largest * scale > _LARGEST_MULTIPLE:
            break
        multiples = np.rint(numbers * scale)
        if (np.abs(multiples / scale - numbers) <= error).all():
            return float(np.gcd.reduce(multiples.astype(np.int64))) / scale
    return 0.0
