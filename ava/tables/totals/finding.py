"""Finds the items and buyers that are really totals of the others, as a pivot's margins are.

A line's name and its arithmetic are weighed together: the less the name suggests a total, the less
likely it must be that the numbers add up by chance.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ava.arrays import Floats, Mask, sum_by
from ava.tables.totals.aggregates import ADDITIVE, STATISTICS, Fit, Groups
from ava.tables.totals.hints import Hint, hint_of, subject_of
from ava.tables.totals.lines import MOST_FOOTERS, NO_FIT, Axis, Conclusion, Finding

# The chance of a coincidence below which we ask, and below which we are sure.
WORTH_ASKING = 1 / 30
BEYOND_DOUBT = 1e-6
# With a name such as "All", or with a row and a column that both add up, less will do.
ENOUGH_WITH_SUPPORT = 1e-3
# A table with two rows and one value throughout fits too, and is counted at this chance.
_CHANCE_OF_EQUAL_VALUES = 1 / 4


class _Claim(NamedTuple):
    """For each crossing line: the others' values, and the one that would be their total."""

    groups: Groups
    stated: Floats

    @classmethod
    def of(cls, across: Axis, value: Floats, own: Mask, others: Mask) -> "_Claim":
        stated = sum_by(across.line[own], value[own], across.count)  # a pair may have many rows
        return cls(Groups(across.line[others], value[others], across.count), stated)

    def fit(self, *statistics: str) -> Fit:
        return self.groups.best_fit(self.stated, statistics)


def find_totals(items: Axis, buyers: Axis, value: Floats, is_matrix: bool) -> list[Finding]:
    """What there is to say about any line. Most tables give an empty list."""
    if len(value) < 2:
        return []
    # Margins meet in the last cell, however the table is laid out.
    last_item = int(items.line.max() if is_matrix else items.line[-1])
    last_buyer = int(buyers.line.max() if is_matrix else buyers.line[-1])
    findings = []
    item_ends = [last_item, 0]
    buyer_ends = [last_buyer, 0]
    if is_matrix:
        findings = _subtotals(items, buyers, value) + _subtotals(buyers, items, value)
    else:
        item_ends = [line for line in item_ends if _could_cover(items, buyers, line)]
        buyer_ends = [line for line in buyer_ends if _could_cover(buyers, items, line)]
    if not findings and (last_item in item_ends or items.hint(last_item)):
        findings = _both_margins(items, buyers, value, last_item, last_buyer)
    for axis, across, lines in (
        (items, buyers, items.named_totals[::-1]),
        (buyers, items, buyers.named_totals[::-1]),
        (items, buyers, item_ends),
        (buyers, items, buyer_ends),
    ):
        for line in lines:
            if not any((f.kind, f.line) == (axis.kind, line) for f in findings):
                findings += _one_margin(axis, across, value, line, findings, is_matrix)
    return [_beside_others(finding, findings) for finding in findings]


def _could_cover(axis: Axis, across: Axis, line: int) -> bool:
    """A stacked total has a row for each crossing line. In a sparse table, none comes close."""
    return 4 * int(np.count_nonzero(axis.line == line)) + MOST_FOOTERS >= across.count


def _beside_others(finding: Finding, findings: list[Finding]) -> Finding:
    """Beside a total that is sure, a doubtful line is one more footer or else an ordinary line."""
    is_settled = any((f.kind, f.conclusion) == (finding.kind, "total") for f in findings)
    if finding.conclusion != "unclear" or not is_settled:
        return finding
    return finding._replace(conclusion="total" if hint_of(finding.name) >= Hint.FOOTER else "real")


def _subtotals(axis: Axis, across: Axis, value: Floats) -> list[Finding]:
    """Lines such as "fruit Total", if two or more each sum up the lines since the one before."""
    labelled = sorted(line for line in axis.hints if subject_of(axis.name(line)))
    found = []
    for before, line in itertools.pairwise([-1, *labelled]):
        block = (axis.line > before) & (axis.line < line)
        fit = _Claim.of(across, value, axis.line == line, block).fit(*ADDITIVE)
        if not fit.is_whole:
            break
        found.append(axis.finding(line, "total", _evidence(fit)))
    return found if len(found) > 1 else []


def _both_margins(items: Axis, buyers: Axis, value: Floats, item: int, buyer: int) -> list[Finding]:
    """The last item and the last buyer, if they are totals of one kind."""
    in_row = items.line == item
    in_column = buyers.line == buyer
    corner = value[in_row & in_column]
    body = ~in_row & ~in_column
    if not corner.any() or not body.any():
        return []
    is_named = max(items.hint(item), buyers.hint(buyer)) >= Hint.VAGUE
    is_named = is_named or _is_named_twice(items, buyers, item, buyer)
    if not is_named and not _may_fit(buyers, value, in_row & ~in_column, body):
        return []
    claims = [
        _Claim.of(buyers, value, in_row & ~in_column, body),
        _Claim.of(items, value, in_column & ~in_row, body),
        _Claim(Groups.single(value[body]), corner[:1]),
    ]
    for statistic in STATISTICS if is_named else ADDITIVE:
        row, column, both = (claim.fit(statistic) for claim in claims)
        if row.is_whole and column.is_whole and both.is_whole:
            conclusion = _judge_fitting_pair(items, buyers, item, buyer, row, column)
            evidence = _evidence(row)
            break
    else:
        # A pivot of raw records averages over the records, which the table no longer shows.
        is_within = all(claim.groups.spans(claim.stated) for claim in claims)
        is_full = all(np.array_equal(claim.stated != 0, claim.groups.size > 0) for claim in claims)
        conclusion = _judge_unfitting_pair(items, buyers, item, buyer, is_within, is_full)
        evidence = "could be averages of the others" if is_within else NO_FIT
    if conclusion is None:
        return []
    return [items.finding(item, conclusion, evidence), buyers.finding(buyer, conclusion, evidence)]


def _judge_fitting_pair(
    items: Axis, buyers: Axis, item: int, buyer: int, row: Fit, column: Fit
) -> Conclusion | None:
    weaker, stronger = sorted([items.hint(item), buyers.hint(buyer)])
    chance = row.chance * column.chance
    if weaker >= Hint.VAGUE or _is_named_twice(items, buyers, item, buyer):
        return "total"
    if items.is_one_of_a_series(item) or buyers.is_one_of_a_series(buyer):
        return "unclear" if chance <= BEYOND_DOUBT and stronger < Hint.VAGUE else None
    if stronger >= Hint.VAGUE:
        plainly_named = row if items.hint(item) < Hint.VAGUE else column
        return "total" if plainly_named.chance < WORTH_ASKING else "unclear"
    has_names = items.names is not None and buyers.names is not None
    if chance < (ENOUGH_WITH_SUPPORT if has_names else BEYOND_DOUBT):
        return "total"
    return "unclear" if chance < _CHANCE_OF_EQUAL_VALUES else None


def _judge_unfitting_pair(
    items: Axis, buyers: Axis, item: int, buyer: int, is_within: bool, is_full: bool
) -> Conclusion | None:
    weaker, stronger = sorted([items.hint(item), buyers.hint(buyer)])
    if weaker == Hint.GRAND or (weaker >= Hint.VAGUE and is_within):
        return "total"
    if _is_named_twice(items, buyers, item, buyer):
        return "unclear" if is_within or (is_full and weaker >= Hint.VAGUE) else None
    is_unnamed = items.names is None or buyers.names is None
    return "unclear" if is_within and is_unnamed and stronger >= Hint.VAGUE else None


def _is_named_twice(items: Axis, buyers: Axis, item: int, buyer: int) -> bool:
    """A pivot gives its two margins one name. In a table of like against like, all are shared."""
    if items.names is None or buyers.names is None or items.name(item) != buyers.name(buyer):
        return False
    if items.hint(item) >= Hint.VAGUE:
        return True
    shared = set(items.names.tolist()) & set(buyers.names.tolist())
    return len(shared) == 1 and not items.is_one_of_a_series(item)


def _one_margin(
    axis: Axis, across: Axis, value: Floats, line: int, earlier: list[Finding], is_matrix: bool
) -> list[Finding]:
    """One line against the others, without those that are totals already."""
    own = axis.line == line
    others = ~own
    for side in (axis, across):
        if totals := [f.line for f in earlier if (f.kind, f.conclusion) == (side.kind, "total")]:
            counts = ~side.among(totals)
            own &= counts
            others &= counts
    hint = axis.hint(line)
    if hint < Hint.VAGUE:
        if not _may_fit(across, value, own, others) or not _has_several(axis, value, others):
            return []
        fit = _Claim.of(across, value, own, others).fit(*ADDITIVE)
        conclusion = _judge_by_numbers(axis, line, fit)
        return [] if conclusion is None else [axis.finding(line, conclusion, _evidence(fit))]
    if not own.any() or not others.any():
        return []
    claim = _Claim.of(across, value, own, others)
    # "Total" and "Average" side by side count neither each other nor a total that crosses them.
    is_plain = ~across.among(across.named_totals)
    plain_others = others & is_plain & ~axis.among(axis.named_totals)
    plain_claim = _Claim.of(across, value, own & is_plain, plain_others)
    for tried, terms in ((claim, others), (plain_claim, plain_others)):
        if (fit := tried.fit(*STATISTICS)).is_whole:
            conclusion = _judge_named(hint, fit, _has_several(axis, value, terms), is_matrix)
            return [axis.finding(line, conclusion, _evidence(fit))]
    # A total may be out of date, or cover rows that were filtered out since.
    fit = claim.fit(*ADDITIVE)
    is_near = fit.agreeing >= max(fit.differing, 1) and fit.chance < WORTH_ASKING
    is_above = _has_several(axis, value, others) and (claim.stated >= claim.groups.sum).all()
    is_doubtful = is_near or hint >= Hint.FOOTER or (is_matrix and hint == Hint.TOTAL and is_above)
    return [axis.finding(line, "unclear" if is_doubtful else "real", NO_FIT)]


def _judge_named(hint: Hint, fit: Fit, has_several: bool, is_matrix: bool) -> Conclusion:
    if hint == Hint.GRAND:
        return "total"
    if fit.statistic not in ADDITIVE:
        return "unclear" if fit.agreeing > 1 and fit.chance < 1 else "real"
    if hint >= Hint.TOTAL and fit.statistic == "sums":
        return "total" if has_several or is_matrix or fit.agreeing > 1 else "unclear"
    if fit.chance == 1:  # all the values are equal
        return "real"
    is_telling = fit.chance < ENOUGH_WITH_SUPPORT or (fit.agreeing > 1 and fit.statistic == "sums")
    return "total" if has_several and is_telling else "unclear"


def _judge_by_numbers(axis: Axis, line: int, fit: Fit) -> Conclusion | None:
    if not fit.is_whole or fit.chance == 1:
        return None
    if axis.hint(line) == Hint.PARTLY and fit.chance < ENOUGH_WITH_SUPPORT:
        return "total"
    if line == 0 or axis.is_one_of_a_series(line):
        return "unclear" if fit.chance <= BEYOND_DOUBT else None
    if fit.chance <= BEYOND_DOUBT and fit.agreeing > 1 and axis.names is not None:
        return "total"
    if fit.statistic != "sums":  # any ordinary value is near the mean of the others
        return "unclear" if fit.chance < ENOUGH_WITH_SUPPORT else None
    return "unclear" if fit.chance < WORTH_ASKING else "real"


def _has_several(axis: Axis, value: Floats, terms: Mask) -> bool:
    """Whether the terms are from two lines or more. The total of one is a mere copy."""
    lines = axis.line[terms & (value != 0)]
    return bool((lines != lines[:1]).any())


def _may_fit(across: Axis, value: Floats, own: Mask, others: Mask) -> bool:
    """Tries one cell, which spares a large table the whole calculation."""
    cells = np.flatnonzero(own)
    cells = cells[value[cells] != 0]
    if len(cells) == 0:
        return False
    crossing = np.flatnonzero(across.line == across.line[cells[0]])
    terms = value[crossing[others[crossing]]]
    return Groups.single(terms).best_fit(value[cells[:1]], ADDITIVE).is_whole


def _evidence(fit: Fit) -> str:
    return f"are the {fit.statistic.removesuffix(' with zeros')} of the others"
