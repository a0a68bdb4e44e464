"""Shares an expensive step, such as an LP, between the algorithms that run on one instance."""

import functools
import hashlib
import inspect
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

import numpy as np

from ava.model.distribution import Distribution
from ava.model.timing import SharedStep

F = TypeVar("F", bound=Callable[..., Any])

_MOST_ENTRIES = 32


def shared(function: F) -> F:
    """Give the earlier answer when `function` is called again with the same arguments.

    The answers are kept in the `memo` of the first argument, or of its types if it is a
    distribution, and so they live as long as it does.
    """
    signature = inspect.signature(function)

    @functools.wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        if named or len(arguments) < len(signature.parameters):
            bound = signature.bind(*arguments, **named)
            bound.apply_defaults()
            arguments = bound.args
        owner, *others = arguments
        if isinstance(owner, Distribution):
            others.append(owner.probability)
            owner = owner.types
        if not hasattr(owner, "memo"):  # a wrong argument, which the function will name
            return function(*arguments)
        key = (function, *map(_as_key, others))
        return _recall(owner.memo, key, functools.partial(function, *arguments))

    return cast(F, call)


def _as_key(argument: Any) -> Hashable:
    if isinstance(argument, np.ndarray):
        return argument.shape, argument.dtype.str, hashlib.sha256(argument.tobytes()).digest()
    return argument


def _recall(memo: dict[Hashable, SharedStep], key: Hashable, compute: Callable[[], Any]) -> Any:
    step = memo.get(key)
    if step is None:
        step = SharedStep(compute)
        if len(memo) >= _MOST_ENTRIES:
            del memo[next(iter(memo))]
        memo[key] = step
    return step.use()
