"""What kernels use in place of NumPy's own, where numba's version gives another result."""

import numpy as np
from numpy.typing import NDArray

from ava.jit import kernel, subkernel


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
