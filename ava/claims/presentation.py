"""Writes the claims' tables, figures and report from the stored findings."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

import pandas as pd

from ava.claims.claim import Chart, Observed
from ava.claims.figures import draw_charts, draw_headline
from ava.claims.registry import CLAIMS
from ava.errors import InputError
from ava.io.files import write_text
from ava.io.writing import write_table
from ava.report import style
from ava.report.page import Section, latex_table, write_page
from ava.report.sweep_report import about_section
from ava.sweep import store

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

_LEAD = (
    "Each statement of “The Average-Value Allocation Problem” (Bhawalkar, Feng, Gupta, Mehta, Wajc "
    "and Wang, arXiv 2407.10401), checked on instances. "
    "An experiment can refute an inequality or a "
    "construction; it does not prove NP-hardness or an asymptotic bound.",
    "Corrected means that the printed statement is off and the mended one holds. Sharpened marks a "
    "stronger result of this project's. Error bars are 95% confidence intervals.",
)
_HEADLINE = (
    "Each algorithm on the instances of its claim below, the paper's hard examples among them. "
    "online_rounding is compared with the online optimum, and the others with the optimum. "
    "bundle_rounding flips the coins of Lemma 2.6 as printed."
)


def write_claims_report(folder: Path) -> pd.DataFrame:
    """Returns the table of claims.csv."""
    manifest = store.read_manifest(folder)
    try:
        findings = json.loads((folder / FINDINGS).read_bytes())
    except (OSError, ValueError):
        raise InputError(f"{folder}: has no finished findings. Run ava reproduce again.") from None
    table = pd.DataFrame(findings)[["id", "statement", "paper", "measured", "verdict", "method"]]
    shown = table[["id", "verdict", "paper", "measured"]].rename(columns={"id": "claim"})
    write_table(table, folder / "claims.csv")
    write_text(folder / "claims.tex", latex_table(shown, ["3.6cm", "1.8cm", "3.8cm", "5.6cm"]))
    for file in (*folder.glob("figures/*"), *folder.glob("tables/*")):
        is_ours = file.stem.rstrip("12").rstrip("_") in (*CLAIMS, "headline")
        if is_ours and file.suffix in (".png", ".pdf", ".csv", ".tex"):
            file.unlink()  # an earlier run may have checked other claims
    tally = ", ".join(f"{count} {verdict}" for verdict, count in Counter(table["verdict"]).items())
    sections = [Section("Verdicts", [f"{tally}."], table=shown, links=table["id"].tolist())]
    with style.house_style():
        if observed := [Observed(**o) for finding in findings for o in finding["observed"]]:
            image = style.save(draw_headline(observed), folder / "figures" / "headline")
            sections.append(Section("Proven and measured ratios", image=image, caption=_HEADLINE))
        sections += [_section(finding, folder) for finding in findings]
    write_page(
        folder / "report.html",
        "The paper's claims, checked",
        _LEAD,
        [*sections, about_section(manifest)],
    )
    return table


def _section(finding: dict[str, Any], folder: Path) -> Section:
    name, charts = finding["id"], [Chart(**chart) for chart in finding["charts"]]
    for number, chart in enumerate(charts, 1):
        stem = name if len(charts) == 1 else f"{name}_{number}"
        write_table(pd.DataFrame(chart.rows), folder / "tables" / f"{stem}.csv")
        write_text(folder / "tables" / f"{stem}.tex", latex_table(pd.DataFrame(chart.rows)))
    checks = "; ".join(
        f"{text}{'' if holds else ' (NOT TRUE)'}" for text, holds in finding["checks"].items()
    )
    paragraphs = [
        f"{finding['statement']} {finding['explanation']}",
        f"Paper: {finding['paper']}. Measured: {finding['measured']}.",
        f"Checked: {checks}.",
    ]
    image = style.save(draw_charts(charts), folder / "figures" / name) if charts else None
    heading = f"{name} ({finding['where']})"
    return Section(
        heading, paragraphs, image, finding["method"], anchor=name, badge=finding["verdict"]
    )
