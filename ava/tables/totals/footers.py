"""Single rows of totals in a table of edges, as reports have them below a group or at the end.

Such a row gives itself away: it names no item or no buyer, or has a label like "Total: Account".
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ava.arrays import Floats, Ints, Mask
from ava.errors import InputError
from ava.tables.options import Sides, includes
from ava.tables.table import Table, fold
from ava.tables.totals.aggregates import ADDITIVE, Groups, rounding_step
from ava.tables.totals.finding import BEYOND_DOUBT, WORTH_ASKING
from ava.tables.totals.hints import Hint, hint_of, subject_of
from ava.tables.totals.lines import MOST_FOOTERS, Axis


@dataclass(frozen=True, eq=False)
class EdgeRows:
    """A table's rows as edges. `value` has 0 for a blank."""

    table: Table
    items: Axis
    buyers: Axis
    value: Floats

    def names(self, row: int) -> tuple[str, str]:
        return self.items.name(self.items.line[row]), self.buyers.name(self.buyers.line[row])

    def label(self, row: int) -> tuple[Hint, str]:
        """The cell that most suggests a total. A report may put it in any column."""
        return max(((hint_of(cell), cell) for cell in self.table.row(row)), key=lambda x: x[0])

    @cached_property
    def is_nameless(self) -> Mask:
        return self.items.among(self.items.blanks) | self.buyers.among(self.buyers.blanks)


class Sums(NamedTuple):
    """For each suspect: whether it sums up several edges, or even one, or lies among them all."""

    of_several: Mask
    of_any: Mask
    is_within: Mask


def find_suspects(rows: EdgeRows, totals: Sides | None) -> Mask:
    """The rows that may be footers. Those without names cannot be edges, whatever `totals` says."""
    if totals == "none":
        return rows.is_nameless
    suspects = rows.is_nameless | _has_label_for_name(rows)
    for row in range(len(suspects) - 1, max(len(suspects) - MOST_FOOTERS, 0), -1):
        if not suspects[row] and not _has_label_beside_names(rows, row):
            break
        suspects[row] = True
    for row in (0, -1):
        suspects[row] |= _stands_apart(rows, row)
    return suspects


def _has_label_for_name(rows: EdgeRows) -> Mask:
    """Rows with a name like "Total: Search", or like "rice Total" where there is a "rice"."""
    labelled = np.zeros(len(rows.value), dtype=bool)
    for axis in (rows.items, rows.buyers):
        footers = [line for line, hint in axis.hints.items() if hint == Hint.FOOTER]
        partial = [line for line, hint in axis.hints.items() if hint == Hint.PARTLY]
        if partial:
            known = {fold(name) for side in (rows.items, rows.buyers) for name in side.all_names}
            partial = [line for line in partial if subject_of(axis.name(line)) in known]
        labelled |= axis.among(footers + partial)
    return labelled


def _has_label_beside_names(rows: EdgeRows, row: int) -> bool:
    """Whether "Total" stands in a column that is not read, where the first row does not have it."""
    hint, label = rows.label(row)
    return hint >= Hint.TOTAL and label not in (*rows.names(row), *rows.table.row(0))


def _stands_apart(rows: EdgeRows, row: int) -> bool:
    """Whether no other row has this one's item or buyer, and its name or value says "total"."""
    axes = (rows.items, rows.buyers)
    if len(rows.value) < 2 or rows.is_nameless[row]:
        return False
    if any(np.count_nonzero(axis.line == axis.line[row]) > 1 for axis in axes):
        return False
    if max(map(hint_of, rows.names(row))) >= Hint.VAGUE:
        return True
    if row == 0 or len(rows.value) < 3:
        return False
    if _is_concatenated(rows):
        return True
    fit = Groups.single(rows.value[:-1]).best_fit(rows.value[-1:], ADDITIVE)
    is_in_series = all(axis.is_one_of_a_series(axis.line[row]) for axis in axes)
    return fit.is_whole and fit.chance <= (BEYOND_DOUBT if is_in_series else WORTH_ASKING)


def _is_concatenated(rows: EdgeRows) -> bool:
    """pandas sums a column of text by joining it."""
    joined = rows.names(-1)[1]
    names = rows.buyers.all_names
    return len(joined) >= len(rows.value) - 1 and joined == "".join(names[rows.buyers.line[:-1]])


def confirm_footers(rows: EdgeRows, suspects: Mask, edges: Mask, totals: Sides | None) -> Mask:
    """Which of the suspects are totals of the `edges`. Any other nameless row will be refused."""
    is_footer = np.zeros_like(edges)
    places = np.flatnonzero(suspects).tolist()
    if len(places) == 0 or not edges.any():
        return is_footer
    # A platform's "Total: Account" covers rows that are not shown, so it need not add up.
    is_sure = (rows.is_nameless[row] and rows.label(row)[0] >= Hint.TOTAL for row in places)
    sure_count = sum(1 for _ in itertools.takewhile(bool, is_sure))
    if sure_count == len(places):
        return suspects
    sums = compare_with_sums(rows, np.array(places), edges)
    is_report = bool(sums.of_several.any()) or sure_count > 0
    last_edge = np.flatnonzero(edges)[-1]
    unclear = []
    for k, row in enumerate(places):
        hint = rows.label(row)[0]
        is_below = row > last_edge
        if rows.is_nameless[row]:
            is_footer[row] = (
                sums.of_several[k]
                or hint >= Hint.TOTAL
                or (sums.of_any[k] and (hint > Hint.NONE or is_report))
                or (is_below and hint == Hint.VAGUE and sums.is_within[k])
            )
            if not is_footer[row]:
                break
            continue
        is_labelled = hint >= Hint.FOOTER or hint == Hint.PARTLY
        is_named_twice = min(map(hint_of, rows.names(row))) >= Hint.VAGUE
        is_named = is_labelled or is_named_twice or hint == Hint.TOTAL
        is_footer[row] = (
            (sums.of_several[k] and (is_named or _is_concatenated(rows)))
            or (sums.of_any[k] and is_labelled and is_report)
            or (is_below and hint >= Hint.FOOTER and (is_report or sums.of_any[k]))
        )
        is_doubtful = sums.of_several[k] or (sums.of_any[k] and is_named_twice)
        if is_below and hint == Hint.TOTAL and rows.items.names is None:
            is_doubtful |= rows.value[row] >= rows.value[edges].sum()  # it may count hidden rows
        if not is_footer[row] and (is_doubtful or (is_below and hint >= Hint.FOOTER)):
            unclear.append(row)
    if unclear and totals is None:
        raise total_or_edge(rows, unclear[0])
    is_footer[unclear] = includes(totals, "item")
    return is_footer


def total_or_edge(rows: EdgeRows, row: int) -> InputError:
    return rows.table.error(
        row,
        "this row could be a total or an edge. "
        "Give --totals items to leave it out, or --totals none to keep it.",
    )


def compare_with_sums(
    rows: EdgeRows, suspects: Ints, edges: Mask, further: Sequence[Ints] = ()
) -> Sums:
    """A total may stand for all edges, for those of its item or buyer, or for the block by it.

    Each of `further` puts the rows into groups in one more way.
    """
    terms = rows.value[edges]
    stated = rows.value[suspects]
    step = rounding_step(np.append(stated[:100], terms[:1000]))
    block = np.cumsum(~edges, dtype=np.int64)
    everything = np.zeros_like(block)
    groupings: list[tuple[Ints, Ints]] = [
        (everything, everything[suspects]),
        (rows.items.line, rows.items.line[suspects]),
        (rows.buyers.line, rows.buyers.line[suspects]),
        (block, block[suspects] - 1),
        (block, block[suspects]),
        *((group, group[suspects]) for group in further),
    ]
    of_several = np.zeros(len(suspects), dtype=bool)
    of_any = of_several.copy()
    for group, own in groupings:
        groups = Groups(group[edges], terms, int(group.max()) + 1)
        for statistic in ADDITIVE:
            agrees = groups.agree(statistic, stated, own, step) & (groups.size_with_zeros[own] > 0)
            of_any |= agrees
            # That a value is the mean of a few others is too often chance to count on its own.
            if statistic == "sums":
                of_several |= agrees & (groups.size[own] > 1)
            elif group is everything and groups.smallest[0] < groups.largest[0]:
                of_several |= agrees & (suspects == len(edges) - 1)
        if of_several.all():
            break
    return Sums(of_several, of_any, (terms.min() <= stated) & (stated <= terms.max()))
