"""The objects that need special care, both to be sent and to be fingerprinted."""

import functools
import random
from types import ModuleType
from typing import Any

import numpy as np

from ava.plugins import own_code

_CACHED_FUNCTION: Any = type(functools.cache(len))


def special_reduction(thing: Any) -> tuple[Any, ...] | None:
    """How to rebuild the things that cloudpickle refuses, or would copy when it should not."""
    if isinstance(thing, _CACHED_FUNCTION) and own_code.library_of(thing) is None:
        return _cached_function, (thing.__wrapped__, thing.cache_parameters())
    if isinstance(thing, functools.cached_property):
        return functools.cached_property, (thing.func,), {"attrname": thing.attrname}
    # `from scipy.stats import norm` brings one along, and each process seeds its own by chance.
    for module, function in ((random, "random"), (np.random, "rand")):
        if thing is getattr(module, function).__self__:
            return _global_generator, (module, function)
    return None


def _cached_function(function: Any, options: dict[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)


def _global_generator(module: ModuleType, function: str) -> Any:
    return getattr(module, function).__self__


def is_numba_state(thing: Any) -> bool:
    """Whether this is what numba pickles in place of a compiled function."""
    return type(thing).__name__ == "_CustomPickled"
