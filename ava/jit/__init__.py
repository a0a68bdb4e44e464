"""Compiled loops, and a count of the time spent compiling them."""

import functools
import time
from collections.abc import Callable
from typing import Any, Literal, TypeVar, cast

import numba
from numba.core import event
from numba.core.registry import CPUDispatcher

from ava.errors import notice
from ava.jit.cache import KernelCache
from ava.runtime.interrupts import Postponement, is_interrupt

F = TypeVar("F", bound=Callable[..., Any])
# The stages of a kernel's first use. Only one that is not in the cache "compiles".
Stage = Literal["loads", "compiles", "ready"]


def kernel(function: F) -> F:
    """Compile `function` on first use, and keep the result on disk where that is possible.

    Assigning an array to a slice, `np.diff` and `np.sort` each add seconds of compiling. So does
    passing on a variable that starts as a literal, for which the callee is compiled once more:
    start it as ``int(np.int64(0))``.
    """
    return _compiled(function)


def kernel_of_size(size: Callable[..., int]) -> Callable[[F], F]:
    """A kernel whose steps are not in proportion to its arrays."""
    return kernel


def rough_kernel(function: F) -> F:
    """A kernel that may add in any order, which is faster. Its last digits depend on the machine.

    It suits a search whose result is checked afterwards, and nothing that a proof rests on.
    """
    return _compiled(function, fastmath=True, error_model="numpy")


def subkernel(function: F) -> F:
    """A kernel for other kernels to call, which makes no array and returns none.

    numba can then leave out the counting of references, which takes most of a short call's time.
    """
    return _compiled(function, _nrt=False, forceinline=True)


def subroutine(function: F) -> F:
    """Like `subkernel`, but Python must not call it, and only its callers are kept on disk.

    That saves seconds of compiling if it takes many arrays.
    """
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, numba.njit(**options)(function))


class _Kernel(CPUDispatcher):
    """Ctrl-C comes out of it as a `KeyboardInterrupt`."""

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        try:
            return CPUDispatcher.__call__(self, *arguments, **named)
        except SystemError as error:
            if is_interrupt(error):
                raise KeyboardInterrupt from None
            raise


def _compiled(function: F, **options: bool | str) -> F:
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, **options)(function)
    compiled.__class__ = _Kernel
    compiled._cache = KernelCache(compiled, on_miss=lambda: _clock.observer("compiles"))
    return cast(F, compiled)


def inlined(function: F) -> F:
    """A helper for the kernels of its own file, pasted into them so that a call costs nothing."""
    return cast(F, numba.njit(inline="always")(function))


@functools.cache
def announce_compiling() -> None:
    """Explain the wait, once in each process."""
    notice("Compiling ava's inner loops. This can take a minute, and happens once for each.")


def _announce(stage: Stage) -> None:
    if stage == "compiles":
        announce_compiling()


class _CompileClock(event.Listener):
    """Adds up the time under numba's compiler lock, which covers loading from the cache."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self.observer: Callable[[Stage], None] = _announce
        self._depth = 0
        self._since = 0.0

    def on_start(self, _: object) -> None:
        _ctrl_c.begin()
        self._depth += 1
        if self._depth == 1:
            self._since = time.perf_counter()
            self.observer("loads")

    def on_end(self, _: object) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.seconds += time.perf_counter() - self._since
            self.observer("ready")
        _ctrl_c.end()


class _BetweenPasses(event.Listener):
    """Only here can compiling be given up. Elsewhere, LLVM's callbacks would swallow Ctrl-C."""

    def on_start(self, _: object) -> None:
        _ctrl_c.give_way()

    def on_end(self, _: object) -> None:
        pass


_ctrl_c = Postponement()
event.register("numba:run_pass", _BetweenPasses())
_clock = _CompileClock()
event.register("numba:compiler_lock", _clock)


def working_time() -> float:
    """A clock, in seconds, that stands still while kernels compile."""
    return time.perf_counter() - _clock.seconds


def observe_compiling(observer: Callable[[Stage], None]) -> None:
    """Have `observer` told of each stage, in place of the notice that this process would give."""
    _clock.observer = observer
