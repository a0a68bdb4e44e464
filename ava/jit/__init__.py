"""Kernels: inner loops that run as plain Python at first, and compiled once that pays.

Both forms must give the same result, to the last digit. So a kernel leaves out what NumPy and numba
work out differently. It takes `math.exp` and `math.log` for NumPy's, ``x * x`` for ``x ** 2``, and
its sums and sorts from `arithmetic`. Whole numbers wrap around only if they are NumPy's.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from ava.jit.forms import Costs, Kernel

F = TypeVar("F", bound=Callable[..., Any])

_CALLABLE_FROM_PYTHON = {"nogil": True, "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """A loop that takes a few steps for each number in its arguments.

    Assigning an array to a slice, `np.diff` and `np.sort` each add seconds of compiling. So does
    passing on a variable that starts as a literal, for which the callee is compiled once more:
    start it as ``int(np.int64(0))``.
    """
    return cast(F, Kernel(function, _CALLABLE_FROM_PYTHON, Costs()))


def kernel_with(**costs: Any) -> Callable[[F], F]:
    """A kernel that has other `Costs` than the usual."""

    def decorate(function: F) -> F:
        return cast(F, Kernel(function, _CALLABLE_FROM_PYTHON, Costs(**costs)))

    return decorate


def rough_kernel(function: F) -> F:
    """A kernel that may add in any order, which is faster. Its last digits depend on the machine.

    It suits a search whose result is checked afterwards, and nothing that a proof rests on. It is
    always compiled, since plain Python would give other digits.
    """
    options = _CALLABLE_FROM_PYTHON | {"fastmath": True, "error_model": "numpy"}
    return cast(F, Kernel(function, options, Costs(steps=None)))


def subkernel(function: F) -> F:
    """A kernel for other kernels to call, which makes no array and returns none.

    numba can then leave out the counting of references, which takes most of a short call's time.
    """
    return cast(
        F, Kernel(function, _CALLABLE_FROM_PYTHON | {"_nrt": False, "forceinline": True}, Costs())
    )


def subroutine(function: F) -> F:
    """Like `subkernel`, but Python must not call it, and only its callers are kept on disk.

    That saves seconds of compiling if it takes many arrays.
    """
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, Kernel(function, options, Costs()))


def inlined(function: F) -> F:
    """A helper that is pasted into the kernels, so that a call costs nothing."""
    return cast(F, Kernel(function, {"inline": "always"}, Costs()))


def interpreted_as(stand_in: Callable[..., Any]) -> Callable[[F], F]:
    """For a helper that is written for the processor, and slow in Python: a quicker equivalent."""

    def decorate(helper: F) -> F:
        cast(Kernel, helper).interpreted = stand_in
        return helper

    return decorate
