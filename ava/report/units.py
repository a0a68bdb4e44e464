"""Finds the rows that repeat an instance, so that a test does not count them as new evidence."""

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ava.model import Ints
from ava.report.parameter_columns import DRAW, group_numbers
from ava.report.settings import INSTANCE_NUMBER


def distinct_instances(rows: pd.DataFrame) -> Ints:
    """For `labelled` rows, a number that the rows of one draw or of one digest share."""
    draws = rows[INSTANCE_NUMBER].to_numpy()
    if "instance_digest" not in rows:
        return draws
    return _linked(draws, pd.factorize(rows["instance_digest"])[0])


def independent_units(rows: pd.DataFrame) -> Ints:
    """Like `distinct_instances`, but one draw of a generator is one unit at all its horizons."""
    if "instance_seed" in rows:
        origins = pd.factorize(rows["instance_seed"])[0]
    else:
        parameters = [name for name in rows.attrs["instance_parameters"] if name != "horizon"]
        names = [name for name in ("instance", *DRAW, *parameters) if name in rows]
        origins = group_numbers(rows, names).to_numpy()
    return _linked(distinct_instances(rows), origins)


def _linked(first: Ints, second: Ints) -> Ints:
    """Merges the groups of `first` that share a number in `second`, where -1 is no number."""
    offset = first.max(initial=0) + 1
    is_known = second >= 0
    ends = first[is_known], offset + second[is_known]
    size = offset + second.max(initial=0) + 1
    links = coo_array((np.ones(is_known.sum()), ends), shape=(size, size))
    return connected_components(links, directed=False)[1][first]
