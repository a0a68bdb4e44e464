"""Shares the allowance among methods that can be paused, in favour of the successful.

It is stride scheduling (Waldspurger and Weihl, 1995), with weights that adapt. A method's *virtual
time* grows by the time that it uses over its weight, and the method with the least goes next.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ava.offline.search.effort import Effort, Working
from ava.offline.search.incumbent import Incumbent

# A turn lasts this share of the time so far, and at least so many units.
_TURN_SHARE = 0.1
_SHORTEST_TURN = 0.005
# A weight shrinks by this factor after a turn whose finished attempts closed too little of the gap.
_FADING = 0.5
_WORTHWHILE = 0.005


class Weights(NamedTuple):
    """A method gets time in proportion to a weight between these two."""

    least: float
    most: float


@dataclass(eq=False)
class Method:
    """`attempt` starts one go at the problem. A method that does not repeat has only one."""

    attempt: Callable[[], Working[None]]
    weights: Weights
    is_ready: Callable[[], bool] = lambda: True
    virtual_time: float = 0.0  # in shares of the allowance
    repeats: bool = True

    def __post_init__(self) -> None:
        self.under_way: Working[None] | None = None
        self.weight = self.weights.most
        self.longest_step = 0.0  # as a share of the allowance
        self.has_ended = False


def share_time(
    methods: list[Method], effort: Effort, incumbent: Incumbent, goes_on: Callable[[float], bool]
) -> None:
    """`goes_on` says whether to start a step that must begin before some share is used."""
    while goes_on(1.0) and (ready := [m for m in methods if not m.has_ended and m.is_ready()]):
        method = min(ready, key=lambda m: m.virtual_time)
        for other in methods:  # one that waits saves up no time
            other.virtual_time = max(other.virtual_time, method.virtual_time)
        began = effort.used
        value = incumbent.value
        until = began + max(_TURN_SHARE * began, _SHORTEST_TURN / effort.units)
        finished = _take_turn(method, effort, until, goes_on)
        if incumbent.value - value > _WORTHWHILE * incumbent.gap:
            method.weight = method.weights.most
        elif finished:
            method.weight = max(method.weight * _FADING, method.weights.least)
        method.virtual_time += (effort.used - began) / method.weight


def _take_turn(
    method: Method, effort: Effort, until: float, goes_on: Callable[[float], bool]
) -> int:
    """Take one step, and more until this share is used. Returns the attempts that it finished."""
    finished = 0
    while not method.has_ended:
        began = effort.used
        if not goes_on(1 - method.longest_step):
            method.has_ended = True
            break
        method.under_way = method.under_way or method.attempt()
        work = next(method.under_way, None)
        if work is None:
            finished += 1
            method.under_way = None
            method.has_ended = not method.repeats
        effort.count(work or 1_000)
        method.longest_step = max(method.longest_step, effort.used - began)
        if effort.used >= until:
            break
    return finished
