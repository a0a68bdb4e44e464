"""What a reader must be told before trusting a sweep's numbers."""

import pandas as pd

from ava.online.rare_types import too_few_trials
from ava.report.intervals import ENOUGH_DRAWS
from ava.report.settings import labelled
from ava.report.statistics import summarise


def result_warnings(table: pd.DataFrame) -> list[str]:
    """Refuted guarantees, too few trials and too few draws, each as a line for `notice`."""
    doubts = [sampling_warning(table), draws_warning(summarise(table))]
    return [*refutation_warnings(table), *filter(None, doubts)]


def refutation_warnings(table: pd.DataFrame) -> list[str]:
    """A line for each algorithm whose guarantee a row refutes, with the clearest such row."""
    if not (table["guarantee_status"] == "refuted").any():
        return []
    lines = []
    for _, rows in labelled(table).groupby("algorithm", sort=False):
        refuted = rows[rows["guarantee_status"] == "refuted"]
        if len(refuted):
            worst = refuted.loc[(refuted["ratio_lower"] / refuted["guarantee"]).idxmax()]
            lines.append(
                f"REFUTED: {worst['algorithm_label']} states a guarantee of "
                f"{worst['guarantee']:.4g}, and its ratio is {worst['ratio_lower']:.4g} on "
                f"{worst['instance_label']} (instance_seed {worst['instance_seed']}). "
                f"The guarantee fails on {len(refuted):,} of this algorithm's {len(rows):,} rows, "
                "which the column guarantee_status marks."
            )
    return lines


def sampling_warning(table: pd.DataFrame) -> str | None:
    if "trials_needed" not in table or table["trials_needed"].isna().all():
        return None
    needed = table["trials_needed"]
    return (
        f"{too_few_trials(needed.max())} This concerns {needed.count():,} of {len(table):,} rows, "
        "which the column trials_needed marks."
    )


def draws_warning(points: pd.DataFrame) -> str | None:
    is_marked = points["too_few_draws"]
    if not is_marked.any():
        return None
    return (
        f"The draws are too few to trust {is_marked.sum():,} of the summary's {len(is_marked):,} "
        f"confidence intervals. Ask for instances={ENOUGH_DRAWS} or more."
    )
