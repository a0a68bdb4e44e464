"""Shows how far the work is: as a bar on a terminal or in a notebook, and not at all in a pipe."""

import contextlib
import html
import sys
import time
from collections.abc import Iterator
from typing import Protocol

_NOTEBOOK_SECONDS = 0.2  # a notebook drops output that comes too fast


class Display(Protocol):
    def __call__(self, status: str, done: int = 0, total: int | None = None) -> None:
        """Replace what is shown. It may be called on any thread."""


def display(title: str, is_wanted: bool = True) -> contextlib.AbstractContextManager[Display]:
    """A display that is gone when the work ends."""
    if is_wanted and _is_in_notebook():
        return _in_notebook(title)
    if is_wanted and sys.stderr.isatty():
        return _on_terminal(title)
    return contextlib.nullcontext(lambda status, done=0, total=None: None)


def _is_in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


@contextlib.contextmanager
def _in_notebook(title: str) -> Iterator[Display]:
    from IPython.display import DisplayHandle

    handle = DisplayHandle()
    handle.display({"text/plain": title}, raw=True)
    shown_at = 0.0

    def show(status: str, done: int = 0, total: int | None = None) -> None:
        nonlocal shown_at
        if 0 < done < (total or 0) and time.monotonic() < shown_at + _NOTEBOOK_SECONDS:
            return
        shown_at = time.monotonic()
        text = f"{title}: {status}"
        amount = f' value="{done}" max="{total}"' if total else ""
        bar = f"<progress{amount}></progress> <code>{html.escape(text)}</code>"
        handle.update({"text/plain": text, "text/html": bar}, raw=True)

    try:
        yield show
    finally:
        handle.update({"text/plain": "", "text/html": ""}, raw=True)


@contextlib.contextmanager
def _on_terminal(title: str) -> Iterator[Display]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    title = "".join(filter(str.isprintable, title))
    columns = (BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as progress:
        line = progress.add_task(title, total=None)

        def show(status: str, done: int = 0, total: int | None = None) -> None:
            completed = None if total is None else done  # None leaves the bar as it is
            progress.update(
                line, description=f"{title}: {status}", completed=completed, total=total
            )

        yield show
