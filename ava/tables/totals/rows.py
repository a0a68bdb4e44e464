"""Finds the rows of totals in a table of edges: footers, and the margins of a stacked pivot."""

import numpy as np

from ava.arrays import Floats, Mask
from ava.errors import notice
from ava.tables.options import Sides
from ava.tables.table import Column, selection
from ava.tables.totals.choice import choose_totals, notice_kept
from ava.tables.totals.finding import find_totals
from ava.tables.totals.footers import EdgeRows, confirm_footers, find_suspects
from ava.tables.totals.lines import Finding
from ava.tables.totals.summaries import find_marked_totals, find_sum_of_the_rest
from ava.tables.wording import counted, listed, quoted


def find_total_rows(
    rows: EdgeRows, unread: list[Column], cost: Floats | None, totals: Sides | None
) -> tuple[Mask, list[str]]:
    """Which rows hold totals, and phrases that say so. The `unread` columns may mark some."""
    suspects = find_suspects(rows, totals)
    is_marked = find_marked_totals(rows, unread, cost, ~suspects, totals)
    edges = ~suspects & ~is_marked
    findings = _total_lines(rows, edges)
    if is_marked.any():  # these are what --totals means, and not a row that happens to add up
        findings = [finding for finding in findings if finding.conclusion == "total"]
    margins = choose_totals(rows.table.source, findings, totals)
    is_margin = np.zeros_like(suspects)
    for axis in (rows.items, rows.buyers):
        is_margin |= axis.among([margin.line for margin in margins if margin.kind == axis.kind])
    omissions = [f"left out {margin}" for margin in margins]
    is_footer = is_marked | confirm_footers(rows, suspects, edges & ~is_margin, totals)
    if not margins and not is_footer.any():
        is_footer = find_sum_of_the_rest(rows, cost, ~rows.is_nameless, totals)
    if footers := np.flatnonzero(is_footer).tolist():
        mentions = listed(footers, most=3, phrase=lambda row: _mention(rows, row))
        omissions.append(f"left out {counted(len(footers), 'row')} of totals: {mentions}")
    return is_margin | is_footer, omissions


def notice_likely_totals(rows: EdgeRows) -> None:
    """For a table that is read whole, whatever adds up in it."""
    findings = find_totals(rows.items, rows.buyers, rows.value, is_matrix=False)
    likely = [finding for finding in findings if finding.conclusion != "real"]
    notice_kept(rows.table.source, likely)
    suspects = find_suspects(rows, None)
    if not likely and confirm_footers(rows, suspects, ~suspects, "items")[-1]:
        notice(
            f"{rows.table.source}: kept the last row, {_mention(rows, -1)}. "
            "If it is a total, give --totals items."
        )


def _total_lines(rows: EdgeRows, counts: Mask) -> list[Finding]:
    chosen = selection(counts)
    items, buyers = (axis.keep(chosen) for axis in (rows.items, rows.buyers))
    return find_totals(items, buyers, rows.value[chosen], is_matrix=False)


def _mention(rows: EdgeRows, row: int) -> str:
    """A row by its label. Finding its line would mean reading a large file again."""
    hint, label = rows.label(row)
    return quoted(label if hint else ", ".join(filter(None, rows.table.row(row))))
