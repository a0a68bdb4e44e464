"""Takes the totals off a pivot that is given as a data frame."""

from typing import TYPE_CHECKING

import numpy as np

from ava.errors import notice
from ava.tables.formats.frames import FRAME_SOURCE
from ava.tables.labelled import entries_of
from ava.tables.totals.finding import find_totals
from ava.tables.totals.lines import Axis

if TYPE_CHECKING:
    import pandas as pd


def without_margins(frame: "pd.DataFrame") -> "pd.DataFrame":
    """A matrix without the rows and columns that are sure to be totals. A doubt gets a notice."""
    entries = entries_of(frame)
    if not np.isfinite(entries.value).all():
        return frame  # building the instance will say where
    axes = (
        Axis.of("item", entries.item, entries.shape[0], entries.item_names),
        Axis.of("buyer", entries.buyer, entries.shape[1], entries.buyer_names),
    )
    keep = {axis.kind: np.ones(axis.count, dtype=bool) for axis in axes}
    for finding in find_totals(*axes, entries.value, is_matrix=True):
        if finding.conclusion == "total":
            keep[finding.kind][finding.line] = False
            notice(
                f"{FRAME_SOURCE}: left out {finding}. Give item_names or buyer_names to keep it."
            )
        elif finding.conclusion == "unclear":
            notice(f"{FRAME_SOURCE}: kept {finding}. If it is a total, drop it first.")
    return frame.iloc[keep["item"], keep["buyer"]]
