"""The arrays in which one buyer's knapsack is posed and solved."""

from typing import NamedTuple

import numpy as np

from ava.model import Floats, Ints, Mask
from ava.offline.search.subproblem import Statuses
from ava.programs.knapsack import new_workspace
from ava.programs.multi_knapsack.workspace import MultiKnapsack, new_multi_knapsack

_KNAPSACK_STATES = 50_000


class KnapsackWorkspace(NamedTuple):
    """A question about one buyer, its answer, and room to work it out."""

    # The question. The first three have an entry for each edge of the subproblem.
    profit: Floats
    rate: Floats
    status: Statuses  # as the quotas decide it
    room: Floats
    # The answer: a mark for each edge, and the prices of the rows in the knapsack's LP.
    chosen: Mask
    row_price: Floats
    # For each place in the list of edges.
    flip: Ints
    gain: Floats
    weight: Floats
    is_flipped: Mask
    is_tried: Mask
    is_taken: Mask
    reals: Floats
    links: Ints
    multi_row: (
        MultiKnapsack | None
    )  # None where there are no budgets, which spares compiling for them
    usual_work: int  # what each question with several rows adds to the credit
    credit: Ints  # one entry: the most work that the next such question may take


def new_knapsack_workspace(
    edges_of_a_buyer: int, rows: int, usual_work: int, edges: int
) -> KnapsackWorkspace:
    reals, links = new_workspace(_KNAPSACK_STATES)
    return KnapsackWorkspace(
        profit=np.empty(edges),
        rate=np.empty(edges),
        status=np.empty(edges, dtype=np.int8),
        room=np.empty(rows),
        chosen=np.empty(edges, dtype=bool),
        row_price=np.empty(rows),
        flip=np.empty(edges_of_a_buyer, dtype=np.int64),
        gain=np.empty(edges_of_a_buyer),
        weight=np.empty(edges_of_a_buyer),
        is_flipped=np.empty(edges_of_a_buyer, dtype=bool),
        is_tried=np.empty(edges_of_a_buyer, dtype=bool),
        is_taken=np.empty(edges_of_a_buyer, dtype=bool),
        reals=reals,
        links=links,
        multi_row=new_multi_knapsack(edges_of_a_buyer, rows) if rows > 1 else None,
        usual_work=usual_work,
        credit=np.full(1, 4 * usual_work),
    )
