"""Pseudocost branching (Bénichou et al., 1971), with the product rule.

It chooses the edge to branch on from what earlier branches did to the bound. An edge that is far
larger than most comes first, whatever its pseudocosts.
"""

from typing import NamedTuple

import numpy as np

from ava.jit import kernel
from ava.model import Floats
from ava.offline.search.dual import Dual
from ava.offline.search.pool import SLOTS, add_to_scores, clear_scores
from ava.offline.search.quotas import BEGIN, Classes
from ava.offline.search.subproblem import Subproblem

# An edge comes first if it is this many times the usual size.
_DOMINANT = 3.0
# A share this close to 0 or 1 says nothing about branching.
_NEARLY_WHOLE = 0.02
_NEARLY_WHOLE_COUNT = 0.05
_MOST_LINES = 50_000


class Side(NamedTuple):
    """One side of a branch: an edge of the instance, whether it is in, and how far that moves."""

    edge: int
    is_in: bool
    distance: float


class Pseudocosts:
    """For each edge and side, the total fall in the bound for each unit of distance, and a count.

    The last line stands for all edges, and speaks for those that have not been tried. In a large
    instance, several edges share a line.
    """

    def __init__(self, edges: int) -> None:
        self.fall = np.zeros((min(edges, _MOST_LINES) + 1, 2))
        self.count = np.zeros_like(self.fall)

    def note(self, side: Side, fall: float) -> None:
        if side.distance > 0:
            for line in (side.edge % _MOST_LINES, -1):
                self.fall[line, int(side.is_in)] += fall / side.distance
                self.count[line, int(side.is_in)] += 1

    def choose(self, problem: Subproblem, dual: Dual) -> tuple[int, list[Side]]:
        """An edge of the subproblem and its two sides, the more promising one first."""
        e = _most_decisive_edge(problem, dual)
        size = 0.0
        if e < 0:
            e, size = _best_by_pseudocosts(problem, dual, self.fall, self.count)
        share = dual.pool.share[e]
        size *= _NEARLY_WHOLE < share < 1 - _NEARLY_WHOLE
        edge = problem.edge[e]
        sides = [Side(edge, True, size * (1 - share)), Side(edge, False, size * share)]
        return e, sides if share >= 0.5 else sides[::-1]

    def choose_class(self, problem: Subproblem, classes: Classes) -> tuple[int, list[Side]] | None:
        """The same for a class whose count is not whole, if there is one."""
        share = classes.counts % 1
        split = np.flatnonzero(np.abs(share - 0.5) < 0.5 - _NEARLY_WHOLE_COUNT)
        if len(split) == 0:
            return None
        size = np.abs(problem.load[classes.quotas[split, BEGIN], 0])
        distance = (size * [share[split], 1 - share[split]]).T
        label = classes.label[split]
        line = label % _MOST_LINES
        usual = (self.fall[-1] + 1e-9) / (self.count[-1] + 1)
        fall = (self.fall[line] + usual) / (self.count[line] + 1) * distance
        k = np.sqrt(np.abs(fall)).prod(axis=1).argmax()
        sides = [Side(label[k], True, distance[k, 1]), Side(label[k], False, distance[k, 0])]
        return split[k], sides if share[split[k]] >= 0.5 else sides[::-1]


def hinges_on_one_item(problem: Subproblem, dual: Dual) -> bool:
    """Whether the mixture splits an item that is far larger than most."""
    return _most_decisive_edge(problem, dual) >= 0


@kernel
def _most_decisive_edge(problem: Subproblem, dual: Dual) -> int:
    """Of the dominant edges, the one on which its buyer's value depends most, or else −1."""
    pool = dual.pool
    usual_size = 0.0
    for i in problem.item:
        usual_size += dual.scale[i] / len(problem.item)
    found = -1
    best = 0.0
    for j in range(len(problem.room)):
        for e in range(problem.start[j], problem.start[j + 1]):
            is_split = _NEARLY_WHOLE < pool.share[e] < 1 - _NEARLY_WHOLE
            if not is_split or dual.scale[problem.item[e]] <= _DOMINANT * usual_size:
                continue
            clear_scores(pool.score)
            for other in range(problem.start[j], problem.start[j + 1]):
                add_to_scores(pool.score, pool.member[other], problem.value[other])
            covariance = 0.0
            for k in range(SLOTS):
                deviation = ((pool.member[e] >> k) & 1) - pool.share[e]
                covariance += max(pool.weight[j, k], 0.0) * deviation * pool.score[k]
            if abs(covariance) >= best:
                found = e
                best = abs(covariance)
    return found


@kernel
def _best_by_pseudocosts(
    problem: Subproblem, dual: Dual, fall: Floats, count: Floats
) -> tuple[int, float]:
    """The edge with the largest product of its two sides' expected falls, and its size."""
    usual_out = (fall[-1, 0] + 1e-9) / (count[-1, 0] + 1)
    usual_in = (fall[-1, 1] + 1e-9) / (count[-1, 1] + 1)
    found = (0, 0.0)
    best = -1.0
    for e in range(len(problem.item)):
        share = dual.pool.share[e]
        line = problem.edge[e] % _MOST_LINES
        size = dual.scale[problem.item[e]] + dual.scalars[0]["joint_price"] * abs(
            problem.joint_load[e]
        )
        fall_out = (fall[line, 0] + usual_out) / (count[line, 0] + 1) * size * share
        fall_in = (fall[line, 1] + usual_in) / (count[line, 1] + 1) * size * (1 - share + 1e-9)
        score = np.sqrt(abs(fall_out)) * np.sqrt(abs(fall_in)) + 1e-300 * share
        if score > best:
            found = (e, size)
            best = score
    return found
