"""Shares time among methods that can be paused, in favour of those that raise the value."""

from dataclasses import dataclass

from ava.offline.search.effort import Working

_FADING = 0.7


@dataclass
class Method:
    """It gets time in proportion to its weight, which lies between `least` and `most`."""

    steps: Working[None]
    least: float
    most: float
    name: str = ""

    def __post_init__(self) -> None:
        self.weight = self.most
        self.debt = 0.0  # the time that it has had, each part divided by its weight then
        self.longest_step = 0.0  # as a share of the allowance
        self.has_ended = False

    def note_turn(self, time: float, has_gained: bool) -> None:
        self.weight = self.most if has_gained else max(self.weight * _FADING, self.least)
        self.debt += time / self.weight
