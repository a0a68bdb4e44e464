"""A kernel's two forms, and the choice between them.

It is the ski-rental rule: go on with the slow form until it has cost about what the fast one
costs to get. That price is low for a kernel in the cache, and high for one to be compiled.
"""

import functools
import os
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from types import FunctionType, ModuleType
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ava.errors import unknown_name
from ava.jit import clock
from ava.jit.ledger import Ledger
from ava.plugins.own_code import codes_within
from ava.runtime.interrupts import is_interrupt, postponed

_FORM_VARIABLE = "AVA_KERNELS"
_FORMS = ("interpreted", "compiled")
_SECONDS_PER_STEP = 1e-6
_STEPS_PER_NUMBER = 2
# The interpreting that a process does before it imports numba and looks into the cache.
_SECONDS_BEFORE_LOADING = 0.3


class NotCompiledError(Exception):
    """The cache has no code for these arguments, and compiling it does not pay yet."""


def _size_of(*arguments: Any) -> float:
    arrays = (argument.size for argument in arguments if isinstance(argument, np.ndarray))
    tuples = (_size_of(*argument) for argument in arguments if isinstance(argument, tuple))
    return _STEPS_PER_NUMBER * sum(arrays) + sum(tuples)


class Costs(NamedTuple):
    """What the choice of form goes by. Rough figures will do.

    Attributes
    ----------
    steps
        Estimates a call's steps from its arguments. With None, no call is interpreted.
    patience
        The seconds of interpreting that earn the compiling: about as long as that takes.
    only_indexes
        Whether it and its callees only index, slice and loop over the arrays that it is given. The
        interpreter then gets them as memoryviews, which is three times as fast.
    """

    steps: Callable[..., float] | None = _size_of
    patience: float = 0.5
    only_indexes: bool = False


class Kernel:
    """A function, with numba's `options` for it."""

    _has_numba: ClassVar[bool] = False
    _seconds_of_all: ClassVar[float] = 0.0  # interpreted, in this process

    def __init__(self, function: Any, options: Mapping[str, object], costs: Costs) -> None:
        functools.update_wrapper(self, function)
        self._function: FunctionType = function
        self._options = options
        self._costs = costs
        self._ledger: Ledger | None = None  # from a miss in the cache until compiling pays
        self._seconds_before_ledger = 0.0

    def __call__(self, *arguments: Any) -> Any:
        if self._tries_compiled(arguments):
            try:
                return self.compiled(*arguments)
            except NotCompiledError:
                pass
            except SystemError as error:
                if is_interrupt(error):
                    raise KeyboardInterrupt from None
                raise
        return self._interpret(arguments)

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
        if form := chosen_form():
            return form == "compiled" or self._costs.steps is None
        if not Kernel._has_numba:
            return Kernel._seconds_of_all + self._expected(arguments) > _SECONDS_BEFORE_LOADING
        if self._ledger is not None and self._pays_to_compile(arguments, self._ledger):
            self._ledger = None
        return self._ledger is None

    def _consent_to_compiling(self, arguments: tuple[Any, ...], ledger: Ledger) -> None:
        ledger.add(self._seconds_before_ledger)
        self._seconds_before_ledger = 0.0
        if not chosen_form() and not self._pays_to_compile(arguments, ledger):
            self._ledger = ledger
            raise NotCompiledError

    def _pays_to_compile(self, arguments: tuple[Any, ...], ledger: Ledger) -> bool:
        return ledger.seconds + self._expected(arguments) > self._costs.patience

    def _expected(self, arguments: tuple[Any, ...]) -> float:
        """The seconds that this call would take, interpreted."""
        return (
            np.inf
            if self._costs.steps is None
            else self._costs.steps(*arguments) * _SECONDS_PER_STEP
        )

    def _interpret(self, arguments: tuple[Any, ...]) -> Any:
        began = time.perf_counter()
        # Compiled code overflows in silence too.
        with clock.held_up("interprets"), np.errstate(all="ignore"):
            result = self.interpreted(
                *_viewed(arguments) if self._costs.only_indexes else arguments
            )
        seconds = time.perf_counter() - began
        Kernel._seconds_of_all += seconds
        if self._ledger is None:
            self._seconds_before_ledger += seconds
        else:
            self._ledger.add(seconds)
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


def _compiler() -> ModuleType:
    with postponed():  # half an import cannot be finished later
        from ava.jit import compiling

    Kernel._has_numba = True
    return compiling


def time_users_numba() -> None:
    """If a plug-in uses numba, have the clock stand still while that compiles too."""
    if not Kernel._has_numba and "numba" in sys.modules:
        _compiler()


@functools.cache
def chosen_form() -> str:
    """Empty, unless the environment asks for one form alone."""
    form = os.environ.get(_FORM_VARIABLE, "")
    if form and form not in _FORMS:
        raise unknown_name(f"value of {_FORM_VARIABLE}", form, _FORMS)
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
