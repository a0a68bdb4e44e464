"""The command that searches for an algorithm's worst instance."""

import sys
from pathlib import Path
from typing import Annotated, TextIO

from typer import Argument, Exit, Option

import ava
from ava.cli.options import Jobs, Json, MoreSettings, Seed, Settings, parse_settings
from ava.cli.output import print_json, printable


def stress(
    algorithm: Annotated[
        str, Argument(metavar="ALGORITHM", help="A name from ava list, or FILE.FUNCTION.")
    ],
    more: MoreSettings = None,
    settings: Settings = None,
    against: Annotated[
        str | None, Option(metavar="ALGORITHM", help="Compare with this, not with the optimum.")
    ] = None,
    time_limit: Annotated[
        float | None, Option(metavar="S", help="Seconds; 60 unless --evaluations is given.")
    ] = None,
    evaluations: Annotated[
        int | None, Option(metavar="N", help="Try N instances. The result repeats exactly.")
    ] = None,
    items: Annotated[
        int | None, Option(metavar="N", help="The most items; 1,000, or 10,000 for our policies.")
    ] = None,
    buyers: Annotated[int, Option(metavar="N", help="The most buyers.")] = 4,
    horizon: Annotated[
        int | None, Option(metavar="T", help="A policy's arrivals; by default searched too.")
    ] = None,
    costs: Annotated[bool, Option("--costs", help="Let costs differ from 1.")] = False,
    budgets: Annotated[int, Option(metavar="K", help="Let buyers have up to K budgets.")] = 0,
    orders: Annotated[
        bool, Option("--orders", help="For a policy: search orders, not distributions.")
    ] = False,
    seed: Seed = 0,
    jobs: Jobs = None,
    patience: Annotated[
        float | None, Option(metavar="S", help="Seconds after which one trial counts as a hang.")
    ] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write the instance.")] = None,
    as_json: Json = False,
) -> None:
    """Search for the instance on which an algorithm does worst."""
    from ava.worst_case.schedule import NoAnswerError

    if out:
        _check_output(out)
    try:
        worst = ava.stress(
            algorithm,
            against=against,
            time_limit=time_limit,
            evaluations=evaluations,
            items=items,
            buyers=buyers,
            horizon=horizon,
            costs=costs,
            budgets=budgets,
            orders=orders,
            seed=seed,
            jobs=jobs,
            patience=patience,
            parameters=parse_settings(settings, more),
        )
    except NoAnswerError as error:
        _print_lines(f"error: {error}", sys.stderr)
        raise Exit(2 if error.is_refusal else 1) from None
    if as_json:
        print_json(worst.to_mapping())
    else:
        _print_lines(str(worst), sys.stdout)
    if out:
        ava.write(worst.instance, out)
    raise Exit(int(not worst.feasible or worst.guarantee_status == "refuted"))


def _check_output(out: Path) -> None:
    """Refuse a file that cannot be written before the search, and not after it."""
    from ava.io.files import check_writable
    from ava.io.writing import check_format

    check_writable(out)
    check_format(out)
    if out.suffix == ".py":
        raise ava.InputError(
            f"{out}: is a name for Python code. Use .csv, .tsv, .xlsx or .parquet."
        )


def _print_lines(text: str, stream: TextIO) -> None:
    print(*map(printable, text.split("\n")), sep="\n", file=stream)


COMMANDS = (stress,)
