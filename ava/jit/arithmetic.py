"""What kernels use in place of NumPy's own, where that gives another result or is slow."""

import numpy as np
from numpy.typing import NDArray

from ava.jit import inlined, interpreted_as, kernel, subkernel


@subkernel
def sum_in_order(numbers: NDArray[np.float64]) -> float:
    """NumPy adds in pairs, which rounds differently."""
    total = 0.0
    for number in numbers:
        total += number
    return total


@kernel
def stable_order(keys: NDArray[np.float64]) -> NDArray[np.int64]:
    """The two default sorts break ties differently."""
    return np.argsort(keys, kind="mergesort")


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
