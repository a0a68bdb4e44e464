"""The command that checks the paper."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from ava.cli.options import Jobs, Out, Seed
from ava.cli.output import printable
from ava.runtime.display import display


def reproduce(
    more: Annotated[list[str] | None, Argument(metavar="[ID]...", hidden=True)] = None,
    full: Annotated[bool, Option("--full", help="Larger instances and more trials.")] = False,
    only: Annotated[
        list[str] | None, Option(metavar="ID", help="Check these claims alone.")
    ] = None,
    seed: Seed = 0,
    out: Out = None,
    jobs: Jobs = None,
) -> None:
    """Check the paper's claims."""
    from ava.claims.presentation import verdicts
    from ava.claims.reproduction import reproduce_claims

    ids = [name for text in (*(only or ()), *(more or ())) for name in text.split(",")]
    folder = out or Path("runs", "reproduce")
    with display("claims") as show:
        table = reproduce_claims(folder, only=ids, full=full, seed=seed, jobs=jobs, progress=show)
    for claim, verdict, measured, name in verdicts(folder).itertuples(index=False):
        print(printable(claim))
        print(printable(f"    {verdict:<9}  {measured}  [{name}]"))
    print("\n--only takes the ids in brackets.")
    print(f"Report: {folder / 'report.html'}")
    raise Exit(int((table["verdict"] == "failed").any()))


COMMANDS = (reproduce,)
