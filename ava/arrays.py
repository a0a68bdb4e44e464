"""Array types, conversion to numbers, and index arithmetic on rows of unequal length."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ava.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


def frozen(values: Any, dtype: type) -> NDArray[Any]:
    """A read-only contiguous array that the caller's later writes cannot reach."""
    is_frozen = isinstance(values, np.ndarray) and not values.flags.writeable
    if is_frozen and values.flags.owndata and values.flags.c_contiguous and values.dtype == dtype:
        return values
    array: NDArray[Any] = np.array(values, dtype=dtype, order="C")
    array.flags.writeable = False
    return array


def sealed(fresh: NDArray[Any]) -> NDArray[Any]:
    """Make an array that nobody else holds read-only, which spares `frozen` its copy."""
    fresh.flags.writeable = False
    return fresh


def as_doubles(array: NDArray[Any]) -> Floats:
    """64-bit floats. A narrower float means the decimal that it prints as, as it would in a CSV.

    >>> as_doubles(np.array([0.9], dtype=np.float32)).tolist()
    [0.9]
    """
    if array.dtype.kind != "f" or array.dtype.itemsize >= 8:
        return array.astype(np.float64, copy=False)
    if array.dtype.itemsize == 2:
        return array.astype(str).astype(np.float64)
    import pyarrow as pa  # it prints floats several times as fast as NumPy

    printed = pa.array(array.astype(np.float32, copy=False).ravel()).cast(pa.large_string())
    return printed.cast(pa.float64()).to_numpy().reshape(array.shape)


def as_numbers(name: str, values: ArrayLike, shape: tuple[int, ...] | None = None) -> Floats:
    """`values` as floats, spread to `shape` where one is given. A masked entry becomes NaN."""
    try:
        array = as_doubles(np.asarray(values))
        if isinstance(values, np.ma.MaskedArray):
            array = np.where(np.ma.getmaskarray(values), np.nan, array)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers only: {error}.") from None
    try:
        return array if shape is None else np.broadcast_to(array, shape)
    except ValueError:
        raise InputError(f"{name} has shape {array.shape}, and {shape} is needed.") from None


def starts_of(owner: Ints, owners: int) -> Ints:
    """Where each owner's entries begin once entries are sorted by owner, and where all end.

    >>> starts_of(np.array([0, 0, 2]), 3).tolist()
    [0, 2, 2, 3]
    """
    return np.concatenate([[0], np.cumsum(np.bincount(owner, minlength=owners))]).astype(np.int64)


def spans(first: Ints, length: Ints) -> Ints:
    """The ranges ``first[k] … first[k] + length[k] − 1``, joined.

    >>> spans(np.array([5, 0]), np.array([2, 3])).tolist()
    [5, 6, 0, 1, 2]
    """
    offset = np.cumsum(length) - length
    return np.repeat(first - offset, length) + np.arange(length.sum(), dtype=np.int64)


def sum_by(owner: Ints, weight: Floats, owners: int) -> Floats:
    """The total weight of each owner."""
    return np.bincount(owner, weights=weight, minlength=owners).astype(np.float64, copy=False)


def max_by(owner: Ints, weight: Floats, owners: int, initial: float = 0.0) -> Floats:
    """The largest weight of each owner, and at least `initial`."""
    largest = np.full(owners, initial)
    np.maximum.at(largest, owner, weight)
    return largest


def group_by(owner: Ints, owners: int) -> tuple[Ints, Ints]:
    """Entries sorted by owner, and where each owner's begin."""
    # NumPy sorts 16-bit keys by radix, in linear time.
    keys = owner.astype(np.uint16) if owners <= 2**16 else owner
    return np.argsort(keys, kind="stable"), starts_of(owner, owners)


def or_one(scale: Floats) -> Floats:
    """`scale` with its zeros replaced, so that it can divide."""
    return np.where(scale > 0, scale, 1.0)
