"""Ctrl-C, in the presence of compiled loops."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator


def is_interrupt(error: BaseException | None) -> bool:
    """Whether Ctrl-C caused this. Out of a compiled loop it arrives inside a `SystemError`."""
    while isinstance(error, SystemError):
        error = error.__cause__
    return isinstance(error, KeyboardInterrupt)


@contextlib.contextmanager
def on_interrupt(handler: Callable[[], None]) -> Iterator[None]:
    """Call `handler` on Ctrl-C. A `KeyboardInterrupt` cannot pass through compiled code safely."""
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: handler())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
