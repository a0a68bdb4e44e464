"""The column pool: each buyer's recent choices of edges, and a mixture of them.

The choices are the cutting planes of `proximal_bundle`. The mixture is its fractional solution,
which guides branching and the heuristics.
"""

import functools
from typing import NamedTuple

import numpy as np

from ava.jit import interpreted_as, kernel, subroutine
from ava.jit.arithmetic import row_of, signed
from ava.model import Floats, Ints, Mask
from ava.offline.search.subproblem import Subproblem

# A buyer has this many slots, each for one choice that meets its rows.
SLOTS = 32
EMPTY = -1.0


class Pool(NamedTuple):
    member: Ints  # for each edge, bit k says whether the choice in slot k holds it
    weight: Floats  # buyers × slots: each choice's part in the mixture, or EMPTY
    share: Floats  # for each edge, the weight of the choices that hold it
    # Each buyer's edges that some of its choices hold and others lack, from the buyer's start on.
    varying: Ints
    n_varying: Ints
    score: Floats  # for each slot of the buyer at hand


def empty_pool(problem: Subproblem) -> Pool:
    """A pool that is fit only to inherit from."""
    weight = np.full((len(problem.room), SLOTS), EMPTY)
    member = np.zeros(len(problem.item), dtype=np.int64)
    return Pool(member, weight, np.zeros(0), member[:0], member[:0], np.zeros(0))


@kernel
def inherit_pool(problem: Subproblem, outer: Pool) -> Pool:
    """The outer problem's choices, cut down to the free edges, where they still meet the rows."""
    edges = len(problem.item)
    buyers, rows = problem.room.shape
    member = np.empty(edges, dtype=np.int64)
    for e in range(edges):
        member[e] = outer.member[problem.outer_edge[e]]
    weight = np.empty((buyers, SLOTS))
    load = np.empty(SLOTS)
    for j in range(buyers):
        for k in range(SLOTS):
            weight[j, k] = outer.weight[problem.outer_buyer[j], k]
        for r in range(rows):
            clear_scores(load)
            for e in range(problem.start[j], problem.start[j + 1]):
                add_to_scores(load, member[e], problem.load[e, r])
            for k in range(SLOTS):
                if load[k] > problem.room[j, r]:
                    weight[j, k] = EMPTY
    varying = np.empty(edges, dtype=np.int64)
    return Pool(member, weight, np.zeros(edges), varying, np.empty(buyers, dtype=np.int64), load)


@subroutine
def clear_scores(score: Floats) -> None:
    for k in range(SLOTS):
        score[k] = 0.0


@functools.lru_cache(4096)
def _slots_in(member: int) -> list[int]:
    return [k for k in range(SLOTS) if member & (1 << k)]


def _add_to_own_slots(score: Floats, member: int, amount: float) -> None:
    for k in _slots_in(member):
        score[k] += amount


@interpreted_as(_add_to_own_slots)
@subroutine
def add_to_scores(score: Floats, member: int, amount: float) -> None:
    for k in range(SLOTS):
        score[k] += amount if member & (1 << k) else 0.0


@subroutine
def recall(problem: Subproblem, pool: Pool, j: int, profit: Floats, chosen: Mask) -> float:
    """Score buyer j's choices, mark the best in `chosen`, and return its profit, or else −∞."""
    clear_scores(pool.score)
    for e in range(problem.start[j], problem.start[j + 1]):
        if pool.member[e]:
            add_to_scores(pool.score, pool.member[e], profit[e])
    best = -np.inf
    slot = 0
    for k in range(SLOTS):
        if pool.weight[j, k] != EMPTY and pool.score[k] > best:
            best = pool.score[k]
            slot = k
    for e in range(problem.start[j], problem.start[j + 1]):
        chosen[e] = (pool.member[e] >> slot) & 1
    return best


@subroutine
def remember(problem: Subproblem, pool: Pool, j: int, chosen: Mask) -> None:
    """Keep a choice in place of the one with the least weight, and then the least score."""
    weight = row_of(pool.weight, j)
    slot = 0
    for k in range(SLOTS):
        if (weight[k], pool.score[k]) < (weight[slot], pool.score[slot]):
            slot = k
    weight[slot] = max(weight[slot], 0.0)
    for e in range(problem.start[j], problem.start[j + 1]):
        pool.member[e] = (pool.member[e] & ~(1 << slot)) | (signed(chosen[e]) << slot)


@subroutine
def update_shares(problem: Subproblem, pool: Pool) -> None:
    """Scale each buyer's weights to a sum of 1, and work out the edges' shares from them."""
    for j in range(len(problem.room)):
        weight = row_of(pool.weight, j)
        total = 0.0
        filled = 0
        for k in range(SLOTS):
            if weight[k] != EMPTY:
                if total == 0:
                    weight[k] += 1e-300  # in case all are 0
                total += weight[k]
                filled |= 1 << k
        for k in range(SLOTS):
            if weight[k] != EMPTY:
                weight[k] /= total
        count = 0
        for e in range(problem.start[j], problem.start[j + 1]):
            member = pool.member[e] & filled
            pool.member[e] = member
            share = 1.0 if member else 0.0
            if member != 0 and member != filled:
                share = 0.0
                for k in range(SLOTS):
                    share += weight[k] * ((member >> k) & 1)
                pool.varying[problem.start[j] + count] = e
                count += 1
            pool.share[e] = share
        pool.n_varying[j] = count
