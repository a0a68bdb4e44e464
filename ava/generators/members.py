"""What `folder` and `suite` have in common: their draws are a fixed list of instances."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ava.errors import InputError

T = TypeVar("T")
# A seed's last five digits say which member it is. The others seed the algorithms.
MOST_MEMBERS = 100_000


@dataclass(frozen=True)
class BestKnown:
    """An instance's best known value, and perhaps a bound. A suite also keeps their evidence."""

    value: float
    bound: float | None = None
    suite: str | None = None
    name: str | None = None


@dataclass(frozen=True)
class Member:
    """One instance. With `parameters` in place of its own, the generator depends on no other."""

    name: str
    best_known: BestKnown | None
    parameters: Mapping[str, Any] = field(default_factory=dict)


def member_seed(seed: int, position: int) -> int:
    """
    >>> member_seed(123_456_789, 2)
    123400002
    """
    return seed - seed % MOST_MEMBERS + position


def pick(members: Sequence[T], seed: int, place: object) -> T:
    if seed % MOST_MEMBERS >= len(members):
        raise InputError(
            f"{place}: has {len(members)} instances, so seed must be from 0 to {len(members) - 1}."
        )
    return members[seed % MOST_MEMBERS]
