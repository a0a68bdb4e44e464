"""A kernel's two forms, and the choice between them.

It is the ski-rental rule: go on with the slow form until it has cost a good part of what the fast
one costs to get. That price is low for a kernel in the cache, and high for one to be compiled.
"""

import functools
import os
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from types import FunctionType, ModuleType
from typing import Any, ClassVar

import numpy as np

from ava.errors import unknown_name
from ava.jit import clock
from ava.plugins.own_code import codes_within
from ava.runtime.interrupts import is_interrupt, postponed

# Set this variable to one of the forms, and no other is used.
FORM_VARIABLE = "AVA_KERNELS"
_FORMS = ("interpreted", "compiled")
_SECONDS_PER_STEP = 1e-6
_STEPS_PER_NUMBER = 2
# The interpreting that a process does before it imports numba and looks into the cache.
_SECONDS_BEFORE_LOADING = 0.3
# Then a kernel that is not there gets this long for each byte of its code and its callees'.
_SECONDS_PER_BYTE = 2e-4
_LEAST_SECONDS_BEFORE_COMPILING = 0.2


class NotCompiledError(Exception):
    """The cache has no code for these arguments, and compiling it does not pay yet."""


def _size_of(*arguments: Any) -> float:
    arrays = (argument.size for argument in arguments if isinstance(argument, np.ndarray))
    tuples = (_size_of(*argument) for argument in arguments if isinstance(argument, tuple))
    return _STEPS_PER_NUMBER * sum(arrays) + sum(tuples)


class Kernel:
    """`options` are numba's. `size` estimates a call's steps; with None, all is compiled."""

    _seconds_of_all: ClassVar[float] = 0.0

    def __init__(
        self,
        function: Any,
        options: Mapping[str, object],
        size: Callable[..., float] | None = _size_of,
        only_indexes: bool = False,
    ) -> None:
        functools.update_wrapper(self, function)
        self._function: FunctionType = function
        self._options = options
        self._size = size
        self._only_indexes = only_indexes
        self._seconds = 0.0  # interpreted, since it was last compiled
        self._may_be_compiled = True  # false from a miss in the cache until compiling pays

    def __call__(self, *arguments: Any) -> Any:
        if self._tries_compiled(arguments):
            try:
                return self.compiled(*arguments)
            except NotCompiledError:
                self._may_be_compiled = False
            except SystemError as error:
                if is_interrupt(error):
                    raise KeyboardInterrupt from None
                raise
        return self._interpret(arguments)

    def __reduce__(self) -> str:
        return self._function.__qualname__

    @functools.cached_property
    def interpreted(self) -> Callable[..., Any]:
        return self._calling(lambda callee: callee.interpreted)

    @functools.cached_property
    def compiled(self) -> Any:
        """numba's dispatcher, which loads or compiles the code for each kind of arguments."""
        with clock.held_up("loads"):
            function = self._calling(lambda callee: callee.compiled)
            return _compiler().dispatcher(function, self._options, self._consent_to_compiling)

    def _tries_compiled(self, arguments: tuple[Any, ...]) -> bool:
        if _chosen_form() == "interpreted":
            return self._size is None
        if not _compiler.cache_info().currsize:
            return Kernel._seconds_of_all + self._expected(arguments) > _SECONDS_BEFORE_LOADING
        self._may_be_compiled = self._may_be_compiled or self._pays_to_compile(arguments)
        return self._may_be_compiled

    def _consent_to_compiling(self, arguments: tuple[Any, ...]) -> None:
        if not self._pays_to_compile(arguments):
            raise NotCompiledError
        self._seconds = 0.0

    def _pays_to_compile(self, arguments: tuple[Any, ...]) -> bool:
        return self._seconds + self._expected(arguments) > self._seconds_before_compiling

    def _expected(self, arguments: tuple[Any, ...]) -> float:
        """The seconds that this call would take, interpreted."""
        if self._size is None or _chosen_form() == "compiled":
            return np.inf
        return self._size(*arguments) * _SECONDS_PER_STEP

    @functools.cached_property
    def _seconds_before_compiling(self) -> float:
        reached = [self]
        for caller in reached:  # the list grows on the way
            reached += {callee for _, callee in caller._callees()} - set(reached)
        codes = (code for each in reached for code in codes_within(each._function.__code__))
        length = sum(len(code.co_code) for code in codes)
        return _LEAST_SECONDS_BEFORE_COMPILING + _SECONDS_PER_BYTE * length

    def _interpret(self, arguments: tuple[Any, ...]) -> Any:
        began = time.perf_counter()
        # Compiled code overflows in silence too.
        with clock.held_up("interprets"), np.errstate(all="ignore"):
            result = self.interpreted(*_viewed(arguments) if self._only_indexes else arguments)
        seconds = time.perf_counter() - began
        self._seconds += seconds
        Kernel._seconds_of_all += seconds
        return _as_numba_returns(result)

    def _callees(self) -> Iterator[tuple[str, "Kernel"]]:
        namespace = self._function.__globals__
        for code in codes_within(self._function.__code__):
            for name in code.co_names:
                if isinstance(namespace.get(name), Kernel):
                    yield name, namespace[name]

    def _calling(self, form_of: Callable[["Kernel"], Any]) -> FunctionType:
        """A copy of the function that calls one form of each other kernel, with no choosing."""
        own = self._function
        namespace = own.__globals__ | {name: form_of(callee) for name, callee in self._callees()}
        return FunctionType(own.__code__, namespace, None, own.__defaults__, own.__closure__)


@functools.cache
def _compiler() -> ModuleType:
    with postponed():  # half an import cannot be finished later
        from ava.jit import compiling

    return compiling


def time_users_numba() -> None:
    """If a plug-in uses numba, have the clock stand still while that compiles too."""
    if "numba" in sys.modules:
        _compiler()


def _chosen_form() -> str:
    form = os.environ.get(FORM_VARIABLE, "")
    if form and form not in _FORMS:
        raise unknown_name(f"value of {FORM_VARIABLE}", form, _FORMS)
    return form


def _viewed(thing: Any) -> Any:
    """With memoryviews in place of arrays. They give Python's numbers, which are quicker."""
    if isinstance(thing, np.ndarray) and not thing.dtype.names:
        return thing.data
    return _each_part(_viewed, thing)


def _as_numba_returns(result: Any) -> Any:
    return _each_part(_as_numba_returns, result)


def _each_part(convert: Callable[[Any], Any], thing: Any) -> Any:
    """Convert the parts of a tuple. NumPy's numbers become Python's."""
    if isinstance(thing, tuple):
        parts = map(convert, thing)
        return type(thing)(*parts) if hasattr(thing, "_fields") else tuple(parts)
    return thing.item() if isinstance(thing, np.generic) else thing
