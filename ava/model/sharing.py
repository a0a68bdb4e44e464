"""Shares an expensive step, such as an LP, between runs on one instance."""

from collections.abc import Callable, Hashable
from typing import TypeVar

from ava.model.instance import Instance
from ava.runtime.jit import working_time

T = TypeVar("T")

_MOST_ENTRIES = 32
_reused_seconds = 0.0


def shared(instance: Instance, key: Hashable, compute: Callable[[], T]) -> T:
    """``compute()``, or what it gave when `key` was last asked of this instance."""
    global _reused_seconds
    if key in instance.memo:
        answer, seconds = instance.memo[key]
        _reused_seconds += seconds
        return answer
    start = charged_time()
    answer = compute()
    if len(instance.memo) >= _MOST_ENTRIES:
        del instance.memo[next(iter(instance.memo))]
    instance.memo[key] = answer, charged_time() - start
    return answer


def charged_time() -> float:
    """The clock for reported times. A reused step counts in full, so order favours nobody."""
    return working_time() + _reused_seconds
