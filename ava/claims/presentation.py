"""Writes the claims' tables, figures and report from the stored findings."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from ava.claims.claim import AlphaRange, Chart, RatioRange
from ava.claims.figures import draw_charts
from ava.claims.range_figures import draw_alpha_ranges, draw_headline
from ava.claims.ranges import is_default_best
from ava.claims.registry import CLAIMS
from ava.errors import InputError
from ava.io.files import write_text
from ava.io.writing import write_table
from ava.report.figures import drawing
from ava.report.latex import in_current_style
from ava.report.page import Section, write_page
from ava.report.sweep_report import about_section
from ava.sweep.results import store
from ava.sweep.results.shapes import fits

FINDINGS = "findings.json"
FILES = (
    store.MANIFEST,
    FINDINGS,
    "claims.csv",
    "claims.tex",
    "report.html",
    "figures",
    "tables",
    "sweeps",
)

_COLUMNS = ["id", "statement", "paper", "measured", "verdict", "method"]
_LEAD = (
    "Each statement of “The Average-Value Allocation Problem” (Bhawalkar, Feng, Gupta, Mehta, Wajc "
    "and Wang, arXiv 2407.10401), checked on instances. "
    "An experiment can refute an inequality or a "
    "construction; it does not prove NP-hardness or an asymptotic bound.",
    "Corrected means that the printed statement is off and the mended one holds. Open means that "
    "the proof has a gap that nobody has closed here. Sharpened marks a stronger result of this "
    "project's. Error bars are 95% confidence intervals.",
)
_HEADLINE = (
    "Each algorithm's true worst-case ratio lies on its bar. The two policies are compared with "
    "the online optimum at large, even T, and the others with the optimum. The left end is exact, "
    "or the lower confidence bound of a measurement, or the limit of a family whose closed form "
    "the algorithm's claim tests by running it. An algorithm whose claim failed is left out. "
    "Unless P = NP, no offline algorithm beats the dotted line in polynomial time (Theorem 1.1)."
)
_ALPHA = (
    "The true worst-case ratio lies in the shaded band, which has no top where nothing is proven. "
    "The dotted line marks the paper's α."
)


def write_claims_report(
    folder: Path, drawn: Mapping[str, drawing.Rendered] | None = None
) -> pd.DataFrame:
    """Returns the table of claims.csv. `drawn` holds the claims' figures that are ready."""
    manifest = store.read_manifest(folder)
    findings = _read_findings(folder)
    table = pd.DataFrame(findings)[_COLUMNS]
    shown = verdicts(folder).drop(columns="id")
    write_table(table, folder / "claims.csv")
    write_text(folder / "claims.tex", in_current_style(shown.rename(columns=str.capitalize)))
    for file in (*folder.glob("figures/*"), *folder.glob("tables/*")):
        is_ours = file.stem.rstrip("123").rstrip("_") in (*CLAIMS, "headline", "alpha_range")
        if is_ours and file.suffix in (".png", ".pdf", ".csv", ".tex"):
            file.unlink()  # an earlier run may have checked other claims
    tally = ", ".join(f"{count} {verdict}" for verdict, count in Counter(table["verdict"]).items())
    sections = [Section("Verdicts", [f"{tally}."], table=shown, links=table["id"].tolist())]
    with drawing.house_style():
        upheld = [finding for finding in findings if finding["verdict"] != "failed"]
        sections += [*_headline(upheld, folder), *_alpha_range(upheld, folder)]
        sections += [_section(finding, folder, drawn or {}) for finding in findings]
    write_page(
        folder / "report.html",
        "The paper's claims, checked",
        _LEAD,
        [*sections, about_section(manifest, folder)],
    )
    return table


def verdicts(folder: Path) -> pd.DataFrame:
    """Each claim in the paper's own numbering, with its verdict, one measurement and its id."""
    rows = [
        # A failed claim has no brief measurement, nor has one that an older release stored.
        (_claim(found), found["verdict"], found.get("brief") or found["measured"], found["id"])
        for found in _read_findings(folder)
    ]
    return pd.DataFrame(rows, columns=["claim", "verdict", "measured", "id"])


def _claim(finding: dict[str, Any]) -> str:
    return f"{finding['where']}: {finding['statement'].removesuffix('.')}"


def _read_findings(folder: Path) -> list[dict[str, Any]]:
    findings = store.read_json(folder / FINDINGS)
    if not findings or not fits(findings, [dict.fromkeys([*_COLUMNS, "where"], str)]):
        raise InputError(f"{folder}: has no finished findings. Run ava reproduce again.")
    return findings


def _headline(findings: list[dict[str, Any]], folder: Path) -> list[Section]:
    ranges = [RatioRange(**row) for finding in findings for row in finding.get("ranges", ())]
    for finding in findings:  # folders of version 0.1 hold the measurements themselves
        for row in finding.get("observed", ()):
            ranges.append(RatioRange(row["algorithm"], max(row["ratios"]), row["proven"]))
    if not ranges:
        return []
    _save_table(pd.DataFrame(map(asdict, ranges)), folder, "headline")
    image = drawing.save(draw_headline(ranges), folder / "figures" / "headline")
    return [Section("Worst known and best proven ratios", image=image, caption=_HEADLINE)]


def _alpha_range(findings: list[dict[str, Any]], folder: Path) -> list[Section]:
    stored = [row for finding in findings for row in finding.get("alpha_ranges", ())]
    if not stored:
        return []
    ranges = sorted((AlphaRange(**row) for row in stored), key=lambda curves: curves.variant)
    _save_table(pd.concat(map(pd.DataFrame, stored), ignore_index=True), folder, "alpha_range")
    image = drawing.save(draw_alpha_ranges(ranges), folder / "figures" / "alpha_range")
    answers = [is_default_best(curves) for curves in ranges]
    return [Section("Is the paper's α best in the worst case?", answers, image, _ALPHA)]


def _save_table(table: pd.DataFrame, folder: Path, stem: str) -> None:
    write_table(table, folder / "tables" / f"{stem}.csv")
    write_text(folder / "tables" / f"{stem}.tex", in_current_style(table))


def render_charts(finding: dict[str, Any]) -> drawing.Rendered | None:
    """None if the finding has no charts."""
    charts = [Chart(**chart) for chart in finding["charts"]]
    with drawing.house_style():
        return drawing.render(draw_charts(charts)) if charts else None


def _section(
    finding: dict[str, Any], folder: Path, drawn: Mapping[str, drawing.Rendered]
) -> Section:
    name = finding["id"]
    charts = [Chart(**chart) for chart in finding["charts"]]
    for number, chart in enumerate(charts, 1):
        stem = name if len(charts) == 1 else f"{name}_{number}"
        _save_table(pd.DataFrame(chart.rows), folder, stem)
    checks = "; ".join(
        f"{text}{'' if holds else ' (NOT TRUE)'}" for text, holds in finding["checks"].items()
    )
    paragraphs = [
        finding["explanation"],
        f"Paper: {finding['paper']}. Measured: {finding['measured']}.",
        f"Checked: {checks}.",
        f"To check it again: ava reproduce --only {name}",
    ]
    figure = drawn.get(name) or render_charts(finding)
    image = figure and drawing.save(figure, folder / "figures" / name)
    return Section(
        _claim(finding), paragraphs, image, finding["method"], anchor=name, badge=finding["verdict"]
    )
