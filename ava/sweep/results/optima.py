"""Gives each instance in a table one interval for its optimum: the tightest that its rows show."""

from typing import Any

import numpy as np
import pandas as pd

from ava.model.digest import FIXED_ITEMS
from ava.model.guarantee import Evidence
from ava.model.interval import ratio

# An LP's bound is exact only to the solver's tolerances.
_LAST_DIGITS = 1e-6
_FROM_THE_OPTIMUM = [
    *("opt_lower", "opt_upper", "opt_stderr"),
    *("ratio_lower", "ratio_upper", "guarantee_status"),
]
_CONTRADICTION = (
    "a value of {value:.10g} lies above the proven bound {bound:.10g}. If your generator states "
    "the optimum, check that. Otherwise this is a fault in ava: please report it."
)


def with_pooled_optima(table: pd.DataFrame) -> pd.DataFrame:
    """The table with the tightest intervals, and the ratios and verdicts that follow from them.

    Where a value lies above a proven bound, one of the two is wrong, and the rows become errors.
    """
    table = table.copy()
    lower, upper, messages = pooled_optima(table)
    table["opt_lower"], table["opt_upper"] = lower, np.maximum(lower, upper)
    _derive_ratios(table)
    mark_as_errors(table, messages)
    return table


def pooled_optima(table: pd.DataFrame) -> tuple[pd.Series, pd.Series, pd.Series]:
    """The two ends of each row's interval, and a message for each row that contradicts its own."""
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
    is_contradicted = exceeds(reached, upper)
    pairs = zip(reached[is_contradicted], upper[is_contradicted], strict=True)
    messages = [_CONTRADICTION.format(value=value, bound=bound) for value, bound in pairs]
    return lower, upper, pd.Series(messages, table.index[is_contradicted])


def exceeds(value: Any, bound: Any) -> Any:
    """Whether a value lies above a bound by more than rounding. It takes numbers or columns."""
    return value > bound * (1 + _LAST_DIGITS)


def mark_as_errors(table: pd.DataFrame, messages: pd.Series) -> None:
    """The rows that have a message keep their values, and lose all that rests on the optimum."""
    if messages.empty:
        return
    is_marked = table.index.isin(messages.index)
    for name in table.columns.intersection(_FROM_THE_OPTIMUM):
        table[name] = table[name].mask(is_marked)
    is_new = is_marked & (table["status"] == "ok")
    table["message"] = messages.reindex(table.index).where(is_new, table.get("message", ""))
    table["status"] = table["status"].mask(is_new, "error")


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
