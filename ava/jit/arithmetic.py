"""What kernels use in place of NumPy's own, where that gives another result or is slow."""

import numpy as np
from numpy.typing import NDArray

from ava.jit import inlined, interpreted_as, kernel_with, subkernel

# Up to this length numba keeps ties in their order.
_SORTED_BY_INSERTION = 15


@subkernel
def sum_in_order(numbers: NDArray[np.float64]) -> float:
    """NumPy adds in pairs, which rounds differently."""
    total = 0.0
    for number in numbers:
        total += number
    return total


@kernel_with(steps=None)
def _numbas_order(keys: NDArray[np.float64]) -> NDArray[np.int64]:
    return np.argsort(keys)


def _same_order(keys: NDArray[np.float64]) -> NDArray[np.int64]:
    if len(keys) <= _SORTED_BY_INSERTION or len(np.unique(keys)) == len(keys):
        return np.argsort(keys, kind="stable")
    return _numbas_order(keys)


@interpreted_as(_same_order)
@inlined
def rising_order(keys: NDArray[np.float64]) -> NDArray[np.int64]:
    """Ties fall as in numba's quicksort, since the results of a seed rest on that."""
    return _numbas_order(keys)


@interpreted_as(int)
@inlined
def unsigned(number: int) -> int:
    """As an index, it spares compiled code the test for a negative one."""
    return np.uint64(number)  # type: ignore[return-value]


@interpreted_as(int)
@inlined
def signed(number: int) -> int:
    return np.int64(number)  # type: ignore[return-value]


@interpreted_as(lambda matrix, number: np.asarray(matrix)[number].data)
@inlined
def row_of(matrix: NDArray[np.float64], number: int) -> NDArray[np.float64]:
    """A memoryview has no rows of its own."""
    return matrix[number]
