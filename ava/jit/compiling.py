"""A kernel's compiled form. Small work never imports this, and with it numba."""

import contextlib
import gc
from collections.abc import Callable, Iterator, Mapping
from types import FunctionType
from typing import Any

import numba
from numba.core import event
from numba.core.dispatcher import OmittedArg
from numba.core.registry import CPUDispatcher

from ava.jit import clock
from ava.jit.cache import KernelCache
from ava.jit.ledger import Ledger
from ava.runtime.interrupts import Postponement

OnMiss = Callable[[tuple[Any, ...], Ledger], None]

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


class _Dispatcher(CPUDispatcher):
    on_miss: OnMiss

    def _compile_for_args(self, *arguments: Any) -> Any:
        """numba calls this when Python first passes arguments of some types."""
        given = tuple(argument for argument in arguments if not isinstance(argument, OmittedArg))
        omitted = (numba.types.Omitted(argument.value) for argument in arguments[len(given) :])
        with clock.held_up("loads"):
            signature = (*map(self.typeof_pyval, given), *omitted)
            codegen = self.targetctx.codegen()
            is_kept = self._cache.holds(signature, codegen)
        if not is_kept:
            self.on_miss(given, self._cache.ledger(signature, codegen))
        with clock.held_up("loads" if is_kept else "compiles"), _collecting_seldom():
            return super()._compile_for_args(*arguments)


def dispatcher(function: FunctionType, options: Mapping[str, object], on_miss: OnMiss) -> Any:
    """`on_miss` gets the arguments before their code is compiled, and may raise to prevent that."""
    compiled = numba.njit(**options)(function)
    if options.get("nogil"):  # the others are only parts of their callers
        compiled.__class__ = _Dispatcher
        compiled.on_miss = on_miss
        compiled._cache = KernelCache(compiled)
    return compiled


@contextlib.contextmanager
def _collecting_seldom() -> Iterator[None]:
    """The garbage collector would take a tenth of the time, on objects that are all in use."""
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        if usual[0] != _OBJECTS_BETWEEN_COLLECTIONS:  # else another thread will put it back
            gc.set_threshold(*usual)


class _UnderCompilerLock(event.Listener):
    """All compiling and loading is done under this lock, that of users' own numba code too."""

    def on_start(self, _: object) -> None:
        _ctrl_c.begin()
        clock.own_clock.enter("loads")

    def on_end(self, _: object) -> None:
        clock.own_clock.leave("loads")
        _ctrl_c.end()


class _BetweenPasses(event.Listener):
    """Only here can compiling be given up. Elsewhere, LLVM's callbacks would swallow Ctrl-C."""

    def on_start(self, _: object) -> None:
        _ctrl_c.give_way()

    def on_end(self, _: object) -> None:
        pass


_ctrl_c = Postponement()
event.register("numba:run_pass", _BetweenPasses())
event.register("numba:compiler_lock", _UnderCompilerLock())
