"""A Lagrangian heuristic: it turns a subproblem's item prices into an allocation."""

import numpy as np

from ava.jit import kernel_with
from ava.offline.search.best_choice import best_choice
from ava.offline.search.dual import Dual
from ava.offline.search.knapsack_workspace import KnapsackWorkspace
from ava.offline.search.subproblem import Subproblem


@kernel_with(patience=3, steps=lambda problem, *_: 6 * problem.load.size, only_indexes=True)
def complete(
    problem: Subproblem, dual: Dual, workspace: KnapsackWorkspace, enough: float, first_buyer: int
) -> int:
    """Let the buyers choose in turn among the items that are left, twice. Returns the work.

    An item is free of charge once no buyer that is still to choose has a share of it.
    """
    buyers = len(problem.room)
    held = np.empty(len(dual.price), dtype=np.int64)
    for i in range(len(held)):
        held[i] = -1
    awaited = np.zeros(len(held))
    for e in range(len(problem.item)):
        awaited[problem.item[e]] += dual.pool.share[e]
    edges = np.empty(len(problem.item), dtype=np.int64)
    is_content = np.zeros(buyers, dtype=np.bool_)
    work = 0
    for turn in range(2 * buyers):
        j = (turn + first_buyer) % buyers
        count = 0
        floor = 0.0 if is_content[j] else -np.inf
        for e in dual.order[problem.start[j] : problem.start[j + 1]]:
            i = problem.item[e]
            awaited[i] -= dual.pool.share[e]
            if held[i] < 0 or held[i] == e:
                edges[count] = e
                count += 1
                workspace.profit[e] = problem.value[e] - (
                    dual.price[i] if awaited[i] > 1e-6 else 0.0
                )
                workspace.chosen[e] = held[i] == e
                floor += workspace.profit[e] * workspace.chosen[e]
        for r in range(len(workspace.room)):
            workspace.room[r] = problem.room[j, r]
        choice = best_choice(
            workspace, problem.load, edges[:count], dual.tight_row[j], floor, enough
        )
        work += choice.work + 2 * count
        is_content[j] = choice.profit > -np.inf
        if turn >= buyers and not is_content[j]:
            return work
        for e in edges[:count]:
            held[problem.item[e]] = e if workspace.chosen[e] else -1
    value = problem.settled
    for i in range(len(held)):
        if held[i] >= 0:
            value += problem.value[held[i]]
    if value > dual.scalars[0]["found_value"]:
        dual.scalars[0]["found_value"] = value
        for i in range(len(held)):
            dual.found[i] = held[i]
    return work
