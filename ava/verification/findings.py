"""What a verification has found."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ava.sweep.tasks import Record
from ava.tables.wording import counted

# Two sums of the same numbers may differ by this share.
_LAST_DIGITS = 1e-9
_MOST_ROWS_NAMED = 5


class Row(NamedTuple):
    """A row of the table, counted from 0, with the records of its two tasks."""

    number: int
    plan: dict[str, Any]
    run: Record
    yardstick: Record

    @property
    def instance(self) -> str:
        which = self.plan.get("instance_name", f"draw {self.plan['draw']}")
        return f"{self.plan['instance']}, {which}"

    def __str__(self) -> str:
        return f"row {self.number} ({self.plan['algorithm']} on {self.instance})"


class Optimum(NamedTuple):
    """What the evidence proves of one optimum: it lies from `lower` to `upper`."""

    row: int
    instance: str
    lower: float
    upper: float
    gap: float


@dataclass(frozen=True)
class Verification:
    """The outcome of `ava.verify`.

    Attributes
    ----------
    checked
        The number of rows whose value was confirmed, and which have no problem.
    unchecked
        A message for each kind of number that could not be checked, with its rows.
    problems
        A message for each disagreement.
    optima
        For each fixed instance with evidence: its first `row`, the `instance`'s name, the `lower`
        and `upper` end that the evidence proves of its optimum, and the `gap` between them.
    """

    checked: int
    unchecked: list[str]
    problems: list[str]
    optima: list[Optimum]

    @property
    def ok(self) -> bool:
        """Whether nothing disagrees. See `unchecked` for what that leaves open."""
        return not self.problems


@dataclass
class Findings:
    pending: int
    optima: list[Optimum] = field(default_factory=list)
    _confirmed: set[int] = field(default_factory=set)
    _faulty: set[int] = field(default_factory=set)
    _doubts: dict[int, list[str]] = field(default_factory=lambda: defaultdict(list))
    _problems: list[str] = field(default_factory=list)

    def confirm(self, row: Row) -> None:
        self._confirmed.add(row.number)

    def doubt(self, row: Row, reason: str) -> None:
        self._doubts[row.number].append(reason)

    def settle_doubts(self, row: Row) -> None:
        self._doubts.pop(row.number, None)

    def problem(self, row: Row | None, message: str) -> None:
        self._problems.append(message if row is None else f"{row}: {message}")
        if row is not None:
            self._faulty.add(row.number)

    def conclude(self) -> Verification:
        rows_by_reason = defaultdict(list)
        for number, reasons in sorted(self._doubts.items()):
            for reason in () if number in self._faulty else reasons:
                rows_by_reason[reason].append(number)
        unchecked = [f"{_listed(rows)}: {reason}" for reason, rows in rows_by_reason.items()]
        if self.pending:
            unchecked.append(f"{counted(self.pending, 'row')}: not computed yet")
        checked = len(self._confirmed - self._faulty)
        return Verification(checked, unchecked, self._problems, self.optima)


def agree(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=_LAST_DIGITS)


def is_above(first: float, second: float) -> bool:
    return first > second and not agree(first, second)


def _listed(rows: list[int]) -> str:
    """
    >>> _listed([3]), _listed([*range(7)])
    ('row 3', 'rows 0, 1, 2, 3, 4 and 2 more')
    """
    more = f" and {len(rows) - _MOST_ROWS_NAMED:,} more" if len(rows) > _MOST_ROWS_NAMED else ""
    return f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:_MOST_ROWS_NAMED]))}{more}"
