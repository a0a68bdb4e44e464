"""Tabu search for a `Coverage` problem: it closes one buyer and opens another, again and again.

Each step makes the best such interchange, even for the worse, but may not reopen a buyer that it
has lately closed. All are priced at once from each N-item's two best open buyers.
"""

import numpy as np

from ava.model import Floats, Ints
from ava.offline.search.coverage import Coverage, offer_open_buyers, work_of_a_pass
from ava.offline.search.effort import Working
from ava.offline.search.incumbent import Incumbent

_STEPS = 1_000
# The fewest and the most steps for which a closed buyer stays closed.
_TENURE = (4, 14)
_PASSES_PER_STEP = 5


def interchange(
    incumbent: Incumbent, coverage: Coverage, rng: np.random.Generator
) -> Working[None]:
    """One run, from buyers that are opened at random."""
    worth = coverage.worth
    places = len(coverage.p_items)
    order = rng.permutation(len(worth))
    opened, closed = order[:places], order[places:]
    may_open_at = np.zeros(len(worth))
    yield work_of_a_pass(worth)
    for step in range(_STEPS if len(closed) else 0):
        value = _values_after(worth, opened, closed)
        is_barred = may_open_at[closed] > step
        allowed = np.where(is_barred[:, np.newaxis], -1.0, value)
        best = rng.choice(np.flatnonzero(allowed == allowed.max()))
        entering, leaving = np.unravel_index(best, value.shape)
        may_open_at[opened[leaving]] = step + 1 + rng.integers(*_TENURE)
        opened[leaving], closed[entering] = closed[entering], opened[leaving]
        if coverage.p_value + value[entering, leaving] >= incumbent.cutoff:
            yield offer_open_buyers(incumbent, coverage, opened.tolist())
        yield _PASSES_PER_STEP * work_of_a_pass(worth)


def _values_after(worth: Floats, opened: Ints, closed: Ints) -> Floats:
    """Closed × open buyers: what the N-items earn once the two have changed places."""
    offers = worth[opened]
    taker = offers.argmax(axis=0)
    first = offers.max(axis=0)
    offers[taker, np.arange(len(taker))] = 0
    with_both = np.maximum(worth[closed], first)
    lost = with_both - np.maximum(worth[closed], offers.max(axis=0))
    is_taken_by = taker[:, np.newaxis] == np.arange(len(opened))
    return with_both.sum(axis=1, keepdims=True) - lost @ is_taken_by.astype(float)
