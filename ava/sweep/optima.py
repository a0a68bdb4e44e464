"""Gives each instance in a table one interval for its optimum: the tightest that its rows show."""

import numpy as np
import pandas as pd

from ava.model.digest import FIXED_ITEMS
from ava.model.guarantee import Evidence
from ava.model.interval import ratio

# An LP's bound is exact only to the solver's tolerances.
_LAST_DIGITS = 1e-6
_FROM_THE_OPTIMUM = ["opt_lower", "opt_upper", "opt_stderr", "ratio_lower", "ratio_upper"]


def with_pooled_optima(table: pd.DataFrame) -> pd.DataFrame:
    """The table with the tightest intervals, and the ratios and verdicts that follow from them.

    Where a value lies above a proven bound, one of the two is wrong, and the rows become errors.
    """
    table = table.copy()
    is_optimum = table["yardstick"] == "optimum"
    digest = table.get("instance_digest", pd.Series("", table.index)).astype(str)
    # A distribution's optimum is a mean over arrivals, which two rows need not share.
    is_pooled = is_optimum & digest.str.startswith(FIXED_ITEMS).eq(True)
    is_pooled &= table["opt_upper"].notna()
    instances = table[is_pooled].groupby(digest[is_pooled])
    lower, upper = table["opt_lower"].copy(), table["opt_upper"].copy()
    lower[is_pooled] = instances["opt_lower"].transform("max")
    upper[is_pooled] = instances["opt_upper"].transform("min")

    is_earned = is_optimum & ~table["bicriteria"].astype(bool)
    reached = np.fmax(lower, table["value"].where(is_earned))
    is_contradicted = reached > upper * (1 + _LAST_DIGITS)
    table["opt_lower"], table["opt_upper"] = lower, np.maximum(lower, upper)
    _derive_ratios(table)
    for label in table.index[is_contradicted]:
        mark_as_error(
            table,
            label,
            f"a value of {reached[label]:.10g} lies above the proven bound {upper[label]:.10g}. "
            "If your generator states the optimum, check that. Otherwise this is a fault in ava: "
            "please report it.",
        )
    return table


def mark_as_error(table: pd.DataFrame, label: int, message: str) -> None:
    """The row keeps its value, and loses all that rests on the optimum."""
    for name in table.columns.intersection([*_FROM_THE_OPTIMUM, "guarantee_status"]):
        table.at[label, name] = np.nan
    if table.at[label, "status"] == "ok":
        table["message"] = table["message"].astype(object) if "message" in table else ""
        table.at[label, "status"], table.at[label, "message"] = "error", message


def _derive_ratios(table: pd.DataFrame) -> None:
    for end in ("lower", "upper"):
        pairs = zip(table[f"opt_{end}"].tolist(), table["value"].tolist(), strict=True)
        ratios = pd.Series([ratio(*pair) for pair in pairs], table.index, dtype=float)
        table[f"ratio_{end}"] = ratios.where(table[f"opt_{end}"].notna())
    if not {"guarantee_status", "trials"} <= set(table.columns):
        return
    for row in table[table["ratio_lower"] > table["guarantee"]].itertuples():
        figures = row.value, row.stderr, row.samples, row.trials, row.opt_lower, row.opt_stderr
        if row.status == "ok" and Evidence(*figures).refutes(row.guarantee):
            table.at[row.Index, "guarantee_status"] = "refuted"
