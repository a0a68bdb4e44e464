"""A fingerprint of all that goes into one compiled kernel, taken from the code in memory."""

import functools
import hashlib
from types import ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import types
from numba.core.dispatcher import Dispatcher

from ava.plugins import own_code
from ava.runtime.fingerprint import CODE_DIGEST


def kernel_digest(kernel: Dispatcher, signature: Any) -> bytes:
    """Covers the kernel, each one that it reaches, their constants, and the arguments' fields."""
    reached = [kernel]
    for caller in reached:  # the list grows on the way
        reached += [callee for callee in _callees(caller) if callee not in reached]
    arguments = [_fields(kind) for kind in signature]
    parts = [numba.__version__, np.__version__, arguments, *map(_description, reached)]
    return hashlib.sha256(repr(parts).encode()).digest()


@functools.cache
def _callees(kernel: Dispatcher) -> list[Dispatcher]:
    used = own_code.globals_used(kernel.py_func).values()
    return [thing for thing in used if isinstance(thing, Dispatcher)]


@functools.cache
def _description(kernel: Dispatcher) -> str:
    function = kernel.py_func
    codes = [own_code.behaviour(code) for code in own_code.codes_within(function.__code__)]
    used = {name: _constant(thing) for name, thing in own_code.globals_used(function).items()}
    closure = [_constant(cell.cell_contents) for cell in function.__closure__ or ()]
    options = sorted(kernel.targetoptions.items())
    return repr([_constant(kernel), options, codes, function.__defaults__, used, closure])


def _constant(thing: Any) -> Any:
    if isinstance(thing, Dispatcher):
        return thing.py_func.__module__, thing.py_func.__qualname__
    if isinstance(thing, int | float | str):
        return thing
    if isinstance(thing, ModuleType) and not thing.__name__.startswith("ava."):
        return thing.__name__
    if isinstance(thing, type) and hasattr(thing, "_fields"):
        return repr(thing), thing._fields, getattr(thing, "_field_defaults", None)
    return CODE_DIGEST  # what is not understood here counts as all of ava


def _fields(kind: types.Type) -> Any:
    """A signature does not show the names in a named tuple, yet the compiled code rests on them."""
    if not isinstance(kind, types.BaseTuple):
        return None
    return _constant(getattr(kind, "instance_class", "")), [_fields(part) for part in kind]
