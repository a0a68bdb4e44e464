"""Lets long computations say how far they are. Nobody hears it unless a command listens."""

import contextlib
from collections.abc import Callable, Iterator

_listeners: list[Callable[[str], None]] = []


def report(status: str) -> None:
    """Replace the status by this one line."""
    for listener in _listeners:
        listener(status)


def report_gap(value: float, bound: float) -> None:
    """The status of an anytime solver."""
    if _listeners and bound > 0:
        bound = max(bound, value)
        report(f"value {value:.8g}, bound {bound:.8g}, gap {100 * (bound - value) / bound:.3g}%")


def report_trials(done: int, trials: int) -> None:
    if _listeners and trials > 1:
        report(f"{done:,} of {trials:,} trials")


@contextlib.contextmanager
def listening(listener: Callable[[str], None]) -> Iterator[None]:
    """Have `listener` called with each status. It may be called often, and on any thread."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)
