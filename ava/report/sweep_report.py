"""Writes a sweep's tables, figures and report from its result folder."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from ava.errors import notice
from ava.io.writing import write_table
from ava.report import sections
from ava.report.figure_sections import figure_sections
from ava.report.figures import styles
from ava.report.fixed_parameters import settings_section
from ava.report.latex import write_latex_tables
from ava.report.own_files import may_replace
from ava.report.page import Section, write_page
from ava.report.pairwise import COLUMNS, has_rivals, pairwise
from ava.report.statistics import summarise
from ava.sweep.results.store import lost_manifest, read_manifest
from ava.sweep.results.table import load_results

_MOST_PAIRED_SETTINGS = 500
_TOO_MANY_PAIRS = Section(
    "Pairwise comparison",
    [
        f"More than {_MOST_PAIRED_SETTINGS} algorithm settings make too many pairs to list. "
        "Call ava.pairwise on the rows that matter."
    ],
)


def write_sweep_report(
    folder: Path, style_name: str | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Returns the table, and its summary as it is shown. By default the style is the config's."""
    manifest = read_manifest(folder)
    config = manifest["config"]
    table = load_results(folder)
    write_table(table, folder / "results.csv")
    write_table(table, folder / "results.parquet")
    points = summarise(table)
    write_table(points, folder / "summary.csv")
    shown = sections.summary_for_reading(points)
    has_few_pairs = points["algorithm_label"].nunique() <= _MOST_PAIRED_SETTINGS
    pairs = pairwise(table if has_few_pairs else table[:0])
    if may_replace(folder / "pairwise.csv", ",".join(COLUMNS)):
        write_table(pairs, folder / "pairwise.csv")
    shown_pairs = pairs if len(pairs) and has_rivals(table) else pairs[:0]
    with styles.applied(styles.stored_style(manifest.get("style"), style_name)):
        figures = figure_sections(table, config["figures"], folder / "figures")
        write_latex_tables(folder, {"summary": points, "pairwise": shown_pairs}, table)
    content = [
        *_unfinished(table.attrs["pending"]),
        *sections.warning_sections(table, points),
        *figures,
        *(_pairwise(shown_pairs) if has_few_pairs else [_TOO_MANY_PAIRS]),
        Section("Summary", ["results.csv has a row for each instance."], table=shown),
        settings_section(table),
        about_section(manifest, folder),
    ]
    title = str(config["title"] or manifest["name"])
    lead = [str(config["description"])] if config["description"] else []
    write_page(folder / "report.html", title, [*lead, sections.HOW_TO_READ], content)
    return table, shown


def _unfinished(pending: int) -> list[Section]:
    text = f"{pending:,} rows are not computed yet. The same command continues the run."
    return [Section("Unfinished", [text])] if pending else []


def _pairwise(pairs: pd.DataFrame) -> list[Section]:
    if pairs.empty:
        return []
    shown = sections.differences_for_reading(pairs)
    return [Section("Pairwise comparison", [sections.HOW_TO_READ_PAIRS], table=shown)]


def about_section(manifest: dict[str, Any], folder: Path) -> Section:
    if manifest["is_lost"]:
        notice(lost_manifest(folder))
        return Section("Provenance", [lost_manifest(Path())])
    packages = ", ".join(f"{name} {version}" for name, version in manifest["packages"].items())
    commit = f" at commit {manifest['commit']}" if manifest["commit"] else ""
    return Section(
        "Provenance",
        [
            f"ava {manifest['ava_version']}{commit}, seed {json.dumps(manifest['seed'])}, "
            f"{manifest['date']}.",
            f"Python {manifest['python']}, {packages}. {manifest['cpu']}, "
            f"{manifest['cores']} cores. "
            "manifest.json holds the settings in full.",
        ],
    )
