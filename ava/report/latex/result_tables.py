"""A summary, or a table of paired differences, as an author would print it.

The user may have dropped any rows and columns, and added others. No column is counted on.
"""

import math

import numpy as np
import pandas as pd

from ava.report.labels import Piece
from ava.report.latex.columns import Column, Content, as_floats
from ava.report.latex.numbers import (
    BLANK,
    DOWN,
    NEAREST,
    UP,
    column_of_numbers,
    interval,
    number,
    unbroken,
)
from ava.report.latex.text import SPACE, Atom, Text, escaped

_RATIOS = ["ratio_lower", "ratio_upper", "ratio_median", "ratio_worst"]
_INTERVAL = ["ci_low", "ci_high"]
_RECORD = ["wins", "ties", "losses"]
_AVERAGES = {"value": "Value", "seconds": "Time (s)", "cpu_seconds": "CPU (s)"}
_SHORT_HEADINGS = {"Median": "Med.", "Guarantee": "Guar."}
_NUMERIC = [
    *(*_RATIOS, *_INTERVAL, *_RECORD, *_AVERAGES, "guarantee", "difference", "p_value"),
    *("instances", "pairs", "failed", "unverified", "trials_needed", "too_few_draws"),
]
_OF_BOTH = {"instance", "instance_label", "yardstick", "instances", "failed", *_INTERVAL}
_OF_BOTH |= {"too_few_draws", "trials_needed"}
_OF_A_SUMMARY = {*_OF_BOTH, "algorithm", "algorithm_label", *_RATIOS, *_AVERAGES}
_OF_A_SUMMARY |= {"guarantee", "guarantee_status"}
_OF_PAIRS = {*_OF_BOTH, "first", "second", *_RECORD, "difference", "p_value"}
_OF_A_COMPARISON = {*_OF_BOTH, "folder", "algorithm", "against_folder", "against"}
_OF_A_COMPARISON |= {"pairs", "unverified", "difference"}
# Ends of a ratio that differ by less than this share are one number to any solver.
_SAME = 1e-9


def fill_if_result(content: Content, table: pd.DataFrame) -> bool:
    """Whether the table is one of ava's. If so, it is now in `content`."""
    names = set(table.columns)
    if table.empty or table.columns.has_duplicates or "draw" in names:
        return False
    kinds = (table[name].infer_objects().dropna() for name in names.intersection(_NUMERIC))
    if not all(column.empty or pd.api.types.is_numeric_dtype(column) for column in kinds):
        return False
    if {"against", "difference"} <= names:
        _Pairs(content, table, _OF_A_COMPARISON).fill_comparison()
    elif names & {"first", "second"} and names & {"wins", "difference", "p_value"}:
        _Pairs(content, table, _OF_PAIRS).fill_pairwise()
    elif names & {"algorithm_label", "instance_label", *_RATIOS}:
        _Summary(content, table, _OF_A_SUMMARY).fill()
    else:
        return False
    return True


class _ResultTable:
    """What both kinds have: instance settings, counts, warnings and the user's own columns."""

    def __init__(self, content: Content, table: pd.DataFrame, known: set[str]) -> None:
        self.content = content
        self.instance = next((n for n in ("instance_label", "instance") if n in table), None)
        keys = [name for name in (self.instance, "yardstick") if name in table]
        if keys:  # bring each group's rows together
            group = table[keys].astype(str).groupby(keys, sort=False, dropna=False).ngroup()
            table = table.iloc[np.argsort(group.to_numpy(), kind="stable")]
        self.table = table
        # A column such as an axis of `summarise` stands among the names, and any other at the end.
        others = [name for name in table.columns if name not in known]
        figures = [k for k, name in enumerate(table.columns) if name in _NUMERIC]
        self.axes = [n for n in others if n in table.columns[: min(figures, default=None)]]
        self.extras = [name for name in others if name not in self.axes]

    def numbers(self, name: str) -> np.ndarray:
        """All NaN where the column is missing."""
        is_there = name in self.table
        return as_floats(self.table[name]) if is_there else np.full(len(self.table), math.nan)

    def has(self, name: str) -> bool:
        return name in self.table and bool(self.table[name].notna().any())

    def texts(self, name: str) -> list[Text]:
        return [self.content.text(value) for value in self.table[name]]

    def add(self, name: str, heading: str, cells: list[Text], is_numeric: bool = True) -> Column:
        """A label may rename the column by its `name` as well as by its `heading`."""
        is_renamed = self.content.labels.pieces(name) != [Piece(name)]
        column = self.content.add(name if is_renamed else heading, cells, is_numeric)
        if heading in _SHORT_HEADINGS and column.heading == escaped(heading):
            column.short_heading = escaped(_SHORT_HEADINGS[heading])
        return column

    def note(self, text: str) -> None:
        self.content.notes.append(escaped(text))

    def add_names(self, name: str, heading: str, names: list[Text] | None) -> None:
        """Instance settings head groups of rows, unless each has only one."""
        settings = self._settings()
        is_distinct = len(set(map(tuple, settings))) == len(self.table) > 1
        if settings and (is_distinct or names is None):
            self.add(self.instance or "yardstick", "Instance", settings, is_numeric=False)
            if names and all(text == names[0] for text in names):
                self.content.notes.append([*escaped(f"{heading}:"), SPACE, *names[0]])
                names = None
        else:
            self.content.groups = settings
        if names:
            self.add(name, heading, names, is_numeric=False)
        self.add_as_they_are(self.axes)

    def _settings(self) -> list[Text]:
        settings = self.texts(self.instance) if self.instance else []
        if not self.has("yardstick") or set(self.table["yardstick"]) == {"optimum"}:
            return settings
        against = [[*escaped("against"), SPACE, *text] for text in self.texts("yardstick")]
        if not settings:
            return against
        return [[*one, SPACE, *other] for one, other in zip(settings, against, strict=True)]

    def add_as_they_are(self, names: list[str]) -> None:
        for name in names:
            self.content.add_as_it_is(str(name), self.table[name])

    def add_count(self, name: str, heading: str) -> None:
        """A count that all rows share becomes a note."""
        counts = self.numbers(name)
        if self.content.columns and (counts == counts[0]).all():
            self.note(f"{heading} in each row: {counts[0]:.0f}.")
        elif self.has(name):
            self.add(name, heading, column_of_numbers(counts, 0))

    def add_interval(self, scale: float, decimals: int) -> Column | None:
        low, high = (scale * self.numbers(name) for name in _INTERVAL)
        if self.has("ci_low") and self.has("ci_high"):
            cells = [interval(*ends, decimals) for ends in zip(low, high, strict=True)]
            return self.add("ci_low", "95% CI", cells)
        if self.has("ci_low"):
            return self.add("ci_low", "95% CI from", [number(x, decimals, DOWN) for x in low])
        if self.has("ci_high"):
            return self.add("ci_high", "95% CI to", [number(x, decimals, UP) for x in high])
        return None

    def finish(self, estimate: Column | None, confidence: Column | None) -> None:
        """The user's own columns, and the warnings."""
        self.add_as_they_are(self.extras)
        if not self.content.columns:
            self.add_as_they_are(list(self.table.columns))
        mark = self.content.mark
        mark(estimate, self.numbers("failed") > 0, "A run failed, so there is no average.")
        mark(estimate, self.numbers("trials_needed") > 0, "Too few trials for the rare types.")
        if confidence:
            mark(confidence, self.numbers("too_few_draws") > 0, "Too few draws to trust the CI.")


class _Summary(_ResultTable):
    def fill(self) -> None:
        name = next((n for n in ("algorithm_label", "algorithm") if n in self.table), None)
        self.add_names(name or "", "Algorithm", self.texts(name) if name else None)
        self.add_count("instances", "Draws")
        decimals = self._decimals()
        lower, upper = self.numbers("ratio_lower"), self.numbers("ratio_upper")
        is_exact = np.isclose(lower, upper, rtol=_SAME, atol=0)
        estimate = self._add_ratio(is_exact, decimals)
        confidence = self.add_interval(1, decimals)
        for name, heading in (("ratio_median", "Median"), ("ratio_worst", "Worst")):
            if self.has(name):
                ratios = zip(self.numbers(name), is_exact, strict=True)
                cells = [number(x, decimals, NEAREST if exact else UP) for x, exact in ratios]
                self.add(name, heading, cells)
        guarantee = None
        if self.has("guarantee"):
            cells = [number(x, 2, UP) for x in self.numbers("guarantee")]
            guarantee = self.add("guarantee", "Guarantee", cells)
        # These are shown once the user has chosen columns, and they are among them.
        is_whole = all(n in self.table for n in ("instance", "algorithm", "value", "seconds"))
        for name, heading in _AVERAGES.items():
            if self.has(name) and not (is_whole and "algorithm_label" in self.table):
                self.add(name, heading, column_of_numbers(self.numbers(name)))
        if (~is_exact & (lower < upper)).any():
            has_others = self.has("ratio_median") or self.has("ratio_worst")
            others = " Median and worst use its upper end." if has_others else ""
            self.note(f"A range means that the yardstick is not known exactly.{others}")
        self.finish(estimate, confidence)
        self._mark_guarantees(guarantee)

    def _decimals(self) -> int:
        if self.content.decimals is not None:
            return self.content.decimals
        ratios = np.concatenate([self.numbers(name) for name in _RATIOS])
        return 2 if (ratios[np.isfinite(ratios)] >= 2).any() else 3

    def _add_ratio(self, is_exact: np.ndarray, decimals: int) -> Column | None:
        lower, upper = self.numbers("ratio_lower"), self.numbers("ratio_upper")
        if "ratio_lower" in self.table and "ratio_upper" in self.table:
            cells = [
                number(high, decimals) if exact else _range(low, high, decimals)
                for low, high, exact in zip(lower, upper, is_exact, strict=True)
            ]
            return self.add("ratio_upper", "Ratio", cells)
        # One end alone does not show whether it is exact.
        if "ratio_upper" in self.table:
            return self.add("ratio_upper", "Ratio ≤", [number(x, decimals, UP) for x in upper])
        if "ratio_lower" in self.table:
            return self.add("ratio_lower", "Ratio ≥", [number(x, decimals, DOWN) for x in lower])
        return None

    def _mark_guarantees(self, guarantee: Column | None) -> None:
        if "guarantee_status" not in self.table:
            return
        status = np.array([str(value) for value in self.table["guarantee_status"]])
        self.content.mark(guarantee, status == "claimed", "The guarantee is claimed, not proven.")
        self.content.mark(guarantee, status == "refuted", "The results refute the guarantee.")


def _range(low: float, high: float, decimals: int) -> Text:
    if math.isnan(low) and math.isnan(high):
        return BLANK
    return unbroken([*number(low, decimals, DOWN), *escaped("–"), *number(high, decimals, UP)])


class _Pairs(_ResultTable):
    def fill_pairwise(self) -> None:
        sides = [name for name in ("first", "second") if name in self.table]
        if len(sides) == 2:
            self.add_names("first", "Pair", _versus(*map(self.texts, sides)))
        else:
            self.add_names(sides[0], sides[0].title(), self.texts(sides[0]))
        if all(name in self.table for name in _RECORD):
            counts = zip(*map(self.numbers, _RECORD), strict=True)
            self.add("wins", "W/T/L", [escaped("{:.0f}/{:.0f}/{:.0f}".format(*c)) for c in counts])
            self.note("W/T/L: wins, ties and losses of the first of a pair.")
        else:
            self.add_count("instances", "Instances")
            for name in (name for name in _RECORD if name in self.table):
                self.add(name, name.title(), column_of_numbers(self.numbers(name), 0))
        estimate, confidence = self._add_difference()
        if self.has("p_value"):
            self.add("p_value", "p-value", list(map(_p_value, self.numbers("p_value"))))
            self.note("p-value: Wilcoxon’s test, with Holm’s correction.")
        self.finish(estimate, confidence)

    def fill_comparison(self) -> None:
        later, earlier = self._in("algorithm", "folder"), self._in("against", "against_folder")
        self.add_names("against", "Pair", _versus(later, earlier))
        self.add_count("pairs", "Paired draws")
        self.finish(*self._add_difference())
        unverified = self.numbers("unverified") > 0
        self.content.mark(None, unverified, "The instances may not be the same in both folders.")

    def _in(self, *names: str) -> list[Text]:
        """An algorithm and its folder, as far as the table has them."""
        cells: list[Text] = [[] for _ in range(len(self.table))]
        for name in (name for name in names if name in self.table):
            for cell, text in zip(cells, self.texts(name), strict=True):
                cell += [SPACE, *escaped("("), *text, *escaped(")")] if cell else text
        return cells

    def _add_difference(self) -> tuple[Column | None, Column | None]:
        decimals = 1 if self.content.decimals is None else self.content.decimals
        estimate = None
        if "difference" in self.table:
            cells = [number(100 * x, decimals, signed=True) for x in self.numbers("difference")]
            estimate = self.add("difference", "Diff. (%)", cells)
        confidence = self.add_interval(100, decimals)
        if estimate or confidence:
            self.note("Diff.: first less second, in % of the yardstick.")
        return estimate, confidence


def _versus(firsts: list[Text], seconds: list[Text]) -> list[Text]:
    word = Atom(r"\emph{vs.}", 1.3)
    return [[*one, SPACE, word, SPACE, *other] for one, other in zip(firsts, seconds, strict=True)]


def _p_value(p: float) -> Text:
    """Rounded up, so that none seems to pass a level that it misses."""
    return [Atom(r"$<$\,0.001", 3.3)] if p < 0.001 else number(p, 3, UP)
