"""Rows of totals that the columns of items and buyers do not give away, wherever they stand."""

from dataclasses import replace

import numpy as np

from ava.arrays import Floats, Ints, Mask
from ava.errors import notice
from ava.tables.names import number_names
from ava.tables.options import Sides, includes
from ava.tables.table import Column
from ava.tables.totals.aggregates import Groups
from ava.tables.totals.finding import ENOUGH_WITH_SUPPORT, WORTH_ASKING
from ava.tables.totals.footers import EdgeRows, compare_with_sums, total_or_edge
from ava.tables.totals.hints import Hint
from ava.tables.totals.lines import Axis, Conclusion


def find_marked_totals(
    rows: EdgeRows, unread: list[Column], cost: Floats | None, edges: Mask, totals: Sides | None
) -> Mask:
    """The totals among `edges` that an unread column marks, with a blank or a word like "Total".

    A column counts only if all the rows that it marks add up, which optional remarks would not.
    """
    found = np.zeros_like(edges)
    numbered = [number_names(rows.table, column) for column in unread]
    axes = [Axis.of("item", number, len(names), names) for number, names in numbered]
    labelled = [axis.among(list(axis.hints)) & edges for axis in axes]
    marks = [axis.among(axis.blanks) & edges for axis in axes] + labelled
    marks += [blank | label for blank, label in zip(marks, labelled, strict=False)]
    is_filled = (rows.value != 0) | (False if cost is None else cost != 0)
    is_sure = found.copy()
    for is_marked in {mark.tobytes(): mark for mark in marks}.values():
        places = np.flatnonzero(is_marked & is_filled)
        others = edges & ~is_marked
        if len(places) and others.any():
            conclusion = _judge(rows, cost, places, others, axes)
            found[places] |= conclusion != "real"
            is_sure[places] |= conclusion == "total"
    if totals is None and (found & ~is_sure).any():
        raise total_or_edge(rows, int((found & ~is_sure).argmax()))
    return found & (totals is None or includes(totals, "item"))


def _judge(
    rows: EdgeRows, cost: Floats | None, places: Ints, others: Mask, unread: list[Axis]
) -> Conclusion:
    groupings = [axis.line for axis in unread if axis.count < len(others)]
    sums = compare_with_sums(rows, places, others, groupings)
    is_whole = _are_footers(rows, places[~sums.of_any])
    if is_whole and cost is not None:
        costs = compare_with_sums(replace(rows, value=cost), places, others, groupings)
        is_whole = _are_footers(rows, places[~costs.of_any & (cost[places] != 0)])
    if is_whole:
        is_labelled = all(rows.label(row)[0] >= Hint.TOTAL for row in places)
        # If each group has one row, its total is a copy of it.
        are_copies = np.array_equal(np.sort(rows.value[places]), np.sort(rows.value[others]))
        if sums.of_several.any():
            return "total" if is_labelled else "unclear"
        if is_labelled or are_copies:
            return "unclear"
    # A platform's total may also count rows that are not shown.
    row = places[0]
    is_at_an_end = len(places) == 1 and row in (0, len(others) - 1) and others.sum() > 1
    is_above_all = all(c[row] >= c[others].sum() for c in (rows.value, cost) if c is not None)
    has_name = any(letter.isalpha() for axis in unread for letter in axis.name(axis.line[row]))
    is_unnamed = not has_name or rows.label(row)[0] >= Hint.VAGUE
    return "unclear" if is_at_an_end and is_above_all and is_unnamed else "real"


def _are_footers(rows: EdgeRows, places: Ints) -> bool:
    """Whether each has a label like "Total: Account", and so need not add up."""
    return all(rows.label(row)[0] >= Hint.FOOTER for row in places)


def find_sum_of_the_rest(
    rows: EdgeRows, cost: Floats | None, edges: Mask, totals: Sides | None
) -> Mask:
    """The row whose value is the sum of all the other `edges`, if the user calls it a total."""
    found = np.zeros_like(edges)
    row = int(np.where(edges, rows.value, 0).argmax())
    buyers = rows.buyers
    if buyers.names is not None and np.count_nonzero(buyers.line == buyers.line[row]) > 1:
        return found  # it belongs to a real buyer
    others = edges & (np.arange(len(edges)) != row)
    terms = rows.value[others]
    if np.count_nonzero(terms) < 2 or not np.isclose(terms.sum(), rows.value[row], rtol=0.03):
        return found
    fit = Groups.single(terms).fit(rows.value[[row]], "sums")
    if not fit.is_whole:
        return found
    is_telling = fit.chance < ENOUGH_WITH_SUPPORT
    if cost is not None and cost[row] != 0:
        by_cost = Groups.single(cost[others]).fit(cost[[row]], "sums")
        is_telling = by_cost.is_whole and fit.chance * by_cost.chance < WORTH_ASKING
    # One rich item that is worth as much as many equal ones is a textbook instance.
    if totals is None and is_telling and np.ptp(terms) > 0:
        raise total_or_edge(rows, row)
    if totals is None and row < len(edges) - 1:  # `find_totals` has spoken of the last row
        notice(
            f"{rows.table.source}, {rows.table.locate(row)}: kept this row, whose value is the sum "
            "of the others. If it is a total, give --totals items."
        )
    found[row] = includes(totals, "item")
    return found
