"""Shares an expensive step, such as an LP, between the algorithms that run on one instance."""

import functools
import hashlib
import inspect
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import numpy as np

from ava.jit.clock import working_time
from ava.jit.forms import time_users_numba
from ava.model.distribution import Distribution

F = TypeVar("F", bound=Callable[..., Any])

_MOST_ENTRIES = 32


@dataclass
class _Entry:
    answer: Any
    seconds: float
    last_run: int


@dataclass
class _Account:
    """Numbers the runs, and adds up the time that they were spared by sharing."""

    run: int = 0
    spared_seconds: float = 0.0

    def now(self) -> float:
        return working_time() + self.spared_seconds


_account = _Account()


class Stopwatch:
    """Times one run. A shared step counts in full, once, so the order of runs favours nobody."""

    def __init__(self) -> None:
        time_users_numba()
        _account.run += 1
        self._start = _account.now()

    @property
    def seconds(self) -> float:
        return _account.now() - self._start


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


def _recall(memo: dict[Hashable, _Entry], key: Hashable, compute: Callable[[], Any]) -> Any:
    entry = memo.get(key)
    if entry is None:
        start = _account.now()
        answer = compute()
        if len(memo) >= _MOST_ENTRIES:
            del memo[next(iter(memo))]
        entry = _Entry(answer, _account.now() - start, _account.run)
        memo[key] = entry
    elif entry.last_run != _account.run:
        _account.spared_seconds += entry.seconds
        entry.last_run = _account.run
    return entry.answer
