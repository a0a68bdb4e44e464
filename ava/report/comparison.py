"""One report over several result folders. `ava.compare` and the command are both this."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from ava.errors import InputError, notice
from ava.io.writing import write_table
from ava.report import sections
from ava.report.discrepancies import discrepancies, provenance_table
from ava.report.figure_sections import figure_sections
from ava.report.figures import styles
from ava.report.fixed_parameters import settings_section
from ava.report.folders import Folder, read_folders
from ava.report.latex import write_latex_tables
from ava.report.notices import result_warnings
from ava.report.page import Section, write_page
from ava.report.pairing import Pairing
from ava.report.statistics import summarise
from ava.sweep.results import store

KIND = "comparison"
_TABLES = ("results.csv", "summary.csv", "differences.csv", "unpaired.csv")
_FILES = (store.MANIFEST, *_TABLES, "report.html", "figures")
_HOW_PAIRED = (
    "Each value less its partner's on the same instance, in per cent of the yardstick, so a "
    "positive difference favours the later folder. The partner is the same algorithm setting in "
    "an earlier folder or, if there is none, the settings most like it."
)


@dataclass(frozen=True, eq=False)
class Comparison:
    """What `ava.compare` found.

    Attributes
    ----------
    table
        The rows of all folders, with the column ``folder``. `ava.summarise` and `ava.plot` take it.
    differences
        The mean difference between paired rows, as a share of the yardstick, with its 95%
        confidence interval. A positive one favours ``folder`` over ``against_folder``.
    unpaired
        The rows without a partner, each with the reason.
    notes
        Where the folders' code, versions or machines differ, and what could not be checked.
    report
        The path of ``report.html``.
    """

    table: pd.DataFrame = field(repr=False)
    differences: pd.DataFrame = field(repr=False)
    unpaired: pd.DataFrame = field(repr=False)
    notes: list[str]
    report: Path


def compare(
    *folders: str | os.PathLike[str], out: str | os.PathLike[str] | None = None
) -> Comparison:
    """Compare sweeps on the instances that they share, and write one report on them.

    Parameters
    ----------
    *folders
        Two or more result folders of `ava.run`, finished or not. They are only read. Each is
        compared with those before it.
    out
        The folder for the report and its tables; by default ``runs/compare``. An earlier
        comparison there is replaced, and nothing else is.

    Returns
    -------
    Comparison
        It has the joined ``table``, the paired ``differences``, the ``unpaired`` rows, ``notes``
        on what differs between the runs, and the path of the ``report``.
    """
    paths = [_path(folder) for folder in folders]
    if len(paths) < 2:
        raise InputError("a comparison needs at least two result folders. ava report shows one.")
    read = read_folders(paths)
    if all(folder.table.empty for folder in read):
        raise InputError("none of these folders has a finished row yet. Run the sweeps first.")
    target = Path("runs", "compare") if out is None else _path(out)
    _refuse_overlap(target, paths)
    pairing = Pairing(read)
    found = Comparison(
        table=pairing.table,
        differences=pairing.differences(),
        unpaired=pairing.unpaired(),
        notes=discrepancies(pairing),
        report=target / "report.html",
    )
    with store.claim_folder(target, KIND, _FILES):
        store.write_manifest(target, KIND, {"folders": [folder.name for folder in read]})
        _write(found, read, target)
    for line in (*found.notes, *result_warnings(found.table)):
        notice(line)
    if len(found.unpaired):
        notice(f"{_count_unpaired(found)} The report says why.")
    return found


def _path(given: object) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(
            f"a folder is given by its path, not as a {type(given).__name__}. "
            'Write ava.compare("runs/old", "runs/new").'
        )
    return Path(given).expanduser()


def _refuse_overlap(out: Path, inputs: Sequence[Path]) -> None:
    places = (out, out / "figures", out / "tables")
    for path in inputs:
        if any(place.resolve().is_relative_to(path.resolve()) for place in places):
            raise InputError(
                f"{out}: the comparison would be written into {path}, which it only reads. "
                "Choose another --out."
            )


def _count_unpaired(found: Comparison) -> str:
    return f"{len(found.unpaired):,} of {len(found.table):,} rows have no partner."


def _write(found: Comparison, folders: Sequence[Folder], out: Path) -> None:
    points = summarise(found.table, ["folder"])
    tables = (found.table, points, found.differences, found.unpaired)
    for name, table in zip(_TABLES, tables, strict=True):
        write_table(table, out / name)
    first = folders[0].manifest
    with styles.applied(styles.stored_style(first.get("style"))):
        figures = figure_sections(found.table, first["config"]["figures"], out / "figures")
        write_latex_tables(out, {"summary": points, "differences": found.differences}, found.table)
    unchanged = "The folders show no difference in code, package versions or machines."
    content = [
        *sections.warning_sections(found.table, points),
        Section("What differs between the runs", found.notes or [unchanged]),
        _differences_section(found.differences),
        *figures,
        *_unpaired_sections(found),
        Section(
            "Summary",
            ["These averages, like the figures, cover all of a folder's rows, paired or not."],
            table=sections.summary_for_reading(points),
        ),
        settings_section(found.table),
        Section(
            "Provenance",
            ["A folder records the machine and the versions of its latest run."],
            table=provenance_table(folders),
        ),
    ]
    title = "Comparison of " + ", ".join(folder.name for folder in folders)
    write_page(found.report, title, [sections.HOW_TO_READ], content)


def _differences_section(differences: pd.DataFrame) -> Section:
    if differences.empty:
        return Section("Paired differences", ["The folders share no instance, so there are none."])
    shown = sections.differences_for_reading(differences)
    return Section("Paired differences", [_HOW_PAIRED], table=shown)


def _unpaired_sections(found: Comparison) -> list[Section]:
    if found.unpaired.empty:
        return []
    keys = ["folder", "instance", "algorithm", "reason"]
    counts = found.unpaired.groupby(keys, sort=False).size().reset_index(name="rows")
    text = f"{_count_unpaired(found)} unpaired.csv lists each of them."
    return [Section("Rows without a partner", [text], table=counts)]
