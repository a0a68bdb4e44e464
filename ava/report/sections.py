"""The warnings and tables of a report on a table of results."""

from typing import Any

import numpy as np
import pandas as pd

from ava.report.notices import draws_warning, refutation_warnings, sampling_warning
from ava.report.page import Section
from ava.report.settings import labelled

HOW_TO_READ = (
    "A ratio is the mean yardstick over the mean value, so 1 is best. Where the optimum is not "
    "proven it is an interval, from the best allocation found to the best bound proven, and so "
    "is the ratio; marks show its upper end. Confidence is 95%, between instances where there "
    "are several and otherwise between trials."
)
HOW_TO_READ_PAIRS = (
    "Wins, ties and losses of the first setting, on all instances that both have run. The "
    "difference is the first's value less the second's, in per cent of the yardstick, with a "
    "paired t interval. p is that of Wilcoxon's signed-rank test. It has Holm's correction for "
    "the number of pairs, and the interval has none."
)


def warning_sections(table: pd.DataFrame, points: pd.DataFrame) -> list[Section]:
    """Refuted guarantees, failed rows, and too few trials or draws. `points` is the summary."""
    sections = []
    rows = labelled(table)
    names = {"instance_label": "instance", "algorithm_label": "algorithm"}
    if warnings := refutation_warnings(table):
        refuted = rows[rows["guarantee_status"] == "refuted"]
        shown = refuted[[*names, "yardstick", "instance_seed", "guarantee", "ratio_lower"]]
        shown = shown.rename(columns=names | {"ratio_lower": "ratio"})
        sections.append(Section("Refuted guarantees", warnings, table=shown, badge="refuted"))
    failed = rows[rows["status"] != "ok"]
    if len(failed):
        text = (
            f"{len(failed):,} of {len(rows):,} rows failed. "
            "A grid point with a failed row shows no average."
        )
        shown = failed[[*names, "draw", "status", "message"]].rename(columns=names)
        sections.append(Section("Failures", [text], table=shown, badge="failed"))
    if warning := sampling_warning(table):
        sections.append(Section("Too few trials", [warning]))
    if warning := draws_warning(points):
        sections.append(Section("Too few draws", [warning]))
    return sections


def summary_for_reading(points: pd.DataFrame) -> pd.DataFrame:
    """A summary with short headings, and without the columns that say nothing."""
    is_exact = np.allclose(points["ratio_lower"], points["ratio_upper"], atol=0, equal_nan=True)
    has_one_draw = (points["instances"] == 1).all()
    is_idle = {
        "instance": True,
        "algorithm": True,
        "yardstick": (points["yardstick"] == "optimum").all(),
        "failed": not points["failed"].any(),
        "ratio_lower": is_exact,
        "ratio_median": has_one_draw,
        "ratio_worst": has_one_draw,
        "guarantee_status": points["guarantee_status"].isna().all(),
        "cpu_seconds": True,
    }
    shown = points.assign(guarantee_status=points["guarantee_status"].replace("refuted", "REFUTED"))
    for name in ("too_few_draws", "ratio_median", "ratio_worst"):
        column = shown.pop(name)
        shown.insert(list(shown).index("guarantee"), name, column)
    shown["seconds"] = shown.pop("seconds")  # so that the status follows the guarantee
    headings = {
        "instance_label": "instance",
        "algorithm_label": "algorithm",
        "instances": "n",
        "ratio_lower": "ratio from",
        "ratio_upper": "ratio" if is_exact else "ratio to",
        "ratio_median": "median",
        "ratio_worst": "worst",
        "guarantee_status": "which is",
    }
    return _for_reading(shown, is_idle, headings)


def differences_for_reading(differences: pd.DataFrame) -> pd.DataFrame:
    """Paired differences in per cent, without the columns that say nothing."""
    shown = differences.copy()
    shown[["difference", "ci_low", "ci_high"]] *= 100
    is_idle = {
        "yardstick": (shown["yardstick"] == "optimum").all(),
        "failed": not shown["failed"].any(),
    }
    if "unverified" in shown:
        is_idle["unverified"] = not shown["unverified"].any()
    headings = {
        "against_folder": "against folder",
        "difference": "difference, %",
        "instances": "n",
        "p_value": "p",
    }
    return _for_reading(shown, is_idle, headings)


def _for_reading(
    table: pd.DataFrame, is_idle: dict[str, Any], headings: dict[str, str]
) -> pd.DataFrame:
    is_idle = is_idle | {"too_few_draws": not table["too_few_draws"].any()}
    headings = headings | {"ci_low": "95% from", "ci_high": "95% to", "too_few_draws": "draws"}
    shown = table.assign(too_few_draws=np.where(table["too_few_draws"], "too few", ""))
    return shown.drop(columns=[name for name in is_idle if is_idle[name]]).rename(columns=headings)
