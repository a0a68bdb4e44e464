"""Writes a sweep's tables, figures and report from its result folder."""

import json
import os
from pathlib import Path
from typing import Any

import pandas as pd

from ava.errors import notice
from ava.io.writing import write_table
from ava.report import sections, styles
from ava.report.figure_sections import figure_sections
from ava.report.page import Section, write_page
from ava.report.pairwise import COLUMNS, has_rivals, pairwise
from ava.report.statistics import summarise
from ava.sweep.results.store import lost_manifest, read_manifest
from ava.sweep.results.table import load_results

_MOST_PAIRED_SETTINGS = 500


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
    with styles.applied(styles.configured_style(manifest.get("style"), style_name)):
        figures = figure_sections(table, config["figures"], folder / "figures")
    content = [
        *_unfinished(table.attrs["pending"]),
        *sections.warning_sections(table),
        *figures,
        *_pairwise(table, points, folder / "pairwise.csv"),
        Section("Summary", ["results.csv has a row for each instance."], table=shown),
        about_section(manifest, folder),
    ]
    title = str(config["title"] or manifest["name"])
    lead = [str(config["description"])] if config["description"] else []
    write_page(folder / "report.html", title, [*lead, sections.HOW_TO_READ], content)
    return table, shown


def _unfinished(pending: int) -> list[Section]:
    text = f"{pending:,} rows are not computed yet. The same command continues the run."
    return [Section("Unfinished", [text])] if pending else []


def _pairwise(table: pd.DataFrame, points: pd.DataFrame, path: Path) -> list[Section]:
    """Writes the pairs to `path`, and shows them if the settings are rivals."""
    is_ours = _is_free_for_pairs(path)
    if not is_ours:
        notice(f"{path}: is not ava's, so it is left as it is. Move it to get ava's own.")
    if points["algorithm_label"].nunique() > _MOST_PAIRED_SETTINGS:
        if is_ours:
            path.unlink(missing_ok=True)
        text = (
            f"More than {_MOST_PAIRED_SETTINGS} algorithm settings make too many pairs to list. "
            "Call ava.pairwise on the rows that matter."
        )
        return [Section("Pairwise comparison", [text])]
    pairs = pairwise(table)
    if is_ours:
        write_table(pairs, path)
    if pairs.empty or not has_rivals(table):
        return []
    shown = sections.differences_for_reading(pairs)
    return [Section("Pairwise comparison", [sections.HOW_TO_READ_PAIRS], table=shown)]


def _is_free_for_pairs(path: Path) -> bool:
    """Earlier releases wrote no such file, so a folder of theirs may hold the user's own."""
    if not path.is_file():
        return not os.path.lexists(path)
    with path.open("rb") as file:
        return file.readline().startswith(",".join(COLUMNS).encode())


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
