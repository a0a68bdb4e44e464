"""Settles which findings are left out as totals: as the user chose, or by asking."""

from collections.abc import Sequence

from ava.errors import InputError, notice
from ava.tables.options import Sides, includes
from ava.tables.totals.lines import NO_FIT, Finding


def choose_totals(source: str, findings: Sequence[Finding], totals: Sides | None) -> list[Finding]:
    """The findings to leave out. Each that is kept gets a notice, unless the user chose so."""
    if totals is not None:
        chosen = [f for f in findings if includes(totals, f.kind)]
        likely = {f.kind for f in chosen if f.conclusion != "real"}
        return [f for f in chosen if f.conclusion != "real" or f.kind not in likely]
    sure = [f for f in findings if f.conclusion == "total"]
    if unclear := [f for f in findings if f.conclusion == "unclear"]:
        raise _question(source, unclear, sure)
    notice_kept(source, [f for f in findings if f.conclusion == "real"], sure)
    return sure


def notice_kept(source: str, kept: Sequence[Finding], sure: Sequence[Finding] = ()) -> None:
    for finding in kept:
        # Margins come in pairs, and leaving out just one of them would be as wrong as keeping both.
        likely = [other for other in kept if other.conclusion != "real"]
        way_out = f" If it is a total, give --totals {_sides([finding, *likely, *sure])}."
        is_side_taken = any(other.kind == finding.kind for other in sure)
        notice(f"{source}: kept {finding}.{'' if is_side_taken else way_out}")


def _sides(findings: Sequence[Finding]) -> Sides:
    kinds = {finding.kind for finding in findings}
    if len(kinds) == 1:
        return "items" if "item" in kinds else "buyers"
    return "both" if kinds else "none"


def _question(source: str, unclear: Sequence[Finding], sure: Sequence[Finding]) -> InputError:
    doubts = ", and ".join(map(str, unclear[:4]))
    way_out = (
        f"Give --totals {_sides([*unclear, *sure])} to leave {'them' if unclear[1:] else 'it'} "
        f"out, or --totals {_sides(sure)} to keep {'them' if unclear[1:] else 'it'}."
    )
    if _sides(unclear) == "both":
        way_out += " To leave out only the one, give --totals items or --totals buyers."
    if any(finding.evidence == NO_FIT for finding in unclear):
        way_out += " If the table has subtotals too, delete those first."
    return InputError(
        f"{source}: {doubts}, could be {'totals' if unclear[1:] else 'a total'}. {way_out}"
    )
