"""The commands that score an algorithm, and that check a result folder."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

import ava
from ava.cli.options import INTERRUPTED, Jobs, Json, MoreSettings, Out, Settings, parse_settings
from ava.cli.output import print_json, print_table, printable, working
from ava.errors import InputError

if TYPE_CHECKING:
    from ava.benchmark.scoring import Scorecard
    from ava.verification.findings import Verification

_MOST_PROBLEMS_SHOWN = 30


def bench(
    algorithm: Annotated[
        str, Argument(metavar="ALGORITHM", help="See ava list; or FILE.FUNCTION.")
    ],
    more: MoreSettings = None,
    suite: Annotated[
        str | None, Option(metavar="NAME", help="offline-1, online-1, or a folder of instances.")
    ] = None,
    settings: Settings = None,
    out: Out = None,
    jobs: Jobs = None,
    as_json: Json = False,
) -> None:
    """Score an algorithm on the benchmark."""
    parameters = parse_settings(settings, more)
    for key in parameters.keys() & {"algorithm", "suite", "out", "jobs", "report", "progress"}:
        raise InputError(f"{key} cannot be set with --set. Rename your algorithm's parameter.")
    try:
        card = ava.bench(algorithm, suite=suite, out=out, jobs=jobs, **parameters)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    if as_json:
        names = ("algorithm", "suite", "instances", "score", "worst", "rank", "improved")
        groups = card.groups.set_index("group").to_dict("index")
        print_json({name: getattr(card, name) for name in names} | {"groups": groups})
    else:
        _print_card(card)
    raise Exit(1 if (card.groups["status"] == "failed").any() else 0)


def _print_card(card: "Scorecard") -> None:
    rank = "" if card.rank is None else f", rank {card.rank}"
    headline = f"{card.algorithm} on {card.suite}: score {card.score:.4f}"
    print(printable(f"{headline}, worst ratio {card.worst:.4g}{rank}"), end="\n\n")
    print_table(card.groups)
    if card.rank is not None:
        board = card.leaderboard
        names = board["algorithm"].where(board["stored"], board["algorithm"] + " (this run)")
        shown = board.assign(algorithm=names).drop(columns="stored")
        print()
        print_table(shown.rename(columns={"missed": "groups missed"}))
    print()
    for found in card.improved:
        beaten = f"{found['value']:.10g} beats the best known value {found['best_known']:.10g}"
        print(printable(f"{found['instance']}: {beaten}. Allocation: {found['allocation']}"))
    print(printable(f"Report: {Path(card.table.attrs['folder'], 'report.html')}"))


def verify(
    folder: Annotated[Path, Argument(metavar="DIR", help="A result folder.")],
    rerun: Annotated[
        bool, Option("--rerun", help="Repeat the rows too. This runs the folder's code.")
    ] = False,
    jobs: Jobs = None,
    as_json: Json = False,
) -> None:
    """Check a result folder against its evidence."""
    with working("verifying"):
        found = ava.verify(folder, rerun=rerun, jobs=jobs)
    if as_json:
        figures = {
            name: getattr(found, name) for name in ("ok", "checked", "unchecked", "problems")
        }
        print_json(figures | {"optima": [optimum._asdict() for optimum in found.optima]})
    else:
        _print_verification(found)
    raise Exit(0 if found.ok else 1)


def _print_verification(found: "Verification") -> None:
    import statistics

    from ava.tables.wording import counted

    verdict = "ok" if found.ok else f"FAILED with {counted(len(found.problems), 'problem')}"
    print(f"{verdict}: {counted(found.checked, 'row')} checked")
    for problem in found.problems[:_MOST_PROBLEMS_SHOWN]:
        print(f"  {printable(problem)}")
    if len(found.problems) > _MOST_PROBLEMS_SHOWN:
        print("  … and more. --json lists them all.")
    if found.optima:
        gaps = [optimum.gap for optimum in found.optima]
        print(f"Optima confirmed exactly: {gaps.count(0)} of {len(gaps)}.")
        if open_gaps := [gap for gap in gaps if gap > 0]:
            widest = max(found.optima, key=lambda optimum: optimum.gap)
            print(
                f"The others are confirmed to within {100 * statistics.median(open_gaps):.2g}% at "
                f"the median, and {100 * widest.gap:.3g}% at worst, in row {widest.row}."
            )
    for message in found.unchecked:
        print(f"Not checked, {printable(message)}.")


COMMANDS = (bench, verify)
