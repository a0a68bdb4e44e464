"""The `ava` command. Each command imports what it needs when it runs, so that help is quick."""

import logging
import os
import sys
from typing import Annotated

import typer

import ava
from ava.cli import benchmark, claims, instances, reports, starters, stress, sweeps
from ava.cli.options import INTERRUPTED
from ava.cli.output import NoticeHandler, printable
from ava.cli.watchdog import Watchdog
from ava.errors import InputError, SolverError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for module in (claims, benchmark, sweeps, reports, starters, instances, stress):
    for command in module.COMMANDS:
        app.command(command.__name__.removesuffix("_all"))(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"ava {ava.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Algorithms and experiments for the Average-Value Allocation problem."""


def main() -> None:
    watchdog = Watchdog()
    # The linear algebra here is tiny, and idle BLAS threads would only compete with the solver.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    logging.getLogger("ava").addHandler(NoticeHandler())
    try:
        app(prog_name="ava")
    except SystemExit as ending:
        if isinstance(ending.code, int):
            watchdog.conclude(ending.code)
        raise
    except (Exception, KeyboardInterrupt) as error:
        # Libraries turn Ctrl-C into errors of their own, such as an ImportError.
        if isinstance(error, KeyboardInterrupt) or watchdog.has_heard():
            sys.exit(INTERRUPTED)
        if not isinstance(error, InputError | SolverError | MemoryError):
            raise
        print(f"error: {printable(str(error)) or 'out of memory.'}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
