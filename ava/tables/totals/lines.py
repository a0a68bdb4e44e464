"""The lines of a table that could be totals. A line is the values of one item or of one buyer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
import pyarrow as pa

from ava.arrays import Ints, Mask
from ava.tables.table import NO_DATA, Column
from ava.tables.totals.hints import PEERS_SEEN, Hint, hints_among, is_like_its_peers
from ava.tables.wording import quoted

Kind = Literal["item", "buyer"]
Conclusion = Literal["total", "unclear", "real"]

MOST_FOOTERS = 30
NO_FIT = "are not exactly the sums or means of the others"


@dataclass(frozen=True, eq=False)
class Axis:
    """The items or the buyers of a table.

    Attributes
    ----------
    line
        For each value, the number of its item or buyer.
    names
        None where the table has none.
    hints
        The lines whose names suggest a total.
    blanks
        The lines whose name is a blank or a mark of no data.
    """

    kind: Kind
    line: Ints
    count: int
    names: np.ndarray | None
    hints: dict[int, Hint]
    blanks: list[int]

    @classmethod
    def of(
        cls, kind: Kind, line: Ints, count: int, names: Sequence[str] | np.ndarray | None
    ) -> "Axis":
        if names is None:
            return cls(kind, line, count, None, {}, [])
        text = pa.array(names, pa.large_string())
        blanks = np.flatnonzero(Column(text).blanking(NO_DATA).is_blank).tolist()
        return cls(kind, line, count, np.asarray(names, dtype=object), hints_among(text), blanks)

    @property
    def all_names(self) -> np.ndarray:
        return np.array([], dtype=object) if self.names is None else self.names

    @property
    def named_totals(self) -> list[int]:
        """A name such as "Total: Search" counts only near the end, where footers stand."""
        return [
            line
            for line, hint in self.hints.items()
            if hint >= Hint.VAGUE and (hint != Hint.FOOTER or line >= self.count - MOST_FOOTERS)
        ]

    def hint(self, line: int) -> Hint:
        return self.hints.get(line, Hint.NONE)

    def name(self, line: int) -> str:
        return "" if self.names is None else self.names[line]

    def among(self, lines: Sequence[int]) -> Mask:
        """Which values belong to one of these lines."""
        return np.isin(self.line, lines, kind="sort")  # which compares, if the lines are few

    def keep(self, values: Mask | slice) -> "Axis":
        return replace(self, line=self.line[values])

    def is_one_of_a_series(self, line: int) -> bool:
        if self.names is None:
            return False
        others = [name for k, name in enumerate(self.names[:PEERS_SEEN].tolist()) if k != line]
        return self.names[line].isdecimal() or is_like_its_peers(self.names[line], others)

    def finding(self, line: int, conclusion: Conclusion, evidence: str) -> "Finding":
        return Finding(self.kind, line, self.name(line), conclusion, evidence)


class Finding(NamedTuple):
    """A line that is, may be or only looks like a total. `evidence` completes "whose values …"."""

    kind: Kind
    line: int
    name: str
    conclusion: Conclusion
    evidence: str

    def __str__(self) -> str:
        position = f"the {'last' if self.line else 'first'} {self.kind}"
        title = f"{self.kind} {quoted(self.name)}" if self.name else position
        return f"{title}, whose values {self.evidence}"
