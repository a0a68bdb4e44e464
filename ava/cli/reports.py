"""The commands that show stored results."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ava.cli.output import print_table, printable, working
from ava.errors import InputError, notice


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="A result folder.")],
    style: Annotated[
        str | None,
        Option(metavar="column|page|screen", help="Draw for a paper: 3.33 or 7 inches wide."),
    ] = None,
) -> None:
    """Redraw figures and report from stored results."""
    from ava.report.figures import styles
    from ava.sweep.results import store

    chosen = styles.configured_style(None, style)
    kind = store.kind_of(folder)
    if kind == "comparison":
        raise InputError(f"{folder}: holds a comparison. Run ava compare again to redraw it.")
    with store.claim_folder(folder, kind, ()):
        if kind == "sweep":
            _show_sweep(folder, style)
        else:
            from ava.claims.presentation import write_claims_report

            with working("drawing"), styles.applied(chosen):
                write_claims_report(folder)
            print(f"Report: {folder / 'report.html'}")


def _show_sweep(folder: Path, style: str | None) -> None:
    from ava.experiment import tell_of_failures
    from ava.report.notices import result_warnings
    from ava.report.sweep_report import write_sweep_report

    with working("drawing"):
        table, summary = write_sweep_report(folder, style)
    print_table(summary)
    for warning in result_warnings(table):
        notice(warning)
    tell_of_failures(table)
    print(f"\nReport: {folder / 'report.html'}")


def compare(
    folders: Annotated[
        list[Path],
        Argument(metavar="DIR DIR...", help="Result folders. Each is set against those before it."),
    ],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The report's folder; by default runs/compare.")
    ] = None,
) -> None:
    """Compare sweeps on the instances that they share."""
    import ava
    from ava.report.sections import differences_for_reading

    with working("comparing"):
        found = ava.compare(*folders, out=out)
    if found.differences.empty:
        print("The folders share no instance, so no rows are paired.")
    else:
        print_table(differences_for_reading(found.differences))
    print(f"\nReport: {printable(str(found.report))}")


COMMANDS = (report, compare)
