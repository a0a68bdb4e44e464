"""Finds a unit of which some numbers are all whole multiples. Their sums are then multiples too."""

import numpy as np

from ava.arrays import sum_by
from ava.model import Floats, Instance, Ints
from ava.model.referee import SUMMATION_ERROR

EPSILON = float(np.finfo(np.float64).eps)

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


def relative_unit(numbers: Floats) -> float:
    """The same for numbers ≥ 0, where the unit need only be a decimal share of the least above 0.

    >>> relative_unit(np.array([0, 2 / 3, 1]))
    0.3333333333333333
    """
    if not numbers.any():
        return 0.0
    least = float(numbers[numbers > 0].min())
    if numbers.max() > _LARGEST_MULTIPLE * least:
        return 0.0
    return least * common_unit(numbers / least, 4 * EPSILON * numbers / least)


def exact_deficits(instance: Instance, edges: Ints, copies: Ints | int = 1) -> Floats | None:
    """The edges' deficits as whole multiples of a power of 2, so that equal sums are equal.

    A buyer that may take so many copies of each meets its threshold exactly if these sum to at
    most 0. It is None if they share no unit, or if the referee's tolerance could add up to one.

    >>> exact_deficits(Instance.from_matrix([[1.3], [0.9]], rho=1), np.arange(2)).tolist()
    [-0.375, 0.125]
    """
    value, required = instance.value[edges], instance.required[edges]
    unit = common_unit(value - required, 4 * EPSILON * (value + required))
    if not unit:
        return None
    whole = np.rint((required - value) / unit)
    forgiven = np.maximum(whole + (instance.margin[edges] + SUMMATION_ERROR * value) / unit, 0)
    if sum_by(instance.buyer[edges], forgiven * copies, instance.n_buyers).max(initial=0) >= 0.5:
        return None
    return whole * 2.0 ** np.ceil(np.log2(unit))
