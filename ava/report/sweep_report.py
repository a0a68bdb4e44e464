"""Writes a sweep's tables, figures and report from its result folder."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from ava.errors import notice
from ava.io.writing import write_table
from ava.report import sections, styles
from ava.report.figure_sections import figure_sections
from ava.report.page import Section, write_page
from ava.report.statistics import paired_differences, summarise
from ava.sweep.results.store import lost_manifest, read_manifest
from ava.sweep.results.table import load_results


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
        *_differences(table),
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


def _differences(table: pd.DataFrame) -> list[Section]:
    differences = paired_differences(table)
    if differences.empty:
        return []
    shown = sections.differences_for_reading(differences)
    against = "the setting under “against”"
    if shown["against"].nunique() == 1:
        against = shown.pop("against").iloc[0]
    text = f"Each value less that of {against} on the same instance, in per cent of the yardstick."
    return [Section("Paired differences", [text], table=shown)]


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
